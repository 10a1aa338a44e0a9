//! The predefined words of catbird, and Joy's top level.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![forbid(unsafe_code)]

mod aggregate;
mod compare;
mod dict;
mod explain;
mod host;
mod json;
mod lazy;
pub mod manual;
mod numeral;
pub mod print;
mod session;
mod shell;
mod sort;
mod stream;
mod walk;
mod words;

use catbird_vm::Machine;

pub use dict::Dict;
pub use explain::{
    Explanation, defined_names, describe, explain, locate, suggest, type_name, with_article,
};
pub use host::{Autoput, Host, Loader, Permission, Permissions};
pub use json::{is_null, null, parse as from_json};
pub use lazy::{define_lazy_k, define_module, run_lazy_k, run_module};
pub use session::{
    Checkpoint, Observer, Progress, Script, Session, Treatment, define, read_limits,
};
pub use words::{BUILT_IN_LIBRARIES, library};

/// A machine with the predefined words and a default [`Host`].
pub fn new_machine() -> Machine {
    Machine::new(library(), |_| Box::new(Host::default()))
}
