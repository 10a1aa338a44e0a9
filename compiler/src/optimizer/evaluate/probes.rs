//! Running a quotation and putting the stack back: as every test does, and as `try` does after an error.

use super::{Evaluator, Outcome, Reach, Retreat};
use crate::bytecode::{Action, Continuation, Duty, Kind, Operand, Stack, State, Temp};
use crate::optimizer::graph::{Operation, Source};

impl Evaluator<'_, '_> {
    /// While nothing flushes, restoring the stack is only a matter of remembering the operands.
    pub(super) fn probe(&mut self, dropped: usize) -> Outcome {
        let quotation = self.pop();
        let mut stack = self.state.stack.clone();
        stack.entries.truncate(stack.entries.len() - dropped);
        let (flushes, pull, first_end) = (self.flushes, self.state.pull, self.probe_ends.len());
        let (saved, depth) = (self.temp(Kind::List), self.state.continuation.probes());
        let outside = self.state.continuation.clone();
        self.then(Duty::Probe {
            stack: stack.clone(),
            saved,
            depth,
            handler: None,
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

    /// The body is always a call, so that there is one place where an error can arrive.
    pub(super) fn attempt(&mut self) -> Outcome {
        let (handler, body) = (self.pop(), self.pop());
        let State {
            stack,
            continuation: outside,
            pull,
            ..
        } = self.state.clone();
        let (flushes, saved, depth) = (self.flushes, self.temp(Kind::List), outside.probes());
        self.then(Duty::Probe {
            stack: stack.clone(),
            saved,
            depth,
            handler: Some(handler.clone()),
        });
        if self.call_quotation(&body)? == Reach::Ends {
            return Ok(Reach::Ends);
        }
        let (error, has_failed) = (self.temp(Kind::Any), self.temp(Kind::Logical));
        self.emit(
            Operation::new(Action::Caught, Vec::new(), vec![error, has_failed])
                .at(self.state.clone()),
        );
        let fork = self.fork(&Operand::Temp(has_failed, Kind::Logical));

        self.start_arm(&fork, 1);
        (self.state.continuation, self.state.saved_probes) =
            (outside.clone(), self.state.saved_probes.min(depth));
        self.start_pull();
        let mut paths = vec![(self.block, self.state.clone())];

        self.start_arm(&fork, 0);
        self.push(Operand::Temp(error, Kind::Any));
        // What is put back must be followed by the handler, should the stack then be too short.
        self.restore(stack, saved, outside.after(Duty::Run(handler.clone())));
        self.start_pull();
        self.state.continuation = outside.clone();
        if self.run(handler)? == Reach::Continues {
            self.state.continuation = outside.clone();
            paths.push((self.block, self.state.clone()));
        }
        self.state.continuation = outside;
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
    pub(super) fn leads_to_probe(&self) -> bool {
        let mut steps = self.state.continuation.steps();
        matches!(
            steps.find(|step| matches!(step, Duty::Probe { .. } | Duty::Loop { .. })),
            Some(Duty::Probe { .. })
        )
    }

    /// Takes this path by itself to the end of the innermost probe. Tests often leave different
    /// amounts of litter on different paths, and that stops mattering there.
    pub(super) fn run_to_probe_end(&mut self) -> Result<(), Retreat> {
        for step in self
            .state
            .continuation
            .clone()
            .steps()
            .take_while(|step| !matches!(step, Duty::Probe { .. }))
        {
            let outside = self.state.continuation.outer();
            self.state.continuation = outside.clone();
            match step {
                Duty::Run(quotation) if self.run(quotation.clone())? == Reach::Ends => {
                    return Ok(());
                }
                Duty::Push(value) => self.push(value.clone()),
                _ => {}
            }
            self.state.continuation = outside;
        }
        self.probe_ends.push((self.block, self.state.clone()));
        Ok(())
    }
}
