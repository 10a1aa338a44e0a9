//! The walker: runs a quotation item by item.

use catbird_compiler::primitive::{Control, Intrinsic, Shuffle};

use super::Machine;
use crate::code::Function;
use crate::dictionary::Definition;
use crate::fast;
use crate::fault::{Cause, Fault};
use crate::frames::{Flow, Frame, Next, Pause, Place};
use crate::library::Meaning;
use crate::value::{Heap, Items, List, Tag, Value};
use crate::word::{BuiltinId, Word, WordKind};

/// A combinator's body with its quotations filled in.
fn instantiate(body: Items, quotations: &[Value], heap: &Heap) -> List {
    heap.list(body.map(|item| match item.as_list() {
        Some(inner) => instantiate(inner, quotations, heap).into(),
        None if item.tag() == Tag::Void => quotations[item.bits() as usize].clone(),
        None => item.to_value(),
    }))
}

impl Machine {
    pub(super) fn walk(&mut self, quotation: &List) -> Flow {
        let Some((word, rest)) = self.walk_simple(quotation.items())? else {
            return Ok(Next::Return);
        };
        let (next, later) = self.go_on(word, rest)?;
        self.frames.list.extend(later);
        Ok(next)
    }

    /// How to go on from a word that [`Self::walk_simple`] stopped at, and the frame to push first.
    #[inline]
    pub(crate) fn go_on(&mut self, word: Word, rest: Items) -> Flow<(Next, Option<Frame>)> {
        if self
            .context
            .dictionary
            .bound_by(&word.into())
            .next()
            .is_some()
        {
            let filled = self
                .bind(word, rest)
                .map_err(|fault| fault.at(Place::Word(word)))?;
            return Ok((Next::Call(filled), None));
        }
        Ok((
            Next::Word(word),
            (!rest.is_empty()).then(|| Frame::Run(rest.to_list())),
        ))
    }

