//! For the tests that press Ctrl-C.

use std::os::unix::process::CommandExt;
use std::process::Command;

/// Lets Ctrl-C reach the command even if the tests ignore it, as a script's background jobs do.
/// The command line would inherit that and, like any Unix program, respect it.
pub fn allow(command: &mut Command) -> &mut Command {
    // SAFETY: `signal` may be called between `fork` and `exec`, and this sets no handler.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    }
}
