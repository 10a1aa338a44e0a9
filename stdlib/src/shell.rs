//! Runs commands for `system` and for `$` lines.

use std::process::{Child, Command};
use std::sync::atomic::Ordering;
use std::thread::sleep;
use std::time::{Duration, Instant};

use catbird_vm::{Context, Fault, Limit};

use crate::host::{Host, Permission};

/// Runs a command on the process's own standard streams, and waits for it. Its status is ignored.
pub fn run_command(context: &mut Context, command: &str) -> Result<(), Fault> {
    Permission::Shell.require_for(context, command)?;
    context.state::<Host>().flush()?;
    let (shell, flag) = if cfg!(windows) {
        ("cmd", "/C")
    } else {
        ("sh", "-c")
    };
    let spawned = Command::new(shell).args([flag, command]).spawn();
    let mut child =
        spawned.map_err(|error| Fault::invalid(format!("cannot start the shell: {error}")))?;
    wait(context, &mut child).map_err(|limit| {
        let _ = child.kill().and_then(|()| child.wait());
        limit.into()
    })
}

/// Polls, so that the deadline and the interrupt flag hold while the command runs.
fn wait(context: &Context, child: &mut Child) -> Result<(), Limit> {
    let mut pause = Duration::from_micros(100);
    while let Ok(None) = child.try_wait() {
        if context.meter.interrupt.load(Ordering::Relaxed) {
            return Err(Limit::Interrupted);
        }
        if context
            .meter
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Err(Limit::Deadline);
        }
        sleep(pause);
        pause = Duration::from_millis(10).min(pause * 2);
    }
    Ok(())
}
