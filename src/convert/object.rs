//! The host's own types as opaque values.

use std::any::Any;
use std::cell::{Ref, RefCell, RefMut};
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use catbird_stdlib::with_article;
use catbird_vm::{self as vm, Reservation};

use super::{Converter, FromValue, IntoValue, SEAL, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::{Error, ErrorKind, contain};

/// A Rust type that scripts can hold and pass on, but not look into.
///
/// Give a script a `T`, or an `Rc<T>` or `Arc<T>` to keep a share. A host word takes a `&T`, a
/// `&mut T` if the host has no share, or the kind of share that was given. The object is dropped as
/// soon as nothing refers to it. A script's copies all refer to the one object.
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

    /// What makes two objects of this type equal, and is hashed to make one a dictionary's key. By
    /// default an object is equal only to itself, and cannot be a key. A dictionary loses sight of
    /// a key for which this changes.
    fn equality_key(&self) -> Option<impl Eq + Hash> {
        None::<()>
    }

    /// How scripts and error reports print it. The default is its name in angle brackets.
    fn printed_form(&self) -> Option<String> {
        None
    }
}

/// What `typeof` gives for every host object.
const TYPE_CODE: i64 = 13;

/// A type of [`Object`], as a value.
#[derive(Clone, Copy)]
pub struct ObjectType {
    pub name: &'static str,
    pub holds: fn(&vm::Value) -> bool,
}

impl ObjectType {
    pub fn of<T: Object>() -> Self {
        Self {
            name: T::NAME,
            holds: |value| value.as_object::<Shared<T>>().is_some(),
        }
    }
}

enum Share<T> {
    Local(Rc<T>),
    Atomic(Arc<T>),
}

impl<T> Deref for Share<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Local(object) => object,
            Self::Atomic(object) => object,
        }
    }
}

struct Shared<T> {
    share: RefCell<Share<T>>,
    address: usize,
    _memory: Reservation,
}

impl<T> Shared<T> {
    /// Asks the host about the object. There is no answer if it panics, or a word is changing the object.
    fn ask<R>(&self, question: impl FnOnce(&T) -> Option<R>) -> Option<R> {
        let share = self.share.try_borrow().ok()?;
        contain(|| Ok(question(&share))).ok()?
    }
}

impl<T: Object> vm::Object for Shared<T> {
    fn type_name(&self) -> &'static str {
        T::NAME
    }

    fn type_code(&self) -> i64 {
        TYPE_CODE
    }

    fn identity(&self) -> usize {
        self.address
    }

    fn hash(&self) -> Option<u64> {
        static HASHER: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);
        self.ask(|object| Some(HASHER.hash_one(object.equality_key()?)))
    }

    fn equals(&self, other: &dyn vm::Object) -> bool {
        let have_one_key = || {
            let other = (other as &dyn Any)
                .downcast_ref::<Self>()?
                .share
                .try_borrow()
                .ok()?;
            self.ask(|object| {
                let [left, right] = [object, &other].map(T::equality_key);
                Some(left? == right?)
            })
        };
        self.address == other.identity() || have_one_key() == Some(true)
    }

    fn write(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        match self.ask(T::printed_form) {
            Some(text) => out.write_str(&text),
            None => write!(out, "<{}>", T::NAME),
        }
    }
}

#[inline]
fn share_of<'a, T: Object>(
    value: &'a vm::Value,
    converter: &Converter,
) -> Result<&'a RefCell<Share<T>>, Error> {
    match value.as_object::<Shared<T>>() {
        Some(shared) => Ok(&shared.share),
        None => Err(converter.mismatch(with_article(T::NAME), value)),
    }
}

#[cold]
fn refuse<T: Object>(complaint: &str) -> Error {
    Error::of_kind(ErrorKind::Usage, format!("the {} {complaint}", T::NAME))
}

#[inline]
fn borrow_share<'a, T: Object>(
    value: &'a vm::Value,
    converter: &Converter,
) -> Result<Ref<'a, Share<T>>, Error> {
    let share = share_of(value, converter)?.try_borrow();
    share.map_err(|_| refuse::<T>("is already borrowed to be changed"))
}

#[inline]
pub(crate) fn borrow_object<'a, T: Object>(
    value: &'a vm::Value,
    converter: &Converter,
) -> Result<Ref<'a, T>, Error> {
    Ok(Ref::map(borrow_share(value, converter)?, Deref::deref))
}

#[inline]
pub(crate) fn borrow_object_mut<'a, T: Object>(
    value: &'a vm::Value,
    converter: &Converter,
) -> Result<RefMut<'a, T>, Error> {
    let share = share_of(value, converter)?.try_borrow_mut();
    let share = share.map_err(|_| refuse::<T>("is already borrowed, so it cannot be changed"))?;
    let object = RefMut::filter_map(share, |share| match share {
        Share::Local(object) => Rc::get_mut(object),
        Share::Atomic(object) => Arc::get_mut(object),
    });
    object.map_err(|_| refuse::<T>("is shared with the host, so it cannot be changed"))
}

fn make_object<T: Object>(share: Share<T>, converter: &mut Converter) -> Result<vm::Value, Error> {
    /// The counts of the share, and what an allocator adds to two allocations.
    const OVERHEAD: usize = 48;
    let bytes =
        (OVERHEAD + size_of::<Shared<T>>() + size_of::<T>()).saturating_add(share.heap_size());
    let _memory = converter.attempt(|context| Ok(context.heap.reserve(bytes)?))?;
    Ok(converter.context.heap.object(Shared {
        address: std::ptr::from_ref::<T>(&*share).addr(),
        share: RefCell::new(share),
        _memory,
    }))
}

impl<T: Object> IntoValue for T {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        Rc::new(self).into_raw(converter, SEAL)
    }
}

macro_rules! shares {
    ($($share:ident $variant:ident $refusal:literal;)*) => {$(
        impl<T: Object> IntoValue for $share<T> {
            into_value_by_raw!();

            fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
                make_object(Share::$variant(self), converter)
            }
        }

        impl<T: Object> FromValue for $share<T> {
            from_value_by_raw!();

            #[inline]
            fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
                match &*borrow_share::<T>(value, converter)? {
                    Share::$variant(object) => Ok(object.clone()),
                    _ => Err(refuse::<T>($refusal)),
                }
            }

            fn object_type(_: Seal) -> Option<ObjectType> {
                Some(ObjectType::of::<T>())
            }
        }
    )*};
}

shares! {
    Rc Local "was given to the script in an `Arc`, not an `Rc`";
    Arc Atomic "was not given to the script in an `Arc`";
}
