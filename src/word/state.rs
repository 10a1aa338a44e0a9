//! The host's own state, lent to its words for a while.

use catbird_vm::{Borrowed, Refusal};

use super::Caller;
use crate::convert::Converter;
use crate::engine::Engine;
use crate::error::{Error, ErrorKind};

/// A type that the host can [lend](Engine::lend) to its words.
///
/// A word takes it as a `&T` or `&mut T` parameter, for which no item comes from the stack. Scripts
/// never hold it.
///
/// ```
/// use catbird::{Engine, State};
///
/// struct World {
///     score: i64,
/// }
///
/// impl State for World {}
///
/// let mut engine = Engine::new();
/// engine.register("score", |world: &mut World, points: i64| world.score += points)?;
/// let mut world = World { score: 0 };
/// engine.lend(&mut world, |engine| engine.run("3 [10 score] times"))?;
/// assert_eq!(world.score, 30);
/// # Ok::<(), catbird::Error>(())
/// ```
///
/// A word cannot keep the reference:
///
/// ```compile_fail,E0521
/// # struct World(i64);
/// # impl catbird::State for World {}
/// let mut kept: Option<&World> = None;
/// catbird::Engine::new().register("keep", move |world: &World| {
///     kept.replace(world);
/// });
/// ```
///
/// Nor can it ask for one that lasts:
///
/// ```compile_fail
/// # struct World(i64);
/// # impl catbird::State for World {}
/// catbird::Engine::new().register("keep", |world: &'static mut World| world.0);
/// ```
///
/// Nor give it to the script:
///
/// ```compile_fail
/// # struct World(i64);
/// # impl catbird::State for World {}
/// fn leak(world: &mut World) -> &mut World {
///     world
/// }
/// catbird::Engine::new().register("leak", leak);
/// ```
///
/// The host cannot use the state while it is lent:
///
/// ```compile_fail,E0502
/// # struct World(i64);
/// # impl catbird::State for World {}
/// let mut world = World(0);
/// catbird::Engine::new().lend(&mut world, |engine| engine.call::<i64>("succ", world.0));
/// ```
///
/// And an async word, which runs after the loan has ended, cannot take it:
///
/// ```compile_fail,E0277
/// # struct World(i64);
/// # impl catbird::State for World {}
/// catbird::Engine::new().register_async("later", |_: &mut World| async {});
/// ```
pub trait State: 'static {}

impl Engine {
    /// Lets words borrow `state` while `work` uses the engine. Nested calls can lend several types.
    ///
    /// At any other time, a word that needs a `T` fails with [`ErrorKind::Usage`].
    pub fn lend<T: State, R>(&mut self, state: &mut T, work: impl FnOnce(&mut Self) -> R) -> R {
        let loans = self.machine.context.loans.clone();
        loans.lend(state, || work(self))
    }
}

impl Caller<'_> {
    /// The same as [`Engine::lend`]. A word that has borrowed state lends it on to its callbacks.
    pub fn lend<T: State, R>(&mut self, state: &mut T, work: impl FnOnce(&mut Self) -> R) -> R {
        let loans = self.machine.context.loans.clone();
        loans.lend(state, || work(self))
    }
}

#[inline]
pub(super) fn borrow_state<T: State, const IS_EXCLUSIVE: bool>(
    converter: &Converter,
) -> Result<Borrowed<T, IS_EXCLUSIVE>, Error> {
    let borrowed = converter.context.loans.borrow();
    borrowed.map_err(|refusal| refuse(refusal, std::any::type_name::<T>()))
}

#[cold]
fn refuse(refusal: Refusal, name: &str) -> Error {
    let message = match refusal {
        Refusal::NotLent => format!("the host has lent no `{name}`"),
        Refusal::InUse => format!("the `{name}` is already borrowed"),
    };
    Error::of_kind(ErrorKind::Usage, message)
}
