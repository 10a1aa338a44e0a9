//! Leaving machine code before it has finished.
//!
//! Each native frame writes its live slots to the exchange, has them recorded, and returns
//! [`UNWINDING`] to its caller, which does the same. The machine then rebuilds the records as
//! bytecode frames, outermost first, and the interpreter goes on as if it had been running all along.

use catbird_compiler::bytecode::{Input, Instruction, Slot};

use super::job::Root;
use crate::code::Address;
use crate::fault::Fault;
use crate::machine::Machine;
use crate::machine::frame::{Frame, Next, Place, SLOT_HEADROOM, Step};
use crate::value::{List, Tag, Value};

/// What a native function returns.
pub const FINISHED: u64 = 0;
pub const UNWINDING: u64 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// An assumption failed. The interpreter starts at the address, and notes what it finds.
    Guard,
    /// The instruction at the address is left to the interpreter.
    Instruction,
    /// A limit needs checking at the start of a unit or loop, or there is no machine code for it.
    Entry,
    /// The function that the instruction called has failed.
    Fault,
    /// The callee is unwinding. The address is that of the call's window operand.
    Callee,
}

/// One way out of a native function.
pub struct Exit {
    pub address: usize,
    pub reason: Reason,
    /// The code that it belongs to, to blame for a failed guard.
    pub root: Root,
    pub slots: Vec<Spill>,
}

/// A slot that an exit has written to the exchange.
#[derive(Clone, Copy)]
pub struct Spill {
    pub slot: Slot,
    /// Its tag, unless that was written too.
    pub tag: Option<Tag>,
    /// Whether it has no count of its own yet.
    pub is_lent: bool,
}

/// The native frames that have been left so far, innermost first.
#[derive(Default)]
pub struct Unwinding {
    frames: Vec<(Address, Reason, usize)>,
    values: Vec<(Slot, Value)>,
    /// What to do in place of an innermost frame.
    pub next: Option<Step>,
    /// A frame to push first.
    pub rest: Option<Frame>,
    /// A quotation that broke its promise, and its arguments.
    pub unpromised: Option<(List, Vec<Value>)>,
    /// The fault of a function, and what it left of its operands.
    pub fault: Option<(Fault, Vec<Value>)>,
    /// The code whose guard failed.
    pub blamed: Option<Root>,
}

impl Unwinding {
    pub fn record(
        &mut self,
        address: Address,
        reason: Reason,
        values: impl Iterator<Item = (Slot, Value)>,
    ) {
        self.frames.push((address, reason, self.values.len()));
        self.values.extend(values);
    }
}

impl Machine {
    /// Rebuilds the native frames in place of the top frame.
    pub(super) fn rebuild_frames(&mut self) -> Step {
        while let Some((address, reason, first_value)) = self.jit.unwinding.frames.pop() {
            for (slot, value) in self.jit.unwinding.values.drain(first_value..) {
                self.slots[self.base + slot.index()] = value;
            }
            match reason {
                Reason::Guard | Reason::Instruction => return Ok(Next::Code(address)),
                Reason::Entry => {
                    return Ok(self
                        .check_limits_at(address)?
                        .unwrap_or_else(|| self.look_in(address)));
                }
                Reason::Fault => return self.raise(address),
                Reason::Callee => {
                    self.frames.push(Frame::Caller(address));
                    self.base += crate::machine::window_at(address);
                    if self.slots.len() < self.base + SLOT_HEADROOM {
                        self.slots.resize(self.base + SLOT_HEADROOM, Value::VOID);
                        // Has the new size accounted for at the next call.
                        self.frame_room = 0;
                    }
                }
            }
        }
        if let Some((quotation, mut arguments)) = self.jit.unwinding.unpromised.take() {
            self.exchange[..arguments.len()].swap_with_slice(&mut arguments);
            return self.run_unpromised(quotation, arguments.len());
        }
        self.frames.extend(self.jit.unwinding.rest.take());
        self.jit.unwinding.next.take().unwrap_or(Ok(Next::Return))
    }

    fn raise(&mut self, address: Address) -> Step {
        let Some((fault, operands)) = self.jit.unwinding.fault.take() else {
            return Ok(Next::Code(address));
        };
        let unit = self.code.unit_at(address);
        let (instruction, _) = Instruction::decode(&unit.snapshot(), unit.offset(address));
        self.has_used_up_operands = operands[..instruction.inputs.len()]
            .iter()
            .any(|operand| operand.tag() == Tag::Void);
        for (input, operand) in instruction.inputs.iter().zip(operands) {
            if let Input::Take(slot) = input {
                self.slots[self.base + slot.index()] = operand;
            }
        }
        Err(fault.at(Place::Instruction(address)))
    }
}