    /// Runs items as long as they need no frame. Gives the first word that does, and what follows.
    #[inline]
    pub(crate) fn walk_simple<'a>(
        &mut self,
        mut items: Items<'a>,
    ) -> Flow<Option<(Word, Items<'a>)>> {
        while let (is_captured, Some(item)) = (items.is_captured(), items.next()) {
            self.context.meter.slice -= 1;
            match item.as_word().filter(|_| !is_captured) {
                None => self.stack.push(item.to_value())?,
                Some(word) => match self.run_simple(word) {
                    Ok(true) => {}
                    Err(fault) if self.context.warnings.to_report(&fault).is_none() => {
                        return Err(fault.at(Place::Word(word)));
                    }
                    // To go on after a warning, what follows the word must be in a frame.
                    _ => return Ok(Some((word, items))),
                },
            }
        }
        Ok(None)
    }

    /// Runs a word if it needs no frame, and tells whether it did.
    #[inline(always)]
    pub(crate) fn run_simple(&mut self, word: Word) -> Result<bool, Fault> {
        let id = match word.kind() {
            WordKind::Builtin(id) => id,
            WordKind::Symbol(id) => match self.context.dictionary.definition(id) {
                Definition::Predefined(id) => *id,
                Definition::Variable(value) => {
                    return self.stack.push(value.borrow().clone()).map(|()| true);
                }
                Definition::Function(function) => {
                    return self.apply(&Function::Host(function.clone())).map(|()| true);
                }
                _ => return Ok(false),
            },
        };
        match self.context.dictionary.library.declaration(id).meaning {
            Meaning::Shuffle(shuffle) => self.shuffle(shuffle)?,
            Meaning::Intrinsic(intrinsic, _) => self.apply_intrinsic(intrinsic)?,
            Meaning::Native(native) | Meaning::Failing(native) => {
                self.apply(&Function::Library(native))?
            }
            Meaning::Control(control) => return self.run_simple_control(control),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn shuffle(&mut self, Shuffle { inputs, outputs }: Shuffle) -> Result<(), Fault> {
        self.stack.require(inputs.into())?;
        self.stack
            .reserve(outputs.len().saturating_sub(inputs.into()))?;
        let taken = &mut self.exchange[..inputs.into()];
        taken
            .iter_mut()
            .rev()
            .for_each(|item| *item = self.stack.pop().unwrap_or_default());
        outputs
            .iter()
            .try_for_each(|&index| self.stack.push(taken[usize::from(index)].clone()))?;
        taken.fill(Value::VOID);
        Ok(())
    }

    #[inline(always)]
    fn apply_intrinsic(&mut self, intrinsic: Intrinsic) -> Result<(), Fault> {
        let operands = self.stack.require(intrinsic.inputs())?;
        let result = match operands {
            [left, right] => fast::binary(intrinsic, left, right),
            _ => fast::unary(intrinsic, &operands[0]),
        };
        let Some(result) = result else {
            return self.apply(&Function::Intrinsic(intrinsic));
        };
        operands[0] = result;
        if operands.len() == 2 {
            self.stack.pop();
        }
        Ok(())
    }

    /// Calls a function on the top of the stack, in place.
    fn apply(&mut self, function: &Function) -> Result<(), Fault> {
        let (inputs, outputs) = function.arity();
        let length = inputs.max(outputs);
        self.stack.require(inputs)?;
        self.stack.reserve(length - inputs)?;
        (inputs..length).try_for_each(|_| self.stack.push(Value::VOID))?;
        let result = function.call(&mut self.context, self.stack.require(length)?);
        for _ in if result.is_ok() { outputs } else { inputs }..length {
            self.stack.pop();
        }
        result
    }

    /// Runs any word.
    pub(super) fn run_word(&mut self, word: Word) -> Result<Next, Fault> {
        let id = match word.kind() {
            WordKind::Builtin(id) => id,
            WordKind::Symbol(id) => match self.context.dictionary.definition(id) {
                Definition::Undefined if self.code.assumptions.undefined_is_error => {
                    return Err(Cause::Undefined.into());
                }
                Definition::Undefined => return Ok(Next::Return),
                Definition::Local | Definition::Binding(_) => {
                    return Err(Fault::invalid(
                        "was taken out of the quotation that gives it its meaning",
                    ));
                }
                Definition::Predefined(id) => *id,
                Definition::Body(body) => {
                    let body = body.clone();
                    self.frames.note_call(word);
                    return Ok(Next::Call(body));
                }
                Definition::Procedure(procedure) => {
                    return self.run_procedure(word, &*procedure.clone());
                }
                _ => return self.run_simple(word).map(|_| Next::Return),
            },
        };
        match self.context.dictionary.library.declaration(id).meaning {
            Meaning::Control(control) => self.run_control(control, word),
            Meaning::Try(_) => self.run_control(Control::Try, word),
            Meaning::Machine(procedure) => self.run_procedure(word, &procedure),
            Meaning::Joy(_) => {
                let body = self.code.bodies.get(id, &mut self.context)?.list.clone();
                self.frames.note_call(word);
                Ok(Next::Call(body))
            }
            Meaning::Combinator(..) => self.run_combinator(id, word),
            _ => self.run_simple(word).map(|_| Next::Return),
        }
    }

    fn run_procedure(
        &mut self,
        word: Word,
        procedure: &dyn Fn(&mut Self) -> Result<(), Fault>,
    ) -> Result<Next, Fault> {
        let outer = self.run.current_word.replace(word);
        let result = procedure(self);
        self.run.current_word = outer;
        let wants_suspension = std::mem::take(&mut self.run.wants_suspension);
        result.map(|()| {
            if wants_suspension {
                Next::Pause(Pause::Suspended)
            } else {
                Next::Return
            }
        })
    }

    fn run_combinator(&mut self, id: BuiltinId, word: Word) -> Result<Next, Fault> {
        let body = self.code.bodies.get(id, &mut self.context)?;
        let (list, quotations, inputs) = (body.list.clone(), body.quotations, body.inputs);
        self.check_operands(inputs, quotations)?;
        self.frames.note_call(word);
        if let Some(next) = self
            .code
            .find_combinator(id, &mut self.stack, &mut self.context)?
            .and_then(|unit| self.call_from_stack(unit))
        {
            return Ok(next);
        }
        let instance = instantiate(
            list.items(),
            self.stack.require(quotations)?,
            &self.context.heap,
        );
        (0..quotations).for_each(|_| drop(self.stack.pop()));
        Ok(Next::Walk(instance))
    }

    /// Checks that there are `inputs` items, the top `quotations` of them lists.
    pub(super) fn check_operands(&mut self, inputs: usize, quotations: usize) -> Result<(), Fault> {
        let operands = &self.stack.require(inputs)?[inputs - quotations..];
        if operands.iter().all(|operand| operand.tag() == Tag::List) {
            return Ok(());
        }
        let needed = [
            "a quotation",
            "two quotations",
            "three quotations",
            "four quotations",
        ];
        Err(Fault::needs(
            *needed.get(quotations - 1).unwrap_or(&"quotations"),
            operands,
        ))
    }
}
