//! The boundary with machine code: the way in, and the functions that it calls back.
//!
//! Machine code keeps the address of the [`Machine`] in a pinned register and passes it to every
//! helper. It runs only inside [`Machine::call_native`], which holds the one borrow of the machine
//! and lends it on. Values cross in the exchange, or as a tag and bits that own one count.

#![allow(unsafe_code)]

use std::mem::{ManuallyDrop, offset_of};
use std::sync::LazyLock;

use catbird_compiler::bytecode::{Slot, UnitId};
use catbird_compiler::primitive::Intrinsic;

use super::searches;
use crate::code::{Entry, Function, Tables};
use crate::context::Context;
use crate::fault::Fault;
use crate::frames::{Flow, Next, Place};
use crate::jit::Root;
use crate::jit::abi::{Abi, Exit, FINISHED, Helper, Reason, Spill, Trampoline, UNWINDING};
use crate::machine::Machine;
use crate::native::Body;
use crate::value::{List, Side, Tag, Value};
use crate::word::Word;

fn helper(function: unsafe extern "C" fn(&mut Machine, u64, u64) -> u64) -> Helper {
    Helper((function as *const ()).expose_provenance())
}

pub static ABI: LazyLock<Abi> = LazyLock::new(|| Abi {
    slice: offset_of!(Machine, context.meter.slice),
    exchange: offset_of!(Machine, exchange),
    native_stack_limit: offset_of!(Machine, native.stack_limit),
    stub_words: offset_of!(Machine, native.stub_words),
    name_hashes: offset_of!(Machine, context.dictionary.name_hashes_address),
    stack_bottom: offset_of!(Machine, stack.bottom),
    stack_top: offset_of!(Machine, stack.top),
    stack_end: offset_of!(Machine, stack.end),
    append_character: helper(add_short::<{ Tag::Character as u64 }, true>),
    append_text: helper(add_short::<{ Tag::Text as u64 }, true>),
    prepend_character: helper(add_short::<{ Tag::Character as u64 }, false>),
    apply: helper(apply),
    call_function: helper(call_function),
    call_directly: [
        direct_calls::<0>(),
        direct_calls::<1>(),
        direct_calls::<2>(),
        direct_calls::<3>(),
    ],
    copy_record: helper(copy_record),
    discard: helper(discard),
    find_in_record: helper(searches::find_in_record),
    find_in_table: helper(searches::find_in_table),
    find_or_add_in_record: helper(searches::find_or_add_in_record),
    find_promised: helper(find_promised),
    find_unit: helper(find_unit),
    poll: helper(poll),
    record: helper(record),
    refuse: helper(refuse),
    release: helper(release),
    replenish: helper(replenish),
    require: helper(require),
    reserve: helper(reserve),
    restore: helper(restore),
    run: helper(run::<false>),
    save: helper(save),
    tail_run: helper(run::<true>),
});

