//! Words written in Joy: inlined, called as units, or left to the machine.

use super::{At, Evaluator, Outcome, Reach, Retreat};
use crate::bytecode::{Action, Constant, Duty, Kind, Operand};
use crate::optimizer::graph::{Operation, Source};
use crate::optimizer::units::{Assumption, Entry, HOLE, Key};
use crate::optimizer::{Meaning, Shape};

/// A word that is given no quotation is inlined if it comes to no more operations than this.
const MAX_INLINED: usize = 40;
/// The largest copy of a recursive unit that is put in place of a call of itself.
const MAX_UNROLLED: usize = 24;
/// Evaluating this many words counts as an operation, so that even empty words cannot blow up.
const STEPS_PER_OPERATION: usize = 64;
/// How far down the stack a word is specialized on quotations.
const PATTERN_DEPTH: usize = 4;
/// The most unbuilt nodes in a pattern.
const MAX_PATTERN_SIZE: usize = 256;
/// The most run-time values in a pattern.
const MAX_HOLES: usize = 96;
/// How many specializations of one word may be open at once. It stops a recursion that keeps
/// making new quotations.
const MAX_VARIANTS: usize = 2;

impl Evaluator<'_, '_> {
    /// Runs a quotation or a word about which nothing is known.
    pub(super) fn run_on_machine(&mut self, program: &Operand) -> Outcome {
        self.emit_run(program)?;
        self.start_pull();
        Ok(Reach::Continues)
    }

    fn emit_run(&mut self, program: &Operand) -> Result<(), Retreat> {
        self.flush()?;
        let program = vec![Source::Temp(self.materialize(program))];
        self.emit(Operation::new(Action::Run, program, Vec::new()).at(self.state.clone()));
        Ok(())
    }

    /// Runs a quotation by one instruction. A pull must follow.
    pub(super) fn call_quotation(&mut self, quotation: &Operand) -> Outcome {
        let body = self.session.environment.constant(Shape::Parameter(0));
        let key = Key {
            body,
            entry: Entry::Combinator,
            pattern: vec![with_holes(quotation)],
        };
        if key.is_general() || self.is_out_of_reach(&key) {
            return self.emit_run(quotation).map(|()| Reach::Continues);
        }
        self.push(quotation.clone());
        self.emit_call(&key, None)
    }

    fn is_out_of_reach(&self, key: &Key) -> bool {
        let mut holes = 0;
        key.pattern
            .iter()
            .for_each(|operand| operand.each_temp(&mut |_| holes += 1));
        self.is_exhausted()
            || holes > MAX_HOLES
            || key.pattern.iter().map(Operand::size).sum::<usize>() > MAX_PATTERN_SIZE
    }

    pub(super) fn leave_to_machine(&mut self, at: &At) -> Outcome {
        self.then_run(at.rest);
        self.run_on_machine(&Operand::Constant(at.word))
    }

    /// Whether a list has a defined word near its start, and so is likely to be run.
    pub(super) fn looks_like_code(&mut self, list: &Operand) -> bool {
        let mut pending = vec![list.clone()];
        for _ in 0..32 {
            let Some(operand) = pending.pop() else { break };
            if let Some((head, tail)) = self.split(&operand) {
                if let Operand::Constant(word) = head
                    && let Shape::Word { .. } = self.shape(word)
                    && !matches!(self.session.environment.meaning(word), Meaning::Undefined)
                {
                    return true;
                }
                pending.extend([tail, head]);
            }
        }
        false
    }

    pub(super) fn call_word(&mut self, body: Constant, at: &At) -> Outcome {
        let open = self.inlining.iter().chain(self.session.keys_in_progress());
        let variants = open.filter(|key| key.body == body).count();
        let entries = &self.state.stack.entries;
        let candidates = entries[entries.len().saturating_sub(PATTERN_DEPTH)..].to_vec();
        let mut pattern = Vec::new();
        for operand in candidates {
            if self.looks_like_code(&operand) {
                pattern.push(with_holes(&operand));
            } else if !pattern.is_empty() {
                pattern.push(Operand::Temp(HOLE, Kind::Any));
            }
        }
        let mut key = Key {
            body,
            entry: Entry::Plain,
            pattern,
        };
        if variants >= MAX_VARIANTS
            && !self.inlining.contains(&key)
            && !self.session.must_call(&key)
        {
            key.pattern.clear();
            self.session.outline(&key);
        }
        self.call(key, at)
    }

    pub(super) fn call_combinator(
        &mut self,
        body: Constant,
        quotations: usize,
        inputs: usize,
        at: &At,
    ) -> Outcome {
        if self.check_operands(inputs, quotations, at) == Reach::Ends {
            return Ok(Reach::Ends);
        }
        let pattern = self.top(quotations).iter().map(with_holes).collect();
        self.call(
            Key {
                body,
                entry: Entry::Combinator,
                pattern,
            },
            at,
        )
    }

