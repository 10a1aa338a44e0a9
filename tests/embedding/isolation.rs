//! Calls and tasks that leave nothing behind.

use catbird::{Caller, Quotation, Script, Step, Task};

use super::*;

fn isolated(engine: &mut Engine, source: &str) -> Result<i64, Error> {
    let script = engine.compile("request.joy", source)?;
    engine.call_isolated(&script, ())
}

#[test]
fn an_exact_call_neither_sees_nor_changes_the_stack() {
    for mut engine in engines() {
        engine
            .run("DEFINE sloppy == dup 2 *; greedy == +. 7")
            .unwrap();
        let error = engine.call_exact::<i64>("sloppy", 4).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Leftover);
        assert_eq!(
            error.message(),
            "expected one result, but the stack has 2: 4 8"
        );
        assert_eq!(
            kind_of(engine.call_exact::<i64>("greedy", 4)),
            ErrorKind::Underflow
        );
        assert_eq!(
            kind_of(engine.call_exact::<i64>("pop", 4)),
            ErrorKind::Underflow
        );
        assert_eq!(
            engine.call_exact::<(i64, i64)>("sloppy", 4).unwrap(),
            (4, 8)
        );
        assert_eq!(engine.call_exact::<Vec<i64>>("stack", ()).unwrap(), [0; 0]);
        assert_eq!(stack_of(&mut engine), "7");
    }
}

#[test]
fn every_kind_of_change_is_undone() {
    let changes = [
        "DEFINE rate == 9; fresh == 1.",
        "9 [rate] assign 9 [count] assign 9 [fresh] assign 9 [sum] assign",
        "[dup] first [count] assign [dup] first [fresh] assign",
        "[rate] unassign [count] unassign [sum] unassign",
        "[count] unassign 9 [count] assign",
        "9 \"fresh\" intern [] cons assign 9 \"rate\" intern [] cons assign",
        "CONST rate == 9; fresh == 1.",
        "DEFINE dup == 9; succ == 9.",
        "MODULE m PUBLIC fresh == 1 END.",
        "rate pop. DEFINE rate == 9. DEFINE rate == 10.",
        "\"evil.joy\" include.",
        "0 setundeferror 3 setecho 2 setautoput",
    ];
    for mut engine in engines() {
        let _output = engine.capture_output();
        engine.set_loader(|_| Ok("DEFINE rate == 9; fresh == 1.".into()));
        engine
            .run("DEFINE rate == 2; total == [1 2] sum rate * count + dup succ +. 5 [count] assign")
            .unwrap();
        let words = engine.words().join(" ");
        for change in changes {
            for ending in [" 0", " 1 0 /"] {
                let script = engine
                    .compile("change.joy", &[change, ending].concat())
                    .unwrap();
                for _ in 0..6 {
                    let result = engine.call_isolated::<i64>(&script, ());
                    assert_eq!(result.is_ok(), ending == " 0", "{change}: {result:?}");
                    assert_eq!(engine.eval::<i64>("total").unwrap(), 23, "{change}");
                    assert_eq!(
                        isolated(&mut engine, "[1 2] sum rate * count + dup succ +").unwrap(),
                        23
                    );
                    assert_eq!(
                        kind_of(isolated(&mut engine, "fresh")),
                        ErrorKind::Undefined
                    );
                    assert_eq!(
                        engine
                            .eval::<[i64; 3]>("[] undeferror swons echo swons autoput swons")
                            .unwrap(),
                        [0, 0, 1]
                    );
                    assert_eq!(engine.words().join(" "), words, "{change}");
                }
            }
        }
    }
}

#[test]
fn a_variable_is_undefined_again_in_hot_code() {
    for mut engine in engines() {
        engine
            .run("DEFINE recall == 0 5000 [secret +] times.")
            .unwrap();
        let sources = [
            "[3 [secret] assign] [] branch recall",
            "[3 [own] assign] [] branch 0 5000 [own +] times",
        ];
        for source in sources {
            let script = engine.compile("secret.joy", source).unwrap();
            for _ in 0..100 {
                assert_eq!(engine.call_isolated::<i64>(&script, true).unwrap(), 15_000);
                let error = engine.call_isolated::<i64>(&script, false).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Undefined);
                assert_eq!(error.position().map(|at| at.line()), Some(1));
            }
        }
        assert!(!engine.is_defined("secret"));
        engine.set_variable("secret", 1).unwrap();
        assert_eq!(engine.call::<i64>("recall", ()).unwrap(), 5000);
    }
}

#[test]
fn scripts_that_define_the_same_word_stay_compiled() {
    let mut engine = engine_in(Mode::Interpreter, Limits::default());
    engine.run("DEFINE fee == 0.").unwrap();
    let scripts = [1, 2].map(|fee| {
        let source = format!(
            "DEFINE fee == {fee}. 0 [sum] assign [3 1 2] sort [1 + pred] map [0 >] filter [fee * sum + [sum] assign] step sum"
        );
        engine.compile("fees.joy", &source).unwrap()
    });
    // Compiling takes fuel, and memory until the code is discarded.
    let round = |engine: &mut Engine| {
        [0, 1].map(|index| {
            let total: i64 = engine.call_isolated(&scripts[index], ()).unwrap();
            (total, engine.fuel_used(), engine.memory_used())
        })
    };
    let first = round(&mut engine);
    let later = round(&mut engine);
    assert_eq!(later.map(|it| it.0), [6, 12]);
    assert!(later[0].1 < first[0].1);
    (0..20).for_each(|_| assert_eq!(round(&mut engine), later));
}

