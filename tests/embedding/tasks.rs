//! Runs that pause and resume.

use catbird::{Caller, Engine, ErrorKind, Limit, Limits, Quotation, Step, Task};

use crate::{engines, engines_with, kind_of, message_of, stack_of};

fn add_words(engine: &mut Engine) {
    engine
        .register("ask", |caller: &mut Caller, request: i64| {
            caller.suspend(request)
        })
        .unwrap();
    engine
        .register("apply", |caller: &mut Caller, code: Quotation| {
            caller.call::<()>(code, ())
        })
        .unwrap();
}

/// Resumes a task until it is done, and gives its result and how often it ran out of fuel.
fn finish(engine: &mut Engine, mut task: Task) -> (i64, usize) {
    for pauses in 0.. {
        match engine.resume(&mut task, ()).unwrap() {
            Step::Finished(result) => return (result, pauses),
            step => assert!(matches!(step, Step::OutOfFuel)),
        }
    }
    unreachable!()
}

#[track_caller]
fn request_of(engine: &mut Engine, step: Step<()>) -> i64 {
    match step {
        Step::Suspended(request) => engine.convert(request).unwrap(),
        _ => panic!("{step:?}"),
    }
}

const PROGRAMS: [(&str, i64); 7] = [
    ("0 20000 [succ] times", 20000),
    (
        "DEFINE fib == [2 <] [] [dup pred fib swap 2 - fib +] ifte. 20 fib",
        6765,
    ),
    (
        "1 5000 from-to-list [dup *] map [2 rem null] filter size",
        2500,
    ),
    ("1 3000 from-to-list [>] sort-with first", 3000),
    ("[0 9000 [succ] times throw] [succ] try", 9001),
    ("0 100 [[100 [succ] times] apply] times", 10000),
    ("\"ab\" 18 [dup concat] times size", 1 << 19),
];

#[test]
fn pausing_anywhere_does_not_change_the_result() {
    for fuel in [1, 7, 100, 2500] {
        for mut engine in engines() {
            add_words(&mut engine);
            for (source, expected) in PROGRAMS {
                engine.set_limits(Limits::default());
                let script = engine.compile("program", source).unwrap();
                engine.set_limits(Limits::default().fuel(fuel));
                let task = engine.start(&script, ()).unwrap();
                let (result, pauses) = finish(&mut engine, task);
                assert_eq!(result, expected, "{source} with {fuel}");
                assert!(pauses > 0, "{source} with {fuel}");
            }
        }
    }
}

#[test]
fn a_suspended_word_gets_the_reply() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine
            .run("DEFINE gather == 0 swap [dup ask + +] times. \"host's\"")
            .unwrap();
        let mut task = engine.start("gather", 3000).unwrap();
        let mut step = engine.resume::<i64>(&mut task, ()).unwrap();
        for round in 0..3000 {
            let Step::Suspended(request) = step else {
                panic!("{step:?}")
            };
            assert_eq!(engine.convert::<i64>(request).unwrap(), 3 * round);
            step = engine.resume(&mut task, (1, 2)).unwrap();
        }
        assert!(matches!(step, Step::Finished(9000)));
        assert_eq!(stack_of(&mut engine), "\"host's\"");
    }
}

#[test]
fn tasks_take_turns_each_with_its_own_stack() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine
            .run("DEFINE climb == [dup stack size ask] forever.")
            .unwrap();
        let mut tasks = [
            engine.start("climb", 0).unwrap(),
            engine.start("climb", (0, 0, 0)).unwrap(),
        ];
        for round in 0..200 {
            for (task, first) in tasks.iter_mut().zip([2, 4]) {
                let step = engine.resume(task, ()).unwrap();
                assert_eq!(request_of(&mut engine, step), first + round);
            }
            assert_eq!(engine.eval::<usize>("stack size").unwrap(), 0);
        }
    }
}

