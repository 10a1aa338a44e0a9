//! What a native word can reach: everything in a machine but its stacks and code.

use std::any::Any;

use num_bigint::BigInt;

use crate::dict::KeyHasher;
use crate::dictionary::Dictionary;
use crate::fault::{Fault, Limit};
use crate::library::{HostState, Library};
use crate::meter::{Limits, Meter};
use crate::source::Sources;
use crate::value::{Heap, Names, Text, Value};
use crate::warning::Warnings;

/// The surroundings of a native word.
pub struct Context {
    /// Names and their meanings.
    pub dictionary: Dictionary,
    /// The texts that positions refer to.
    pub sources: Sources,
    /// The library's own state.
    pub host: HostState,
    /// Fuel, the deadline and the interrupt flag.
    pub meter: Meter,
    /// What becomes of warnings.
    pub warnings: Warnings,
    /// What the host has lent to its words.
    pub loans: crate::Loans,
    pub(crate) limits: Limits,
    /// Changes whenever a run fails or pauses, and so leaves what it had begun.
    pub(crate) epoch: u16,
    is_state_used: bool,
    pub(crate) names: Names,
    pub(crate) hasher: KeyHasher,
    /// How many keys have been removed from tables with many gaps, since one last lost its gaps.
    pub(crate) removals: usize,
    /// The payload of the key that was last hashed, and its place. It is only a guess.
    pub(crate) last_found: (u64, usize),
    /// Where values live. It comes last so that it is dropped after them.
    pub heap: Heap,
}

impl Context {
    pub(crate) fn new(library: &'static Library, heap: Heap, host: HostState) -> Self {
        Self {
            dictionary: Dictionary::new(library, &heap),
            sources: Sources::default(),
            host,
            meter: Meter::default(),
            warnings: Warnings::default(),
            loans: Default::default(),
            limits: Limits::default(),
            epoch: 0,
            is_state_used: false,
            names: Names::new(&heap),
            hasher: KeyHasher::default(),
            removals: 0,
            last_found: (0, usize::MAX),
            heap,
        }
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Pays for `work` steps of a long operation, about one for each list member or 16 bytes of
    /// text, and checks every limit now and then. A loop that allocates cells must call this.
    #[inline(always)]
    pub fn charge(&mut self, work: usize) -> Result<(), Fault> {
        self.meter.charge(work, &self.heap)
    }

    /// A copy of `text`, paid for.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Text, Fault> {
        self.charge(text.len() / 16)?;
        Ok(self.heap.text(text)?)
    }

    /// A number that stays the same for as long as no run fails or pauses.
    pub fn epoch(&self) -> u16 {
        self.epoch
    }

    /// The library's state.
    ///
    /// # Panics
    /// If the machine was made with a state of another type.
    #[inline]
    pub fn state<T: Any>(&mut self) -> &mut T {
        self.state_and_meter().0
    }

    /// The same, if anything has asked for it since this was last called.
    #[inline]
    pub fn state_if_used<T: Any>(&mut self) -> Option<&mut T> {
        std::mem::take(&mut self.is_state_used).then(|| self.host.downcast_mut())?
    }

    /// The library's state, along with the meter.
    #[inline]
    pub fn state_and_meter<T: Any>(&mut self) -> (&mut T, &Meter) {
        self.is_state_used = true;
        let state = self.host.downcast_mut();
        let state = state.expect("a library's words run only with its own state");
        (state, &self.meter)
    }

    /// Fails if an integer of this many bits would pass the limit.
    pub fn check_integer_bits(&self, bits: u64) -> Result<(), Fault> {
        if bits > self.limits.integer_bits.max(64) {
            Err(Limit::IntegerSize.into())
        } else {
            Ok(())
        }
    }

    /// An integer of any size, in its smallest representation.
    pub fn integer(&self, number: BigInt) -> Result<Value, Fault> {
        self.check_integer_bits(number.bits())?;
        Ok(self.heap.integer(number)?)
    }
}
