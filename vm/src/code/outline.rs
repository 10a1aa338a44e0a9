//! The outline of a quotation that was made at run time: all of it that a program wrote.
//!
//! The rest are holes: the values that `cons` put in front, and those of locals. Quotations with
//! one outline share their code, which takes the values as parameters.

use crate::context::Context;
use crate::fault::Fault;
use crate::value::{Items, List, ListBuilder, Mark, Tag, Value};
use crate::word::{Position, Word, WordKind};

/// The most holes in one quotation, and the most of those that `cons` made.
const MAX_HOLES: usize = 24;
const MAX_CONSED: usize = 4;
const MAX_PARTS: usize = 4096;
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Member(Tag, u64),
    Hole(usize),
    /// The start of a member that has holes.
    Open,
    /// The address of the rest of a list, which has none. The code for an outline keeps that alive.
    Rest(u64),
}

/// The outlines of some quotations, and the values of their holes. It is kept for its memory.
#[derive(Default)]
pub(super) struct Outlines {
    pub parts: Vec<Part>,
    pub values: Vec<Value>,
    /// The mark of each hole of the last quotation, which tells two uses of one local.
    holes: Vec<Mark>,
}

impl Outlines {
    pub fn clear(&mut self) {
        self.parts.clear();
        self.values.clear();
    }

    /// Adds a quotation, if it has an outline.
    #[inline]
    pub fn add(&mut self, quotation: Items) -> Option<()> {
        self.holes.clear();
        self.add_list(quotation, 0)
    }

    fn add_list(&mut self, mut list: Items, depth: usize) -> Option<()> {
        let mut consed = 0;
        while let Some((member, rest)) = list.split().filter(|_| list.mark() < Mark::LITERAL) {
            match member
                .as_list()
                .filter(|it| it.is_captured() || it.mark() == Mark::COPIED)
            {
                _ if self.parts.len() >= MAX_PARTS || depth == MAX_DEPTH => return None,
                _ if list.mark() != Mark::COPIED => {
                    consed += usize::from(!list.is_captured());
                    (list.is_captured() || consed <= MAX_CONSED && member.as_word().is_none())
                        .then_some(())?;
                    self.add_hole(list.mark(), &member)?;
                }
                Some(inner) => {
                    self.parts.push(Part::Open);
                    self.add_list(inner, depth + 1)?;
                }
                None => self.parts.push(Part::Member(member.tag(), member.bits())),
            }
            list = rest;
        }
        self.parts.push(Part::Rest(list.address()));
        Some(())
    }

    fn add_hole(&mut self, mark: Mark, value: &Value) -> Option<()> {
        let values = &self.values[self.values.len() - self.holes.len()..];
        let is_same = |(&other_mark, other): (&Mark, &Value)| {
            mark > Mark::CAPTURED
                && (other_mark, other.tag(), other.bits()) == (mark, value.tag(), value.bits())
        };
        let number = self
            .holes
            .iter()
            .zip(values)
            .position(is_same)
            .unwrap_or(self.holes.len());
        if number == self.holes.len() {
            self.holes.push(mark);
            self.values.push(value.clone());
        }
        self.parts.push(Part::Hole(number));
        (number < MAX_HOLES).then_some(())
    }
}

/// The name of the local that stands for a hole.
pub(super) fn hole_name(number: usize) -> Box<str> {
    format!("%{number}").into()
}

/// A quotation with a local in each hole, given the parts of its outline. It counts the holes.
pub(super) fn template(
    mut list: Items,
    parts: &mut std::slice::Iter<Part>,
    holes: &mut usize,
    context: &mut Context,
) -> Result<List, Fault> {
    let mut copy = ListBuilder::default();
    while let Some(&part) = parts.next().filter(|part| !matches!(part, Part::Rest(_)))
        && let Some(member) = list.next()
    {
        let member = match (part, member.as_list()) {
            (Part::Hole(number), _) => {
                *holes = (*holes).max(number + 1);
                Word::new(
                    WordKind::Symbol(context.dictionary.local(&hole_name(number))?),
                    Position::LIBRARY,
                )
                .into()
            }
            (Part::Open, Some(inner)) => template(inner, parts, holes, context)?.into(),
            _ => member.to_value(),
        };
        copy.push_marked(&context.heap, member, Mark::LITERAL);
    }
    Ok(copy.finish_with(list.to_list()))
}
