//! Leaving machine code before it has finished.
//!
//! Each native frame writes its live slots to the exchange, has them recorded, and returns
//! [`UNWINDING`] to its caller, which does the same. The machine then rebuilds the records as
//! bytecode frames, outermost first, and the interpreter goes on as if it had been running all along.

use catbird_compiler::bytecode::{Input, Instruction, Slot};

use crate::code::Address;
use crate::fault::Fault;
use crate::frames::{Flow, Frame, Next, Place, SLOT_HEADROOM};
use crate::jit::Root;
use crate::jit::abi::Reason;
use crate::machine::Machine;
use crate::value::{List, Tag, Value};

/// The native frames that have been left so far, innermost first.
#[derive(Default)]
pub struct Unwinding {
    frames: Vec<(Address, Reason, usize)>,
    values: Vec<(Slot, Value)>,
    /// What to do in place of an innermost frame.
    pub next: Option<Flow>,
    /// A frame to push first.
    pub rest: Option<Frame>,
    /// A quotation that broke its promise, and its arguments.
    pub unpromised: Option<(List, Vec<Value>)>,
    /// The fault of a function, and what it left of its operands.
    pub fault: Option<(Fault, Vec<Value>)>,
    /// The code whose guard failed, or that refused to be entered.
    pub blamed: Option<(Root, Reason)>,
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
    pub(super) fn rebuild_frames(&mut self) -> Flow {
        while let Some((address, reason, first_value)) = self.native.unwinding.frames.pop() {
            for (slot, value) in self.native.unwinding.values.drain(first_value..) {
                self.frames.slots[self.frames.base + slot.index()] = value;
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
                    self.frames.list.push(Frame::Caller(address));
                    self.frames.base += crate::frames::window_at(address);
                    if self.frames.slots.len() < self.frames.base + SLOT_HEADROOM {
                        self.frames
                            .slots
                            .resize(self.frames.base + SLOT_HEADROOM, Value::VOID);
                        // Has the new size accounted for at the next call.
                        self.frames.room = 0;
                    }
                }
            }
        }
        if let Some((quotation, mut arguments)) = self.native.unwinding.unpromised.take() {
            self.exchange[..arguments.len()].swap_with_slice(&mut arguments);
            return self.run_unpromised(quotation, arguments.len());
        }
        self.frames.list.extend(self.native.unwinding.rest.take());
        self.native
            .unwinding
            .next
            .take()
            .unwrap_or(Ok(Next::Return))
    }

    fn raise(&mut self, address: Address) -> Flow {
        let Some((fault, operands)) = self.native.unwinding.fault.take() else {
            return Ok(Next::Code(address));
        };
        let unit = self.code.unit_at(address);
        let (instruction, _) = Instruction::decode(&unit.snapshot(), unit.offset(address));
        self.run.has_used_up_operands = operands[..instruction.inputs.len()]
            .iter()
            .any(|operand| operand.tag() == Tag::Void);
        for (input, operand) in instruction.inputs.iter().zip(operands) {
            if let Input::Take(slot) = input {
                self.frames.slots[self.frames.base + slot.index()] = operand;
            }
        }
        Err(fault.at(Place::Instruction(address)))
    }
}
