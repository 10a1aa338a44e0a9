//! What only a real process shows: statuses, raw bytes, and a conversation through pipes.

#![cfg(feature = "cli")]

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::harness::{lambda, read};

const ENGINES: &[&str] = if cfg!(feature = "jit") {
    &["interp", "jit"]
} else {
    &["interp"]
};

/// Starts `source` on each engine, from a file with this name.
fn start(name: &str, source: &str, check: impl Fn(Child)) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), source).unwrap();
    for engine in ENGINES {
        let mut command = Command::new(crate::program::path());
        command
            .current_dir(&folder)
            .args(["run", "--engine", engine, "--timeout", "120", name]);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        #[cfg(unix)]
        crate::ctrl_c::allow();
        check(command.spawn().unwrap());
    }
}

fn receive<const N: usize>(child: &mut Child) -> [u8; N] {
    let mut bytes = [0; N];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut bytes)
        .unwrap();
    bytes
}

/// Checks the output, the start of the errors and the status of a program that gets no input.
fn expect(name: &str, source: &str, (output, errors, status): (&str, &str, i32)) {
    start(name, source, |child| {
        let ended = child.wait_with_output().unwrap();
        let shown = String::from_utf8(ended.stderr).unwrap();
        assert_eq!(shown.lines().next().unwrap_or_default(), errors);
        assert_eq!(
            (&ended.stdout[..], ended.status.code()),
            (output.as_bytes(), Some(status))
        );
    });
}

#[test]
fn running_a_module_prints_its_main() {
    expect(
        "m.comb",
        "main = ['a', \"b\", 1 < 2];",
        ("['a \"b\" true]\n", "", 0),
    );
    expect(
        "m.comb",
        "other = 1;",
        ("", "error: the module has no `main` to print", 1),
    );
    expect(
        "m.comb",
        "main = K 1;",
        (
            "",
            "error: `main` is a function, which cannot be printed",
            1,
        ),
    );
}

#[test]
fn a_lazy_k_program_chooses_the_exit_status() {
    expect("p.lazy", &lambda("K (K (succ (succ end)))"), ("", "", 2));
    let error = "error: the program gave an output that is not a list of Church numerals";
    expect("p.lazy", "K (K K)", ("", error, 1));
}

#[test]
fn every_byte_passes_through_unchanged() {
    start("cat.lazy", "", |mut child| {
        let bytes: Vec<u8> = (0..=255).collect();
        child.stdin.take().unwrap().write_all(&bytes).unwrap();
        assert_eq!(child.wait_with_output().unwrap().stdout, bytes);
    });
}

#[test]
fn each_answer_arrives_before_the_next_question() {
    start(
        "shout.lazy",
        &read("examples/lazy/shout.lazy"),
        |mut child| {
            for (question, answer) in [(b"who", b"WHO"), (b"owl", b"OWL")] {
                child.stdin.as_mut().unwrap().write_all(question).unwrap();
                assert_eq!(&receive(&mut child), answer);
            }
            assert!(child.wait().unwrap().success());
        },
    );
}

#[test]
fn a_closed_pipe_ends_an_endless_output_quietly() {
    start("ones.lazy", &lambda("K (Y (pair I))"), |mut child| {
        assert_eq!(receive(&mut child), [1; 100]);
        child.stdout = None;
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
    });
}

#[cfg(unix)]
#[test]
fn output_is_seen_while_the_program_thinks_and_ctrl_c_stops_it() {
    start("stuck.lazy", &lambda("K (pair I (M M))"), |mut child| {
        assert_eq!(receive(&mut child), [1]);
        let interrupt = format!("kill -INT {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &interrupt])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().code(), Some(130));
    });
}
