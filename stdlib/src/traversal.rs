//! Visits every part of a value in printing order, without recursion.
//!
//! Branches may be shared, so a walk can be exponentially longer than the value is large. Whoever
//! drives one must pay the meter as it goes, or stop early.

use catbird_vm::{Items, Ref, Value, View};

use crate::dict::Dict;

/// A value that has parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Container {
    List,
    Dict,
}

/// One step of a walk.
#[derive(Clone, Copy)]
pub enum Visit<'a> {
    Leaf(Ref<'a>),
    Open(Container),
    Close(Container),
}

/// What a step is to the container around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// The whole value, the first member of a list, or the end of a container.
    Edge,
    LaterMember,
    FirstKey,
    LaterKey,
    /// What a key maps to.
    Mapped,
}

enum Frame<'a> {
    List(Items<'a>),
    /// A dictionary whose entries are not yet in order. The walk may stop before they are needed.
    Unlisted(&'a Dict),
    Dict(std::vec::IntoIter<(&'a Value, &'a Value)>),
    Mapped(Ref<'a>),
}

/// An iterator over the steps of a value.
pub struct Traversal<'a> {
    root: Option<Ref<'a>>,
    frames: Vec<Frame<'a>>,
    just_opened: bool,
}

impl<'a> Traversal<'a> {
    pub fn new(value: &'a Value) -> Self {
        Self {
            root: Some(value.borrow()),
            frames: Vec::new(),
            just_opened: false,
        }
    }

    /// How many keys the next step has to put in order.
    pub fn keys_ahead(&self) -> usize {
        match self.frames.last() {
            Some(Frame::Unlisted(dict)) => dict.len(),
            _ => 0,
        }
    }

    fn enter(&mut self, value: Ref<'a>) -> Visit<'a> {
        let (frame, container) = if let Some(items) = value.as_list() {
            (Frame::List(items), Container::List)
        } else if let Some(dict) = value.as_object::<Dict>() {
            (Frame::Unlisted(dict), Container::Dict)
        } else {
            return Visit::Leaf(value);
        };
        self.frames.push(frame);
        self.just_opened = true;
        Visit::Open(container)
    }

    fn leave(&mut self, container: Container) -> Option<(Place, Visit<'a>)> {
        self.frames.pop();
        Some((Place::Edge, Visit::Close(container)))
    }
}

impl<'a> Iterator for Traversal<'a> {
    type Item = (Place, Visit<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(root) = self.root.take() {
            return Some((Place::Edge, self.enter(root)));
        }
        let is_first = std::mem::take(&mut self.just_opened);
        let frame = self.frames.last_mut()?;
        let (place, value) = match frame {
            &mut Frame::Unlisted(dict) => {
                *frame = Frame::Dict(dict.entries().into_iter());
                self.just_opened = true;
                return self.next();
            }
            Frame::List(items) => match items.next() {
                Some(member) => (
                    if is_first {
                        Place::Edge
                    } else {
                        Place::LaterMember
                    },
                    member,
                ),
                None => return self.leave(Container::List),
            },
            Frame::Dict(entries) => match entries.next() {
                Some((key, mapped)) => {
                    self.frames.push(Frame::Mapped(mapped.borrow()));
                    (
                        if is_first {
                            Place::FirstKey
                        } else {
                            Place::LaterKey
                        },
                        key.borrow(),
                    )
                }
                None => return self.leave(Container::Dict),
            },
            &mut Frame::Mapped(value) => {
                self.frames.pop();
                (Place::Mapped, value)
            }
        };
        Some((place, self.enter(value)))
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