#[test]
fn a_paused_task_sees_a_redefinition() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine
            .run("DEFINE rate == 1; work == 0 [0 30000 [rate +] times + dup ask] forever.")
            .unwrap();
        let mut task = engine.start("work", ()).unwrap();
        let mut total = 0;
        for rate in 2..8 {
            let step = engine.resume(&mut task, ()).unwrap();
            total += 30000 * (rate - 1);
            assert_eq!(request_of(&mut engine, step), total);
            match rate % 2 {
                0 => engine.run(&format!("DEFINE rate == {rate}.")).unwrap(),
                _ => engine.register("rate", move || rate).unwrap(),
            }
        }
    }
}

#[test]
fn redefining_a_word_frees_a_task_that_spins_on_it() {
    for mut engine in engines_with(Limits::default().fuel(30_000)) {
        engine
            .run("DEFINE busy == true; spin == [null] [[busy] [] while] [pred spin succ] ifte.")
            .unwrap();
        let mut task = engine.start("spin", 500).unwrap();
        for _ in 0..10 {
            assert!(matches!(
                engine.resume::<i64>(&mut task, ()).unwrap(),
                Step::OutOfFuel
            ));
        }
        engine.run("DEFINE busy == false.").unwrap();
        assert_eq!(finish(&mut engine, task), (500, 0));
    }
}

#[test]
fn a_misused_task_is_left_as_it_was() {
    for mut engine in engines() {
        add_words(&mut engine);
        let code: Quotation = engine.eval("[1 ask succ]").unwrap();
        let foreign: Quotation = Engine::new().eval("[1]").unwrap();
        let mut task = engine.start(code, ()).unwrap();
        assert_eq!(
            message_of(engine.resume::<()>(&mut task, 5)),
            "the task is not waiting for a reply"
        );
        engine.resume::<()>(&mut task, ()).unwrap();
        assert_eq!(
            message_of(Engine::new().resume::<()>(&mut task, 5)),
            "the task belongs to another engine"
        );
        assert_eq!(
            kind_of(engine.resume::<()>(&mut task, (5, foreign))),
            ErrorKind::Usage
        );
        assert!(matches!(
            engine.resume(&mut task, 5).unwrap(),
            Step::Finished(6)
        ));
        assert_eq!(
            message_of(engine.resume::<()>(&mut task, ())),
            "the task is over"
        );
    }
}

#[test]
fn an_error_ends_the_task_and_nothing_else() {
    for mut engine in engines_with(Limits::default().fuel(1000).memory(1 << 20)) {
        add_words(&mut engine);
        engine.run("DEFINE hoard == [1] forever. 7").unwrap();
        let mut task = engine.start("hoard", ()).unwrap();
        let error = (0..)
            .find_map(|_| engine.resume::<()>(&mut task, ()).err())
            .unwrap();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
        assert_eq!(
            message_of(engine.resume::<()>(&mut task, ())),
            "the task is over"
        );
        assert_eq!(engine.eval::<i64>("succ").unwrap(), 8);
    }
}

#[test]
fn only_a_task_can_be_suspended_and_not_within_a_callback() {
    for mut engine in engines() {
        add_words(&mut engine);
        let refusal = "`ask` cannot pause a run that is not resumable";
        assert_eq!(message_of(engine.run("1 ask")), refusal);
        let code: Quotation = engine.eval("[[1 ask] apply]").unwrap();
        let mut task = engine.start(code, ()).unwrap();
        assert_eq!(message_of(engine.resume::<()>(&mut task, ())), refusal);
        assert_eq!(stack_of(&mut engine), "");
    }
}

#[test]
fn a_task_can_pause_inside_an_included_file() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine.set_loader(|_| Ok("1 ask. 10 *.".into()));
        let script = engine.compile("main", "\"part\" include. succ").unwrap();
        let mut task = engine.start(&script, ()).unwrap();
        engine.resume::<()>(&mut task, ()).unwrap();
        engine.run("2 pop").unwrap();
        assert!(matches!(
            engine.resume(&mut task, 4).unwrap(),
            Step::Finished(41)
        ));
    }
}
