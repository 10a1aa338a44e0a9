//! Checking source, and loading it under a name.

use catbird::{Caller, Step};

use super::*;

fn findings(engine: &mut Engine, source: &str) -> Vec<String> {
    let found = engine.check("s.joy", source).into_iter();
    found
        .map(|it| format!("{}{it}", if it.is_warning() { "? " } else { "" }))
        .collect()
}

#[test]
fn check_knows_the_words_of_the_engine() {
    let mut engine = Engine::new();
    engine
        .register("hypot", |x: f64, y: f64| x.hypot(y))
        .unwrap();
    engine.register("size", |_: i64| 0).unwrap();
    engine
        .register("ask", |caller: &mut Caller, question: &str| {
            caller.suspend(question)
        })
        .unwrap();
    engine
        .register_async("fetch", |_: String| async { (1, 2) })
        .unwrap();
    engine.set_variable("rate", 2).unwrap();
    engine.run("DEFINE square == dup *.").unwrap();
    let cases: &[(&str, &[&str])] = &[
        ("3. 4. hypot square rate * size ask pop pop", &[]),
        (
            "DEFINE f == hypto; g == sqare.",
            &[
                "s.joy:1:13: `hypto` is not defined",
                "s.joy:1:25: `sqare` is not defined",
            ],
        ),
        (
            "3 hypot",
            &["s.joy:1:3: `hypot` needs 2 items, but the stack has only 1"],
        ),
        (
            "square",
            &["s.joy:1:1: `square` needs 1 item, but the stack is empty"],
        ),
        (
            "DEFINE (* a -> b *) f == hypot.",
            &["? s.joy:1:21: `f` takes 2 and leaves 1"],
        ),
        (
            "DEFINE (* a -> b *) f == fetch.",
            &["? s.joy:1:21: `f` takes 1 and leaves 2"],
        ),
        ("DEFINE (* a -> *) f == ask.", &[]),
    ];
    for (source, expected) in cases {
        assert_eq!(findings(&mut engine, source), *expected);
    }
    engine
        .describe("ask", "question -> answer", "Asks.")
        .unwrap();
    assert_eq!(
        findings(&mut engine, "DEFINE (* a -> *) f == ask."),
        ["? s.joy:1:19: `f` takes 1 and leaves 1"]
    );
    assert_eq!(engine.check("s.joy", "[1 2")[0].kind(), ErrorKind::Syntax);
    assert!(
        engine.check("s.joy", "hypto")[0]
            .render()
            .contains("did you mean `hypot`?")
    );
    assert!(!engine.is_defined("f"));
}

#[test]
fn check_reads_no_file_without_permission() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("secret.joy");
    std::fs::write(&path, "hunter2").unwrap();
    let (mut engine, source) = (Engine::new(), format!("{path:?} include."));
    assert!(!findings(&mut engine, &source).concat().contains("hunter2"));
    engine.grant(catbird::Permission::Include);
    assert!(findings(&mut engine, &source).concat().contains("hunter2"));
}

#[test]
fn a_load_replaces_all_of_the_last_or_nothing() {
    for mut engine in engines_with(Limits::default().fuel(100_000)) {
        engine.set_variable("loads", 0).unwrap();
        engine
            .load(
                "shop",
                "DEFINE price == fee +; fee == 1; old == 0. loads succ [loads] assign",
            )
            .unwrap();
        engine.run("DEFINE quote == 100 shop.price.").unwrap();
        let faults = [
            ("DEFINE price == fee +.", ErrorKind::Undefined),
            ("DEFINE price == [.", ErrorKind::Syntax),
            (
                "DEFINE price == 0; new == 0. 9 [loads] assign 1 0 /",
                ErrorKind::Runtime,
            ),
            (
                "DEFINE price == 0. [] forever",
                ErrorKind::Limit(Limit::Fuel),
            ),
            ("DEFINE price == 0. 1", ErrorKind::Leftover),
        ];
        for (source, kind) in faults {
            assert_eq!(kind_of(engine.load("shop", source)), kind);
            assert_eq!(engine.call_exact::<i64>("quote", ()).unwrap(), 101);
            assert_eq!(engine.variable::<i64>("loads").unwrap(), 1);
            assert!(engine.is_defined("shop.old") && !engine.is_defined("shop.new"));
        }
        engine.load("shop", "DEFINE price == 2 *.").unwrap();
        assert_eq!(engine.call_exact::<i64>("quote", ()).unwrap(), 200);
        assert_eq!(kind_of(engine.run("shop.old")), ErrorKind::Undefined);
        assert!(!engine.is_defined("price"));
        engine.load("shop", "").unwrap();
        assert!(engine.words().iter().all(|word| !word.starts_with("shop.")));
    }
}

