//! Both sides of every limit.

use std::sync::mpsc;
use std::time::Duration;

use catbird::{Engine, ErrorKind, Limit, Limits};

use crate::{assert_stopped, engine_in, engines, engines_with, kind_of, modes, on_a_small_stack};

const DOWN: &str = "DEFINE down == [null] [] [pred down succ] ifte.";

#[test]
fn fuel_is_the_same_every_time_and_enough_is_enough() {
    let source = "DEFINE fib == [2 <] [] [dup pred fib swap 2 - fib +] ifte. 1 20 from-to-list [fib] map sum";
    for mode in modes() {
        let used = [(); 2].map(|()| {
            let mut engine = engine_in(mode, Limits::default());
            engine.run(source).unwrap();
            engine.fuel_used()
        });
        assert_eq!(used[0], used[1]);
        let with_fuel = |fuel| engine_in(mode, Limits::default().fuel(fuel)).eval::<i64>(source);
        assert_eq!(with_fuel(used[0]).unwrap(), 17710);
        assert_eq!(
            kind_of(with_fuel(used[0] - 100)),
            ErrorKind::Limit(Limit::Fuel)
        );
    }
}

#[test]
fn each_call_gets_fresh_fuel() {
    for mut engine in engines_with(Limits::default().fuel(10_000)) {
        for _ in 0..20 {
            engine.run("2000 [] times").unwrap();
        }
        assert_stopped(&mut engine, "20000 [] times", Limit::Fuel);
    }
}

#[test]
fn a_timeout_stops_a_long_run_but_not_a_short_one() {
    for mut engine in engines_with(Limits::default().timeout(Duration::from_millis(20))) {
        assert_eq!(
            kind_of(engine.run("[[] forever] [] try")),
            ErrorKind::Limit(Limit::Timeout)
        );
        for timeout in [Duration::from_secs(3600), Duration::MAX] {
            engine.set_limits(Limits::default().timeout(timeout));
            engine.run("100000 [] times").unwrap();
        }
    }
}

#[test]
fn a_timeout_is_noticed_between_slow_host_words() {
    for mut engine in engines_with(Limits::default().timeout(Duration::from_millis(10))) {
        let mut naps = 0;
        let nap = move || {
            naps += 1;
            assert_eq!(naps, 1);
            std::thread::sleep(Duration::from_millis(20));
        };
        engine.register("nap", nap).unwrap();
        assert_eq!(
            kind_of(engine.run("[nap] forever")),
            ErrorKind::Limit(Limit::Timeout)
        );
    }
}

#[test]
fn another_thread_interrupts_an_empty_loop() {
    for mut engine in engines() {
        let (sender, receiver) = mpsc::channel();
        engine
            .register("started", move || sender.send(()).unwrap())
            .unwrap();
        let handle = engine.interrupt_handle();
        let interrupter = std::thread::spawn(move || {
            for () in receiver {
                // Long enough for the loop to have been compiled.
                std::thread::sleep(Duration::from_millis(50));
                handle.interrupt();
            }
        });
        engine.run("DEFINE spin == spin.").unwrap();
        for source in [
            "started [true] [] while",
            "started spin",
            "started [dup i] dup i",
            "[started spin] [] try",
        ] {
            assert_stopped(&mut engine, source, Limit::Interrupted);
        }
        drop(engine);
        interrupter.join().unwrap();
    }
}

#[test]
fn an_interrupt_between_calls_is_forgotten() {
    let mut engine = Engine::new();
    engine.interrupt_handle().interrupt();
    assert_eq!(engine.eval::<i64>("0 10000 [succ] times").unwrap(), 10000);
}

#[test]
fn memory_is_a_total_and_comes_back() {
    for mut engine in engines_with(Limits::default().memory(4 << 20)) {
        let megabyte = "\"x\" 20 [dup concat] times";
        for _ in 0..10 {
            engine
                .run(&format!("{megabyte} pop 1 100000 from-to-list pop"))
                .unwrap();
        }
        assert_stopped(&mut engine, &format!("5 [{megabyte}] times"), Limit::Memory);
        assert_stopped(&mut engine, "[1 200000 from-to-list] [] try", Limit::Memory);
        engine.run(megabyte).unwrap();
        assert!((1 << 20..=4 << 20).contains(&engine.memory_used()));
    }
}

#[test]
fn call_depth_has_two_sides() {
    for mut engine in engines_with(Limits::default().call_depth(1000)) {
        engine.run(DOWN).unwrap();
        for _ in 0..50 {
            assert_eq!(engine.call::<i64>("down", 990).unwrap(), 990);
        }
        // A few levels of a recursion are inlined into each call.
        assert_stopped(&mut engine, "[10000 down] [] try", Limit::CallDepth);
        engine
            .run("DEFINE loop == [null] [] [pred loop] ifte. 100000 loop")
            .unwrap();
    }
}

