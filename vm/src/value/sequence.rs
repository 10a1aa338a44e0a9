//! What lists and vectors have in common.

use super::{Items, Members, Ref, Value};

/// The members of a list or a vector.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Sequence<'a> {
    List(Items<'a>),
    Vector(Members<'a>),
}

impl<'a> Iterator for Sequence<'a> {
    type Item = Ref<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Ref<'a>> {
        match self {
            Self::List(items) => items.next(),
            Self::Vector(members) => members.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match self {
            Self::List(_) => (0, None),
            Self::Vector(members) => members.size_hint(),
        }
    }
}

impl<'a> Ref<'a> {
    /// The members, if the value is a list or a vector.
    #[inline(always)]
    pub fn as_sequence(self) -> Option<Sequence<'a>> {
        self.as_list()
            .map(Sequence::List)
            .or(self.as_vector().map(Sequence::Vector))
    }
}

impl Value {
    /// The members, if the value is a list or a vector.
    #[inline(always)]
    pub fn as_sequence(&self) -> Option<Sequence<'_>> {
        self.borrow().as_sequence()
    }
}
