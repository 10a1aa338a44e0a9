//! The control words, in which all combinators are written.

use super::{At, Evaluator, Outcome, Reach};
use crate::bytecode::{Action, Duty, Kind, Operand};
use crate::optimizer::graph::{Operation, Source};
use crate::optimizer::{Meaning, Shape};
use crate::primitive::Control;

/// The deepest `pick`, `roll` or promised call that is done in slots.
const MAX_REACH: i32 = 40;

impl Evaluator<'_, '_> {
    /// Checks that there are `inputs` items, the top `quotations` of them lists.
    pub(super) fn check_operands(&mut self, inputs: usize, quotations: usize, at: &At) -> Reach {
        self.require(inputs);
        for index in 0..quotations {
            let operand = self.top(quotations)[index].clone();
            match operand {
                _ if self.kind(&operand) == Kind::List => {}
                Operand::Temp(temp, _) => {
                    self.guard(Action::RequireList, temp, at.from);
                    self.top(quotations)[index] = Operand::Temp(temp, Kind::List);
                }
                _ => return self.bail(self.before(at.from)),
            }
        }
        Reach::Continues
    }

    pub(super) fn control(&mut self, control: Control, at: &At) -> Outcome {
        let (inputs, quotations) = control.operands();
        if self.check_operands(inputs, quotations, at) == Reach::Ends {
            return Ok(Reach::Ends);
        }
        match control {
            Control::Pick | Control::Roll | Control::Invoke => return self.reach_down(control, at),
            Control::Assign => return self.assign(at),
            _ => self.then_run(at.rest),
        }
        match control {
            Control::Dip => {
                let (quotation, set_aside) = (self.pop(), self.pop());
                self.then(Duty::Push(set_aside.clone()));
                let reach = self.run(quotation)?;
                self.push(set_aside);
                Ok(reach)
            }
            Control::Branch => {
                let (otherwise, then, flag) = (self.pop(), self.pop(), self.pop());
                self.branch(flag, [then, otherwise])
            }
            Control::Probe(dropped) => {
                self.enter(at.word);
                self.probe(dropped.into())
            }
            Control::Try => self.attempt(),
            Control::Loop => {
                let (body, test) = (self.pop(), self.pop());
                self.repeat(&test, &body)
            }
            Control::Stack => {
                self.flush()?;
                let list = self.result(Kind::List);
                self.emit(Operation::new(Action::Save, Vec::new(), vec![list]));
                self.start_pull();
                Ok(Reach::Continues)
            }
            Control::Unstack => {
                let list = self.pop_sources(1);
                self.flush()?;
                self.emit(Operation::new(Action::Restore, list, Vec::new()));
                self.start_pull();
                Ok(Reach::Continues)
            }
            _ => {
                let quotation = self.pop();
                self.run(quotation)
            }
        }
    }

    fn reach_down(&mut self, control: Control, at: &At) -> Outcome {
        let count = self.top(1)[0].clone();
        let Some(count @ 0..=MAX_REACH) = self.literal(&count, false) else {
            return self.leave_to_machine(at);
        };
        self.pop();
        let items = self.top(count as usize + 1);
        match control {
            Control::Pick => {
                let copy = items[0].clone();
                self.push(copy);
            }
            Control::Roll => items.rotate_left(1),
            _ => {
                let inputs = self.pop_sources(count as usize + 1);
                self.then_run(at.rest);
                let site = self.state.clone();
                let result = self.result(Kind::Any);
                self.emit(Operation::new(Action::Invoke, inputs, vec![result]).at(site));
            }
        }
        Ok(Reach::Continues)
    }

    fn assign(&mut self, at: &At) -> Outcome {
        let names = self.top(1)[0].clone();
        if let Some((Operand::Constant(name), _)) = self.split(&names)
            && let Shape::Word { .. } = self.shape(name)
            && let Meaning::Variable { index, .. } = self.session.environment.meaning(name)
        {
            let value = self.top(2)[0].clone();
            let temp = self.materialize(&value);
            if self.kind(&value) == Kind::Any {
                self.guard(Action::RequireInert, temp, at.from);
            }
            self.pop_many(2);
            self.emit(
                Operation::new(Action::Store, vec![Source::Temp(temp)], Vec::new())
                    .with_index(index),
            );
            return Ok(Reach::Continues);
        }
        self.leave_to_machine(at)
    }
}
