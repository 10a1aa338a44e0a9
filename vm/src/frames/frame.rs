//! Frames: what remains to be done, kept on the heap so that a run can go deep, pause and resume.

use catbird_compiler::bytecode::{MAX_SLOTS, Opcode, UnitId};

use crate::code::Address;
use crate::context::Context;
use crate::fault::{Failure, Fault};
use crate::value::{List, Running, Value};
use crate::word::Word;

/// Makes the value that a script's handler gets for a failure.
pub type Describe = fn(&mut Context, &Failure) -> Result<Value, Fault>;

pub(crate) enum Frame {
    /// Bytecode that is waiting for a call. The address is of the call's window operand, which
    /// tells how many slots the frame has, and is followed by the slots for the results.
    Caller(Address),
    /// Bytecode that stopped at the start of a unit or a loop. Only ever the top frame.
    Entry(Address),
    /// A procedure that is waiting for a value, as a `Caller` is, and how many arguments wait under it.
    Waiting(Address, u32),
    /// A suspension to give the value to, and how many arguments wait for that.
    Update(Running, u32),
    /// A quotation to run.
    Run(List),
    /// A list of the one value that `dip` set aside, and whether the program wrote that `dip`.
    Push(List, bool),
    /// The stack to put back under the top item.
    Probe(List),
    Loop(Box<Loop>),
    Guard(Box<Guard>),
    /// A word ends here. The number is of such frames directly below.
    Leave(Word, u8),
    /// The host's call ends here.
    Host,
}

const _: () = assert!(size_of::<Frame>() <= 16);

pub(crate) struct Loop {
    pub test: List,
    pub body: List,
    /// Whether the test has just run, rather than the body.
    pub tested: bool,
    pub rounds: u32,
}

pub(crate) struct Guard {
    pub stack: List,
    pub handler: List,
}

/// What the machine does next.
pub(crate) enum Next {
    /// Whatever the top frame says.
    Return,
    /// Run a quotation, by its code if it has or deserves any.
    Call(List),
    /// Run a quotation item by item.
    Walk(List),
    /// Run a word.
    Word(Word),
    /// Call a unit whose parameters are in the first slots.
    Unit(UnitId),
    /// Check the limits at the start of a unit or a loop, then go on there.
    Entry(Address),
    /// Interpret from here.
    Code(Address),
    /// Give control back to the host, to be resumed with [`Next::Return`].
    Pause(Pause),
}

#[derive(Clone, Copy)]
pub(crate) enum Pause {
    OutOfFuel,
    Suspended,
}

/// Where a fault arose.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// Between words: the frames tell.
    Frames,
    Word(Word),
    Instruction(Address),
}

pub(crate) struct Stop {
    pub fault: Fault,
    pub place: Place,
}

pub(crate) type Flow<T = Next> = Result<T, Box<Stop>>;

impl Fault {
    #[cold]
    pub(crate) fn at(self, place: Place) -> Box<Stop> {
        Box::new(Stop { fault: self, place })
    }
}

impl From<Fault> for Box<Stop> {
    fn from(fault: Fault) -> Self {
        fault.at(Place::Frames)
    }
}

/// The slots that must exist from the start of the top frame: its own, and its callee's.
pub(crate) const SLOT_HEADROOM: usize = 2 * (MAX_SLOTS + 1);

/// How many slots a [`Frame::Caller`] has.
#[allow(unsafe_code)]
pub(crate) fn window_at(address: Address) -> usize {
    // SAFETY: a frame keeps its code alive, and its address is that of a window operand.
    usize::from(unsafe { &*address }.get() >> 1)
}

/// The instruction after the call of a [`Frame::Caller`], if it takes that call's errors.
#[allow(unsafe_code)]
pub(crate) fn catcher_after(address: Address) -> Option<Address> {
    // SAFETY: a frame keeps its code alive. A window is followed by a count of outputs, by those, and
    // by another instruction.
    unsafe {
        let next = address.add(2 + usize::from((*address.add(1)).get()));
        ((*next).get() == Opcode::Caught as u8).then_some(next)
    }
}
