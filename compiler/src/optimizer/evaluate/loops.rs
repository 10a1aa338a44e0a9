//! Loops: in slots if a round leaves the stack as tall as it found it, else on the real stack.

use super::calls::with_holes;
use super::stack::is_same;
use super::{Evaluator, Outcome, Path, Reach, Retreat};
use crate::bytecode::{Duty, Kind, Operand, Temp};
use crate::optimizer::graph::{BlockId, Edge, Exit, Source};

/// The most rounds of a loop that are written out.
const MAX_ROUNDS: usize = 16;

impl Evaluator<'_, '_> {
    /// Writes out the rounds of a loop over a short literal list of quotations, as in `[i] map`, so
    /// that they are known when they run. Gives nothing if some of the loop is left.
    fn unroll(&mut self, test: &Operand, body: &Operand) -> Result<Option<Reach>, Retreat> {
        let Some(list) = self.state.stack.entries.last().cloned() else {
            return Ok(None);
        };
        let members: Vec<_> =
            std::iter::successors(self.split(&list), |(_, rest)| self.split(rest))
                .take(MAX_ROUNDS + 1)
                .collect();
        if members.is_empty()
            || members.len() > MAX_ROUNDS
            || !members
                .iter()
                .all(|(member, _)| self.looks_like_code(member))
        {
            return Ok(None);
        }
        let outside = self.state.continuation.clone();
        let within = |tested| {
            outside.after(Duty::Loop {
                test: test.clone(),
                body: body.clone(),
                tested,
            })
        };
        for _ in 0..=members.len() {
            let mark = self.mark();
            self.state.continuation = within(true);
            let flag = (self.run(test.clone())? == Reach::Continues).then(|| self.pop());
            match flag.and_then(|flag| self.known_truth(&flag)) {
                Some(true) => self.state.continuation = within(false),
                Some(false) => return Ok(Some(Reach::Continues)),
                None => {
                    self.undo(&mark);
                    break;
                }
            }
            if self.run(body.clone())? == Reach::Ends {
                return Ok(Some(Reach::Ends));
            }
            self.state.continuation = outside.clone();
        }
        Ok(None)
    }

    /// Tries to keep the loop in slots: first with every item assumed to stay the same, then with
    /// those that did not made variable, until nothing more changes.
    pub(super) fn repeat(&mut self, test: &Operand, body: &Operand) -> Outcome {
        if let Some(reach) = self.unroll(test, body)? {
            return Ok(reach);
        }
        let mark = self.mark();
        // From the top down, the kind of each item that varies.
        let key = [test, body].map(with_holes);
        let mut varying = self.known_loops.remove(&key).unwrap_or_default();
        self.fixed_loops += 1;
        let outcome = loop {
            match self.repeat_in_slots(test, body, &mut varying) {
                Ok(None) => self.undo(&mark),
                Ok(Some(reach)) => break Ok(reach),
                Err(retreat) => break Err(retreat),
            }
        };
        self.fixed_loops -= 1;
        // A loop around this one will be tried again, and must not pay for finding this out each time.
        if self.fixed_loops > 0 {
            self.known_loops.insert(key, varying);
        } else {
            self.known_loops.clear();
        }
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
        for (depth, kind) in varying.iter_mut().enumerate() {
            if let Some(kind) = kind {
                let initial = self.top(depth + 1)[0].clone();
                // The kind may have been found when less varied around this loop.
                *kind = kind.join(self.kind(&initial));
                let variable = self.temp(*kind);
                self.top(depth + 1)[0] = Operand::Temp(variable, *kind);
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
        self.loops += 1;
        self.then(Duty::Loop {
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
        self.state.continuation = outside.after(Duty::Loop {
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
