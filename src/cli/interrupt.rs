//! Ctrl-C and `--timeout`, for a program that may be waiting for input.
//!
//! The engine notices both by itself and reports where the program was. It cannot while it is
//! blocked in a read or waiting for a command, so after a moment's grace the process just ends.
//! Output is flushed before every such wait, so none is lost.

use std::thread;
use std::time::Duration;

use super::exit::Exit;
use crate::{Engine, Error, ErrorKind, Limit};

const GRACE: Duration = Duration::from_secs(1);

fn end_after_grace(limit: Limit, message: &str) {
    thread::sleep(GRACE);
    let error = Error::of_kind(ErrorKind::Limit(limit), message);
    std::process::exit(Exit::from(error).report().into());
}

/// Makes Ctrl-C and the engine's timeout end the process, whatever its one run is doing.
pub fn watch(engine: &Engine) {
    let handle = engine.interrupt_handle();
    // Without a handler Ctrl-C still ends the process, only with no report.
    let _ = ctrlc::try_set_handler(move || {
        handle.interrupt();
        end_after_grace(Limit::Interrupted, "the program was interrupted");
    });
    if let Some(timeout) = engine.limits.timeout {
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(timeout);
            end_after_grace(Limit::Timeout, "the program ran out of time");
        });
    }
}