impl Machine {
    /// Runs machine code from this machine's current backend.
    #[inline]
    pub(super) fn call_native(&mut self, trampoline: Trampoline, entry: Entry) -> u64 {
        // SAFETY: both addresses are of finalized functions with these signatures, in a backend
        // that is replaced only when code is discarded, which no helper does. The code was made
        // from this machine's units, and the entry checks the types of what it is given.
        unsafe {
            let address = std::ptr::with_exposed_provenance::<u8>(trampoline.0);
            std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut Machine, u64) -> u64>(
                address,
            )(self, entry.0)
        }
    }

    fn unwind_to(&mut self, next: Flow) -> u64 {
        self.native.unwinding.next = Some(next);
        UNWINDING
    }

    /// Leaves the call of a unit, whose parameters are in the exchange, to the interpreter.
    fn unwind_into(&mut self, id: UnitId) -> u64 {
        let unit = self.code.unit(id);
        let parameters = self.exchange[..unit.code.signature.parameters]
            .iter_mut()
            .map(Value::take);
        self.native
            .unwinding
            .record(unit.start(), Reason::Entry, (0..).map(Slot).zip(parameters));
        self.context.meter.slice -= 1;
        UNWINDING
    }

    #[inline(always)]
    fn entry_or_unwind(&mut self, id: UnitId) -> u64 {
        self.code
            .unit(id)
            .native
            .get()
            .map_or_else(|| self.unwind_into(id), |entry| entry.0)
    }

    /// Calls a function on the exchange, for the instruction at `address`.
    #[inline(always)]
    fn call_on_exchange(
        &mut self,
        (inputs, outputs): (usize, usize),
        address: u64,
        call: impl Fn(&Tables, &mut Context, &mut [Value]) -> Result<(), Fault>,
    ) -> u64 {
        let length = inputs.max(outputs);
        while let Err(fault) = call(
            &self.code.tables,
            &mut self.context,
            &mut self.exchange[..length],
        ) {
            if !self.goes_on_after(fault, length, address) {
                return UNWINDING;
            }
        }
        self.exchange[outputs..length]
            .iter_mut()
            .for_each(|operand| drop(operand.take_fresh()));
        FINISHED
    }

    /// Whether a fault is only a warning that has been given. Otherwise it is kept for unwinding.
    #[cold]
    fn goes_on_after(&mut self, fault: Fault, operands: usize, address: u64) -> bool {
        // Only a new warning is worth leaving machine code for. The interpreter will meet it
        // at the same address, so this place goes by another number.
        let (warnings, call) = (&mut self.context.warnings, self.frames.ending_call());
        warnings.is_excused =
            (warnings.to_report(&fault)).is_some_and(|it| !warnings.is_news(it, !address, call));
        if !warnings.is_excused {
            self.native.unwinding.fault = Some((
                fault,
                self.exchange[..operands]
                    .iter_mut()
                    .map(Value::take)
                    .collect(),
            ));
        }
        warnings.is_excused
    }

    /// Runs a quotation on the stack as far as that needs no frame.
    #[inline(always)]
    fn run_quotation(&mut self, quotation: &List) -> Flow<u64> {
        let id = match self
            .code
            .find_code(quotation, &mut self.stack, &mut self.context)?
        {
            Ok(id) => id,
            Err(rest) if self.context.meter.slice < 0 => {
                return Ok(self.unwind_to(Ok(Next::Walk(rest))));
            }
            Err(rest) => {
                let Some((word, rest)) = self.walk_simple(rest.items())? else {
                    return Ok(FINISHED);
                };
                let next;
                (next, self.native.unwinding.rest) = self.go_on(word, rest)?;
                return Ok(self.unwind_to(Ok(next)));
            }
        };
        self.run_unit(id)
    }

    #[inline]
    fn run_deferred(&mut self, word: Word, is_tail: bool) -> Flow<u64> {
        if let Some(id) = self.find_deferred(word, is_tail)? {
            return self.run_unit(id);
        }
        let is_done = self
            .run_simple(word)
            .map_err(|fault| fault.at(Place::Word(word)))?;
        Ok(if is_done {
            FINISHED
        } else {
            self.unwind_to(Ok(Next::Word(word)))
        })
    }

    /// Runs a unit whose parameters are on the stack, or gives the entry that will.
    #[inline(always)]
    fn run_unit(&mut self, id: UnitId) -> Flow<u64> {
        let unit = self.code.unit(id);
        let (signature, entry) = (unit.code.signature, unit.native.get());
        for slot in self.exchange[..signature.parameters].iter_mut().rev() {
            std::mem::forget(std::mem::replace(
                slot,
                self.stack.pop().unwrap_or_default(),
            ));
        }
        Ok(
            match (entry.zip(self.native.jit.trampoline), signature.results) {
                (None, _) => self.unwind_into(id),
                (Some((entry, _)), None) => entry.0,
                (Some((entry, trampoline)), Some(results)) => {
                    match self.call_native(trampoline, entry) {
                        FINISHED => self.push_exchange(results).map(|()| FINISHED)?,
                        status => status,
                    }
                }
            },
        )
    }
}

/// # Safety
/// The two words are the parts of a value whose count the caller gives up.
#[inline(always)]
pub(super) unsafe fn owned(tag: u64, bits: u64) -> Value {
    // SAFETY: as the caller promises.
    unsafe { Value::from_parts(std::mem::transmute::<u64, Tag>(tag), bits) }
}

