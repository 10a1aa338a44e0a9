//! Ctrl-C and `--timeout`, for a program that may be waiting for input.
//!
//! The engine notices both by itself and reports where the program was. It cannot while it is
//! blocked, so then the process just ends: at once if it waits for stdin, and after a moment's grace
//! if it waits for anything else. Output is flushed before such waits, so none is lost.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::exit::Exit;
use crate::{Engine, Error, ErrorKind, Limit};

const GRACE: Duration = Duration::from_secs(2);

static IS_READING: AtomicBool = AtomicBool::new(false);

/// The process's stdin, which tells when it is being waited for.
pub struct Stdin;

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        IS_READING.store(true, Ordering::Relaxed);
        let length = io::stdin().read(buffer);
        IS_READING.store(false, Ordering::Relaxed);
        length
    }
}

fn end_after_grace(limit: Limit, message: &str) {
    let start = Instant::now();
    loop {
        thread::sleep(GRACE / 50);
        if IS_READING.load(Ordering::Relaxed) || start.elapsed() >= GRACE {
            break;
        }
    }
    let error = Error::of_kind(ErrorKind::Limit(limit), message);
    std::process::exit(Exit::from(error).report().into());
}

/// Makes Ctrl-C and the engine's timeout end the process, whatever its one run is doing.
pub fn watch(engine: &Engine) {
    let handle = engine.interrupt_handle();
    // This leaves Ctrl-C ignored if the process was started so, as a script's background jobs are.
    // If it fails otherwise, Ctrl-C still ends the process, only with no report.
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
