//! Async closures as words.
//!
//! Such a word suspends its script with a future that has not been started. The pool hands that to
//! whoever awaits the call, so it runs in the host's own runtime.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::Poll;

use catbird_compiler::primitive::Effect;
use catbird_vm::Machine;

use super::signature::{Returned, for_each_arity, procedure};
use super::{Caller, HostWord};
use crate::convert::{Converter, FromValue, IntoValues, Object, SEAL, Seal, push};
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, contain};

/// A closure that can be an [async word](Engine::register_async). `Signature` is inferred.
///
/// It takes up to eight [`FromValue`]s, and returns a future of what a word may
/// [return](crate::IntoWord). All of these go from thread to thread, and so must be `Send`.
///
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an async word",
    note = "write out the type of each parameter: a `FromValue` that is `Send`, such as `String`",
    note = "the closure must be `Fn + Send + Sync`, and its future `Send + 'static`"
)]
pub trait IntoAsyncWord<Signature> {
    #[doc(hidden)]
    fn into_word(self, _: Seal) -> HostWord;
}

/// Pushes the results of an async word, or gives its error.
pub(crate) type Reply = Box<dyn FnOnce(&mut Machine) -> Result<(), Error> + Send>;

pub(crate) type Pending = Pin<Box<dyn Future<Output = Reply> + Send>>;

/// What an async word suspends its script with.
pub(crate) struct Request(pub Cell<Option<Pending>>);

impl Object for Request {
    const NAME: &'static str = "request";
}

/// What a pool lends to its engines, as proof that someone will await a request.
pub(crate) struct InPool;

fn request<R: Returned + Send + 'static>(
    caller: &mut Caller,
    work: impl Future<Output = R> + Send + 'static,
) -> Result<(), Error> {
    if caller
        .machine
        .context
        .loans
        .borrow::<InPool, false>()
        .is_err()
    {
        let message = "an async word can be used only in a call through a `Pool`";
        return Err(Error::of_kind(ErrorKind::Usage, message));
    }
    let pending = async {
        let mut work = pin!(work);
        let poll = poll_fn(
            |context| match contain(|| Ok(work.as_mut().poll(context))) {
                Ok(poll) => poll.map(Ok),
                Err(panic) => Poll::Ready(Err(panic)),
            },
        );
        let returned = poll.await;
        Box::new(|machine: &mut Machine| push(machine, contain(|| returned?.into_result())?))
            as Reply
    };
    caller.suspend(Request(Cell::new(Some(Box::pin(pending)))))
}

macro_rules! signatures {
    ($($count:literal: $($type:ident $passing:ident $index:tt),*;)*) => {$(
        impl<Body, Work, $($type),*> IntoAsyncWord<(Work, $($type),*)> for Body
        where
            Body: Fn($($type),*) -> Work + Send + Sync + 'static,
            Work: Future<Output: Returned + Send + 'static> + Send + 'static,
            $($type: FromValue + Send + 'static,)*
        {
            fn into_word(self, _: Seal) -> HostWord {
                let body = Arc::new(self);
                let definition = procedure::<$count>($count, move |_inputs, caller| {
                    let _converter = &mut Converter::new(&mut caller.machine.context);
                    let _arguments = ($($type::from_raw(&_inputs[$index], _converter, SEAL)?,)*);
                    let body = body.clone();
                    request(caller, async move { body($(_arguments.$index),*).await })
                });
                let mut word = HostWord::new(definition, &[(1, None); $count]);
                let outputs = <Work::Output as Returned>::Values::COUNT;
                word.signatures.effect = Some(Effect { inputs: $count, outputs });
                word
            }
        }
    )*};
}

for_each_arity!(signatures);

impl Engine {
    /// Defines a word that awaits a future, for scripts that are called through a [`Pool`](crate::Pool).
    ///
    /// The closure and its future run in the task that awaits [`Pool::call`](crate::Pool::call), and so
    /// in that task's runtime. Meanwhile the worker runs other scripts. The word fails in any other
    /// kind of call, and inside a callback.
    ///
    /// # Errors
    /// As for [`Engine::register`].
    pub fn register_async<Signature>(
        &mut self,
        name: &str,
        word: impl IntoAsyncWord<Signature>,
    ) -> Result<(), Error> {
        self.install(name, word.into_word(SEAL))
    }
}
