//! Closures as words.
//!
//! A plain closure has a fixed effect, which its signature gives, so compiled code calls it directly
//! and is optimized around it. One that takes a [`Caller`] may do anything, so the machine treats it
//! as opaque. Either way a panic stops here, before it can reach the machine's frames.

mod caller;
mod signature;

use catbird_compiler::syntax::is_name;
use catbird_stdlib::define;
use catbird_vm::Definition;

pub use self::caller::Caller;
use crate::convert::{SEAL, Seal};
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Stop};

/// A closure that can be a word. `Signature` only tells the shapes of closure apart, and is inferred.
///
/// - It takes up to eight parameters, bottom of the stack first. Each is a
///   [`FromValue`](crate::FromValue), a `&str`, or a reference to an [`Object`](crate::Object).
/// - It returns [`IntoValues`](crate::IntoValues), or a `Result` of that with any error or string.
/// - It may take a `&mut` [`Caller`] before the others. Then it can be entered again while it runs,
///   so it must be `Fn` rather than `FnMut`.
///
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a word",
    note = "write out the type of each parameter: a `FromValue`, a `&str` or a reference to an `Object`",
    note = "return `()`, an `IntoValue`, a tuple of those, or a `Result` of one of these"
)]
pub trait IntoWord<Signature> {
    #[doc(hidden)]
    fn into_definition(self, _: Seal) -> Definition;
}

impl Engine {
    /// Defines a word that runs a closure. Like a script's own definition, it replaces any earlier
    /// word of that name, also in code that has been compiled. The exception is one of Joy's built-ins,
    /// which keeps its meaning in the code that was read before.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.register("hypot", |x: f64, y: f64| x.hypot(y))?;
    /// engine.register("parse-port", |text: &str| text.parse::<u16>())?;
    /// assert_eq!(engine.eval::<f64>("3 4 hypot")?, 5.0);
    /// assert_eq!(engine.eval::<u16>(r#"["web" parse-port] [pop 80] try"#)?, 80);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a script could not write `name` as one word.
    pub fn register<Signature>(
        &mut self,
        name: &str,
        word: impl IntoWord<Signature>,
    ) -> Result<(), Error> {
        if !is_name(name) {
            let message = format!("{name:?} cannot be the name of a word");
            return Err(Error::of_kind(ErrorKind::Usage, message));
        }
        define(&mut self.machine, name, word.into_definition(SEAL))
            .map_err(|fault| Stop::from(fault).into_error(&self.machine.context))
    }
}