/// Records the frame that `exit` describes.
///
/// # Safety
/// `exit` is the address of a live [`Exit`], whose slots have been written to the exchange.
unsafe extern "C" fn record(machine: &mut Machine, exit: u64, _: u64) -> u64 {
    // SAFETY: exits live as long as the code that refers to them.
    let exit = unsafe { &*std::ptr::with_exposed_provenance::<Exit>(exit as usize) };
    let values = exit.slots.iter().map(|&Spill { slot, tag, is_lent }| {
        let (written_tag, bits) = machine.exchange[slot.index()].take().into_parts();
        // SAFETY: the frame owned this value and is about to return without releasing it, or else
        // its lender is alive and we only copy it.
        let value =
            ManuallyDrop::new(unsafe { Value::from_parts(tag.unwrap_or(written_tag), bits) });
        (
            slot,
            if is_lent {
                (*value).clone()
            } else {
                ManuallyDrop::into_inner(value)
            },
        )
    });
    machine.native.unwinding.record(
        std::ptr::with_exposed_provenance(exit.address),
        exit.reason,
        values,
    );
    if exit.reason == Reason::Guard {
        machine.native.unwinding.blamed = Some((exit.root, Reason::Guard));
    }
    UNWINDING
}

/// Leaves to the interpreter a call whose values have types that the entry was not made for.
extern "C" fn refuse(machine: &mut Machine, unit: u64, offset: u64) -> u64 {
    let root = Root {
        unit: UnitId(unit as u32),
        offset: offset as usize,
    };
    let unit = machine.code.unit(root.unit);
    let values = unit
        .live_at(root.offset)
        .iter()
        .map(|slot| (slot, machine.exchange[slot.index()].take()));
    machine.native.unwinding.record(
        unit.start().wrapping_add(root.offset),
        Reason::Entry,
        values,
    );
    machine.native.unwinding.blamed = Some((root, Reason::Entry));
    machine.context.meter.slice -= i64::from(root.offset == 0);
    UNWINDING
}

/// Starts a new slice of fuel if no limit objects. If one does, the machine will find it again.
extern "C" fn poll(machine: &mut Machine, _: u64, _: u64) -> u64 {
    u64::from(
        machine.code.is_too_large() || machine.context.meter.poll(&machine.context.heap).is_err(),
    )
}

extern "C" fn replenish(machine: &mut Machine, _: u64, _: u64) -> u64 {
    machine.context.heap.replenish();
    FINISHED
}

/// # Safety
/// See [`owned`].
unsafe extern "C" fn release(_: &mut Machine, tag: u64, bits: u64) -> u64 {
    // SAFETY: as the caller promises.
    drop(unsafe { owned(tag, bits) });
    FINISHED
}

extern "C" fn apply(machine: &mut Machine, intrinsic: u64, address: u64) -> u64 {
    let function = Function::Intrinsic(Intrinsic::ALL[intrinsic as usize]);
    machine.call_on_exchange(function.arity(), address, |_, context, operands| {
        function.call(context, operands)
    })
}

extern "C" fn call_function(machine: &mut Machine, index: u64, address: u64) -> u64 {
    let arity = machine.code.tables.functions[index as usize].arity();
    machine.call_on_exchange(arity, address, |tables, context, operands| {
        tables.functions[index as usize].call(context, operands)
    })
}

/// # Safety
/// `body` is the address of a [`Body`].
unsafe extern "C" fn call_directly<const INPUTS: usize, const OUTPUTS: usize>(
    machine: &mut Machine,
    body: u64,
    address: u64,
) -> u64 {
    // SAFETY: as the caller promises.
    let body = unsafe {
        std::mem::transmute::<*const (), Body>(std::ptr::with_exposed_provenance(body as usize))
    };
    machine.call_on_exchange((INPUTS, OUTPUTS), address, |_, context, operands| {
        body(context, operands)
    })
}

