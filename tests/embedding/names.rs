//! Listing, setting and describing names.

use catbird::Caller;

use super::*;

#[test]
fn words_are_listed_once_while_they_have_a_meaning() {
    let mut engine = Engine::new();
    engine.register("sum", || 0).unwrap();
    engine
        .run("HIDE inner == 1 IN outer == inner END. [mentioned] pop [fact] unassign")
        .unwrap();
    let words = engine.words();
    assert!(words.is_sorted_by(|left, right| left < right));
    let expected = [
        ("dup", true),
        ("map", true),
        ("sum", true),
        ("outer", true),
        ("inner", false),
        ("mentioned", false),
        ("fact", false),
        ("%loop", false),
    ];
    for (name, is_defined) in expected {
        assert_eq!(
            (words.contains(&name), engine.is_defined(name)),
            (is_defined, is_defined),
            "{name}"
        );
    }
}

#[test]
fn variables_are_set_and_read() {
    for mut engine in engines() {
        engine
            .run("DEFINE total == 0 1000 [rate +] times.")
            .unwrap();
        for rate in 1..4 {
            engine.set_variable("rate", rate).unwrap();
            assert_eq!(engine.call::<i64>("total", ()).unwrap(), 1000 * rate);
        }
        engine.set_variable("coupon", None::<&str>).unwrap();
        assert_eq!(engine.eval::<Option<String>>("coupon").unwrap(), None);
        assert_eq!(engine.variable::<Option<String>>("coupon").unwrap(), None);
        engine.run("[1 2] [coupon] assign").unwrap();
        assert_eq!(engine.variable::<Vec<u8>>("coupon").unwrap(), [1, 2]);
        assert_eq!(kind_of(engine.variable::<i64>("coupon")), ErrorKind::Type);
        assert_eq!(kind_of(engine.variable::<i64>("rat")), ErrorKind::Undefined);
        assert_eq!(
            message_of(engine.variable::<i64>("total")),
            "`total` is not a variable"
        );
        assert_eq!(
            kind_of(engine.set_variable("two words", 1)),
            ErrorKind::Usage
        );
    }
}

fn described() -> Engine {
    let mut engine = Engine::new();
    engine
        .register("with-tax", |price: f64, rate: f64| price * rate)
        .unwrap();
    engine
        .register("take", |caller: &mut Caller| caller.pop::<i64>())
        .unwrap();
    engine
        .describe("with-tax", "price rate -> total", "Adds tax. *)\n END. \"")
        .unwrap();
    engine
}

#[test]
fn help_shows_a_description() {
    let mut engine = described();
    let output = engine.capture_output();
    engine.run("[with-tax] helpdetail").unwrap();
    assert_eq!(
        output.take(),
        "with-tax : price rate -> total\n    Adds tax. *) END. \"\n"
    );
    assert_eq!(
        message_of(engine.describe("with-tax", "price -> total", "")),
        "`with-tax` takes 2 and leaves 1, which is not \"price -> total\""
    );
    assert_eq!(
        kind_of(engine.describe("take", "number", "")),
        ErrorKind::Usage
    );
    assert_eq!(
        kind_of(engine.describe("nothing", "->", "")),
        ErrorKind::Undefined
    );
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_checks_against_declarations() {
    let folder = tempfile::tempdir().unwrap();
    let check = |mut engine: Engine, source: &str| {
        std::fs::write(folder.path().join("host.joy"), engine.declarations()).unwrap();
        std::fs::write(folder.path().join("s.joy"), source).unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_catbird"));
        command
            .current_dir(&folder)
            .args(["check", "--load", "host.joy", "s.joy"]);
        let output = command.output().unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    assert_eq!(check(Engine::new(), "1 2 +"), (true, String::new()));
    assert_eq!(
        check(described(), "1. 2 with-tax take pop pop"),
        (true, String::new())
    );
    let (is_sound, report) = check(described(), "1 with-tax");
    assert!(
        !is_sound && report.contains("`with-tax` needs 2 items"),
        "{report}"
    );
}
