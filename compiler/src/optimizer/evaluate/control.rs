//! The control words: branches, loops and probes become control flow.

use super::stack::is_same;
use super::{At, Evaluator, Outcome, Path, Reach, Retreat};
use crate::bytecode::{Action, Continuation, Kind, Operand, Stack, Step, Temp};
use crate::optimizer::graph::{BlockId, Edge, Exit, Operation, Source};
use crate::optimizer::{Meaning, Shape};
use crate::primitive::Control;

/// The deepest `pick`, `roll` or promised call that is done in slots.
const MAX_REACH: i32 = 40;

fn is_balanced(paths: &[Path]) -> bool {
    paths
        .windows(2)
        .all(|pair| pair[0].1.stack.growth() == pair[1].1.stack.growth())
}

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
                self.then(Step::Push(set_aside.clone()));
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
            && let Meaning::Variable(index) = self.session.environment.meaning(name)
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

    /// While nothing flushes, restoring the stack is only a matter of remembering the operands.
    fn probe(&mut self, dropped: usize) -> Outcome {
        let quotation = self.pop();
        let mut stack = self.state.stack.clone();
        stack.entries.truncate(stack.entries.len() - dropped);
        let (flushes, pull, first_end) = (self.flushes, self.state.pull, self.probe_ends.len());
        let (saved, depth) = (self.temp(Kind::List), self.state.continuation.probes());
        let outside = self.state.continuation.clone();
        self.then(Step::Probe {
            stack: stack.clone(),
            saved,
            depth,
        });
        let reach = self.run(quotation)?;
        if self.probe_ends.len() == first_end {
            if reach == Reach::Continues {
                self.restore(stack, saved, outside);
            }
            return Ok(reach);
        }
        let mut paths = self.probe_ends.split_off(first_end);
        paths.extend((reach == Reach::Continues).then(|| (self.block, self.state.clone())));
        for path in &mut paths {
            (self.block, self.state) = path.clone();
            self.restore(stack.clone(), saved, outside.clone());
            path.1 = self.state.clone();
        }
        self.join(paths, flushes, pull)
    }

    fn restore(&mut self, stack: Stack, saved: Temp, outside: Continuation) {
        let (result, depth) = (self.pop(), outside.probes());
        self.state.continuation = outside;
        if self.state.saved_probes > depth {
            self.emit(Operation::new(
                Action::Restore,
                vec![Source::Temp(saved)],
                Vec::new(),
            ));
            self.state.saved_probes = depth;
            self.state.stack.entries = vec![result];
            self.start_stretch();
        } else {
            self.state.stack = stack;
            self.push(result);
        }
    }

    /// Whether a probe ends before anything else needs this path to be joined with others.
    fn leads_to_probe(&self) -> bool {
        let mut steps = self.state.continuation.steps();
        matches!(
            steps.find(|step| matches!(step, Step::Probe { .. } | Step::Loop { .. })),
            Some(Step::Probe { .. })
        )
    }

    /// Takes this path by itself to the end of the innermost probe. Tests often leave different
    /// amounts of litter on different paths, and that stops mattering there.
    fn run_to_probe_end(&mut self) -> Result<(), Retreat> {
        for step in self
            .state
            .continuation
            .clone()
            .steps()
            .take_while(|step| !matches!(step, Step::Probe { .. }))
        {
            let outside = self.state.continuation.outer();
            self.state.continuation = outside.clone();
            match step {
                Step::Run(quotation) if self.run(quotation.clone())? == Reach::Ends => {
                    return Ok(());
                }
                Step::Push(value) => self.push(value.clone()),
                _ => {}
            }
            self.state.continuation = outside;
        }
        self.probe_ends.push((self.block, self.state.clone()));
        Ok(())
    }

    /// Ends the current block with a test, and gives it. Its edges are set by [`Self::start_arm`].
    fn fork(&mut self, flag: &Operand) -> Path {
        let flag = Source::Temp(self.materialize(flag));
        self.emit(Operation::new(Action::JumpUnless, vec![flag], Vec::new()));
        self.blocks[self.block].exit = Exit::Branch(Default::default());
        (self.block, self.state.clone())
    }

    fn start_arm(&mut self, (fork, state): &Path, arm: usize) {
        self.blocks[*fork].edges_mut()[arm].target = self.start_block();
        self.state = state.clone();
    }

    /// Starts a pull, before `next` runs.
    fn pull_before(&mut self, next: &Operand) {
        let outside = self.state.continuation.clone();
        self.then_run(next);
        self.start_pull();
        self.state.continuation = outside;
    }

    fn branch(&mut self, flag: Operand, arms: [Operand; 2]) -> Outcome {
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
        self.state.continuation = fork.1.continuation;
        if self.flushes == flushes && !is_balanced(&paths) && self.leads_to_probe() {
            for path in paths {
                (self.block, self.state) = path;
                self.run_to_probe_end()?;
            }
            return Ok(Reach::Ends);
        }
        self.join(paths, flushes, fork.1.pull)
    }

    /// Joins paths that parted after `pull`, when there had been so many flushes.
    fn join(&mut self, paths: Vec<Path>, flushes: usize, pull: usize) -> Outcome {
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

    /// Tries to keep the loop in slots: first with every item assumed to stay the same, then with
    /// those that did not made variable, until nothing more changes.
    fn repeat(&mut self, test: &Operand, body: &Operand) -> Outcome {
        let mark = self.mark();
        // From the top down, the kind of each item that varies.
        let mut varying = Vec::new();
        self.fixed_loops += 1;
        let outcome = loop {
            match self.repeat_in_slots(test, body, &mut varying) {
                Ok(None) => self.undo(&mark),
                Ok(Some(reach)) => break Ok(reach),
                Err(retreat) => break Err(retreat),
            }
        };
        self.fixed_loops -= 1;
        if !matches!(outcome, Err(Retreat::Flushed)) {
            return outcome;
        }
        self.undo(&mark);
        self.flush()?;
        let (head, exit) = (self.start_loop(Vec::new(), test, body), &mut None);
        self.start_pull();
        if self.iterate(test, body, exit)? == Reach::Continues {
            self.flush()?;
            self.blocks[self.block].exit = Exit::Jump(Edge::to(head));
        }
        Ok(self.leave_loop(exit.take()))
    }

    /// Gives nothing if `varying` had to grow.
    fn repeat_in_slots(
        &mut self,
        test: &Operand,
        body: &Operand,
        varying: &mut Vec<Option<Kind>>,
    ) -> Result<Option<Reach>, Retreat> {
        let mut moves = Vec::new();
        for (depth, &kind) in varying.iter().enumerate() {
            if let Some(kind) = kind {
                let variable = self.temp(kind);
                let initial =
                    std::mem::replace(&mut self.top(depth + 1)[0], Operand::Temp(variable, kind));
                moves.push((variable, self.source(&initial)));
            }
        }
        let mut before = self.state.stack.clone();
        let (head, exit) = (self.start_loop(moves, test, body), &mut None);
        if self.iterate(test, body, exit)? == Reach::Continues {
            if self.state.stack.growth() != before.growth() {
                return Err(Retreat::Flushed);
            }
            let height = before.entries.len().max(self.state.stack.entries.len());
            let after = self.top(height).to_vec();
            std::mem::swap(&mut self.state.stack, &mut before);
            let before = self.top(height).to_vec();
            varying.resize(height.max(varying.len()), None);
            let (mut moves, mut is_settled) = (Vec::new(), true);
            for ((before, after), varies) in before.iter().zip(&after).rev().zip(varying) {
                let kind = self.kind(before).join(self.kind(after));
                match before {
                    &Operand::Temp(variable, _) if *varies == Some(kind) => {
                        moves.push((variable, self.source(after)))
                    }
                    _ if varies.is_none() && is_same(before, after) => {}
                    _ => (*varies, is_settled) = (Some(kind), false),
                }
            }
            if !is_settled {
                return Ok(None);
            }
            self.blocks[self.block].exit = Exit::Jump(Edge {
                target: head,
                moves,
            });
        }
        Ok(Some(self.leave_loop(exit.take())))
    }

    fn start_loop(
        &mut self,
        moves: Vec<(Temp, Source)>,
        test: &Operand,
        body: &Operand,
    ) -> BlockId {
        self.blocks[self.block].exit = Exit::Jump(Edge {
            target: self.blocks.len(),
            moves,
        });
        let head = self.start_block();
        self.then(Step::Loop {
            test: test.clone(),
            body: body.clone(),
            tested: false,
        });
        self.blocks[head].entry = Some(self.state.clone());
        head
    }

    /// Evaluates one round, from the head. `exit` gets the place where the loop is left.
    fn iterate(&mut self, test: &Operand, body: &Operand, exit: &mut Option<Path>) -> Outcome {
        let in_body = self.state.continuation.clone();
        let outside = in_body.outer();
        self.state.continuation = outside.after(Step::Loop {
            test: test.clone(),
            body: body.clone(),
            tested: true,
        });
        if self.run(test.clone())? == Reach::Ends {
            return Ok(Reach::Ends);
        }
        let flag = self.pop();
        self.state.continuation = outside;
        match self.known_truth(&flag) {
            Some(true) => {}
            Some(false) => {
                self.blocks[self.block].exit = Exit::Jump(Edge::default());
                *exit = Some((self.block, self.state.clone()));
                return Ok(Reach::Ends);
            }
            None => {
                let fork = exit.insert(self.fork(&flag));
                self.start_arm(fork, 0);
            }
        }
        self.state.continuation = in_body.clone();
        if self.fixed_loops == 0 {
            self.pull_before(body);
        }
        let reach = self.run(body.clone())?;
        self.state.continuation = in_body;
        Ok(reach)
    }

    fn leave_loop(&mut self, exit: Option<Path>) -> Reach {
        let Some(exit) = exit else { return Reach::Ends };
        self.start_arm(&exit, self.blocks[exit.0].edges().len() - 1);
        if self.fixed_loops == 0 {
            self.start_pull();
        }
        Reach::Continues
    }
}
