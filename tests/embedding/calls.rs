//! Evaluating, compiling and calling.

use catbird::{Engine, Error, ErrorKind, Quotation, Script, Value};

use crate::{engines, kind_of, message_of, stack_of};

#[test]
fn results_are_popped_and_the_rest_stays() {
    for mut engine in engines() {
        assert_eq!(
            engine.eval::<(i64, String)>("1 2 \"three\"").unwrap(),
            (2, "three".into())
        );
        assert_eq!(engine.call::<i64>("+", 10).unwrap(), 11);
        engine.run("4. 5.").unwrap();
        assert_eq!(stack_of(&mut engine), "4 5");
        assert_eq!(stack_of(&mut engine), "");
    }
}

#[test]
fn every_kind_of_word_can_be_called_by_name() {
    for mut engine in engines() {
        engine
            .run("DEFINE own == 1. MODULE m PUBLIC f == 2 END 3 [variable] assign")
            .unwrap();
        engine.register("host", || 4).unwrap();
        for (name, expected) in [
            ("own", 1),
            ("m.f", 2),
            ("variable", 3),
            ("host", 4),
            ("setsize", 64),
        ] {
            assert_eq!(engine.call::<i64>(name, ()).unwrap(), expected);
        }
        assert_eq!(engine.call::<i64>(String::from("sum"), [1, 2]).unwrap(), 3);
        assert!(engine.call::<bool>("true", ()).unwrap());
        assert_eq!(
            kind_of(engine.call::<()>("%autoput", ())),
            ErrorKind::Undefined
        );
    }
}

#[test]
fn a_quotation_can_be_kept_and_called() {
    for mut engine in engines() {
        let add: Quotation = engine.eval("100 [+] cons").unwrap();
        let divide: Quotation = engine.eval("[div]").unwrap();
        for number in 0..3000 {
            assert_eq!(engine.call::<i64>(&add, number).unwrap(), number + 100);
            assert_eq!(
                engine.call::<(i64, i64)>(&divide, (number, 7)).unwrap(),
                (number / 7, number % 7)
            );
        }
        assert_eq!(
            engine.call::<Vec<i64>>("map", ([1, 2], &add)).unwrap(),
            [101, 102]
        );
    }
}

#[test]
fn a_hot_word_follows_its_arguments_through_other_types() {
    for mut engine in engines() {
        engine.run("DEFINE double == dup +.").unwrap();
        for number in 0..5000 {
            assert_eq!(engine.call::<i64>("double", number).unwrap(), 2 * number);
        }
        assert_eq!(engine.call::<f64>("double", 0.25).unwrap(), 0.5);
        assert_eq!(
            engine.call::<i128>("double", i64::MAX).unwrap(),
            2 * i128::from(i64::MAX)
        );
        assert_eq!(
            kind_of(engine.call::<i64>("double", "text")),
            ErrorKind::Type
        );
        assert_eq!(
            kind_of(engine.call::<i64>("double", ())),
            ErrorKind::Underflow
        );
        assert_eq!(stack_of(&mut engine), "");
    }
}

#[test]
fn compiling_runs_nothing() {
    let mut engine = Engine::new();
    let script = engine.compile("lib", "DEFINE one == 1. one").unwrap();
    assert_eq!(kind_of(engine.run("one")), ErrorKind::Undefined);
    assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 1);
    let error = engine.compile("broken.joy", "1.\n[2").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Syntax);
    assert_eq!(error.position().unwrap().source_name(), "broken.joy");
}

#[test]
fn threads_share_a_script() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Script, Error, catbird::InterruptHandle, catbird::Limits)>();

    let script = Engine::new()
        .compile("shared", "DEFINE square == dup *. square offset +")
        .unwrap();
    std::thread::scope(|scope| {
        for offset in 0..3 {
            let script = &script;
            scope.spawn(move || {
                for mut engine in engines() {
                    engine.register("offset", move || offset).unwrap();
                    for number in 0..2000 {
                        assert_eq!(
                            engine.call::<i64>(script, number).unwrap(),
                            number * number + offset
                        );
                    }
                }
            });
        }
    });
}

#[test]
fn a_caller_does_not_keep_inlined_code_after_a_redefinition() {
    for mut engine in engines() {
        engine
            .run("DEFINE rate == 1; total == 0 50000 [rate +] times.")
            .unwrap();
        let script = engine.compile("script", "total").unwrap();
        let quotation: Quotation = engine.eval("[total]").unwrap();
        let check = |engine: &mut Engine, rate: i64| {
            for _ in 0..3 {
                assert_eq!(engine.call::<i64>("total", ()).unwrap(), 50000 * rate);
                assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 50000 * rate);
                assert_eq!(engine.call::<i64>(&quotation, ()).unwrap(), 50000 * rate);
            }
        };
        check(&mut engine, 1);
        engine.run("DEFINE rate == 2.").unwrap();
        check(&mut engine, 2);
        engine.register("rate", || 3).unwrap();
        check(&mut engine, 3);
        engine.register("rate", || 4).unwrap();
        check(&mut engine, 4);
        engine.run("5 [rate] assign").unwrap();
        check(&mut engine, 5);
    }
}

#[test]
fn a_value_of_another_engine_is_refused() {
    let (mut first, mut second) = (Engine::new(), Engine::new());
    for source in [
        "[a b]",
        "[]",
        "\"text\"",
        "[a] first",
        "[dup] first",
        "maxint succ",
        "dict",
    ] {
        let value: Value = first.eval(source).unwrap();
        assert_eq!(
            kind_of(second.call::<Value>("id", &value)),
            ErrorKind::Usage
        );
        assert_eq!(
            kind_of(second.call::<Value>("id", vec![value.clone()])),
            ErrorKind::Usage
        );
        assert_eq!(kind_of(second.convert::<Value>(&value)), ErrorKind::Usage);
        assert_eq!(
            message_of(second.show(&value)),
            "the value belongs to another engine"
        );
        second.register("smuggle", move || value.clone()).unwrap();
        assert_eq!(kind_of(second.run("smuggle")), ErrorKind::Usage);
    }
    let quotation: Quotation = first.eval("[a]").unwrap();
    assert_eq!(kind_of(second.call::<()>(&quotation, ())), ErrorKind::Usage);
    assert_eq!(kind_of(second.start(&quotation, ())), ErrorKind::Usage);
    let number: Value = first.eval("42").unwrap();
    assert_eq!(second.convert::<i64>(number).unwrap(), 42);
}

#[test]
fn a_value_outlives_its_engine() {
    for mut engine in engines() {
        let text: Value = engine.eval("\"still \" \"here\" concat").unwrap();
        let code: Quotation = engine.eval("[0 5000 [succ] times]").unwrap();
        engine.call::<i64>(&code, ()).unwrap();
        drop(engine);
        assert_eq!(format!("{:?}", text.clone()), "\"still here\"");
        assert_eq!(
            kind_of(Engine::new().call::<()>(&code, ())),
            ErrorKind::Usage
        );
    }
}

#[test]
fn forgetting_a_handle_only_leaks() {
    let mut engine = Engine::new();
    let value: Value = engine.eval("[1 2] [3] concat").unwrap();
    (0..100_000).for_each(|_| std::mem::forget(value.clone()));
    assert_eq!(engine.show(&value).unwrap(), "[1 2 3]");
}

#[test]
fn the_jit_says_when_it_is_not_built_in() {
    let result = Engine::new().set_mode(catbird::Mode::Jit);
    assert_eq!(
        result.map_err(|it| it.kind()),
        if cfg!(feature = "jit") {
            Ok(())
        } else {
            Err(ErrorKind::Usage)
        }
    );
}
