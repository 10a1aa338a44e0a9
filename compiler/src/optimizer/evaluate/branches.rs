//! Branches, and how their paths are joined again.

use super::stack::is_same;
use super::{Evaluator, Outcome, Path, Reach, Retreat};
use crate::bytecode::{Action, Continuation, Duty, Kind, Operand, State};
use crate::optimizer::graph::{Edge, Exit, Operation, Source};
use crate::optimizer::{Meaning, Shape};
use crate::primitive::Control;

fn ends_with_known(state: &State) -> bool {
    state
        .stack
        .entries
        .last()
        .is_some_and(|top| !matches!(top, Operand::Temp(..)))
}

fn is_balanced(paths: &[Path]) -> bool {
    paths
        .windows(2)
        .all(|pair| pair[0].1.stack.growth() == pair[1].1.stack.growth())
}

impl Evaluator<'_, '_> {
    /// Ends the current block with a test, and gives it. Its edges are set by [`Self::start_arm`].
    pub(super) fn fork(&mut self, flag: &Operand) -> Path {
        let flag = Source::Temp(self.materialize(flag));
        self.emit(Operation::new(Action::JumpUnless, vec![flag], Vec::new()));
        self.blocks[self.block].exit = Exit::Branch(Default::default());
        (self.block, self.state.clone())
    }

    pub(super) fn start_arm(&mut self, (fork, state): &Path, arm: usize) {
        self.blocks[*fork].edges_mut()[arm].target = self.start_block();
        self.state = state.clone();
    }

    /// Starts a pull, before `next` runs.
    pub(super) fn pull_before(&mut self, next: &Operand) {
        let outside = self.state.continuation.clone();
        self.then_run(next);
        self.start_pull();
        self.state.continuation = outside;
    }

    pub(super) fn branch(&mut self, flag: Operand, arms: [Operand; 2]) -> Outcome {
        if let Some(truth) = self.known_truth(&flag) {
            return self.run(arms[usize::from(!truth)].clone());
        }
        let flushes = self.flushes;
        let fork = self.fork(&flag);
        let mut paths = Vec::new();
        for (index, arm) in arms.into_iter().enumerate() {
            self.start_arm(&fork, index);
            self.pull_before(&arm);
            if self.run(arm)? == Reach::Continues {
                self.state.continuation = fork.1.continuation.clone();
                // Each arm returns by itself, so that its last call can be a tail call.
                if self.state.continuation.is_tail() {
                    self.leave();
                } else {
                    paths.push((self.block, self.state.clone()));
                }
            }
        }
        self.state.continuation = fork.1.continuation.clone();
        if let Some(after) = self
            .after_next_run()
            .filter(|_| paths.iter().all(|(_, state)| ends_with_known(state)))
        {
            paths = self.run_top_of_each(paths, &after)?;
            self.state.continuation = fork.1.continuation;
        }
        if self.flushes == flushes && !is_balanced(&paths) && self.leads_to_probe() {
            for path in paths {
                (self.block, self.state) = path;
                self.run_to_probe_end()?;
            }
            return Ok(Reach::Ends);
        }
        self.join(paths, flushes, fork.1.pull)
    }

    /// What remains after the next word, if that is `i`.
    fn after_next_run(&mut self) -> Option<Continuation> {
        let mut continuation = self.state.continuation.clone();
        while matches!(continuation.steps().next()?, Duty::Leave(_)) {
            continuation = continuation.outer();
        }
        let Duty::Run(quotation) = continuation.steps().next()? else {
            return None;
        };
        let (Operand::Constant(word), false, rest) = self.split_code(quotation)? else {
            return None;
        };
        let is_run = matches!(self.shape(word), Shape::Word { .. })
            && matches!(
                self.session.environment.meaning(word),
                Meaning::Control(Control::Run)
            );
        is_run.then(|| {
            if self.is_empty(&rest) {
                continuation.outer()
            } else {
                continuation.outer().after(Duty::Run(rest))
            }
        })
    }

    /// Runs the quotation that each path has chosen while it is still known, as in `opcase i`, and
    /// leaves an empty one in its place for the `i`.
    fn run_top_of_each(
        &mut self,
        paths: Vec<Path>,
        after: &Continuation,
    ) -> Result<Vec<Path>, Retreat> {
        let (before, mut continuing) = (self.state.continuation.clone(), Vec::new());
        for path in paths {
            (self.block, self.state) = path;
            let top = self.top(1)[0].clone();
            if self.kind(&top) == Kind::List {
                self.pop();
                self.state.continuation = after.clone();
                if self.run(top)? == Reach::Ends {
                    continue;
                }
                if after.is_tail() {
                    self.leave();
                    continue;
                }
                let nothing = self.constant(Shape::Empty);
                self.push(nothing);
                self.state.continuation = before.clone();
            }
            continuing.push((self.block, self.state.clone()));
        }
        Ok(continuing)
    }

    /// Joins paths that parted after `pull`, when there had been so many flushes.
    pub(super) fn join(&mut self, paths: Vec<Path>, flushes: usize, pull: usize) -> Outcome {
        if paths.is_empty() {
            return Ok(Reach::Ends);
        }
        if self.flushes == flushes && is_balanced(&paths) {
            self.join_in_slots(paths, pull);
        } else {
            self.join_on_stack(paths)?;
        }
        Ok(Reach::Continues)
    }

    fn join_in_slots(&mut self, mut paths: Vec<Path>, outer_pull: usize) {
        let height = paths
            .iter()
            .map(|(_, state)| state.stack.entries.len())
            .max()
            .unwrap_or(0);
        for (_, state) in &mut paths {
            self.state = state.clone();
            self.require(height);
            self.absorb_pull(outer_pull);
            *state = self.state.clone();
        }
        let mut edges = vec![Edge::to(self.blocks.len()); paths.len()];
        for index in 0..height {
            let values: Vec<_> = paths
                .iter()
                .map(|(_, state)| &state.stack.entries[index])
                .collect();
            let kind = values
                .iter()
                .map(|value| self.kind(value))
                .reduce(Kind::join)
                .unwrap_or(Kind::Any);
            if values.iter().all(|value| is_same(value, values[0])) {
                if let Operand::Temp(_, known) = &mut self.state.stack.entries[index] {
                    *known = kind;
                }
                continue;
            }
            let joined = self.temp(kind);
            self.state.stack.entries[index] = Operand::Temp(joined, kind);
            for (((block, _), value), edge) in paths.iter().zip(values).zip(&mut edges) {
                self.block = *block;
                edge.moves.push((joined, self.source(value)));
            }
        }
        for ((block, _), edge) in paths.into_iter().zip(edges) {
            self.blocks[block].exit = Exit::Jump(edge);
        }
        self.start_block();
    }

    fn join_on_stack(&mut self, paths: Vec<Path>) -> Result<(), Retreat> {
        for path in paths {
            (self.block, self.state) = path;
            self.flush()?;
            self.blocks[self.block].exit = Exit::Jump(Edge::to(self.blocks.len()));
        }
        self.start_block();
        self.start_pull();
        Ok(())
    }
}
