//! Symbolic evaluation of one unit.
//!
//! The stack is a list of [`Operand`]s above the unit's inputs. Code of unknown effect makes the
//! evaluator *flush* that list to the real stack and start again above it. A unit that never
//! flushes, and leaves as many items on every path, has a fixed effect.

mod branches;
mod calls;
mod control;
mod fusion;
mod intrinsics;
mod lists;
mod locals;
mod loops;
mod probes;
mod stack;
mod unit;

use foldhash::HashMap;

use self::stack::Pull;
pub use self::unit::{Evaluated, unit};
use super::graph::{Block, BlockId, Exit, Operation, Source};
use super::units::{Key, Session};
use super::{Meaning, Shape};
use crate::bytecode::{Action, Constant, Duty, Kind, Operand, State, Temp};

/// Bounds the native stack that evaluation uses.
const MAX_DEPTH: usize = 160;
/// Keeps a unit's jumps within reach, and the JIT's work on it short.
const MAX_OPERATIONS: usize = 1200;

/// Whether evaluation got to the end of what it was given, rather than leaving the unit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Continues,
    Ends,
}

/// An attempt that has to be undone.
enum Retreat {
    /// The inlined word at this level calls itself.
    Recursive(usize),
    /// A loop that was to stay in slots has to flush.
    Flushed,
}

type Outcome = Result<Reach, Retreat>;

/// The end of a path through the graph.
type Path = (BlockId, State);

/// The word being evaluated.
struct At<'a> {
    word: Constant,
    /// The quotation from this word on.
    from: &'a Operand,
    /// The quotation after it.
    rest: &'a Operand,
}

struct Evaluator<'a, 'b> {
    session: &'a mut Session<'b>,
    blocks: Vec<Block>,
    kinds: Vec<Kind>,
    pulls: Vec<Pull>,
    /// For each stretch between flushes, the temps of its inputs, top first.
    stretches: Vec<Vec<Temp>>,
    /// The paths that reach the end of the unit.
    returns: Vec<Path>,
    /// The paths that have reached the end of an open probe on their own.
    probe_ends: Vec<Path>,
    block: BlockId,
    state: State,
    operations: usize,
    flushes: usize,
    /// How many of the loops around this point are meant to stay in slots.
    fixed_loops: usize,
    /// For each test and body met inside them, which items were found to vary.
    known_loops: HashMap<[Operand; 2], Vec<Option<Kind>>>,
    /// How many loops have been started, in attempts that were undone too.
    loops: usize,
    inlining: Vec<Key>,
}

/// Everything needed to undo an attempt.
struct Mark {
    blocks: usize,
    block: BlockId,
    block_length: usize,
    pulls: usize,
    need: usize,
    returns: usize,
    probe_ends: usize,
    state: State,
    operations: usize,
    flushes: usize,
}

impl Evaluator<'_, '_> {
    fn shape(&mut self, constant: Constant) -> Shape {
        self.session.environment.shape(constant)
    }

    fn constant(&mut self, shape: Shape) -> Operand {
        Operand::Constant(self.session.environment.constant(shape))
    }

    fn temp(&mut self, kind: Kind) -> Temp {
        self.kinds.push(kind);
        Temp(self.kinds.len() as u32 - 1)
    }

    /// Pushes a new temp.
    fn result(&mut self, kind: Kind) -> Temp {
        let temp = self.temp(kind);
        self.push(Operand::Temp(temp, kind));
        temp
    }

    fn emit(&mut self, operation: Operation) {
        self.operations += 1;
        self.blocks[self.block].operations.push(operation);
    }

    fn start_block(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        self.block = self.blocks.len() - 1;
        self.block
    }

    fn mark(&self) -> Mark {
        Mark {
            blocks: self.blocks.len(),
            block: self.block,
            block_length: self.blocks[self.block].operations.len(),
            pulls: self.pulls.len(),
            need: self.pulls[self.state.pull].need,
            returns: self.returns.len(),
            probe_ends: self.probe_ends.len(),
            state: self.state.clone(),
            operations: self.operations,
            flushes: self.flushes,
        }
    }

    fn undo(&mut self, mark: &Mark) {
        self.blocks.truncate(mark.blocks);
        self.block = mark.block;
        self.blocks[mark.block]
            .operations
            .truncate(mark.block_length);
        self.blocks[mark.block].exit = Exit::None;
        self.pulls.truncate(mark.pulls);
        self.pulls[mark.state.pull].need = mark.need;
        self.returns.truncate(mark.returns);
        self.probe_ends.truncate(mark.probe_ends);
        self.state = mark.state.clone();
        (self.operations, self.flushes) = (mark.operations, mark.flushes);
    }

    /// The frame as it is with `quotation` still to run.
    fn before(&self, quotation: &Operand) -> State {
        State {
            continuation: self.state.continuation.after(Duty::Run(quotation.clone())),
            ..self.state.clone()
        }
    }

    fn bail(&mut self, site: State) -> Reach {
        self.emit(Operation::new(Action::Bail, Vec::new(), Vec::new()).at(site));
        Reach::Ends
    }

    fn leave(&mut self) -> Reach {
        self.returns.push((self.block, self.state.clone()));
        Reach::Ends
    }

    /// Notes for errors that what follows happens inside `word`.
    fn enter(&mut self, word: Constant) {
        if self.is_visible(word) {
            self.then(Duty::Leave(word));
        }
    }

    fn is_visible(&mut self, word: Constant) -> bool {
        self.shape(word) == Shape::Word { is_visible: true }
    }

