//! Units: which exist, and the inference of their effects through recursion.
//!
//! A unit that calls itself is first compiled as if that call never returned, which gives the
//! effect of its base cases. It is then compiled assuming that effect until the assumption holds,
//! or, failing that, assuming nothing. Units finished under an assumption are provisional, and are
//! thrown away if it changes.

use foldhash::{HashMap, HashSet};

use super::evaluate::{self, Evaluated};
use super::{Environment, lower};
use crate::bytecode::{Code, Constant, Instruction, Kind, Local, Operand, Signature, Temp, UnitId};
use crate::primitive::Effect;

/// The words that one request may evaluate, attempts that are undone included.
const STEP_BUDGET: usize = 200_000;
/// How often a recursive unit may turn out to reach deeper than assumed.
const MAX_DEEPENINGS: usize = 4;

/// What the machine wants compiled.
#[derive(Clone, Debug)]
pub enum Request {
    /// A quotation, or the body of a word.
    Quotation(Constant),
    /// A quotation that the host runs. Its last call keeps its frame, for the sake of errors.
    Phrase(Constant),
    /// A quotation that is promised to turn so many items into one.
    Promised(Constant, usize),
    /// A quotation whose unit takes at least so many items as parameters, whatever its effect.
    Closure(Constant, usize),
    /// The body of a combinator, and its quotations.
    Combinator(Constant, Vec<Quotation>),
}

/// What is known of a quotation that a combinator is compiled for.
#[derive(Clone, Debug)]
pub enum Quotation {
    /// Nothing: it is a parameter of the unit.
    Unknown,
    /// It is a constant but for these locals, which are parameters of the unit.
    Known(Constant, Vec<Local>),
}

impl Quotation {
    fn pattern(self) -> Operand {
        let hole = |local| (local, Operand::Temp(HOLE, Kind::Any));
        match self {
            Self::Unknown => Operand::Temp(HOLE, Kind::List),
            Self::Known(code, locals) => {
                Operand::closure(code, locals.into_iter().map(hole).collect())
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Plain,
    Phrase,
    Promised(usize),
    /// The whole pattern replaces the body's parameters.
    Combinator,
}

/// A body, and what is known of the top of the stack it runs on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub body: Constant,
    pub entry: Entry,
    /// Every temp in it is [`HOLE`], and stands for a parameter of the unit.
    pub pattern: Vec<Operand>,
}

impl Key {
    /// Whether it is a combinator with a quotation of which nothing is known.
    pub fn is_general(&self) -> bool {
        self.entry == Entry::Combinator
            && self
                .pattern
                .iter()
                .any(|quotation| matches!(quotation, Operand::Temp(..)))
    }
}

pub(super) const HOLE: Temp = Temp(u32::MAX);

/// What a caller may take a unit's effect to be, apart from its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Assumption {
    NeverReturns,
    Fixed(Effect),
    Unknown,
}

#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub id: UnitId,
    pub effect: Assumption,
}

struct Finished {
    callee: Callee,
    is_provisional: bool,
}

struct InProgress {
    key: Key,
    callee: Callee,
    is_called: bool,
}

/// The answer to a [`Request`].
pub struct Compilation {
    /// The unit asked for.
    pub unit: UnitId,
    /// The code of every unit that is new.
    pub added: Vec<(UnitId, Code)>,
    /// How many words were evaluated to get there.
    pub steps: usize,
}

/// The units compiled for one set of definitions.
#[derive(Default)]
pub struct Optimizer {
    finished: HashMap<Key, Finished>,
    /// Keys that are called rather than inlined, being recursive or large.
    outlined: HashSet<Key>,
    /// For each unit, whether it is finished and makes no tail call to another.
    is_leaf: Vec<bool>,
}

impl Optimizer {
    /// Finds or compiles the unit for a request.
    pub fn compile(&mut self, request: Request, environment: &mut dyn Environment) -> Compilation {
        let (body, entry, pattern) = match request {
            Request::Quotation(body) => (body, Entry::Plain, Vec::new()),
            Request::Phrase(body) => (body, Entry::Phrase, Vec::new()),
            Request::Promised(body, inputs) => (body, Entry::Promised(inputs), Vec::new()),
            Request::Closure(body, holes) => (
                body,
                Entry::Plain,
                vec![Operand::Temp(HOLE, Kind::Any); holes],
            ),
            Request::Combinator(body, quotations) => (
                body,
                Entry::Combinator,
                quotations.into_iter().map(Quotation::pattern).collect(),
            ),
        };
        let key = Key {
            body,
            entry,
            pattern,
        };
        let mut session = Session {
            optimizer: self,
            environment,
            steps: 0,
            depth: 0,
            in_progress: Vec::new(),
            provisional: Vec::new(),
            relies_on: usize::MAX,
            compiled: Vec::new(),
        };
        Compilation {
            unit: session.callee(&key, None).id,
            added: session.compiled,
            steps: session.steps,
        }
    }
}

/// One request, and the units it leads to.
pub(super) struct Session<'a> {
    optimizer: &'a mut Optimizer,
    pub environment: &'a mut dyn Environment,
    pub steps: usize,
    /// How many quotations are being evaluated inside one another, across units.
    pub depth: usize,
    in_progress: Vec<InProgress>,
    provisional: Vec<Key>,
    /// The outermost unit in progress whose assumed effect the current one has used.
    relies_on: usize,
    compiled: Vec<(UnitId, Code)>,
}

