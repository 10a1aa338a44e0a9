//! Input and output a byte at a time, for programs in the lazy languages.
//!
//! Such a program has no way to flush, and may think for a long time after any byte. So output is
//! flushed before waiting for input, and after every byte unless they come too fast for that.

use std::io::{BufRead, ErrorKind};
use std::time::{Duration, Instant};

use catbird_vm::{Cause, Context, Fault};

use crate::host::Host;

/// What the input has after its last byte.
const END: i64 = 256;
/// Enough work to make the meter look at the limits, for a signal may have been Ctrl-C.
const POLL: usize = 4096;
/// In the long run there is at most one flush in this time, which keeps their cost to a few percent.
const FLUSH_INTERVAL: Duration = Duration::from_micros(100);
/// How far ahead of that rate a burst of output may get.
const BURST: Duration = Duration::from_millis(25);

#[derive(Default)]
pub(crate) struct Port {
    /// How many bytes can be read without waiting.
    pub at_hand: usize,
    is_at_end: bool,
    /// When the flushes so far will have been paid for.
    paid_until: Option<Instant>,
}

/// Starts afresh, for a new program.
pub fn open(context: &mut Context) {
    context.state::<Host>().port = Port::default();
}

/// The next byte of the input, or 256 at its end.
pub fn read(context: &mut Context) -> Result<i64, Fault> {
    loop {
        let host = context.state::<Host>();
        if host.port.is_at_end {
            return Ok(END);
        }
        if host.port.at_hand == 0 {
            host.flush()?;
        }
        match host.input.fill_buf() {
            Ok([]) => host.port.is_at_end = true,
            Ok(&[byte, ref others @ ..]) => {
                host.port.at_hand = others.len();
                host.input.consume(1);
                return Ok(byte.into());
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => context.charge(POLL)?,
            Err(error) => return Err(Cause::Host(Box::new(error)).into()),
        }
    }
}

/// Writes a byte.
pub fn write(context: &mut Context, byte: u8) -> Result<(), Fault> {
    let host = context.state::<Host>();
    host.write(&[byte])?;
    let Some(now) = catbird_vm::Meter::now() else {
        return host.flush();
    };
    let paid_until = host.port.paid_until.map_or(now, |it| it.max(now));
    if paid_until - now < BURST {
        host.port.paid_until = Some(paid_until + FLUSH_INTERVAL);
        host.flush()?;
    }
    Ok(())
}