    /// Rules out a tail call. What fails inside the library is reported at the word that the program
    /// wrote, which only this frame remembers.
    fn keep_frame(&mut self) {
        let nothing = self.constant(Shape::Empty);
        self.then(Duty::Run(nothing));
    }

    fn then(&mut self, step: Duty) {
        self.state.continuation = self.state.continuation.after(step);
    }

    fn then_run(&mut self, rest: &Operand) {
        if !self.is_empty(rest) {
            self.then(Duty::Run(rest.clone()));
        }
    }

    fn is_exhausted(&self) -> bool {
        self.session.is_out_of_steps()
            || self.session.depth > MAX_DEPTH
            || self.operations > MAX_OPERATIONS
    }

    fn run(&mut self, quotation: Operand) -> Outcome {
        self.run_from(quotation, false)
    }

    /// A unit has to get past its first item, or it would only hand itself back to the machine.
    fn run_from(&mut self, quotation: Operand, must_advance: bool) -> Outcome {
        self.session.depth += 1;
        let outcome = self.run_items(quotation, must_advance);
        self.session.depth -= 1;
        outcome
    }

    fn run_items(&mut self, mut quotation: Operand, mut must_advance: bool) -> Outcome {
        let outside = self.state.continuation.clone();
        while !self.is_empty(&quotation) {
            let may_go_on = std::mem::take(&mut must_advance) || !self.is_exhausted();
            let Some((item, is_captured, mut rest)) =
                self.split_code(&quotation).filter(|_| may_go_on)
            else {
                return self.run_on_machine(&quotation);
            };
            self.session.steps += 1;
            self.make_room(&quotation)?;
            match item {
                _ if is_captured => self.push(item),
                _ if let Some(word) = self.as_word(&item) => {
                    let Some(after) = self.word_and_more(&At {
                        word,
                        from: &quotation,
                        rest: &rest,
                    })?
                    else {
                        return Ok(Reach::Ends);
                    };
                    (rest, self.state.continuation) = (after, outside.clone());
                }
                Operand::Temp(_, Kind::Any)
                    if !self.session.environment.expects_inert_captures() =>
                {
                    return self.run_on_machine(&quotation);
                }
                Operand::Temp(temp, Kind::Any) => {
                    self.guard(Action::RequireInert, temp, &quotation);
                    self.push(Operand::Temp(temp, Kind::Inert));
                }
                literal => self.push(literal),
            }
            quotation = rest;
        }
        Ok(Reach::Continues)
    }

    fn guard(&mut self, action: Action, temp: Temp, from: &Operand) {
        self.emit(
            Operation::new(action, vec![Source::Temp(temp)], Vec::new()).at(self.before(from)),
        );
    }

    fn as_word(&mut self, item: &Operand) -> Option<Constant> {
        let &Operand::Constant(word) = item else {
            return None;
        };
        matches!(self.shape(word), Shape::Word { .. }).then_some(word)
    }

    /// Runs a word, which may change or take along what follows it. Gives what is left to run, if
    /// that is reached.
    fn word_and_more(&mut self, at: &At) -> Result<Option<Operand>, Retreat> {
        let (reach, rest) = match self.session.environment.meaning(at.word) {
            Meaning::Binding => return Ok(self.bind(at).ok()),
            Meaning::Body(_) if let Some(consumer) = self.find_consumer(at) => {
                (self.fuse(&consumer, at)?, consumer.rest)
            }
            _ => (self.word(at)?, at.rest.clone()),
        };
        Ok((reach == Reach::Continues).then_some(rest))
    }

    /// May leave anything in the continuation: the caller puts it back.
    fn word(&mut self, at: &At) -> Outcome {
        match self.session.environment.meaning(at.word) {
            Meaning::Shuffle(shuffle) => {
                let taken = self.pop_many(shuffle.inputs.into());
                shuffle
                    .outputs
                    .iter()
                    .for_each(|&index| self.push(taken[usize::from(index)].clone()));
            }
            Meaning::Intrinsic(intrinsic) => self.intrinsic(intrinsic, at),
            Meaning::Native {
                index,
                rule,
                returns,
            } => {
                self.require(rule.operands.len());
                let site = self.before(at.from);
                let inputs = self.pop_sources(rule.operands.len());
                let outputs = rule
                    .results
                    .iter()
                    .map(|&types| self.result(Kind::of(types)))
                    .collect();
                self.emit(
                    Operation::new(Action::Native, inputs, outputs)
                        .with_index(index)
                        .at(site),
                );
                if !returns {
                    return Ok(self.bail(self.before(at.rest)));
                }
            }
            Meaning::Variable {
                index,
                may_be_unset,
            } => {
                let value = self.temp(if may_be_unset { Kind::Any } else { Kind::Inert });
                self.emit(Operation::new(Action::Fetch, Vec::new(), vec![value]).with_index(index));
                if may_be_unset {
                    self.guard(Action::RequireInert, value, at.from);
                }
                self.push(Operand::Temp(value, Kind::Inert));
            }
            Meaning::Control(control) => return self.control(control, at),
            Meaning::Body(body) => return self.call_word(body, at),
            Meaning::Combinator {
                quotations,
                inputs,
                body,
            } => return self.call_combinator(body, quotations, inputs, at),
            Meaning::Undefined | Meaning::Binding => return Ok(self.bail(self.before(at.from))),
            Meaning::Opaque => {
                if !self.is_visible(at.word) {
                    self.keep_frame();
                }
                return self.leave_to_machine(at);
            }
        }
        Ok(Reach::Continues)
    }
}
