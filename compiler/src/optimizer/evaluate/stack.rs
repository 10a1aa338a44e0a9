//! The symbolic stack, and its traffic with the real one.
//!
//! Inputs are popped all at once, as early as possible, so that loops and calls find them in slots.
//! If the real stack is then too short, the `Pop` bails out and the source program reports the
//! underflow in its proper place, or shows that there is none. Each arm of a branch has a pull of
//! its own, which is absorbed into the one before the branch if the arms turn out to balance.

use std::rc::Rc;

use super::{Evaluator, Retreat};
use crate::bytecode::{Action, Duty, Kind, Operand, Stack, Temp};
use crate::optimizer::graph::{Operation, Source};

/// Beyond this many symbolic items the stack is flushed, to keep frames and sites small.
const MAX_ITEMS: usize = 48;

/// A place where inputs are popped.
pub struct Pull {
    stretch: usize,
    /// The pull that ran last before this one in the same stretch.
    outer: Option<usize>,
    /// How many of the stretch's inputs must have been popped afterwards.
    pub need: usize,
}

impl Evaluator<'_, '_> {
    pub(super) fn push(&mut self, operand: Operand) {
        self.state.stack.entries.push(operand);
    }

    fn input(&mut self, stretch: usize, index: usize) -> Temp {
        while self.stretches[stretch].len() <= index {
            let temp = self.temp(Kind::Any);
            self.stretches[stretch].push(temp);
        }
        self.stretches[stretch][index]
    }

    /// Makes sure that the top `count` items are among the entries.
    pub(super) fn require(&mut self, count: usize) {
        while self.state.stack.entries.len() < count {
            let input = self.input(self.pulls[self.state.pull].stretch, self.state.stack.taken);
            self.state
                .stack
                .entries
                .insert(0, Operand::Temp(input, Kind::Any));
            self.state.stack.taken += 1;
        }
        let pull = &mut self.pulls[self.state.pull];
        pull.need = pull.need.max(self.state.stack.taken);
    }

    /// The top `count` items, bottom first.
    pub(super) fn top(&mut self, count: usize) -> &mut [Operand] {
        self.require(count);
        let entries = &mut self.state.stack.entries;
        let start = entries.len() - count;
        &mut entries[start..]
    }

    pub(super) fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.require(count);
        let entries = &mut self.state.stack.entries;
        entries.split_off(entries.len() - count)
    }

    pub(super) fn pop(&mut self) -> Operand {
        self.require(1);
        self.state
            .stack
            .entries
            .pop()
            .expect("one item was required")
    }

    pub(super) fn pop_sources(&mut self, count: usize) -> Vec<Source> {
        self.pop_many(count)
            .iter()
            .map(|operand| Source::Temp(self.materialize(operand)))
            .collect()
    }

    fn add_pull(&mut self, stretch: usize, outer: Option<usize>) -> usize {
        self.pulls.push(Pull {
            stretch,
            outer,
            need: 0,
        });
        self.pulls.len() - 1
    }

    /// Starts a place for popping more inputs. The `Pop` gets its outputs when the unit is done.
    pub(super) fn start_pull(&mut self) {
        let site = self.state.clone();
        self.state.pull = self.add_pull(self.pulls[site.pull].stretch, Some(site.pull));
        let pop =
            Operation::new(Action::Pop, Vec::new(), Vec::new()).with_index(self.state.pull as u32);
        self.blocks[self.block].operations.push(pop.at(site));
    }

    /// Forgets the inputs, since the real stack has changed. No `Pop` is emitted yet.
    pub(super) fn forget_inputs(&mut self) {
        self.stretches.push(Vec::new());
        self.state.pull = self.add_pull(self.stretches.len() - 1, None);
        self.state.stack.taken = 0;
    }

    /// Carries on above whatever is now on the real stack.
    pub(super) fn start_stretch(&mut self) {
        self.forget_inputs();
        self.start_pull();
    }

    /// Has the inputs of the current pull popped by `outer` instead.
    pub(super) fn absorb_pull(&mut self, outer: usize) {
        self.pulls[outer].need = self.pulled(self.state.pull);
        self.state.pull = outer;
    }

    /// Makes every input of a unit that never flushes a parameter, and counts them.
    pub(super) fn pull_everything_at_entry(&mut self) -> usize {
        self.pulls[0].need = self.pulls.iter().map(|pull| pull.need).max().unwrap_or(0);
        self.pulls[0].need
    }

    /// How many inputs are in slots after a pull.
    fn pulled(&self, pull: usize) -> usize {
        let chain = std::iter::successors(Some(pull), |&pull| self.pulls[pull].outer);
        chain.map(|pull| self.pulls[pull].need).max().unwrap_or(0)
    }

    /// Those inputs, top first.
    pub(super) fn inputs(&mut self, pull: usize) -> Rc<[Temp]> {
        (0..self.pulled(pull))
            .map(|index| self.input(self.pulls[pull].stretch, index))
            .collect()
    }

    pub(super) fn make_room(&mut self, rest: &Operand) -> Result<(), Retreat> {
        if self.state.stack.entries.len() + self.state.stack.taken > MAX_ITEMS {
            self.flush()?;
            let outside = self.state.continuation.clone();
            self.then_run(rest);
            self.start_pull();
            self.state.continuation = outside;
        }
        Ok(())
    }

    /// Makes the real stack the whole Joy stack. A pull must follow before any item is required.
    pub(super) fn flush(&mut self) -> Result<(), Retreat> {
        if self.fixed_loops > 0 {
            return Err(Retreat::Flushed);
        }
        self.flushes += 1;
        self.push_everything();
        self.forget_inputs();
        Ok(())
    }

    /// Each probe that has not saved its stack yet does so on the way, outermost first.
    pub(super) fn push_everything(&mut self) {
        let inputs = self.inputs(self.state.pull);
        let continuation = self.state.continuation.clone();
        let mut unsaved: Vec<_> = continuation
            .steps()
            .filter_map(|step| match step {
                Duty::Probe {
                    stack,
                    saved,
                    depth,
                    ..
                } if *depth >= self.state.saved_probes => Some((stack, *saved)),
                _ => None,
            })
            .collect();
        let mut pushed = Vec::new();
        while let Some((stack, saved)) = unsaved.pop() {
            self.change_real_stack(&mut pushed, stack.items(&inputs));
            self.emit(Operation::new(Action::Save, Vec::new(), vec![saved]));
        }
        self.change_real_stack(&mut pushed, self.state.stack.items(&inputs));
        self.state.saved_probes = continuation.probes();
        self.state.stack = Stack::default();
    }

    fn change_real_stack(&mut self, pushed: &mut Vec<Operand>, wanted: Vec<Operand>) {
        let kept = pushed
            .iter()
            .zip(&wanted)
            .take_while(|(old, new)| is_same(old, new))
            .count();
        if pushed.len() > kept {
            self.emit(
                Operation::new(Action::Discard, Vec::new(), Vec::new())
                    .with_index((pushed.len() - kept) as u32),
            );
        }
        if wanted.len() > kept {
            let inputs = wanted[kept..]
                .iter()
                .map(|item| Source::Temp(self.materialize(item)))
                .collect();
            self.emit(Operation::new(Action::Push, inputs, Vec::new()));
        }
        *pushed = wanted;
    }
}

/// Whether two operands are one value, however much is known of its type.
pub fn is_same(left: &Operand, right: &Operand) -> bool {
    match (left, right) {
        (Operand::Temp(left, _), Operand::Temp(right, _)) => left == right,
        _ => left == right,
    }
}