impl Session<'_> {
    pub fn is_out_of_steps(&self) -> bool {
        self.steps > STEP_BUDGET
    }

    pub fn must_call(&self, key: &Key) -> bool {
        self.optimizer.outlined.contains(key) || self.keys_in_progress().any(|other| other == key)
    }

    /// The unit being compiled, and what is assumed of its effect.
    pub fn current(&self) -> (&Key, Assumption) {
        let unit = &self.in_progress[self.in_progress.len() - 1];
        (&unit.key, unit.callee.effect)
    }

    pub fn keys_in_progress(&self) -> impl Iterator<Item = &Key> {
        self.in_progress.iter().map(|unit| &unit.key)
    }

    pub fn outline(&mut self, key: &Key) {
        self.optimizer.outlined.insert(key.clone());
    }

    /// The unit for `key`, compiled now if need be.
    pub fn callee(&mut self, key: &Key, origin: Option<Constant>) -> Callee {
        if let Some(index) = self.in_progress.iter().position(|unit| unit.key == *key) {
            self.relies_on = self.relies_on.min(index);
            self.in_progress[index].is_called = true;
            return self.in_progress[index].callee;
        }
        if let Some(finished) = self.optimizer.finished.get(key) {
            if finished.is_provisional {
                self.relies_on = 0;
            }
            return finished.callee;
        }
        let id = UnitId(self.optimizer.is_leaf.len() as u32);
        self.optimizer.is_leaf.push(false);
        let (level, first_provisional) = (self.in_progress.len(), self.provisional.len());
        let outer_relies_on = std::mem::replace(&mut self.relies_on, usize::MAX);
        let effect = match key.entry {
            Entry::Promised(inputs) => Assumption::Fixed(Effect { inputs, outputs: 1 }),
            _ => Assumption::NeverReturns,
        };
        self.in_progress.push(InProgress {
            key: key.clone(),
            callee: Callee { id, effect },
            is_called: false,
        });
        let effect = self.settle(key, origin, level, first_provisional);
        self.in_progress.pop();

        let callee = Callee { id, effect };
        let is_provisional = self.relies_on < level;
        self.optimizer.finished.insert(
            key.clone(),
            Finished {
                callee,
                is_provisional,
            },
        );
        if is_provisional {
            self.provisional.push(key.clone());
            self.relies_on = self.relies_on.min(outer_relies_on);
        } else {
            for key in self.provisional.drain(first_provisional..) {
                self.optimizer
                    .finished
                    .entry(key)
                    .and_modify(|unit| unit.is_provisional = false);
            }
            self.relies_on = outer_relies_on;
        }
        callee
    }

    /// Compiles the innermost unit in progress until its effect is the one assumed.
    fn settle(
        &mut self,
        key: &Key,
        origin: Option<Constant>,
        level: usize,
        first_provisional: usize,
    ) -> Assumption {
        let mut deepenings = 0;
        let mut is_too_large = false;
        loop {
            let Callee {
                id,
                effect: assumed,
            } = self.in_progress[level].callee;
            let Evaluated { graph, effect } =
                evaluate::unit(self, key, origin, assumed, is_too_large);
            let is_called = std::mem::take(&mut self.in_progress[level].is_called);
            let waits_for_outer = self.in_progress[self.relies_on.min(level)..level]
                .iter()
                .any(|outer| outer.is_called && outer.callee.effect == Assumption::NeverReturns);
            let next = match (assumed, effect) {
                (_, Assumption::NeverReturns) if waits_for_outer => return effect,
                (_, Assumption::NeverReturns) => Assumption::Unknown,
                _ if !is_called || assumed == effect => {
                    if self.finish(id, key, origin, graph) {
                        return effect;
                    }
                    is_too_large = true;
                    Assumption::Unknown
                }
                (Assumption::NeverReturns, _) => effect,
                (Assumption::Fixed(_), Assumption::Fixed(_)) if deepenings < MAX_DEEPENINGS => {
                    deepenings += 1;
                    effect
                }
                _ => Assumption::Unknown,
            };
            self.in_progress[level].callee.effect = next;
            for key in self.provisional.drain(first_provisional..) {
                if let Some(discarded) = self.optimizer.finished.remove(&key) {
                    self.compiled.retain(|(id, _)| *id != discarded.callee.id);
                }
            }
        }
    }

    fn finish(
        &mut self,
        id: UnitId,
        key: &Key,
        origin: Option<Constant>,
        graph: super::Graph,
    ) -> bool {
        let is_leaf = &self.optimizer.is_leaf;
        // A call that cannot lead to another tail call keeps its frame, which errors can then show.
        let needs_tail_call = |callee: Option<UnitId>| {
            key.entry != Entry::Phrase && callee.is_none_or(|callee| !is_leaf[callee.0 as usize])
        };
        let Some(code) = lower(graph, id, &needs_tail_call, self.environment) else {
            return false;
        };
        self.optimizer.is_leaf[id.0 as usize] = !Instruction::decode_all(&code.bytes)
            .any(|(_, instruction)| instruction.action.is_tail_call());
        self.compiled.push((id, Code { origin, ..code }));
        true
    }
}

impl Assumption {
    pub fn signature(self, holes: usize) -> Signature {
        match self {
            Self::Fixed(effect) => Signature {
                parameters: effect.inputs + holes,
                results: Some(effect.outputs),
            },
            _ => Signature {
                parameters: holes,
                results: None,
            },
        }
    }
}