fn direct_calls<const INPUTS: usize>() -> [Helper; 3] {
    [
        helper(call_directly::<INPUTS, 0>),
        helper(call_directly::<INPUTS, 1>),
        helper(call_directly::<INPUTS, 2>),
    ]
}

/// # Safety
/// The caller gives up a count of the string unless this gives zero, and lends a value of this tag.
unsafe extern "C" fn add_short<const TAG: u64, const IS_LAST: bool>(
    machine: &mut Machine,
    text: u64,
    added: u64,
) -> u64 {
    // SAFETY: as the caller promises.
    let [mut text, added] =
        unsafe { [owned(Tag::Text as u64, text), owned(TAG, added)] }.map(ManuallyDrop::new);
    let side = if IS_LAST { Side::Back } else { Side::Front };
    if text.add_short(&machine.context.heap, &added, side) {
        text.bits()
    } else {
        0
    }
}

/// Gives a copy of a shared record.
///
/// # Safety
/// The caller gives up a count of that record.
unsafe extern "C" fn copy_record(machine: &mut Machine, record: u64, _: u64) -> u64 {
    // SAFETY: as the caller promises.
    let mut record = unsafe { owned(Tag::Dict as u64, record) };
    record
        .as_dict_mut()
        .map(|it| it.fields_mut(&machine.context.heap));
    record.into_parts().1
}

extern "C" fn require(machine: &mut Machine, count: u64, _: u64) -> u64 {
    machine.stack.require(count as usize).is_err().into()
}

extern "C" fn reserve(machine: &mut Machine, count: u64, _: u64) -> u64 {
    machine.stack.reserve(count as usize).is_err().into()
}

extern "C" fn discard(machine: &mut Machine, count: u64, _: u64) -> u64 {
    (0..count).for_each(|_| drop(machine.stack.pop()));
    FINISHED
}

extern "C" fn save(machine: &mut Machine, _: u64, _: u64) -> u64 {
    Value::from(machine.stack.save()).into_parts().1
}

/// # Safety
/// See [`owned`].
unsafe extern "C" fn restore(machine: &mut Machine, tag: u64, bits: u64) -> u64 {
    // SAFETY: as the caller promises.
    machine
        .stack
        .restore(unsafe { owned(tag, bits) }.take_list().unwrap_or_default());
    FINISHED
}

/// Finds the entry of a unit whose parameters are in the exchange.
extern "C" fn find_unit(machine: &mut Machine, unit: u64, _: u64) -> u64 {
    machine.entry_or_unwind(UnitId(unit as u32))
}

/// Finds the entry for an `Invoke`, whose inputs are in the exchange.
extern "C" fn find_promised(machine: &mut Machine, inputs: u64, _: u64) -> u64 {
    let count = inputs as usize - 1;
    let Some(quotation) = machine.exchange[count].take_list() else {
        let fault = Fault::needs("a quotation", [&machine.exchange[count]]);
        machine.exchange.fill(Value::VOID);
        return machine.unwind_to(Err(fault.into()));
    };
    match machine.code.open_promised(
        quotation,
        count,
        &mut machine.exchange,
        &mut machine.context,
    ) {
        (_, Ok(id)) => machine.entry_or_unwind(id),
        (count, Err(rest)) => {
            let arguments = machine.exchange[..count]
                .iter_mut()
                .map(Value::take)
                .collect();
            machine.native.unwinding.unpromised = Some((rest, arguments));
            UNWINDING
        }
    }
}

/// Runs a quotation or a word on the stack, or finds the entry that will.
///
/// # Safety
/// See [`owned`].
unsafe extern "C" fn run<const IS_TAIL: bool>(machine: &mut Machine, tag: u64, bits: u64) -> u64 {
    // SAFETY: as the caller promises.
    let mut program = unsafe { owned(tag, bits) };
    let status = match (program.take_list(), program.as_word()) {
        (Some(quotation), _) => machine.run_quotation(&quotation),
        (_, Some(word)) => machine.run_deferred(word, IS_TAIL),
        _ => Ok(FINISHED),
    };
    status.unwrap_or_else(|stop| machine.unwind_to(Err(stop)))
}
