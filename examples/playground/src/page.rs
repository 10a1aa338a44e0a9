//! What `site/worker.js` provides.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};

const MAX_OUTPUT_BYTES: usize = 100_000;

/// Each job has an instance of its own, so this starts at 0.
static PRINTED: AtomicUsize = AtomicUsize::new(0);

// None of them writes to this module's memory.
#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Gives -1 at the end.
    safe fn next_byte_of_job() -> i32;
    safe fn print(bytes: *const u8, length: usize);
    safe fn finish(bytes: *const u8, length: usize);
}

pub fn job() -> Vec<u8> {
    std::iter::from_fn(|| next_byte_of_job().try_into().ok()).collect()
}

pub fn answer(json: &str) {
    finish(json.as_ptr(), json.len());
}

/// How many bytes the program has printed.
pub fn printed() -> usize {
    PRINTED.load(Ordering::Relaxed)
}

/// It has no buffer, so that stopping a program loses nothing.
pub struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = bytes.len().min(MAX_OUTPUT_BYTES - printed());
        if length == 0 && !bytes.is_empty() {
            return Err(io::Error::other(format!(
                "the page shows at most {MAX_OUTPUT_BYTES} bytes of output"
            )));
        }
        PRINTED.fetch_add(length, Ordering::Relaxed);
        print(bytes.as_ptr(), length);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
