//! Procedures: units of lazy code, assembled without the optimizer.
//!
//! The optimizer's work is to dissolve shuffles and to describe every frame as Joy. Code that is made
//! from a lambda term has no shuffles, and relies on no definition that could change. So it can be
//! written straight to bytecode, in about a fiftieth of the time and space.
//!
//! A procedure is a tree: every path ends by entering a value, and no two paths join. Arguments are
//! passed as in the push/enter machines for lazy languages. The caller pushes all that it has, and the
//! callee takes as many as it needs and leaves the others waiting under its frame. So a call with too
//! many costs nothing extra, and one with too few only if its result has to be kept.
//!
//! ```text
//! an integer below 2   a procedure, as a value: see Procedure::constant
//! a list               a closure: a procedure with its first few arguments
//! a memo               a procedure with all its arguments, and later its result
//! anything else        data, which when applied is the first argument of Procedure::DATA
//! ```

use super::{Code, Constant, MAX_SLOTS, Opcode, Signature, Slot, SlotSet};

/// The most values that a procedure takes, and that an instruction passes.
pub const MAX_ARGUMENTS: usize = 60;

/// The number of a procedure. Its first argument is in the last of its parameters' slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Procedure(pub u32);

impl Procedure {
    /// Enters its argument. So with more, it is any application.
    pub const IDENTITY: Self = Self(0);
    /// What is called when data is applied.
    pub const DATA: Self = Self(2);
    /// Applies its third argument to the other two. Its closures are the pairs, and all have both.
    pub const PAIR: Self = Self(3);

    /// The integer that stands for it. The first two are also the numbers one and zero.
    #[inline(always)]
    pub const fn constant(self) -> i32 {
        1 - self.0 as i32
    }

    /// The procedure that an integer stands for.
    #[inline(always)]
    pub fn of(constant: i64) -> Option<Self> {
        (constant < 2).then(|| Self(1_i64.wrapping_sub(constant) as u32))
    }
}

/// How a value is computed from slots.
#[derive(Debug)]
pub enum Source {
    /// A literal.
    Integer(i32),
    /// A constant.
    Load(Constant),
    /// See [`Action::Close`](super::Action::Close). There is at least one input.
    Close(Procedure, Vec<Slot>),
    /// See [`Action::Delay`](super::Action::Delay). There is at least one input.
    Delay(Procedure, Vec<Slot>),
    /// The one result of a Rust function, which is not called if that is not used.
    Native(u32, Vec<Slot>),
    /// See [`Action::Enter`](super::Action::Enter).
    Enter(Vec<Slot>),
}

/// What an evaluated value may turn out to be.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    /// This integer.
    Integer(i32),
    /// A pair, whose second part goes to this slot, and its first to the next.
    Pair(Slot),
}

/// One step of a [`Block`].
#[derive(Debug)]
pub enum Step {
    /// Gives a slot a value.
    Set(Slot, Source),
    /// Goes on with the block instead, if the slot's value fits the pattern.
    Case(Slot, Pattern, Block),
}

/// Some steps, and then a call that takes the place of the frame.
#[derive(Debug)]
pub struct Block {
    /// What comes first.
    pub steps: Vec<Step>,
    /// The procedure to call. Without one, the last input is entered.
    pub callee: Option<Procedure>,
    /// The arguments, the first last.
    pub inputs: Vec<Slot>,
}

/// The code of a procedure, unless one of its cases is too long to jump over.
pub fn assemble(parameters: usize, body: &Block) -> Option<Code> {
    let mut code = Reversed::of(body)?;
    code.release((1 << parameters) - 1);
    code.bytes.reverse();
    code.lives.reverse();
    Some(Code {
        bytes: code.bytes,
        signature: Signature {
            parameters,
            results: Some(1),
        },
        may_run_long: true,
        origin: None,
        sites: Vec::new(),
        entries: Vec::new(),
        live: code.lives,
    })
}

/// Code that is written from its end, which is how last uses are found.
#[derive(Default)]
struct Reversed {
    bytes: Vec<u8>,
    /// The slots that what is written so far needs.
    live: u128,
    /// The same for each instruction, for the verifier.
    lives: Vec<SlotSet>,
}

fn bit(slot: Slot) -> u128 {
    assert!(slot.index() < MAX_SLOTS, "a frame has only so many slots");
    1 << slot.0
}

