//! Data crosses exactly or not at all, and an engine outlives whatever stops it.

use std::cell::Cell;
use std::rc::Rc;

use catbird::{Caller, Engine, Error, ErrorKind, Limit, Limits, Object, Quotation, Step, Value};

use crate::{engines, engines_with, kind_of, message_of, stack_of};

#[test]
fn every_double_and_integer_survives_json() {
    let mut engine = Engine::new();
    let mut random = fastrand::Rng::with_seed(1);
    let trip: Quotation = engine.eval("[to-json from-json]").unwrap();
    let floats = (0..20_000).map(|round| match round % 2 {
        0 => random.f64(),
        _ => f64::from_bits(random.u64(..)),
    });
    for float in floats
        .chain([-0.0, f64::MAX, 5e-324, 1e16])
        .filter(|it| it.is_finite())
    {
        assert_eq!(
            engine.call::<f64>(&trip, float).unwrap().to_bits(),
            float.to_bits()
        );
    }
    for digits in [
        "18446744073709551617",
        "-9223372036854775809",
        &"7".repeat(400),
    ] {
        let back: Value = engine.call("from-json", digits).unwrap();
        assert_eq!(engine.call::<String>("to-json", back).unwrap(), digits);
    }
    assert!(message_of(engine.run(r#""1e400" from-json"#)).contains("out of range"));
}

#[test]
fn bad_json_is_refused_with_its_place() {
    let mut engine = Engine::new();
    for text in [
        "",
        "[",
        "[1 2]",
        "{1:2}",
        "{\"a\"}",
        "{\"a\":1,}",
        "01",
        "-",
        "1.",
        "nul",
        "\"\\x\"",
        "\"a",
        "[]]",
        "\"\\ud800\"",
    ] {
        let message = message_of(engine.call::<Value>("from-json", text));
        assert!(message.contains(" at line 1 column "), "{text}: {message}");
    }
    let deep = "[".repeat(5000) + &"]".repeat(5000);
    let value: Value = engine.call("from-json", &deep).unwrap();
    assert_eq!(engine.call::<String>("to-json", value).unwrap(), deep);
}

#[test]
fn a_number_out_of_range_does_not_become_infinite() {
    let mut engine = Engine::new();
    assert_eq!(kind_of(engine.eval::<f32>("1.0e300")), ErrorKind::Type);
    assert_eq!(
        kind_of(engine.eval::<f64>("1 2000 shift-left")),
        ErrorKind::Type
    );
    assert_eq!(engine.eval::<f32>("1.0e999").unwrap(), f32::INFINITY);
    #[cfg(feature = "serde")]
    assert_eq!(
        kind_of(engine.eval::<catbird::Serde<Vec<f32>>>("[1.0e300]")),
        ErrorKind::Type
    );
    for source in [
        "1 2000 shift-left log",
        "1 2000 shift-left sqrt",
        "1 2000 shift-left 0.5 *",
        "\"1e400\" parse-number",
    ] {
        assert!(
            message_of(engine.run(source)).contains("within the range of a float"),
            "{source}"
        );
    }
    assert!(
        engine
            .eval::<bool>("1 2000 shift-left dup 1.0e300 > swap 1.0e999 < and")
            .unwrap()
    );
}

#[test]
fn no_host_word_is_called_past_the_fuel() {
    for mut engine in engines() {
        let calls = Rc::new(Cell::new(0));
        let counter = calls.clone();
        engine
            .register("tick", move || counter.set(counter.get() + 1))
            .unwrap();
        engine
            .run(&format!(
                "DEFINE ticks == {}; spin == [ticks] times.",
                "tick ".repeat(5000)
            ))
            .unwrap();
        engine.call::<()>("spin", 3).unwrap();
        engine.set_limits(Limits::default().fuel(100));
        calls.set(0);
        assert_eq!(
            kind_of(engine.call::<()>("spin", 1000)),
            ErrorKind::Limit(Limit::Fuel)
        );
        assert!(calls.get() <= 100, "{} calls", calls.get());
    }
}

#[test]
fn source_that_definitions_keep_counts_as_memory() {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(4 << 20));
    let comment = "x".repeat(100_000);
    let define =
        |engine: &mut Engine, name| engine.run(&format!("DEFINE w{name} == 1. # {comment}"));
    (0..100).for_each(|_| define(&mut engine, 0).unwrap());
    let refused = (0..100).find_map(|name| define(&mut engine, name).err());
    assert_eq!(refused.unwrap().kind(), ErrorKind::Limit(Limit::Memory));
    engine.run("DEFINE w0 == 1; w1 == 2.").unwrap();
    define(&mut engine, 0).unwrap();
}

#[test]
fn reloading_private_words_takes_constant_memory() {
    let pairs = "[1 2] ".repeat(200);
    let modules = [
        format!("MODULE p PRIVATE t == [{pairs}] PUBLIC n == t size END p.n pop"),
        format!(
            "HIDE odd == [null] [[{pairs}]] [pred even] ifte; even == odd IN m == odd END 3 m pop2"
        ),
        format!(
            "HIDE t == 0; h == [{pairs}] t IN set-up == dict 1 [h] dict-put [t] assign END set-up"
        ),
        format!("CONST one == 1. HIDE t == [{pairs}] one IN k == t END"),
    ];
    for mut engine in engines_with(Limits::default().memory(1 << 20)) {
        for module in &modules {
            let script = engine.compile("module", module).unwrap();
            for _ in 0..150 {
                engine.run(module).unwrap();
                engine.call::<()>(&script, ()).unwrap();
            }
        }
    }
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(1 << 20));
    engine.capture_output();
    for _ in 0..2000 {
        engine
            .load_module("m", "ones = 1 : ones; f n = n + head (tail ones);")
            .unwrap();
        assert_eq!(engine.call::<i64>("f", 1).unwrap(), 2);
        engine.run_lazy_k("k", "S I (K (K I))").unwrap();
    }
}

#[test]
fn a_private_word_lasts_while_anything_mentions_it() {
    let version =
        |number| format!("HIDE deep == {number}; t == deep IN quoted == [t]; slow == pause t END");
    for mut engine in engines_with(Limits::default().memory(1 << 20)) {
        engine
            .register("pause", |caller: &mut Caller| caller.suspend(0))
            .unwrap();
        let keepers = [
            "quoted",
            "quoted first",
            "dict 0 quoted first dict-put",
            "quoted suspend",
        ];
        let mut held = Vec::new();
        for (number, keeper) in keepers.iter().enumerate() {
            held.push(
                engine
                    .eval::<Value>(&format!("{} {keeper}", version(number)))
                    .unwrap(),
            );
        }
        engine.run(&format!("{} quoted first", version(4))).unwrap();
        engine.run(&version(5)).unwrap();
        let mut task = engine.start("slow", ()).unwrap();
        engine.resume::<()>(&mut task, ()).unwrap();

        (0..5000).for_each(|_| engine.run(&version(9)).unwrap());
        assert_eq!(engine.eval::<i64>("call").unwrap(), 4);
        for (number, opener) in ["[i]", "[call]", "[0 dict-get call]", "[force]"]
            .into_iter()
            .enumerate()
        {
            let opener: Quotation = engine.eval(opener).unwrap();
            assert_eq!(
                engine.call::<usize>(&opener, &held[number]).unwrap(),
                number
            );
        }
        assert!(matches!(
            engine.resume(&mut task, ()).unwrap(),
            Step::Finished(5)
        ));
    }
}

#[test]
fn forgotten_owners_meet_the_memory_limit_before_a_count_overflows() {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(1 << 16));
    let quotation: Quotation = engine.eval("[1]").unwrap();
    let tasks: Result<Vec<_>, _> = (0..10_000).map(|_| engine.start(&quotation, ())).collect();
    assert_eq!(kind_of(tasks), ErrorKind::Limit(Limit::Memory));
    let handles: Result<Vec<Value>, _> = (0..10_000).map(|_| engine.convert(&quotation)).collect();
    assert_eq!(kind_of(handles), ErrorKind::Limit(Limit::Memory));
}

