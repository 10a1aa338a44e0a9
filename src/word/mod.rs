//! Closures as words.
//!
//! A plain closure has a fixed effect, which its signature gives, so compiled code calls it directly
//! and is optimized around it. One that takes a [`Caller`] may do anything, so the machine treats it
//! as opaque. Either way a panic stops here, before it can reach the machine's frames.

mod caller;
mod future;
mod overload;
mod parameter;
mod signature;
mod state;

use catbird_compiler::primitive::Effect;
use catbird_compiler::syntax::is_name;
use catbird_stdlib::claim;
use catbird_vm::Definition;

pub use self::caller::Caller;
pub use self::future::IntoAsyncWord;
pub(crate) use self::future::{InPool, Pending, Reply, Request};
pub use self::state::State;
use crate::convert::{ObjectType, SEAL, Seal};
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Stop};

/// The type of object that a closure needs each input to be, if any, bottom first.
type Signature = Vec<Option<ObjectType>>;

/// What a host word's closures tell about it.
#[derive(Clone, Default)]
pub(crate) struct Signatures {
    /// One for each closure, the latest first.
    objects: Vec<Signature>,
    pub effect: Option<Effect>,
}

/// A closure that is ready to be given a name.
pub struct HostWord {
    definition: Definition,
    signatures: Signatures,
}

impl HostWord {
    /// Each parameter is given as the number of items that it takes, and their type of object.
    fn new(definition: Definition, parameters: &[(usize, Option<ObjectType>)]) -> Self {
        let inputs = parameters.iter().filter(|(items, _)| *items > 0);
        let effect = match &definition {
            Definition::Function(function) => Some(Effect {
                inputs: function.inputs.into(),
                outputs: function.outputs.into(),
            }),
            _ => None,
        };
        let objects = vec![inputs.map(|&(_, object)| object).collect()];
        Self {
            definition,
            signatures: Signatures { objects, effect },
        }
    }
}

/// A closure that can be a word. `Signature` only tells the shapes of closure apart, and is inferred.
///
/// - It takes up to eight parameters, bottom of the stack first. Each is a
///   [`FromValue`](crate::FromValue), a `&str`, a `&[u8]`, or a `&T` or `&mut T` where `T` is an
///   [`Object`](crate::Object) or lent [`State`].
/// - It returns [`IntoValues`](crate::IntoValues), or a `Result` of that with any error or string.
///   The result of a function may borrow from a parameter. Rust infers that for no closure.
/// - It may take a `&mut` [`Caller`] before the others. Then it can be entered again while it runs,
///   so it must be `Fn` rather than `FnMut`.
///
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a word",
    note = "write out the type of each parameter: a `FromValue`, a `&str`, a `&[u8]`, or a reference to an `Object` or a `State`",
    note = "return `()`, an `IntoValue`, a tuple of those, or a `Result` of one of these"
)]
pub trait IntoWord<Signature> {
    #[doc(hidden)]
    fn into_word(self, _: Seal) -> HostWord;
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
        self.install(name, word.into_word(SEAL))
    }

    fn install(&mut self, name: &str, word: HostWord) -> Result<(), Error> {
        check_name(name)?;
        let symbol = claim(&mut self.machine, name)
            .map_err(|fault| Stop::from(fault).into_error(&self.machine.context))?;
        self.machine.define(symbol, word.definition, None);
        self.host_words.insert(symbol, word.signatures);
        Ok(())
    }
}

pub(crate) fn check_name(name: &str) -> Result<(), Error> {
    if is_name(name) {
        return Ok(());
    }
    let message = format!("{name:?} cannot be the name of a word");
    Err(Error::of_kind(ErrorKind::Usage, message))
}
