//! The control words, and the frames they leave, as the walker runs them.

use catbird_compiler::primitive::Control;

use super::Machine;
use crate::code::Mode;
use crate::context::Context;
use crate::fault::{Cause, Fault};
use crate::frames::{Flow, Frame, Guard, Loop, Next};
use crate::locals::fill_in;
use crate::value::Mark;
use crate::value::{Items, List, Value};
use crate::word::Position;
use crate::word::{Word, WordKind};

/// A loop is walked only after a bailout. Once it has gone this far it is compiled afresh.
const HOT_ROUNDS: u32 = 32;

impl Machine {
    fn pop_checked(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    fn pop_checked_list(&mut self) -> List {
        self.pop_checked().take_list().unwrap_or_default()
    }

    /// Pops the count of items that a word reaches past, and checks that one more lies below.
    fn pop_reach(&mut self) -> Result<usize, Fault> {
        let operand = &self.stack.require(1)?[0];
        let reach = operand
            .as_integer()
            .and_then(|reach| usize::try_from(reach).ok());
        let reach =
            reach.ok_or_else(|| Fault::needs("an integer that is not negative", [operand]))?;
        let needed = reach.saturating_add(2);
        if !self.stack.has(needed) {
            let found = self.stack.items().count();
            self.context.charge(found)?;
            return Err(Cause::Underflow { needed, found }.into());
        }
        self.context.charge(reach)?;
        self.stack.pop();
        Ok(reach)
    }

    /// Runs a control word if it needs no frame, and tells whether it did.
    pub(super) fn run_simple_control(&mut self, control: Control) -> Result<bool, Fault> {
        match control {
            Control::Stack => {
                let items = self.stack.save();
                self.stack.push(items.into())?;
            }
            Control::Unstack => {
                self.check_operands(1, 1)?;
                let items = self.pop_checked_list();
                self.stack.restore(items);
            }
            Control::Pick => {
                let reach = self.pop_reach()?;
                let item = self.stack.items().nth(reach).map(|item| item.to_value());
                self.stack.push(item.unwrap_or_default())?;
            }
            Control::Roll => {
                let reach = self.pop_reach()?;
                self.stack.require(reach + 1)?.rotate_left(1);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn run_control(&mut self, control: Control, word: Word) -> Result<Next, Fault> {
        if self.run_simple_control(control)? {
            return Ok(Next::Return);
        }
        let (inputs, quotations) = control.operands();
        self.check_operands(inputs, quotations)?;
        match control {
            Control::Assign => return self.assign().map(|()| Next::Return),
            Control::Invoke => {
                self.pop_reach()?;
                self.check_operands(1, 1)?;
            }
            _ => {}
        }
        let top = self.pop_checked_list();
        match control {
            Control::Dip => {
                let set_aside = self.pop_checked();
                self.frames.list.push(Frame::Push(
                    self.context.heap.list([set_aside]),
                    word.is_visible(),
                ));
            }
            Control::Branch => {
                let then = self.pop_checked_list();
                return Ok(Next::Call(if self.pop_checked().is_true() {
                    then
                } else {
                    top
                }));
            }
            Control::Probe(dropped) => {
                let mut saved = self.stack.save();
                (0..dropped).for_each(|_| drop(saved.pop()));
                self.frames.note_call(word);
                self.frames.list.push(Frame::Probe(saved));
            }
            Control::Try => {
                let body = self.pop_checked_list();
                self.frames.list.push(Frame::Guard(Box::new(Guard {
                    stack: self.stack.save(),
                    handler: top,
                })));
                return Ok(Next::Call(body));
            }
            Control::Loop => {
                let test = self.pop_checked_list();
                self.frames.list.push(Frame::Loop(Box::new(Loop {
                    test,
                    body: top,
                    tested: false,
                    rounds: 0,
                })));
                return Ok(Next::Return);
            }
            _ => {}
        }
        Ok(Next::Call(top))
    }

    /// Carries out a binding, and gives the rest of its quotation with the locals filled in.
    pub(super) fn bind(&mut self, binding: Word, rest: Items) -> Result<List, Fault> {
        let Context {
            dictionary,
            meter,
            heap,
            ..
        } = &mut self.context;
        let locals: Vec<_> = dictionary.bound_by(&binding.into()).collect();
        let values = self.stack.require(locals.len())?;
        let filled = fill_in(rest, (&locals, values), dictionary, heap, || {
            meter.charge(1, heap)
        })?;
        locals.iter().for_each(|_| drop(self.stack.pop()));
        Ok(filled)
    }

    fn assign(&mut self) -> Result<(), Fault> {
        let names = &self.stack.require(1)?[0];
        let first = names
            .as_list()
            .and_then(|mut names| names.next()?.as_word());
        let Some(WordKind::Symbol(name)) = first.map(Word::kind) else {
            return Err(Fault::needs("a quoted name that is not built in", [names]));
        };
        self.context.dictionary.check_unprotected(name)?;
        self.stack.pop();
        let value = self.pop_checked();
        self.assign_to(name, value);
        Ok(())
    }

    fn pop_result(&mut self) -> Result<Value, Fault> {
        self.stack.pop().ok_or_else(|| {
            Fault::invalid("needs a result from its quotation, but the stack is empty")
        })
    }

    /// Goes on with a frame that was just popped.
    #[inline]
    pub(super) fn resume_frame(&mut self, frame: Frame) -> Flow {
        match frame {
            Frame::Caller(address) => return Ok(self.resume_caller(address)),
            Frame::Entry(address) => return Ok(Next::Entry(address)),
            Frame::Run(quotation) => return Ok(Next::Call(quotation)),
            Frame::Push(mut set_aside, _) => {
                self.stack.push(set_aside.pop().unwrap_or_default())?
            }
            Frame::Probe(saved) => {
                let result = self.pop_result()?;
                self.stack.restore(saved);
                self.stack.push(result)?;
            }
            Frame::Loop(state) => return self.resume_loop(state),
            Frame::Guard(_) | Frame::Leave(..) | Frame::Host => {}
            Frame::Waiting(..) | Frame::Update(..) => unreachable!("only procedures run on these"),
        }
        Ok(Next::Return)
    }

    fn resume_loop(&mut self, mut state: Box<Loop>) -> Flow {
        if state.tested && !self.pop_result()?.is_true() {
            return Ok(Next::Return);
        }
        if !state.tested && state.rounds >= HOT_ROUNDS && self.code.mode != Mode::Unoptimized {
            let word = self.context.read_predefined("%loop", Position::LIBRARY)?;
            let whole = self
                .context
                .heap
                .list([state.test.into(), state.body.into(), word]);
            whole.items().set_mark(Mark::LITERAL);
            return Ok(Next::Call(whole));
        }
        let quotation = if state.tested {
            state.body.clone()
        } else {
            state.test.clone()
        };
        state.rounds = state.rounds.saturating_add(state.tested.into());
        state.tested = !state.tested;
        self.context.meter.slice -= 1;
        self.frames.list.push(Frame::Loop(state));
        Ok(Next::Call(quotation))
    }
}