#[test]
fn machine_code_keeps_to_the_stack_that_is_left() {
    let test = || {
        for mut engine in engines() {
            engine
                .run("DEFINE s == [null] [] [dup pred s +] ifte. 20 [100000 s pop] times")
                .unwrap();
        }
    };
    for kilobytes in [64, 128, 200, 300] {
        let thread = std::thread::Builder::new().stack_size(kilobytes << 10);
        thread.spawn(test).unwrap().join().unwrap();
    }
}

#[test]
fn a_deep_recursion_leaves_stack_for_the_words_of_the_host() {
    let test = || {
        for mut engine in engines() {
            let hungry = || i64::from(std::hint::black_box(&mut [0_u8; 400 << 10])[0]);
            engine.register("hungry", hungry).unwrap();
            engine
                .run(
                    "DEFINE s == [null] [] [dup 1000 rem null [hungry pop] when dup pred s +] ifte",
                )
                .unwrap();
            assert_eq!(engine.eval::<i64>("100000 s").unwrap(), 5_000_050_000);
        }
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_panic_while_tracing_leaves_the_engine_whole() {
    let mut engine = Engine::new();
    for _ in 0..70 {
        let traced = engine.trace("1 2 3 +", |state| assert!(!state.starts_with("1 2")));
        assert_eq!(kind_of(traced), ErrorKind::Panic);
    }
    engine.run("2 3 +").unwrap();
    assert_eq!(stack_of(&mut engine), "5");
}

#[test]
fn a_destructor_may_panic_with_a_payload_that_panics() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            std::panic::panic_any(Bomb);
        }
    }
    impl Object for Bomb {
        const NAME: &'static str = "bomb";
    }
    for mut engine in engines() {
        engine.register("bomb", || Bomb).unwrap();
        assert_eq!(engine.eval::<i64>("bomb pop 1").unwrap(), 1);
    }
}

