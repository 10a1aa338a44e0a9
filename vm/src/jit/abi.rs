//! What machine code and the machine that runs it agree on.

use catbird_compiler::bytecode::{Slot, UnitId};

use crate::value::Tag;

/// Calls an [`Entry`] from Rust.
#[derive(Clone, Copy)]
pub struct Trampoline(pub usize);

/// The address of a C function that takes the machine and two words, and returns one.
#[derive(Clone, Copy)]
pub struct Helper(pub usize);

/// The offsets of what machine code reaches in the machine, and the helpers that it calls.
pub struct Abi {
    pub slice: usize,
    pub exchange: usize,
    pub native_stack_limit: usize,
    pub stub_words: usize,
    pub name_hashes: usize,
    pub stack_bottom: usize,
    pub stack_top: usize,
    pub stack_end: usize,
    /// These three take a string and borrow what to add. They give the longer string, or else zero
    /// and take nothing.
    pub append_character: Helper,
    pub append_text: Helper,
    pub prepend_character: Helper,
    pub apply: Helper,
    pub call_function: Helper,
    /// They call a word's function, given its address. The indexes are its inputs and outputs.
    pub call_directly: [[Helper; 3]; 4],
    pub copy_record: Helper,
    pub discard: Helper,
    /// These three take a dictionary and a key's payload, and give one more than the key's place, zero
    /// if it has none, or [`UNDECIDED`]. The tag of a table's key is the first of the stubs' words.
    pub find_in_record: Helper,
    pub find_in_table: Helper,
    pub find_or_add_in_record: Helper,
    pub find_promised: Helper,
    pub find_unit: Helper,
    pub poll: Helper,
    pub record: Helper,
    pub refuse: Helper,
    pub release: Helper,
    pub replenish: Helper,
    pub require: Helper,
    pub reserve: Helper,
    pub restore: Helper,
    pub run: Helper,
    pub save: Helper,
    pub tail_run: Helper,
}

impl Abi {
    pub fn direct(&self, inputs: usize, outputs: usize) -> Option<Helper> {
        self.call_directly.get(inputs)?.get(outputs).copied()
    }
}

/// What a native function returns.
pub const FINISHED: u64 = 0;
pub const UNWINDING: u64 = 1;

/// What a search gives if it leaves the key to the word's own function.
pub const UNDECIDED: i64 = -1;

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

/// A place where machine code can be entered: the start of a unit, or a loop's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Root {
    pub unit: UnitId,
    pub offset: usize,
}
