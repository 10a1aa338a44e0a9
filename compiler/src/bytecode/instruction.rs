//! Instructions as data, and their conversion to and from bytes.

use std::fmt;

use super::{Field, Opcode, Slot};
use crate::primitive::Intrinsic;
use crate::types::Types;

/// What an instruction does, whichever opcode encodes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Copies or moves its input.
    Move,
    /// Copies a constant.
    Load,
    /// Releases a value that is no longer needed.
    Drop,
    /// Computes an intrinsic word.
    Apply(Intrinsic),
    /// Calls a Rust function.
    Native,
    /// Reads a variable.
    Fetch,
    /// Writes a variable.
    Store,
    /// Empties a variable if it holds the input and that is a vector or a dictionary. A `Store` follows.
    Vacate,
    /// Goes forward.
    Jump,
    /// Goes back, for one unit of fuel.
    Loop,
    /// Goes forward if its input is true.
    JumpIf,
    /// Goes forward if its input is false.
    JumpUnless,
    /// Goes forward unless the comparison holds.
    Unless(Intrinsic),
    /// Bails out unless its input is a list.
    RequireList,
    /// Bails out if its input is a word.
    RequireInert,
    /// Bails out unless its input is an integer that fits a machine word.
    RequireInteger,
    /// Stands right after a call, and gives the error that ended the call and whether there was one.
    Caught,
    /// Carries on from the source program, as the instruction's site describes it.
    Bail,
    /// Takes its outputs off the stack, top first, or bails out if there are too few.
    Pop,
    /// Puts its inputs on the stack.
    Push,
    /// Drops so many items from the stack.
    Discard,
    /// Gives the whole stack as a list.
    Save,
    /// Makes a list the whole stack.
    Restore,
    /// Calls a unit.
    Call,
    /// Calls its last input, a quotation promised to turn the others into one value.
    Invoke,
    /// Runs a quotation or a word on the stack.
    Run,
    /// [`Action::Call`] in place of the current frame.
    TailCall,
    /// [`Action::Invoke`] in place of the current frame.
    TailInvoke,
    /// [`Action::Run`] in place of the current frame.
    TailRun,
    /// Hands its inputs to the caller: to its slots if it expects them there, else to the stack.
    Return,
    /// Makes the closure of a procedure over its inputs.
    Close,
    /// Makes the suspended call of a procedure on its inputs.
    Delay,
    /// Evaluates its last input, applied to the others. The first argument is the last of those.
    Enter,
    /// [`Action::Enter`] in place of the current frame, and on any arguments that wait under it.
    TailEnter,
    /// The same for a procedure that is known, and all its inputs are arguments.
    TailStart,
    /// Goes forward unless its input is the integer.
    UnlessIs,
    /// Gives the parts of a pair. For anything else it only goes forward.
    Unpair,
}

impl Action {
    /// Whether the next instruction can follow.
    pub fn falls_through(self) -> bool {
        use Action::*;
        !matches!(
            self,
            Jump | Loop | Bail | TailCall | TailInvoke | TailRun | Return | TailEnter | TailStart
        )
    }

    /// The types that it lets through, if it is a guard.
    pub fn required(self) -> Option<Types> {
        match self {
            Self::RequireList => Some(Types::LIST),
            Self::RequireInert => Some(Types::INERT),
            Self::RequireInteger => Some(Types::INTEGER),
            _ => None,
        }
    }

    /// Whether it has a target.
    pub fn jumps(self) -> bool {
        use Action::*;
        matches!(
            self,
            Jump | Loop | JumpIf | JumpUnless | Unless(_) | UnlessIs | Unpair
        )
    }

    /// Whether it takes the place of the current frame.
    pub fn is_tail_call(self) -> bool {
        matches!(
            self,
            Self::TailCall | Self::TailInvoke | Self::TailRun | Self::TailEnter | Self::TailStart
        )
    }

    pub(crate) fn repeats_or_calls(self) -> bool {
        self == Self::Loop || self.calls() || self.is_tail_call()
    }