#[test]
fn a_suspension_whose_force_stopped_is_unevaluated_again() {
    for mut engine in engines() {
        engine
            .run("[0 5000 [succ] times] suspend [s] assign. DEFINE value == s force.")
            .unwrap();
        engine.set_limits(Limits::default().fuel(1000));
        assert_eq!(
            kind_of(engine.call::<i64>("value", ())),
            ErrorKind::Limit(Limit::Fuel)
        );
        let mut tasks = [(); 2].map(|()| engine.start("value", ()).unwrap());
        for task in &mut tasks {
            assert!(matches!(
                engine.resume::<i64>(task, ()).unwrap(),
                Step::OutOfFuel
            ));
        }
        let [mut paused, _] = tasks;
        engine.set_limits(Limits::default());
        assert_eq!(engine.call::<i64>("value", ()).unwrap(), 5000);
        assert!(matches!(
            engine.resume(&mut paused, ()).unwrap(),
            Step::Finished(5000)
        ));

        let retried = "0 [n] assign [1 n /] suspend dup [force] [pop] try 1 [n] assign force";
        assert_eq!(engine.eval::<i64>(retried).unwrap(), 1);
        assert!(
            message_of(engine.run("[c force] suspend [c] assign c force"))
                .contains("its own value")
        );
    }
}

#[test]
fn a_thrown_value_outlasts_a_later_failure() {
    for mut engine in engines() {
        let first_error = |caller: &mut Caller, first: Quotation, second: Quotation| {
            let error = caller.call::<()>(&first, ()).unwrap_err();
            (0..10).for_each(|_| drop(caller.call::<()>(&second, ())));
            Err::<(), Error>(error)
        };
        engine.register("both", first_error).unwrap();
        for second in ["[7 throw]", "[0 0 /]"] {
            assert_eq!(
                engine
                    .eval::<i64>(&format!("[[404 throw] {second} both] [] try"))
                    .unwrap(),
                404
            );
        }
    }
}

#[test]
fn looking_at_a_value_keeps_the_fuel_used_and_an_interrupt() {
    for mut engine in engines_with(Limits::default().fuel(5000)) {
        let endless = engine.compile("endless", "[] forever").unwrap();
        let mut task = engine.start(&endless, ()).unwrap();
        engine.resume::<()>(&mut task, ()).unwrap();
        let used = engine.fuel_used();
        engine.interrupt_handle().interrupt();
        let value: Value = engine.convert("text").unwrap();
        engine.show(&value).unwrap();
        assert_eq!((engine.fuel_used(), used > 0), (used, true));

        let mut later = engine.start(&endless, ()).unwrap();
        assert!(matches!(
            engine.resume::<()>(&mut later, ()).unwrap(),
            Step::OutOfFuel
        ));
        assert_eq!(
            kind_of(engine.resume::<()>(&mut task, ())),
            ErrorKind::Limit(Limit::Interrupted)
        );
    }
}

#[test]
fn scripts_cannot_reach_hidden_words() {
    let mut engine = Engine::new();
    engine
        .load_module("m", "add a b = a + b; adder n = n : add n : [];")
        .unwrap();
    let mut sources = vec!["1 adder".to_owned(), "[add] first body [body] map".into()];
    let names = catbird_stdlib::manual::topics().flat_map(|(_, words)| words);
    let late = names.filter(|word| word.binding == catbird_vm::Binding::Late);
    sources.extend(late.map(|word| format!("[{}] first body", word.name)));
    for source in sources {
        let value: Value = engine.eval(&source).unwrap();
        // This one takes nothing but the sealed function before it.
        let text = engine
            .show(&value)
            .unwrap()
            .replace("<function> %module-call", "");
        assert!(
            !text.contains(" %") && !text.contains("[%") || text.contains("strftime"),
            "{source}: {text}"
        );
    }
    assert_eq!(
        engine
            .eval::<i64>("[3] suspend [force] first body i")
            .unwrap(),
        3
    );
}
