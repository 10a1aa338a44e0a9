//! The `catbird` program, run as a user runs it.

#![cfg(feature = "cli")]

#[cfg(unix)]
#[path = "../support/ctrl_c.rs"]
mod ctrl_c;
mod disasm;
mod faithful;
mod hints;
mod limits;
mod manual;
#[cfg(unix)]
mod process;
mod run;
mod scripting;
mod warnings;

use std::io::Write;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// The values of `--engine` that this build has, but for the default.
const ENGINES: &[&str] = if cfg!(feature = "jit") {
    &["interp", "jit"]
} else {
    &["interp"]
};

/// The status, stdout and stderr of a finished process.
#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            output: String::from_utf8(output.stdout).unwrap(),
            errors: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Outcome {
    #[track_caller]
    fn prints(&self, output: &str) {
        assert_eq!(
            (self.status, &*self.output, &*self.errors),
            (Some(0), output, "")
        );
    }

    #[track_caller]
    fn fails(&self, status: i32, complaint: &str) {
        assert!(
            self.status == Some(status) && self.errors.contains(complaint),
            "{self:?}"
        );
    }
}

/// A temporary folder to run in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_catbird"));
        command.args(arguments).current_dir(&self.0);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn pipe(&self, input: &str, arguments: &[&str]) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        // The program is free not to read it.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        child.wait_with_output().unwrap().into()
    }

    fn catbird(&self, arguments: &[&str]) -> Outcome {
        self.pipe("", arguments)
    }
}

fn catbird(arguments: &[&str]) -> Outcome {
    Folder::with(&[]).catbird(arguments)
}
