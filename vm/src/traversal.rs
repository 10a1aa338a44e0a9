//! Visits every part of a value in printing order, without recursion.
//!
//! Branches may be shared, so a walk can be exponentially longer than the value is large. Whoever
//! drives one must pay the meter as it goes, or stop early.

use crate::value::{Entries, Ref, Sequence, Value, View};

/// A value that has parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Container {
    List,
    Vector,
    Dict,
}

/// One step of a walk.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Visit<'a> {
    Leaf(Ref<'a>),
    Open(Container),
    Close(Container),
}

/// What a step is to the container around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// The whole value, the first member of a list or a vector, or the end of a container.
    Edge,
    /// Any other member.
    LaterMember,
    /// The oldest key.
    FirstKey,
    /// Any other key.
    LaterKey,
    /// What a key maps to.
    Mapped,
}

enum Frame<'a> {
    Sequence(Container, Sequence<'a>),
    /// The entries to come, and the value of the key just visited.
    Dict(Entries<'a>, Option<Ref<'a>>),
}

/// An iterator over the steps of a value.
pub struct Traversal<'a> {
    root: Option<Ref<'a>>,
    /// The innermost is kept apart, so that a flat value needs no allocation.
    innermost: Option<Frame<'a>>,
    outer: Vec<Frame<'a>>,
    just_opened: bool,
}

impl<'a> Traversal<'a> {
    /// A walk through a value.
    pub fn new(value: &'a Value) -> Self {
        Self {
            root: Some(value.borrow()),
            innermost: None,
            outer: Vec::new(),
            just_opened: false,
        }
    }

    #[inline]
    fn enter(&mut self, value: Ref<'a>) -> Visit<'a> {
        let (container, frame) = match value.view() {
            View::List(items) => (
                Container::List,
                Frame::Sequence(Container::List, Sequence::List(items)),
            ),
            View::Vector(members) => (
                Container::Vector,
                Frame::Sequence(Container::Vector, Sequence::Vector(members)),
            ),
            View::Dict(entries) => (Container::Dict, Frame::Dict(entries, None)),
            _ => return Visit::Leaf(value),
        };
        self.outer.extend(self.innermost.replace(frame));
        self.just_opened = true;
        Visit::Open(container)
    }
}

impl<'a> Iterator for Traversal<'a> {
    type Item = (Place, Visit<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(root) = self.root.take() {
            return Some((Place::Edge, self.enter(root)));
        }
        let is_first = std::mem::take(&mut self.just_opened);
        let (container, place, part) = match self.innermost.as_mut()? {
            Frame::Sequence(container, members) => (
                *container,
                if is_first {
                    Place::Edge
                } else {
                    Place::LaterMember
                },
                members.next(),
            ),
            Frame::Dict(_, mapped @ Some(_)) => (Container::Dict, Place::Mapped, mapped.take()),
            Frame::Dict(entries, mapped) => {
                let key;
                (key, *mapped) = entries.next().unzip();
                (
                    Container::Dict,
                    if is_first {
                        Place::FirstKey
                    } else {
                        Place::LaterKey
                    },
                    key,
                )
            }
        };
        let Some(part) = part else {
            self.innermost = self.outer.pop();
            return Some((Place::Edge, Visit::Close(container)));
        };
        Some((place, self.enter(part)))
    }
}

impl Visit<'_> {
    /// What the meter is charged for handling the step.
    pub fn cost(self) -> usize {
        match self {
            Visit::Leaf(leaf) => match leaf.view() {
                View::Text(text) => 1 + text.len() / 16,
                View::BigInteger(integer) => integer.bits() as usize / 8,
                _ => 1,
            },
            _ => 1,
        }
    }
}
