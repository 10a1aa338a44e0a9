//! The predefined words of catbird, and Joy's top level.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![forbid(unsafe_code)]

mod aggregate;
mod compare;
mod csv;
mod explain;
pub mod foreign;
pub mod hint;
mod host;
mod json;
mod lines;
pub mod manual;
mod numeral;
mod operand;
pub mod port;
pub mod print;
mod queue;
#[cfg_attr(not(feature = "regex"), path = "regex/absent.rs")]
mod regex;
mod shell;
mod sort;
mod sprintf;
mod stream;
mod top_level;
pub mod warning;
mod words;

pub use compare::{doubt_about_order, is_filled_list};
pub use explain::{
    Explanation, defined_names, describe, explain, locate, suggest, type_name, with_article,
};
pub use host::{Autoput, Host, Loader, Permission, Permissions, output_fault};
pub use json::{is_null, null, parse as from_json};
pub use top_level::words::BUILT_IN_LIBRARIES;
pub use top_level::{
    Checkpoint, Defined, Description, Isolation, Linker, Observer, Progress, Purpose, Script,
    Session, Treatment, claim, define, note_folder, open_source, protect_words, read_limits,
};
pub use words::declarations;
