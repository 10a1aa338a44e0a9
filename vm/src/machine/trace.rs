//! Running a program one visible step at a time.

use super::Machine;
use crate::code::Mode;
use crate::context::Context;
use crate::fault::{Failure, Fault};
use crate::frames::{Flow, Frame, Next};
use crate::stack::Stack;
use crate::value::{Items, List, ListBuilder, Value};

/// Is shown the stack and the code that is still to run.
pub(super) type Observer<'a> = &'a mut dyn FnMut(&Context, &Stack, &[Value]) -> Result<(), Fault>;

/// Whether a quotation is part of the workings of a predefined word.
fn is_internal(mut quotation: Items) -> bool {
    quotation.any(|item| item.as_word().is_some_and(|word| !word.is_visible()))
}

impl Machine {
    /// Runs a quotation unoptimized, showing the state before every step and at the end. The steps
    /// within a predefined word are skipped, and so is its part of the code still to run.
    pub fn trace(&mut self, quotation: List, observer: Observer) -> Result<(), Box<Failure>> {
        let mode = std::mem::replace(&mut self.code.mode, Mode::Unoptimized);
        let result = self.execute(false, Some(&mut *observer), |_| Ok(Next::Call(quotation)));
        self.code.mode = mode;
        result?;
        Ok(observer(&self.context, &self.stack, &[])?)
    }

    /// Shows the state if `next` starts a visible step, and cuts `next` down to that step.
    pub(super) fn observe(&mut self, next: Next, observer: Observer) -> Flow {
        let first = match next {
            Next::Walk(quotation)
                if !self.needs_checks()
                    && !quotation.is_empty()
                    && !is_internal(quotation.items()) =>
            {
                quotation
            }
            Next::Return if self.shown_value(&self.frames.list).is_some() => {
                self.show(List::EMPTY.items(), observer)?;
                return Ok(Next::Return);
            }
            _ => return Ok(next),
        };
        self.show(first.items(), observer)?;
        let mut step = ListBuilder::default();
        let rest = step.push_first(&self.context.heap, first.items());
        // A binding needs what follows it, and is a step by itself anyway.
        if first
            .items()
            .next()
            .is_some_and(|item| self.context.dictionary.bound_by(&item).count() > 0)
        {
            return Ok(Next::Walk(first));
        }
        self.frames.list.extend(
            rest.filter(|rest| !rest.is_empty())
                .map(|rest| Frame::Run(rest.to_list())),
        );
        Ok(Next::Walk(step.finish()))
    }

    /// The value that the last of these frames has set aside, unless that is part of a predefined
    /// word's workings. The last thing that a word such as `sip` does is part of its meaning.
    fn shown_value<'a>(&self, frames: &'a [Frame]) -> Option<Items<'a>> {
        match frames {
            [.., Frame::Push(value, true)] => Some(value.items()),
            [.., Frame::Leave(word, _), Frame::Push(value, _)]
                if !self.context.dictionary.is_primitive(*word) =>
            {
                Some(value.items())
            }
            _ => None,
        }
    }

    fn show(&mut self, first: Items, observer: Observer) -> Result<(), Fault> {
        let frames = self
            .frames
            .list
            .iter()
            .enumerate()
            .rev()
            .take_while(|(_, frame)| !matches!(frame, Frame::Host));
        let later = frames.filter_map(|(index, frame)| match frame {
            Frame::Run(rest) if !is_internal(rest.items()) => Some(rest.items()),
            _ => self.shown_value(&self.frames.list[..=index]),
        });
        let code: Vec<_> = first
            .chain(later.flatten())
            .map(|item| item.to_value())
            .collect();
        self.context.charge(code.len())?;
        observer(&self.context, &self.stack, &code)
    }
}
