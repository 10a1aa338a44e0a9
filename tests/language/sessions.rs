//! The top level as a host uses it: permissions, hooks, compiled scripts, pauses and limits.

use std::io;

use catbird_stdlib::{Autoput, Host, Permission, Permissions, Progress, Script, Session};
use catbird_vm::{Limits, List, Mode};

use crate::harness::{Joy, modes};

fn sandboxed() -> Joy {
    Joy::new(Mode::Interpreter, Permissions::NONE)
}

#[test]
fn each_kind_of_access_needs_its_own_permission() {
    let cases = [
        (
            Permission::Files,
            r#""absent" "r" fopen|"absent" fremove|"absent" "b" frename|"absent" filetime"#,
        ),
        (
            Permission::Files,
            r#""" "granted.txt" write-file|"granted.txt" read-file"#,
        ),
        (Permission::Shell, "\"exit\" system|$ exit"),
        (Permission::Environment, r#""PATH" getenv"#),
        (
            Permission::Clock,
            "time|clock|0 localtime|[2000 1 1] mktime|now",
        ),
        (
            Permission::Include,
            r#""granted.txt" include|"absent" finclude"#,
        ),
    ];
    for (permission, programs) in cases {
        let mut granted = Permissions::NONE;
        granted.grant(permission);
        for program in programs.split('|') {
            let message = sandboxed().run(program).unwrap_err();
            assert!(
                message.ends_with(&format!("needs the `{}` permission", permission.name())),
                "{message}"
            );
            Joy::new(Mode::Interpreter, granted).run(program).unwrap();
        }
    }
}

#[test]
fn the_standard_libraries_load_without_permission() {
    assert_eq!(sandboxed().run("\"numlib\" libload. 4 fact").unwrap(), "24");
}

#[test]
fn hooks_replace_input_and_include() {
    let mut joy = sandboxed();
    let host = joy.machine.context.state::<Host>();
    host.input = Box::new(io::Cursor::new("éa\nrest\r\n"));
    host.loader = Some(Box::new(|name| match name {
        "numlib.joy" => {
            Ok(b"DEFINE _numlib == true; fact == \"mine\". \"loaded\" putchars.".to_vec())
        }
        _ => Err(io::ErrorKind::NotFound.into()),
    }));
    let program =
        "\"numlib\" libload. \"numlib\" libload. fact stdin fgetch swap fgets popd read-stdin";
    assert_eq!(joy.run(program).unwrap(), r#""mine" 'é "a\n" "rest\n""#);
    assert_eq!(joy.output(), "loaded");
    assert_eq!(
        joy.run("\"other\" include").unwrap_err(),
        "`include` cannot find \"other\""
    );
}

#[test]
fn a_file_that_includes_itself_stops_at_the_nesting_limit() {
    let mut joy = sandboxed();
    joy.machine.context.state::<Host>().loader =
        Some(Box::new(|_| Ok(b"\"again\" include.".to_vec())));
    assert_eq!(
        joy.run("\"again\" include.").unwrap_err(),
        "nesting is over the limit"
    );
}

#[test]
fn a_compiled_script_reruns_as_its_text_would() {
    let text = "HIDE h == 2 IN f == h max END 1 f get. 7 [dup] size.";
    let script =
        Script::compile("script".into(), text.into(), Limits::default(), &|| true).unwrap();
    for mode in modes() {
        let mut joy = Joy::new(mode, Permissions::NONE);
        for (before, expected) in [
            ("", "2 7 1"),
            ("", "2 7 1"),
            ("DEFINE f == 0.", "2 7 1"),
            ("DEFINE max == +.", "3 7 1"),
        ] {
            joy.machine.stack.restore(List::EMPTY);
            joy.run(before).unwrap();
            assert!(
                Session::of_script(&mut joy.machine, &script)
                    .run(&mut joy.machine)
                    .is_ok()
            );
            assert_eq!(joy.stack(), expected);
        }
    }
}

#[test]
fn a_session_resumes_across_phrases_with_any_fuel() {
    for mode in modes() {
        let mut joy = Joy::new(mode, Permissions::NONE);
        joy.machine.context.state::<Host>().autoput = Autoput::Top;
        let mut session = joy
            .session("DEFINE count == 0 swap [succ] times. 500 count. get count. 70 1 30 range.");
        let mut pauses = 0;
        loop {
            joy.machine.context.meter.set_fuel(3);
            match session.advance(&mut joy.machine).ok().unwrap() {
                Progress::Finished => break,
                _ => pauses += 1,
            }
        }
        assert!(pauses > 10);
        assert!(joy.output().starts_with("500\n70\n[1 2 3"));
    }
}

#[test]
fn long_words_stop_at_the_limits() {
    const SHARED_TREE: &str = "[] 200 [dup pairlist] times";
    const LONG_STRING: &str = "\"a \" 19 [dup concat] times";
    let programs = [
        format!("{SHARED_TREE} to-string"),
        format!("{SHARED_TREE} to-json"),
        format!("{SHARED_TREE} put"),
        format!("dict {SHARED_TREE} 0 dict-put"),
        format!("{SHARED_TREE} {SHARED_TREE} pairlist sort"),
        format!("[{SHARED_TREE} to-string] [] try"),
        format!("{LONG_STRING} words"),
        format!("{LONG_STRING} \"a\" over replace"),
        format!("1 1000 range {LONG_STRING} join"),
        "dict 0 [[dup dict-put] keep succ] forever".into(),
        "0 [[to-string \"w\" swoncat intern pop] keep succ] forever".into(),
        "1 'd maxint 0 format".into(),
        "1 'd 0 maxint format".into(),
        "1 maxint shift-left".into(),
        "0 maxint range".into(),
    ];
    for mode in modes() {
        for program in &programs {
            let mut joy = Joy::new(mode, Permissions::NONE);
            joy.machine.set_limits(Limits {
                memory: 4 << 20,
                ..Limits::default()
            });
            joy.machine.context.meter.set_fuel(500_000);
            let message = joy.run(program).unwrap_err();
            assert!(
                message.contains("over the limit") || message.contains("out of fuel"),
                "{program}: {message}"
            );
        }
    }
}

#[test]
fn endless_input_stops_at_the_memory_limit() {
    for program in ["read-stdin", "stdin fgets", "stdin maxint fread"] {
        let mut joy = sandboxed();
        joy.machine.set_limits(Limits {
            memory: 1 << 20,
            ..Limits::default()
        });
        joy.machine.context.state::<Host>().input = Box::new(io::BufReader::new(io::repeat(b'a')));
        assert!(
            joy.run(program)
                .unwrap_err()
                .starts_with("memory is over the limit")
        );
    }
}

#[test]
fn deep_values_need_no_native_stack() {
    let test = || {
        let mut joy = sandboxed();
        let deep = "0 50000 [dict \"k\" rolldown unitlist dict-put] times";
        assert_eq!(
            joy.run(&format!(
                "{deep} [to-json size] [to-string size] [{deep} equal] tri"
            ))
            .unwrap(),
            "400001 650001 true"
        );
        assert!(
            joy.run("\"[\" 17 [dup concat] times from-json")
                .unwrap_err()
                .contains("nesting over the limit")
        );
    };
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}