    /// Whether code runs that is not at hand.
    pub fn may_change_variables(self) -> bool {
        self.calls() || self.is_tail_call() || self == Self::Native
    }

    /// Whether it pushes a frame.
    pub fn calls(self) -> bool {
        matches!(self, Self::Call | Self::Invoke | Self::Run | Self::Enter)
    }
}

/// An operand that an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A slot that keeps its value.
    Borrow(Slot),
    /// A slot whose value the instruction uses up, if it succeeds.
    Take(Slot),
    /// A literal.
    Integer(i32),
}

impl Input {
    /// The slot read, if any.
    pub fn slot(self) -> Option<Slot> {
        match self {
            Self::Borrow(slot) | Self::Take(slot) => Some(slot),
            Self::Integer(_) => None,
        }
    }

    fn byte(self) -> u8 {
        self.slot().map_or(0, Slot::byte) | u8::from(matches!(self, Self::Take(_)))
    }

    fn from_byte(byte: u8) -> Self {
        (if byte & 1 == 0 {
            Self::Borrow
        } else {
            Self::Take
        })(Slot::from_byte(byte))
    }
}

/// A decoded instruction. Fields that its opcode lacks are zero.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// What it does.
    pub action: Action,
    /// What it reads, the top of the stack last.
    pub inputs: Vec<Input>,
    /// What it writes. They hold nothing that needs releasing once the inputs are taken.
    pub outputs: Vec<Slot>,
    /// See [`Field::Index`].
    pub index: u32,
    /// See [`Field::Window`].
    pub window: Slot,
    /// The offset it may jump to.
    pub target: usize,
    /// See [`Field::Seen`].
    pub seen: u8,
    /// See [`Field::Place`].
    pub place: u8,
}

impl Instruction {
    /// An instruction with no other operands.
    pub fn new(action: Action, inputs: Vec<Input>, outputs: Vec<Slot>) -> Self {
        Self {
            action,
            inputs,
            outputs,
            index: 0,
            window: Slot(0),
            target: 0,
            seen: 0,
            place: 0,
        }
    }

    fn fits(&self, opcode: Opcode) -> bool {
        if !opcode
            .action()
            .map_or(matches!(self.action, Action::Apply(_)), |action| {
                action == self.action
            })
        {
            return false;
        }
        let count = |wanted| {
            opcode
                .fields()
                .iter()
                .filter(|&&field| field == wanted)
                .count()
        };
        let literals = self
            .inputs
            .iter()
            .filter(|input| input.slot().is_none())
            .count();
        literals == count(Field::Int)
            && (count(Field::Ins) > 0 || count(Field::In) == self.inputs.len() - literals)
            && (count(Field::Outs) > 0 || count(Field::Out) == self.outputs.len())
    }

    /// Appends the bytes, with a [`Field::Target`], which is always last, left as zero.
    pub(crate) fn encode(&self, bytes: &mut Vec<u8>) {
        let opcode = Opcode::ALL
            .iter()
            .copied()
            .find(|&opcode| self.fits(opcode));
        let opcode = opcode.expect("the optimizer emits only what some opcode encodes");
        let (mut inputs, mut outputs) = (self.inputs.iter(), self.outputs.iter());
        bytes.push(opcode as u8);
        for field in opcode.fields() {
            match (field, self.action) {
                (Field::Kind, Action::Apply(intrinsic)) => bytes.push(intrinsic as u8),
                (Field::Seen | Field::Place | Field::Kind, _) => bytes.push(0),
                (Field::In, _) => bytes.extend(inputs.next().map(|input| input.byte())),
                (Field::Out, _) => bytes.extend(outputs.next().map(|slot| slot.byte())),
                (Field::Ins, _) => {
                    bytes.push(inputs.len() as u8);
                    bytes.extend(inputs.by_ref().map(|input| input.byte()));
                }
                (Field::Outs, _) => {
                    bytes.push(outputs.len() as u8);
                    bytes.extend(outputs.by_ref().map(|slot| slot.byte()));
                }
                (Field::Int, _) => {
                    let Some(Input::Integer(number)) = inputs.next() else {
                        unreachable!("a literal is the last input")
                    };
                    bytes.extend(number.to_ne_bytes());
                }
                (Field::Index, _) => bytes.extend(self.index.to_ne_bytes()),
                (Field::Window, _) => bytes.push(self.window.byte()),
                (Field::Target, _) => bytes.extend([0, 0]),
            }
        }
    }

