//! The stack and continuation of a Joy program, as far as they are known while compiling.

use std::rc::Rc;

use crate::types::Types;

/// A value in the machine's pool of constants. Equal numbers mean the very same value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant(pub u32);

/// A value that is computed at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Temp(pub(crate) u32);

/// The machine's number for the name of a local.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub u32);

/// What is known about the type of a [`Temp`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Any,
    /// Not a word, so inside a quotation it pushes itself.
    Inert,
    List,
    /// Inert, and with nothing to release.
    Scalar,
    Logical,
}

impl Kind {
    /// The most that a kind can say of these types.
    pub(crate) fn of(types: Types) -> Self {
        let kinds = [Self::Logical, Self::Scalar, Self::List, Self::Inert];
        kinds
            .into_iter()
            .find(|kind| types.is_within(kind.types()))
            .unwrap_or(Self::Any)
    }

    pub(crate) fn types(self) -> Types {
        match self {
            Self::Any => Types::ANY,
            Self::Inert => Types::INERT,
            Self::List => Types::LIST,
            Self::Scalar => Types::SCALAR,
            Self::Logical => Types::LOGICAL,
        }
    }
    pub(crate) fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Any, _) | (_, Self::Any) => Self::Any,
            _ if self.is_scalar() && other.is_scalar() => Self::Scalar,
            _ => Self::Inert,
        }
    }

    pub(crate) fn is_scalar(self) -> bool {
        matches!(self, Self::Scalar | Self::Logical)
    }
}

/// A value, known wholly, in part or not at all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// Known only at run time.
    Temp(Temp, Kind),
    /// Known.
    Constant(Constant),
    /// A list whose first node has not been built, and need not be if the list is only run.
    Pair(Rc<Pair>),
    /// Likewise a list whose locals have not been filled in.
    Closure(Rc<Closure>),
}

/// A quotation, and the values of the locals that it mentions. There is at least one.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Closure {
    /// The quotation as it was written.
    pub code: Constant,
    /// The locals.
    pub values: Vec<(Local, Operand)>,
    size: usize,
}

/// A list node that exists only while compiling.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub head: Operand,
    pub tail: Operand,
    size: usize,
    has_temps: bool,
}

impl Operand {
    pub(crate) fn pair(head: Self, tail: Self) -> Self {
        let (size, has_temps) = (
            1 + head.size() + tail.size(),
            head.has_temps() || tail.has_temps(),
        );
        Self::Pair(Rc::new(Pair {
            head,
            tail,
            size,
            has_temps,
        }))
    }

    pub(crate) fn closure(code: Constant, values: Vec<(Local, Self)>) -> Self {
        if values.is_empty() {
            return Self::Constant(code);
        }
        let size = 1 + values.iter().map(|(_, value)| value.size()).sum::<usize>();
        Self::Closure(Rc::new(Closure { code, values, size }))
    }

    /// How many parts of it are unbuilt.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Pair(pair) => pair.size,
            Self::Closure(closure) => closure.size,
            _ => 0,
        }
    }

    /// Whether it takes an instruction to build it.
    pub(crate) fn has_temps(&self) -> bool {
        match self {
            Self::Temp(..) | Self::Closure(_) => true,
            Self::Constant(_) => false,
            Self::Pair(pair) => pair.has_temps,
        }
    }

    pub(crate) fn each_temp(&self, visit: &mut impl FnMut(Temp)) {
        match self {
            Self::Temp(temp, _) => visit(*temp),
            Self::Pair(pair) if pair.has_temps => {
                pair.head.each_temp(visit);
                pair.tail.each_temp(visit);
            }
            Self::Closure(closure) => closure
                .values
                .iter()
                .for_each(|(_, value)| value.each_temp(visit)),
            _ => {}
        }
    }

    pub(crate) fn map_temps(&self, change: &mut impl FnMut(Temp, Kind) -> Self) -> Self {
        match self {
            Self::Temp(temp, kind) => change(*temp, *kind),
            Self::Pair(pair) if pair.has_temps => {
                Self::pair(pair.head.map_temps(change), pair.tail.map_temps(change))
            }
            Self::Closure(closure) => {
                let values = closure
                    .values
                    .iter()
                    .map(|(local, value)| (*local, value.map_temps(change)));
                Self::closure(closure.code, values.collect())
            }
            _ => self.clone(),
        }
    }
}

