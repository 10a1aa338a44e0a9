//! The prompt, `check`, `fmt`, `test`, `doc`, `lsp` and the help, as their users meet them.

#![cfg(feature = "cli")]

mod check;
mod check_soundness;
#[cfg(unix)]
#[path = "../support/ctrl_c.rs"]
mod ctrl_c;
mod editor;
mod fmt;
mod folder;
mod help;
mod lsp;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
mod repl;
#[cfg(unix)]
mod terminal;
mod test;