    /// The instruction at `offset`, and the offset of the next.
    ///
    /// # Panics
    /// If there is none.
    pub fn decode(bytes: &[u8], offset: usize) -> (Self, usize) {
        Self::try_decode(bytes, offset).expect("the bytes are an instruction")
    }

    /// The same, or nothing if there is none.
    pub fn try_decode(bytes: &[u8], mut offset: usize) -> Option<(Self, usize)> {
        fn read<const N: usize>(bytes: &[u8], offset: &mut usize) -> [u8; N] {
            *offset += N;
            std::array::from_fn(|index| bytes.get(*offset - N + index).copied().unwrap_or(0))
        }
        let byte = |offset: &mut usize| read::<1>(bytes, offset)[0];
        let at = &mut offset;
        let opcode = *Opcode::ALL.get(usize::from(byte(at)))?;
        let mut this = Self::new(
            opcode.action().unwrap_or(Action::Bail),
            Vec::new(),
            Vec::new(),
        );
        for field in opcode.fields() {
            match field {
                Field::Seen => this.seen = byte(at),
                Field::Place => this.place = byte(at),
                Field::Kind => {
                    this.action = Action::Apply(*Intrinsic::ALL.get(usize::from(byte(at)))?)
                }
                Field::In => this.inputs.push(Input::from_byte(byte(at))),
                Field::Out => this.outputs.push(Slot::from_byte(byte(at))),
                Field::Ins => this
                    .inputs
                    .extend((0..byte(at)).map(|_| Input::from_byte(byte(at)))),
                Field::Outs => this
                    .outputs
                    .extend((0..byte(at)).map(|_| Slot::from_byte(byte(at)))),
                Field::Int => this
                    .inputs
                    .push(Input::Integer(i32::from_ne_bytes(read(bytes, at)))),
                Field::Index => this.index = u32::from_ne_bytes(read(bytes, at)),
                Field::Window => this.window = Slot::from_byte(byte(at)),
                Field::Target => {
                    let distance = i16::from_ne_bytes(read(bytes, at));
                    this.target = at.wrapping_add_signed(distance.into());
                }
            }
        }
        (offset <= bytes.len()).then_some((this, offset))
    }

    /// Every instruction of `bytes`, with its offset.
    pub fn decode_all(bytes: &[u8]) -> impl Iterator<Item = (usize, Self)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let offset = next;
            bytes.get(offset)?;
            let instruction;
            (instruction, next) = Self::decode(bytes, offset);
            Some((offset, instruction))
        })
    }
}

/// Shows everything but the index, which only the machine can name. `s1!` is a last use.
impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.action {
            Action::Apply(intrinsic) => format!("{intrinsic:?}"),
            Action::Unless(intrinsic) => format!("Unless{intrinsic:?}"),
            action => format!("{action:?}"),
        };
        let mut operands = Vec::new();
        for input in &self.inputs {
            operands.push(match input {
                Input::Borrow(slot) => slot.to_string(),
                Input::Take(slot) => format!("{slot}!"),
                Input::Integer(number) => number.to_string(),
            });
        }
        if !self.outputs.is_empty() {
            operands.push("->".into());
            operands.extend(self.outputs.iter().map(Slot::to_string));
        }
        if self.action.jumps() {
            operands.push(format!("@{}", self.target));
        }
        out.pad(format!("{name:14} {}", operands.join(" ")).trim_end())
    }
}