/// The top of the stack, above the inputs: the items that a stretch of code takes off the real
/// stack all at once. How many that is, is known only when the stretch has been compiled.
#[derive(Clone, Debug, Default)]
pub struct Stack {
    pub(crate) entries: Vec<Operand>,
    /// How many inputs have been touched, and so are no longer below `entries`.
    pub(crate) taken: usize,
}

impl Stack {
    /// How much taller than at the start of the stretch the stack is.
    pub(crate) fn growth(&self) -> isize {
        self.entries.len() as isize - self.taken as isize
    }

    /// The untouched `inputs`, which are given top first, and the entries.
    pub(crate) fn items(&self, inputs: &[Temp]) -> Vec<Operand> {
        let untouched = inputs[self.taken..]
            .iter()
            .rev()
            .map(|&temp| Operand::Temp(temp, Kind::Any));
        untouched.chain(self.entries.iter().cloned()).collect()
    }

    fn each_temp(&self, inputs: &[Temp], visit: &mut impl FnMut(Temp)) {
        inputs[self.taken..].iter().for_each(|&temp| visit(temp));
        self.entries.iter().for_each(|entry| entry.each_temp(visit));
    }
}

/// One thing that remains to be done.
#[derive(Debug)]
pub enum Duty {
    /// Run this quotation.
    Run(Operand),
    /// Push this value, which `dip` set aside.
    Push(Operand),
    /// Nothing: this word is finished here.
    Leave(Constant),
    /// Put a stack back under the top item, or with a handler, only under an error.
    Probe {
        /// The stack, while only slots differ from it.
        stack: Stack,
        /// The stack as a list, once the real stack may change.
        saved: Temp,
        /// How many probes are around this one.
        depth: usize,
        /// What runs after an error.
        handler: Option<Operand>,
    },
    /// Go on with a loop.
    Loop {
        /// Leaves the flag.
        test: Operand,
        /// Runs while the flag is true.
        body: Operand,
        /// Whether the test has just run, rather than the body.
        tested: bool,
    },
}

#[derive(Debug)]
struct Link {
    step: Duty,
    outer: Continuation,
    is_tail: bool,
    probes: usize,
}

/// Everything that remains to be done in a unit. Sites share the outer parts.
#[derive(Clone, Debug, Default)]
pub struct Continuation(Option<Rc<Link>>);

impl Continuation {
    pub(crate) fn after(&self, step: Duty) -> Self {
        let is_tail = self.is_tail() && matches!(step, Duty::Leave(_));
        let probes = self.probes() + usize::from(matches!(step, Duty::Probe { .. }));
        Self(Some(Rc::new(Link {
            step,
            outer: self.clone(),
            is_tail,
            probes,
        })))
    }

    /// What remains after the next step.
    pub(crate) fn outer(&self) -> Self {
        self.0
            .as_ref()
            .map(|link| link.outer.clone())
            .unwrap_or_default()
    }

    /// Whether nothing remains but to return.
    pub(crate) fn is_tail(&self) -> bool {
        self.0.as_ref().is_none_or(|link| link.is_tail)
    }

    pub(crate) fn probes(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.probes)
    }

    /// The steps, the next one first.
    pub fn steps(&self) -> impl Iterator<Item = &Duty> {
        std::iter::successors(self.0.as_deref(), |link| link.outer.0.as_deref())
            .map(|link| &link.step)
    }
}

/// A whole frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub stack: Stack,
    pub continuation: Continuation,
    /// How many of the outermost probes have saved their stack as a list.
    pub saved_probes: usize,
    /// Which `Pop` brought the inputs.
    pub pull: usize,
    /// The inputs, top first. They are filled in when the unit is complete.
    pub inputs: Rc<[Temp]>,
}

impl State {
    pub fn each_temp(&self, visit: &mut impl FnMut(Temp)) {
        self.stack.each_temp(&self.inputs, visit);
        for step in self.continuation.steps() {
            if let Duty::Probe {
                handler: Some(handler),
                ..
            } = step
            {
                handler.each_temp(visit);
            }
            match step {
                Duty::Run(operand) | Duty::Push(operand) => operand.each_temp(visit),
                Duty::Leave(_) => {}
                Duty::Probe { saved, depth, .. } if *depth < self.saved_probes => visit(*saved),
                Duty::Probe { stack, .. } => stack.each_temp(&self.inputs, visit),
                Duty::Loop { test, body, .. } => {
                    test.each_temp(visit);
                    body.each_temp(visit);
                }
            }
        }
    }
}