impl Reversed {
    fn of(
        Block {
            steps,
            callee,
            inputs,
        }: &Block,
    ) -> Option<Self> {
        let mut code = Self::default();
        code.bytes.reserve(16 * (1 + steps.len()));
        code.arguments(inputs);
        match callee {
            Some(procedure) => {
                code.field(procedure.0.to_ne_bytes());
                code.opcode(Opcode::TailStart);
            }
            None => code.opcode(Opcode::TailEnter),
        }
        for step in steps.iter().rev() {
            match step {
                Step::Set(slot, _) if code.live & bit(*slot) == 0 => {}
                Step::Set(slot, source) => code.set(*slot, source),
                Step::Case(slot, pattern, block) => code.case(*slot, *pattern, Self::of(block)?)?,
            }
        }
        Some(code)
    }

    fn set(&mut self, slot: Slot, source: &Source) {
        self.live &= !bit(slot);
        let opcode = match source {
            Source::Integer(number) => {
                self.field(number.to_ne_bytes());
                self.bytes.push(slot.byte());
                Opcode::MoveInt
            }
            Source::Load(constant) => {
                self.field(constant.0.to_ne_bytes());
                self.bytes.push(slot.byte());
                Opcode::Load
            }
            Source::Close(procedure, inputs) | Source::Delay(procedure, inputs) => {
                assert!(!inputs.is_empty(), "a closure is at least one cell");
                self.inputs(inputs);
                self.field(procedure.0.to_ne_bytes());
                self.bytes.push(slot.byte());
                match source {
                    Source::Close(..) => Opcode::Close,
                    _ => Opcode::Delay,
                }
            }
            Source::Native(function, inputs) => {
                self.field([1, slot.byte()]);
                self.inputs(inputs);
                self.field(function.to_ne_bytes());
                Opcode::Native
            }
            Source::Enter(inputs) => {
                let in_use = inputs.iter().fold(self.live, |all, &it| all | bit(it));
                self.field([SlotSet(in_use).end().byte(), slot.byte()]);
                if let [input] = inputs[..] {
                    self.input(input);
                    Opcode::Force
                } else {
                    self.arguments(inputs);
                    Opcode::Enter
                }
            }
        };
        self.opcode(opcode);
    }

    fn case(&mut self, slot: Slot, pattern: Pattern, mut taken: Self) -> Option<()> {
        let parts = match pattern {
            Pattern::Pair(second) => bit(second) | bit(Slot(second.0 + 1)),
            Pattern::Integer(_) => 0,
        };
        let before = self.live | taken.live & !parts | bit(slot);
        let is_last_use = taken.live & bit(slot) == 0;
        self.release(before);
        taken.release(before & !bit(slot) | parts);
        let distance = i16::try_from(taken.bytes.len()).ok()?;
        self.bytes.extend(taken.bytes);
        self.lives.extend(taken.lives);
        self.field(distance.to_ne_bytes());
        match pattern {
            Pattern::Integer(number) => {
                self.field(number.to_ne_bytes());
                self.bytes.push(slot.byte());
                self.opcode(Opcode::UnlessIs);
            }
            Pattern::Pair(second) => {
                let first = Slot(second.0 + 1);
                self.field([
                    slot.byte() | u8::from(is_last_use),
                    first.byte(),
                    second.byte(),
                ]);
                self.opcode(Opcode::Unpair);
            }
        }
        Some(())
    }

    /// Drops those of the `held` slots that are not needed.
    fn release(&mut self, held: u128) {
        let dead = SlotSet(held & !self.live);
        if dead.0 != 0 {
            dead.iter().for_each(|slot| self.input(slot));
            self.bytes.push(dead.0.count_ones() as u8);
            self.opcode(Opcode::Release);
        }
    }

    fn field<const N: usize>(&mut self, bytes: [u8; N]) {
        self.bytes.extend(bytes.into_iter().rev());
    }

    fn input(&mut self, slot: Slot) {
        let is_last_use = self.live & bit(slot) == 0;
        self.live |= bit(slot);
        self.bytes.push(slot.byte() | u8::from(is_last_use));
    }

    fn inputs(&mut self, slots: &[Slot]) {
        slots.iter().rev().for_each(|&slot| self.input(slot));
        self.bytes.push(slots.len() as u8);
    }

    fn arguments(&mut self, slots: &[Slot]) {
        assert!(
            (1..=MAX_ARGUMENTS).contains(&slots.len()),
            "a call has some inputs, and room"
        );
        self.inputs(slots);
    }

    fn opcode(&mut self, opcode: Opcode) {
        self.bytes.push(opcode as u8);
        if cfg!(debug_assertions) {
            self.lives.push(SlotSet(self.live));
        }
    }
}
