//! Everything about terms: their syntax, the translations of the thesis, and the lazy languages.
//!
//! Nothing here evaluates a term. That is done by running the stack program or the bytecode that it is
//! translated to.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![forbid(unsafe_code)]

pub mod lazy;
pub mod term;
pub mod thesis;

use std::sync::LazyLock;

use catbird_stdlib::Host;
use catbird_vm::{Library, Machine};

/// A machine with the predefined words, the run time of the lazy languages and a default [`Host`].
pub fn new_machine() -> Machine {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        Library::new(catbird_stdlib::declarations().chain(lazy::RUN_TIME.iter().copied().flatten()))
    });
    Machine::new(&LIBRARY, |_| {
        let mut host = Host::default();
        host.define_module = Some(|machine, source| lazy::define_module(machine, source).map(drop));
        Box::new(host)
    })
}
