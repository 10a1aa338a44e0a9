//! What an error tells, and what it leaves behind.

use catbird::{Engine, ErrorKind};

use crate::{engines, kind_of, stack_of};

#[test]
fn after_any_error_the_stack_and_definitions_are_intact() {
    let cases = [
        ("pop pop [", ErrorKind::Syntax),
        ("pop. pop. nonsense", ErrorKind::Undefined),
        ("[pop 'x] map 1 +", ErrorKind::Type),
        ("[pop] forever", ErrorKind::Underflow),
        ("rest 1 swons 1 0 /", ErrorKind::Runtime),
        ("[] unstack 1 throw", ErrorKind::Thrown),
        ("pop \"!\" concat time", ErrorKind::Permission),
        ("newstack quit", ErrorKind::Quit(0)),
    ];
    for mut engine in engines() {
        engine.run("DEFINE answer == 42.").unwrap();
        for (source, kind) in cases {
            engine.run("\"te\" \"xt\" concat 1 3 from-to-list").unwrap();
            assert_eq!(kind_of(engine.run(source)), kind, "{source}");
            engine.run("answer").unwrap();
            assert_eq!(stack_of(&mut engine), "\"text\" [1 2 3] 42", "{source}");
        }
    }
}

#[test]
fn a_report_follows_inlined_words_and_includes() {
    let expected = r#"error: `+` needs two numbers, but found the integer 7 and the string "é"
  ┌─ library.joy:2:17
  │
2 │     bump == "é" + 0;
  │                 ^
  │
  = in `bump`, called at library.joy:3:14
  = in `twice`, called at library.joy:4:5
  = included at main.joy:2:15
  = stack: 5 7 "é"
"#;
    for mut engine in engines() {
        engine.set_loader(|_| {
            Ok("DEFINE\n    bump == \"é\" + 0;\n    twice == bump bump.\n5 7 twice.".into())
        });
        let script = engine
            .compile("main.joy", "\n\"library.joy\" include.")
            .unwrap();
        let error = engine.call::<()>(&script, ()).unwrap_err();
        drop(engine);
        assert_eq!(error.render(), expected);
        assert_eq!(format!("error: {error:?}\n"), expected);
        let position = error.position().unwrap();
        assert_eq!(
            (position.source_name(), position.line(), position.column()),
            ("library.joy", 2, 17)
        );
        let chain: Vec<_> = error
            .backtrace()
            .iter()
            .map(|it| (it.word(), it.position().unwrap().line()))
            .collect();
        assert_eq!(chain, [("+", 2), ("bump", 3), ("twice", 4)]);
    }
}

#[test]
fn a_report_shows_both_ends_of_an_unclosed_bracket() {
    let report = Engine::new().run("1 [2\n3\n4\n5 .").unwrap_err().render();
    let shown: Vec<_> = report
        .lines()
        .filter(|line| line.starts_with(char::is_numeric))
        .collect();
    assert_eq!(shown, ["1 │ 1 [2", "4 │ 5 ."], "{report}");
    assert!(report.contains("\n  ·"), "{report}");
}

#[test]
fn a_misspelt_word_gets_a_suggestion() {
    let mut engine = Engine::new();
    engine.register("launch", || ()).unwrap();
    for error in [
        engine.run("lanuch").unwrap_err(),
        engine.call::<()>("lanuch", ()).unwrap_err(),
    ] {
        assert!(
            error.render().ends_with("help: did you mean `launch`?\n"),
            "{error:?}"
        );
    }
}

#[test]
fn a_report_is_short_whatever_the_source() {
    let padding = "1 pop ".repeat(20_000);
    let cases = [
        format!("{padding}oops {padding}"),
        format!("[{padding}"),
        format!("\"{}", "line\n".repeat(50_000)),
        "x".repeat(100_000),
        "DEFINE down == [null] [oops] [pred down succ] ifte. 100000 down".into(),
        "[] 100 [dup [] cons cons] times dup +".into(),
    ];
    for source in &cases {
        let report = Engine::new().run(source).unwrap_err().render();
        assert!(
            report.len() < 4000,
            "{}",
            &report[..report.floor_char_boundary(4000)]
        );
    }
    let report = Engine::new().run(&cases[0]).unwrap_err().render();
    assert!(
        report.contains("<eval>:1:120001\n") && report.contains("pop oops 1 pop"),
        "{report}"
    );
}

#[test]
fn a_report_has_no_terminal_escapes() {
    let report = Engine::new()
        .run("\"\u{1b}[2J\u{9b}\" throw")
        .unwrap_err()
        .render();
    assert!(!report.contains(['\u{1b}', '\u{9b}']), "{report:?}");
}

#[test]
fn an_error_at_the_very_end_has_a_position() {
    for source in ["'", "DEFINE a\n", "{1\n\n", "(* é"] {
        let error = Engine::new().run(source).unwrap_err();
        assert!(
            error
                .render()
                .contains(&format!("┌─ {}", error.position().unwrap())),
            "{error:?}"
        );
    }
}
