//! Running a program one visible step at a time.

use super::frame::{Frame, Next, Step};
use super::{Machine, Mode};
use crate::context::Context;
use crate::fault::{Failure, Fault};
use crate::stack::Stack;
use crate::value::{Items, List, Value};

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
        let mode = std::mem::replace(&mut self.mode, Mode::Unoptimized);
        let result = self.execute(false, Some(&mut *observer), |_| Next::Call(quotation));
        self.mode = mode;
        result?;
        Ok(observer(&self.context, &self.stack, &[])?)
    }

    /// Shows the state if `next` starts a visible step, and cuts `next` down to that step.
    pub(super) fn observe(&mut self, next: Next, observer: Observer) -> Step {
        let first = match next {
            Next::Walk(quotation)
                if !self.needs_checks()
                    && !quotation.is_empty()
                    && !is_internal(quotation.items()) =>
            {
                quotation
            }
            Next::Return if matches!(self.frames.last(), Some(Frame::Push(_))) => {
                let is_within_builtin = matches!(&self.frames[..], [.., Frame::Run(rest), _] if is_internal(rest.items()));
                if !is_within_builtin {
                    self.show(List::EMPTY.items(), observer)?;
                }
                return Ok(Next::Return);
            }
            _ => return Ok(next),
        };
        self.show(first.items(), observer)?;
        let mut rest = first;
        let step = self.context.heap.list(rest.pop());
        if !rest.is_empty() {
            self.frames.push(Frame::Run(rest));
        }
        Ok(Next::Walk(step))
    }

    fn show(&mut self, first: Items, observer: Observer) -> Result<(), Fault> {
        let frames = self
            .frames
            .iter()
            .rev()
            .take_while(|frame| !matches!(frame, Frame::Host));
        let later = frames.filter_map(|frame| match frame {
            Frame::Run(rest) if !is_internal(rest.items()) => Some(rest.items()),
            Frame::Push(set_aside) => Some(set_aside.items()),
            _ => None,
        });
        let code: Vec<_> = first
            .chain(later.flatten())
            .map(|item| item.to_value())
            .collect();
        self.context.charge(code.len())?;
        observer(&self.context, &self.stack, &code)
    }
}
