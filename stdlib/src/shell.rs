//! Runs commands for `system`, for `$` lines and for `run-command`.

use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::thread::{self, sleep};
use std::time::Duration;

use catbird_vm::{Context, Fault};

use crate::host::{Host, Permission};

/// The longest wait between two looks at the deadline and the interrupt flag.
const MAX_PAUSE: Duration = Duration::from_millis(10);

/// A child that does not outlive the word that started it.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Runs a command on the process's own standard streams, and waits for it. Its status is ignored.
pub fn run_command(context: &mut Context, command: &str) -> Result<(), Fault> {
    Permission::Shell.require_for(context, command)?;
    context.state::<Host>().flush()?;
    let spawned = shell(command).spawn();
    let child =
        spawned.map_err(|error| Fault::invalid(format!("cannot start the shell: {error}")))?;
    wait(context, Running(child)).map(drop)
}

#[cfg(not(windows))]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", command]);
    shell
}

/// `cmd` does not undo the quoting that other programs get. With `/S` it drops just the outer quotes.
#[cfg(windows)]
fn shell(command: &str) -> Command {
    use std::os::windows::process::CommandExt;
    let mut shell = Command::new("cmd");
    shell.raw_arg(format!("/S /C \"{command}\""));
    shell
}

/// Runs a program without a shell or any input, and gives its output and its status.
pub fn run_program(
    context: &mut Context,
    program: &str,
    arguments: &[&str],
) -> Result<(Vec<u8>, i64), Fault> {
    Permission::Shell.require_for(context, program)?;
    context.state::<Host>().flush()?;
    let failed = |error: io::Error| Fault::invalid(format!("cannot run {program:?}: {error}"));
    let name = program.trim_end_matches(['.', ' ']).to_ascii_lowercase();
    if cfg!(windows) && (name.ends_with(".bat") || name.ends_with(".cmd")) {
        return Err(failed(io::Error::other("a batch file needs the shell")));
    }
    let spawned = Command::new(program)
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn();
    let mut child = Running(spawned.map_err(failed)?);
    let mut pipe = child.0.stdout.take().expect("it was piped");

    // Reading a pipe cannot be given a deadline, so another thread does the waiting.
    let (sender, pieces) = sync_channel(1);
    let forward = move || loop {
        let mut buffer = [0; 1 << 16];
        let piece = match pipe.read(&mut buffer) {
            Ok(0) => break,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            read => read.map(|length| buffer[..length].to_vec()),
        };
        if sender.send(piece).is_err() {
            break;
        }
    };
    thread::Builder::new().spawn(forward).map_err(failed)?;
    let mut output = Vec::new();
    loop {
        context.meter.check_time()?;
        let piece = match pieces.recv_timeout(MAX_PAUSE) {
            Ok(piece) => piece.map_err(failed)?,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        context.heap.check(output.len() + piece.len())?;
        // Fuel must not depend on how the output happens to be cut.
        context.charge((output.len() % 16 + piece.len()) / 16)?;
        output.extend(piece);
    }
    Ok((
        output,
        code_of(wait(context, child)?.map_err(failed)?).into(),
    ))
}

/// A status as shells give it, where a signal counts from 128.
fn code_of(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(-1)
}

/// Polls, so that the deadline and the interrupt flag hold while the command runs.
fn wait(context: &Context, mut child: Running) -> Result<io::Result<ExitStatus>, Fault> {
    let mut pause = Duration::from_micros(100);
    loop {
        if let Some(status) = child.0.try_wait().transpose() {
            return Ok(status);
        }
        context.meter.check_time()?;
        sleep(pause);
        pause = MAX_PAUSE.min(pause * 2);
    }
}