    fn call(&mut self, key: Key, at: &At) -> Outcome {
        if self.is_out_of_reach(&key) {
            return self.leave_to_machine(at);
        }
        self.then_run(at.rest);
        self.enter(at.word);
        // The machine finds a better unit for a loop over unknown quotations, once it can see them.
        let may_defer = key.is_general() && !self.session.current().0.is_general();
        let loops = self.loops;
        if !self.session.must_call(&key) {
            if let Some(level) = self.position_of(&key) {
                return Err(Retreat::Recursive(level));
            }
            if let Some(reach) = self.inline(&key, may_defer)? {
                return Ok(reach);
            }
            if !may_defer {
                self.session.outline(&key);
            }
        } else if self.may_unroll(&key)
            && let Some(reach) = self.inline(&key, false)?
        {
            return Ok(reach);
        }
        // A loop does not run its quotations by tail calls anyway.
        if may_defer && (self.loops > loops || !self.is_visible(at.word)) {
            self.keep_frame();
        }
        if may_defer {
            self.run_on_machine(&Operand::Constant(at.word))
        } else {
            self.call_unit(&key, at.word)
        }
    }

    /// Where `key` is being inlined already. Inside a copy of the unit, all starts afresh.
    fn position_of(&self, key: &Key) -> Option<usize> {
        let level = self
            .inlining
            .iter()
            .rposition(|open| open == key || open == self.session.current().0)?;
        (self.inlining[level] == *key).then_some(level)
    }

    /// A small recursive unit gets one copy of itself at each of its calls, which halves the calls.
    fn may_unroll(&self, key: &Key) -> bool {
        matches!(self.session.current(), (current, Assumption::Fixed(_)) if current == key)
            && !self.state.continuation.is_tail()
            && !self.inlining.contains(key)
    }

    /// Gives nothing, and leaves no trace, if the word is recursive or too large.
    fn inline(&mut self, key: &Key, refuses_loops: bool) -> Result<Option<Reach>, Retreat> {
        let (mark, steps, loops, level) = (
            self.mark(),
            self.session.steps,
            self.loops,
            self.inlining.len(),
        );
        let is_copy = self.session.current().0 == key;
        let body = if key.entry == Entry::Combinator {
            let quotations = self.pop_many(key.pattern.len());
            self.instantiate(key.body, &quotations)
        } else {
            Operand::Constant(key.body)
        };
        self.inlining.push(key.clone());
        let outcome = self.run(body);
        self.inlining.pop();
        let size =
            self.operations - mark.operations + (self.session.steps - steps) / STEPS_PER_OPERATION;
        let limit = match key.entry {
            _ if is_copy => MAX_UNROLLED,
            Entry::Combinator => usize::MAX,
            // A test with unbalanced paths has a fixed effect only together with its probe.
            _ if !key.pattern.is_empty() || self.probe_ends.len() > mark.probe_ends => {
                4 * MAX_INLINED
            }
            _ => MAX_INLINED,
        };
        match outcome {
            Ok(_) | Err(Retreat::Flushed) if (refuses_loops || is_copy) && self.loops > loops => {}
            Ok(reach) if size <= limit || self.session.is_out_of_steps() => return Ok(Some(reach)),
            Ok(_) => {}
            Err(Retreat::Recursive(found)) if found == level => {}
            Err(retreat) => return Err(retreat),
        }
        self.undo(&mark);
        Ok(None)
    }

    fn call_unit(&mut self, key: &Key, word: Constant) -> Outcome {
        // A combinator's own helpers answer to the word that the program wrote.
        let written = self.state.continuation.steps().find_map(|step| {
            if let Duty::Leave(word) = step {
                Some(*word)
            } else {
                None
            }
        });
        let origin = written
            .filter(|_| key.entry == Entry::Combinator)
            .unwrap_or(word);
        let flushes = self.flushes;
        let reach = self.emit_call(key, Some(origin))?;
        if self.flushes > flushes {
            self.start_pull();
        }
        Ok(reach)
    }

    fn emit_call(&mut self, key: &Key, origin: Option<Constant>) -> Outcome {
        let callee = self.session.callee(key, origin);
        if callee.effect == Assumption::NeverReturns {
            // The unit is only being sized up, and this graph will be thrown away.
            return Ok(self.bail(self.state.clone()));
        }
        let mut holes = Vec::new();
        for (actual, expected) in self.pop_many(key.pattern.len()).iter().zip(&key.pattern) {
            match expected {
                Operand::Temp(..) => holes.push(Source::Temp(self.materialize(actual))),
                _ => actual.each_temp(&mut |temp| holes.push(Source::Temp(temp))),
            }
        }
        let call =
            |inputs, outputs| Operation::new(Action::Call, inputs, outputs).with_index(callee.id.0);
        if let Assumption::Fixed(effect) = callee.effect {
            let mut inputs = self.pop_sources(effect.inputs);
            inputs.extend(holes);
            let site = self.state.clone();
            let outputs = (0..effect.outputs)
                .map(|_| self.result(Kind::Any))
                .collect();
            self.emit(call(inputs, outputs).at(site));
        } else {
            self.flush()?;
            self.emit(call(holes, Vec::new()).at(self.state.clone()));
        }
        Ok(Reach::Continues)
    }
}

/// A list keeps its kind, since a combinator relies on it. Others do not, to make fewer variants.
pub(super) fn with_holes(operand: &Operand) -> Operand {
    operand.map_temps(&mut |_, kind| {
        Operand::Temp(HOLE, if kind == Kind::List { kind } else { Kind::Any })
    })
}