#[test]
fn locals_work_in_isolated_and_loaded_scripts() {
    for mut engine in engines_with(Limits::default().memory(2 << 20)) {
        engine
            .load("m", "DEFINE scale == (items by) items [by *] map.")
            .unwrap();
        for n in 0..500 {
            let source = format!("{n} (a{n}) [1 2] a{n} m.scale (b) b sum a{n} -");
            assert_eq!(isolated(&mut engine, &source).unwrap(), 2 * n);
        }
        assert!(!engine.is_defined("by") && !engine.is_defined("m.by"));
    }
}

#[test]
fn a_script_sees_what_the_host_defines_later() {
    for mut engine in engines() {
        let script = engine.compile("late.joy", "later [1 2] sum +").unwrap();
        assert_eq!(
            kind_of(engine.call_isolated::<i64>(&script, ())),
            ErrorKind::Undefined
        );
        engine.register("later", || 10).unwrap();
        assert_eq!(engine.call_isolated::<i64>(&script, ()).unwrap(), 13);
        engine.run("DEFINE sum == size.").unwrap();
        assert_eq!(engine.call_isolated::<i64>(&script, ()).unwrap(), 12);
    }
}

#[test]
fn callbacks_are_part_of_the_isolated_call() {
    for mut engine in engines() {
        let inner = engine
            .compile("inner.joy", "DEFINE made == 4. made")
            .unwrap();
        let script = inner.clone();
        engine
            .register("inner", move |caller: &mut Caller| {
                caller.call::<i64>(&script, ())
            })
            .unwrap();
        engine
            .register("ask-own", |caller: &mut Caller| {
                caller.call::<i64>("own", ())
            })
            .unwrap();
        assert_eq!(
            isolated(&mut engine, "DEFINE own == 3. inner ask-own +").unwrap(),
            7
        );
        assert!(!engine.is_defined("made"));
        assert_eq!(engine.call::<i64>(&inner, ()).unwrap(), 4);
        assert!(engine.is_defined("made"));

        let script = engine
            .compile("maker.joy", "DEFINE own == 3. [own +]")
            .unwrap();
        let made: Quotation = engine.call_isolated(&script, ()).unwrap();
        assert_eq!(engine.call_isolated::<i64>(&made, 1).unwrap(), 4);
    }
}

#[test]
fn random_numbers_are_not_replayed_and_seeds_do_not_leak() {
    let mut engine = Engine::new();
    engine.run("1 srand").unwrap();
    let seeded = isolated(&mut engine, "7 srand rand").unwrap();
    let draws = [0; 3].map(|_| isolated(&mut engine, "rand").unwrap());
    assert!(draws[0] != draws[1] && draws[1] != draws[2]);
    assert_eq!(isolated(&mut engine, "7 srand rand").unwrap(), seeded);
    assert_ne!(isolated(&mut engine, "rand").unwrap(), draws[0]);
}

#[test]
fn requests_without_end_take_bounded_memory() {
    for mut engine in engines_with(Limits::default().memory(2 << 20)) {
        for number in 0..3000 {
            let source = format!(
                "DEFINE w{number} == [{number}] first. w{number} [v{number}] assign v{number}"
            );
            assert_eq!(isolated(&mut engine, &source).unwrap(), number);
        }
        let names = "0 [dup to-json \"n\" swap concat intern pop succ] forever";
        let script = engine.compile("names.joy", names).unwrap();
        for _ in 0..3 {
            assert_eq!(
                kind_of(engine.call_isolated::<i64>(&script, ())),
                ErrorKind::Limit(Limit::Memory)
            );
            assert_eq!(
                isolated(&mut engine, "[] 20000 [0 swons] times size").unwrap(),
                20_000
            );
        }
    }
}

#[test]
fn isolated_tasks_have_variables_of_their_own() {
    const BODY: &str = "[mine] assign 3 [count mine + [count] assign wait] times count";
    for mut engine in engines() {
        engine
            .register("wait", |caller: &mut Caller| caller.suspend(0))
            .unwrap();
        engine
            .run(&format!("DEFINE job == {BODY}. 100 [count] assign"))
            .unwrap();
        let script: Script = engine
            .compile(
                "job.joy",
                &format!("DEFINE k == 0. wait. DEFINE k == 1. k * {BODY}"),
            )
            .unwrap();
        let mut tasks: Vec<Task> = vec![
            engine.start_isolated("job", 1).unwrap(),
            engine.start_isolated("job", 10).unwrap(),
            engine.start_isolated(&script, 2).unwrap(),
            engine.start_isolated(&script, 20).unwrap(),
        ];
        let mut results = Vec::new();
        while !tasks.is_empty() {
            tasks.retain_mut(|task| match engine.resume::<i64>(task, ()).unwrap() {
                Step::Finished(count) => (results.push(count), false).1,
                _ => true,
            });
            assert!(!engine.is_defined("mine"));
            engine.set_variable("count", -1).unwrap();
        }
        assert_eq!(results, [103, 130, 106, 160]);

        let mut task = engine.start_isolated("dup", 1).unwrap();
        assert_eq!(
            kind_of(engine.resume::<i64>(&mut task, ())),
            ErrorKind::Leftover
        );
    }
}
