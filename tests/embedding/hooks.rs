//! Permissions, and the hooks for output, input and `include`.

use std::error::Error as _;
use std::io::{self, Write};

use catbird::{Engine, ErrorKind, Limit, Limits, Permission};

use crate::{assert_stopped, engines, engines_with, kind_of, message_of};

#[test]
fn each_permission_opens_its_own_words_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("library.joy");
    std::fs::write(&file, "1").unwrap();
    let file = file.to_str().unwrap();
    let uses = [
        (Permission::Files, "files", format!("{file:?} \"r\" fopen")),
        (Permission::Files, "files", format!("{file:?} dup frename")),
        (
            Permission::Files,
            "files",
            format!("\"{file}.absent\" fremove"),
        ),
        (Permission::Shell, "shell", "\"exit\" system".into()),
        (Permission::Shell, "shell", "$ exit\n".into()),
        (
            Permission::Environment,
            "environment",
            "\"PATH\" getenv".into(),
        ),
        (Permission::Clock, "clock", "time".into()),
        (Permission::Clock, "clock", "clock".into()),
        (Permission::Include, "include", format!("{file:?} include")),
        (Permission::Include, "include", format!("{file:?} finclude")),
    ];
    for granted in uses.iter().map(|it| Some(it.0)).chain([None]) {
        for mut engine in engines() {
            granted.into_iter().for_each(|it| engine.grant(it));
            for (needed, name, source) in &uses {
                match engine.run(source) {
                    Ok(()) => assert_eq!(granted, Some(*needed), "{source}"),
                    Err(error) => {
                        assert_ne!(granted, Some(*needed), "{error:?}");
                        assert_eq!(error.kind(), ErrorKind::Permission);
                        assert!(
                            error
                                .message()
                                .ends_with(&format!("needs the `{name}` permission"))
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn quitting_ends_only_the_call() {
    for mut engine in engines() {
        assert_eq!(kind_of(engine.run("[quit] [] try")), ErrorKind::Quit(0));
        assert_eq!(kind_of(engine.call::<()>("exit", 9)), ErrorKind::Quit(9));
        assert_eq!(engine.eval::<i64>("1 abort 2. 10 +").unwrap(), 11);
    }
}

#[test]
fn output_is_captured_in_order_even_before_an_error() {
    for mut engine in engines() {
        let output = engine.capture_output();
        engine.run("1 put stderr 2 fput 3 put 4. 0 /").unwrap_err();
        engine.call::<()>("putchars", "!").unwrap();
        assert_eq!(output.take(), "123!");
        assert_eq!(output.take(), "");
    }
}

#[test]
fn captured_output_counts_as_memory_until_it_is_taken() {
    for mut engine in engines_with(Limits::default().memory(1 << 20)) {
        let output = engine.capture_output();
        assert_eq!(
            kind_of(engine.run("[\"0123456789\" putchars] forever")),
            ErrorKind::Limit(Limit::Memory)
        );
        assert!(output.take().len() < 2 << 20);
        engine.run("5000 [1 put] times").unwrap();
    }
}

#[test]
fn a_buffered_output_is_flushed_after_each_call() {
    let (output, errors) = (
        tempfile::NamedTempFile::new().unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let mut engine = Engine::new();
    engine.set_output(io::BufWriter::new(output.reopen().unwrap()));
    engine.set_error_output(errors.reopen().unwrap());
    engine.call::<()>("put", 12).unwrap();
    assert_eq!(std::fs::read(&output).unwrap(), b"12");
    engine.run("stderr 3 fput").unwrap();
    assert_eq!(std::fs::read(&errors).unwrap(), b"3");
}

struct Failing(fn() -> io::Error);

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_hook_that_fails_or_panics_gives_an_error() {
    for mut engine in engines() {
        engine.set_output(Failing(|| io::ErrorKind::StorageFull.into()));
        let error = engine.run("1 put").unwrap_err();
        let source = error.source().unwrap().downcast_ref::<io::Error>();
        assert_eq!(
            (error.kind(), source.unwrap().kind()),
            (ErrorKind::Host, io::ErrorKind::StorageFull)
        );
        engine.set_output(Failing(|| io::ErrorKind::BrokenPipe.into()));
        assert_eq!(kind_of(engine.run("[1 put] forever")), ErrorKind::Quit(0));
        engine.set_output(Failing(|| panic!("no ink")));
        assert_eq!(
            message_of(engine.run("[1 put] forever")),
            "`put` failed: the host panicked: no ink"
        );
        engine.set_loader(|_| panic!("no shelf"));
        assert!(message_of(engine.run("\"a\" include")).ends_with("the host panicked: no shelf"));
        assert_eq!(engine.eval::<i64>("2 3 +").unwrap(), 5);
    }
}

#[test]
fn input_is_empty_until_it_is_set() {
    for mut engine in engines_with(Limits::default().memory(1 << 20)) {
        let read_line = "stdin fgets popd";
        assert_eq!(engine.eval::<String>(read_line).unwrap(), "");
        engine.set_input("one\ntwo".as_bytes());
        assert_eq!(engine.eval::<String>(read_line).unwrap(), "one\n");
        assert_eq!(engine.eval::<String>(read_line).unwrap(), "two");
        engine.set_input(io::repeat(b'x'));
        assert_stopped(&mut engine, read_line, Limit::Memory);
    }
}

#[test]
fn a_loader_serves_joy_and_combinator_modules() {
    for mut engine in engines() {
        engine
            .register("bonus", |points: i64| points + 100)
            .unwrap();
        engine.set_loader(|name| match name {
            "double.joy" => Ok("\u{feff}DEFINE double == 2 *.\r\n".into()),
            "score.comb" => Ok("score x = bonus (x * x);".into()),
            _ => Err(io::ErrorKind::NotFound.into()),
        });
        engine
            .run(r#""double.joy" include. "score.comb" include."#)
            .unwrap();
        assert_eq!(engine.eval::<i64>("3 double score").unwrap(), 136);
        assert_eq!(
            kind_of(engine.run(r#""Cargo.toml" include"#)),
            ErrorKind::Runtime
        );
    }
}
