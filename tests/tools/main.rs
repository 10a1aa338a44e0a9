//! The prompt, `check`, `fmt`, `test`, `doc` and the help, as their users meet them.

#![cfg(feature = "cli")]

mod check;
mod check_soundness;
mod fmt;
mod folder;
mod help;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
mod repl;
#[cfg(unix)]
mod terminal;
mod test;
