//! Pipes, signals and terminals.

use std::io::Read;
use std::process::Command;

use crate::{ENGINES, Folder, Outcome};

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let long = "1 put. ".repeat(3000);
    let folder = Folder::with(&[("long.joy", &long)]);
    let cases = [
        &["-e", "[[1 put] [] try] forever"][..],
        &["-e", "1"],
        &["disasm", "long.joy"],
    ];
    for arguments in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Outcome::from(folder.command(arguments).stdout(writer).output().unwrap()).prints("");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let folder = Folder::with(&[]);
    for arguments in [
        &["-e", "1"][..],
        &["-e", "1 put quit"],
        &["disasm", "-e", "1"],
    ] {
        let full = std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap();
        Outcome::from(folder.command(arguments).stdout(full).output().unwrap())
            .fails(1, "No space left");
    }
}

#[test]
fn ctrl_c_ends_a_busy_or_waiting_program_and_keeps_its_output() {
    let folder = Folder::with(&[]);
    for engine in ENGINES {
        for (work, complaint) in [
            ("[[] forever] [] try", "┌─ <eval>:1:"),
            ("stdin fgets", "interrupted"),
        ] {
            let code = format!("1 put stderr '! fputch {work}");
            crate::ctrl_c::allow();
            let mut child = folder
                .command(&["--engine", engine, "-e", &code])
                .spawn()
                .unwrap();
            let _silent = child.stdin.take();
            child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
            let kill = Command::new("sh")
                .arg("-c")
                .arg(format!("kill -INT {}", child.id()))
                .status();
            assert!(kill.unwrap().success());
            let outcome = Outcome::from(child.wait_with_output().unwrap());
            outcome.fails(130, complaint);
            assert_eq!(outcome.output, "1");
        }
    }
}

#[test]
fn colour_is_only_for_a_terminal_that_wants_it() {
    let folder = Folder::with(&[]);
    assert!(!folder.catbird(&["-e", "oops"]).errors.contains('\u{1b}'));
    for (terminal, no_color, is_coloured) in [
        ("xterm", "", true),
        ("xterm", "1", false),
        ("dumb", "", false),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_catbird"));
        command
            .args(["-e", "oops"])
            .env("TERM", terminal)
            .env("NO_COLOR", no_color);
        let mut session = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
        let report = session.exp_eof().unwrap();
        assert!(report.contains("is not defined"), "{report}");
        assert_eq!(report.contains('\u{1b}'), is_coloured, "{report}");
    }
}
