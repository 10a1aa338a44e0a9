//! The host's own types as opaque values.

use std::rc::Rc;

use catbird_stdlib::with_article;
use catbird_vm::{self as vm, Reservation};

use super::{Converter, FromValue, IntoValue, SEAL, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::Error;

/// A Rust type that scripts can hold and pass on, but not look into.
///
/// Give a script a `T`, or an `Rc<T>` to keep a share. A host word takes a `&T` or an `Rc<T>`. The
/// object is dropped as soon as nothing refers to it. Scripts copy values freely, so an object that
/// changes keeps its state in a `Cell` or a `RefCell`.
///
/// ```
/// use catbird::{Engine, Object};
///
/// struct Account {
///     balance: i64,
/// }
///
/// impl Object for Account {
///     const NAME: &'static str = "account";
/// }
///
/// let mut engine = Engine::new();
/// engine.register("open", |balance: i64| Account { balance })?;
/// engine.register("balance", |account: &Account| account.balance)?;
/// assert_eq!(engine.eval::<i64>("100 open balance")?, 100);
/// # Ok::<(), catbird::Error>(())
/// ```
pub trait Object: 'static {
    /// What messages call the type: a noun in lower case.
    const NAME: &'static str;

    /// The bytes that it owns beyond its own size. It is asked when the object is given to a script,
    /// and the answer counts against the memory limit for as long as the script holds it.
    fn heap_size(&self) -> usize {
        0
    }
}

/// What `typeof` gives for every host object.
const TYPE_CODE: i64 = 13;

struct Shared<T> {
    object: Rc<T>,
    _memory: Reservation,
}

impl<T: Object> vm::Object for Shared<T> {
    fn type_name(&self) -> &'static str {
        T::NAME
    }

    fn type_code(&self) -> i64 {
        TYPE_CODE
    }

    fn identity(&self) -> usize {
        Rc::as_ptr(&self.object).addr()
    }
}

#[inline]
pub(crate) fn borrow_object<'a, T: Object>(
    value: &'a vm::Value,
    converter: &Converter,
) -> Result<&'a Rc<T>, Error> {
    match value.as_object::<Shared<T>>() {
        Some(shared) => Ok(&shared.object),
        None => Err(converter.mismatch(with_article(T::NAME), value)),
    }
}

impl<T: Object> IntoValue for T {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        Rc::new(self).into_raw(converter, SEAL)
    }
}

impl<T: Object> IntoValue for Rc<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        /// The counts of the `Rc`, and what an allocator adds to two allocations.
        const OVERHEAD: usize = 48;
        let bytes =
            (OVERHEAD + size_of::<Shared<T>>() + size_of::<T>()).saturating_add(self.heap_size());
        let _memory = converter.attempt(|context| Ok(context.heap.reserve(bytes)?))?;
        Ok(converter.context.heap.object(Shared {
            object: self,
            _memory,
        }))
    }
}

impl<T: Object> FromValue for Rc<T> {
    from_value_by_raw!();

    #[inline]
    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        borrow_object(value, converter).cloned()
    }
}
