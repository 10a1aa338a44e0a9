//! Script values in the host's hands.
//!
//! A value that is more than a number belongs to one engine: its cells are in that engine's heap,
//! and its words are numbers in that engine's dictionary. So the handle keeps the heap alive, and is
//! checked against it on the way back in. A cell's count is 32 bits and unchecked, so all clones of
//! a handle share one count, and that count is paid for under the memory limit like any other.

use std::fmt;
use std::rc::Rc;

use catbird_stdlib::type_name;
use catbird_vm::{self as vm, Heap, Hold, Tag, View};

use crate::error::{Error, ErrorKind};

/// Any value of a script, which the host can keep and hand back later. Cloning is cheap.
///
/// [`Engine::convert`](crate::Engine::convert) reads one and [`Engine::show`](crate::Engine::show)
/// prints one. Logicals, characters, floats, sets and integers that fit an `i64` are good in any
/// engine. All others are refused by every engine but their own. A value may outlive its engine.
#[derive(Clone)]
pub struct Value(Holding);

#[derive(Clone)]
enum Holding {
    Plain(vm::Value),
    Owned(Rc<Owned>),
}

struct Owned {
    value: vm::Value,
    _hold: Hold,
    /// It comes last so that it is dropped after the value.
    heap: Heap,
}

impl Value {
    #[inline]
    pub(crate) fn new(value: vm::Value, heap: &Heap) -> Self {
        Self(match value.tag() {
            Tag::Logical | Tag::Character | Tag::Integer | Tag::Float | Tag::Set => {
                Holding::Plain(value)
            }
            _ => Holding::Owned(Rc::new(Owned {
                _hold: heap.hold(&value),
                value,
                heap: heap.clone(),
            })),
        })
    }

    /// The value for use in the machine that has this heap.
    #[inline]
    pub(crate) fn raw_in(&self, heap: &Heap) -> Result<&vm::Value, Error> {
        match &self.0 {
            Holding::Plain(value) => Ok(value),
            Holding::Owned(owned) if owned.heap == *heap => Ok(&owned.value),
            Holding::Owned(_) => Err(foreign("value")),
        }
    }
}

#[cold]
pub(crate) fn foreign(thing: &str) -> Error {
    let message = format!("the {thing} belongs to another engine");
    Error::of_kind(ErrorKind::Usage, message)
}

/// Shows what can be shown without the engine.
impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let value = match &self.0 {
            Holding::Plain(value) => value,
            Holding::Owned(owned) => &owned.value,
        };
        match value.view() {
            View::Logical(flag) => flag.fmt(out),
            View::Integer(number) => number.fmt(out),
            View::Float(number) => number.fmt(out),
            View::Text(text) => text.fmt(out),
            _ => write!(out, "<{}>", type_name(value)),
        }
    }
}

/// A [`Value`] that is known to be a list, and so can be [called](crate::Engine::call).
#[derive(Clone, Debug)]
pub struct Quotation(pub(crate) Value);