#[test]
fn loaded_scripts_share_no_word_and_no_variable() {
    for mut engine in engines() {
        let _output = engine.capture_output();
        engine.set_loader(|_| {
            Ok("DEFINE next == helper; helper == count stride + dup [count] assign.".into())
        });
        engine.run("DEFINE helper == 0. [count next] pop").unwrap();
        for (name, stride) in [("a", 1), ("rules/b.joy", 10)] {
            let source = format!(
                "DEFINE tick == next dup [last] assign; stride == {stride}; max == 7. \"lib\" include. 0 [count] assign"
            );
            engine.load(name, &source).unwrap();
        }
        assert!(!engine.is_defined("a.last"));
        for round in 1..=3 {
            assert_eq!(engine.call_exact::<i64>("a.tick", ()).unwrap(), round);
            assert_eq!(
                engine.call_exact::<i64>("rules/b.joy.tick", ()).unwrap(),
                10 * round
            );
            assert_eq!(
                engine.call_isolated::<i64>("a.tick", ()).unwrap(),
                round + 1
            );
        }
        assert_eq!(engine.variable::<i64>("a.last").unwrap(), 3);
        engine.set_variable("a.count", 50).unwrap();
        assert_eq!(
            engine
                .eval::<[i64; 4]>("[] a.tick swons a.max swons 1 2 max swons helper swons")
                .unwrap(),
            [0, 2, 7, 51]
        );
    }
}

#[test]
fn a_name_that_is_data_is_the_same_for_everyone() {
    let mut engine = Engine::new();
    engine
        .load(
            "paint",
            "DEFINE code == dict [red] first 1 dict-put swap dict-get.",
        )
        .unwrap();
    let script = engine.compile("use.joy", "[red] first paint.code").unwrap();
    assert_eq!(engine.call_isolated::<i64>(&script, ()).unwrap(), 1);
    assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 1);
}

#[test]
fn a_paused_task_ends_with_the_version_that_it_began_with() {
    for mut engine in engines_with(Limits::default().memory(4 << 20)) {
        engine
            .register("wait", |caller: &mut Caller| caller.suspend(0))
            .unwrap();
        let version = |n| {
            format!(
                "DEFINE job == wait part 1 +; part == \"{}\" pop {n}.",
                "x".repeat(20_000)
            )
        };
        engine.load("m", &version(0)).unwrap();
        let mut task = engine.start("m.job", ()).unwrap();
        engine.resume::<i64>(&mut task, ()).unwrap();
        // Together they are several times the memory limit.
        (1..300).for_each(|n| engine.load("m", &version(n)).unwrap());
        assert!(matches!(
            engine.resume(&mut task, ()).unwrap(),
            Step::Finished(1)
        ));
        assert_eq!(engine.call::<i64>("m.part", ()).unwrap(), 299);
    }
}

#[test]
fn protected_words_cannot_be_replaced() {
    for mut engine in engines() {
        engine.register("tax", || 20).unwrap();
        engine.run("DEFINE fee == 1. 0 [count] assign").unwrap();
        let earlier = engine.compile("earlier.joy", "DEFINE fee == 1.").unwrap();
        engine.call::<()>(&earlier, ()).unwrap();
        engine.call_isolated::<()>(&earlier, ()).unwrap();
        engine.protect_words();
        assert!(
            engine.call::<()>(&earlier, ()).is_err()
                && engine.call_isolated::<()>(&earlier, ()).is_err()
        );
        for source in [
            "DEFINE tax == 0.",
            "CONST fee == 0.",
            "0 [tax] assign",
            "[fee] unassign",
        ] {
            let script = engine.compile("s.joy", source).unwrap();
            for result in [
                engine.run(source),
                engine.call_isolated(&script, ()),
                engine.load("s", source),
            ] {
                let error = result.unwrap_err();
                assert!(
                    error.message().contains("protected") && error.position().is_some(),
                    "{error:?}"
                );
            }
        }
        assert!(message_of(engine.load_module("m.comb", "tax = 0;")).contains("protected"));
        assert_eq!(
            engine
                .eval::<i64>("DEFINE own == 2. 5 [count] assign tax fee own count + + +")
                .unwrap(),
            28
        );
        engine.register("tax", || 25).unwrap();
        assert_eq!(engine.eval::<i64>("tax").unwrap(), 25);
    }
}
