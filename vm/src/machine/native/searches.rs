//! The helpers that find a key for machine code, which then reads or writes its value by itself.
//!
//! Each is lent a dictionary and a key, uses no fuel and raises no fault.

#![allow(unsafe_code)]
#![allow(
    clippy::missing_safety_doc,
    reason = "the module's contract covers them all"
)]

use std::mem::ManuallyDrop;

use super::helpers::owned;
use crate::jit::abi::UNDECIDED;
use crate::machine::Machine;
use crate::value::{Tag, Value};

#[inline(always)]
unsafe fn lent(dict: u64, tag: u64, key: u64) -> [ManuallyDrop<Value>; 2] {
    // SAFETY: they are the parts of live values, and no count is given up.
    unsafe { [owned(Tag::Dict as u64, dict), owned(tag, key)] }.map(ManuallyDrop::new)
}

#[inline(always)]
fn answer(search: Option<Option<usize>>) -> u64 {
    search.map_or(UNDECIDED as u64, |place| {
        place.map_or(0, |it| it as u64 + 1)
    })
}

pub(super) unsafe extern "C" fn find_in_table(machine: &mut Machine, dict: u64, key: u64) -> u64 {
    // SAFETY: as the module says.
    let [dict, key] = unsafe { lent(dict, machine.native.stub_words[0], key) };
    answer(
        dict.as_dict()
            .and_then(|table| table.place_in_table(&mut machine.context, &key)),
    )
}

pub(super) unsafe extern "C" fn find_in_record(_: &mut Machine, dict: u64, key: u64) -> u64 {
    // SAFETY: as the module says.
    let [dict, key] = unsafe { lent(dict, Tag::Text as u64, key) };
    answer(
        dict.as_dict()
            .filter(|it| !it.is_table())
            .map(|record| record.place_in_record(&key)),
    )
}

/// The caller is the record's only owner, so it stays in its cell.
pub(super) unsafe extern "C" fn find_or_add_in_record(
    machine: &mut Machine,
    dict: u64,
    key: u64,
) -> u64 {
    // SAFETY: as the module says.
    let [mut dict, key] = unsafe { lent(dict, Tag::Text as u64, key) };
    let record = dict.as_dict_mut().filter(|it| !it.entries().is_table());
    answer(
        record
            .and_then(|it| it.make_place(&machine.context.heap, &key))
            .map(Some),
    )
}
