//! Keeps the host's panics out of the machine, which cannot be unwound.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Error, ErrorKind};

/// Runs the host's code, and turns a panic into an error.
#[inline(always)]
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(panicked(payload)))
}

#[cold]
fn panicked(payload: Box<dyn Any + Send>) -> Error {
    let message = match (
        payload.downcast_ref::<&str>(),
        payload.downcast_ref::<String>(),
    ) {
        (Some(text), _) => format!("the host panicked: {text}"),
        (_, Some(text)) => format!("the host panicked: {text}"),
        _ => "the host panicked".into(),
    };
    drop(Contained::new(payload));
    Error::of_kind(ErrorKind::Panic, message)
}

/// Something of the host's that the machine may drop at any time. A panic in its destructor is
/// ignored.
pub(crate) struct Contained<T>(Option<T>);

impl<T> Contained<T> {
    pub fn new(contents: T) -> Self {
        Self(Some(contents))
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        self.0.as_ref().expect("it is emptied only when dropped")
    }
}

impl<T> Drop for Contained<T> {
    fn drop(&mut self) {
        // The payload's destructor could panic in turn.
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| self.0 = None)) {
            std::mem::forget(payload);
        }
    }
}