#[test]
fn the_default_depth_allows_a_million_calls_and_stops_an_endless_recursion() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            engine.run(DOWN).unwrap();
            assert_eq!(engine.call::<i64>("down", 1_000_000).unwrap(), 1_000_000);
            assert_stopped(&mut engine, "-1 down", Limit::CallDepth);
            assert!(engine.memory_used() < 1 << 20);
        }
    });
}

#[test]
fn stack_depth_has_two_sides() {
    for mut engine in engines_with(Limits::default().stack_depth(1000)) {
        engine.run("990 [0] times").unwrap();
        assert_eq!(engine.take_stack().len(), 990);
        assert_stopped(&mut engine, "[1010 [0] times] [] try", Limit::StackDepth);
        assert_stopped(
            &mut engine,
            "[0 [true] [] [] ifte] forever",
            Limit::StackDepth,
        );
        let pushes = (0..2000).take_while(|_| engine.call::<()>("id", 0).is_ok());
        assert_eq!(pushes.count(), 1000);
    }
}

#[test]
fn integer_size_has_two_sides_in_runs_and_in_source() {
    for mut engine in engines_with(Limits::default().integer_bits(100)) {
        assert_eq!(engine.eval::<u128>("1 99 [2 *] times").unwrap(), 1 << 99);
        assert_stopped(
            &mut engine,
            "[1 100 [2 *] times] [] try",
            Limit::IntegerBits,
        );
        assert_eq!(
            engine.eval::<u128>(&(1_u128 << 99).to_string()).unwrap(),
            1 << 99
        );
        assert_stopped(&mut engine, &(1_u128 << 100).to_string(), Limit::Source);
        assert_eq!(
            kind_of(engine.convert::<u128>(u128::MAX)),
            ErrorKind::Limit(Limit::IntegerBits)
        );
    }
}

#[test]
fn a_numeral_that_is_read_by_halves_keeps_its_value() {
    let digits = "1".to_owned() + &"0".repeat(4999) + &"1234567".repeat(1001);
    let source = format!("-{digits} neg to-string \"{digits}\" 10 strtol to-string");
    let read: (String, String) = Engine::new().eval(&source).unwrap();
    assert_eq!(read, (digits.clone(), digits));
}

fn brackets(depth: usize) -> String {
    "[".repeat(depth) + &"]".repeat(depth)
}

#[test]
fn nesting_has_two_sides() {
    for mut engine in engines_with(Limits::default().nesting(20)) {
        engine.run(&brackets(20)).unwrap();
        assert_stopped(&mut engine, &brackets(21), Limit::Source);
        assert_eq!(
            kind_of(engine.compile("deep", &brackets(21))),
            ErrorKind::Limit(Limit::Source)
        );
        engine.set_loader(|_| Ok("[null] [] [pred \"again\" include] ifte.".into()));
        engine.run("18 \"again\" include").unwrap();
        assert_stopped(&mut engine, "19 \"again\" include", Limit::Nesting);
    }
}

#[test]
fn source_nested_to_the_default_limit_runs_on_a_small_stack() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            let source = "[".repeat(10_000) + "1" + &"] i".repeat(10_000);
            assert_eq!(engine.eval::<i64>(&source).unwrap(), 1);
            let source =
                "0 ".to_owned() + &"true [succ ".repeat(9_999) + &"] [] branch".repeat(9_999);
            assert_eq!(engine.eval::<i64>(&source).unwrap(), 9_999);
            assert_stopped(&mut engine, &brackets(10_001), Limit::Source);
        }
    });
}

/// Each source ends in a syntax error, which is what would be reported had it been read that far.
#[test]
fn source_past_a_limit_is_refused_before_it_is_all_read() {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(4 << 20).integer_bits(1000));
    let units = [
        ("[", 1 << 20),
        ("HIDE ", 1 << 19),
        ("1 ", 1 << 20),
        ("9", 1 << 20),
        (" ", 5 << 20),
    ];
    for (unit, count) in units {
        let source = unit.repeat(count) + " }";
        assert_stopped(&mut engine, &source, Limit::Source);
        assert_eq!(
            kind_of(engine.compile("large", &source)),
            ErrorKind::Limit(Limit::Source)
        );
    }
    let phrases = "1 pop. ".repeat(100_000) + "}";
    assert_eq!(
        kind_of(engine.compile("long", &phrases)),
        ErrorKind::Limit(Limit::Source)
    );
}

#[test]
fn reading_source_costs_fuel_and_time() {
    let definitions = "DEFINE a == 1. ".repeat(20_000) + "}";
    let phrase = "1 ".repeat(500_000) + "}";
    let limits = [
        (Limits::default().fuel(1000), Limit::Fuel),
        (Limits::default().timeout(Duration::ZERO), Limit::Timeout),
    ];
    for (limits, limit) in limits {
        for source in [&definitions, &phrase] {
            let mut engine = Engine::new();
            engine.set_limits(limits);
            assert_eq!(kind_of(engine.run(source)), ErrorKind::Limit(limit));
            assert_eq!(
                kind_of(engine.compile("long", source)),
                ErrorKind::Limit(limit)
            );
        }
    }
}
