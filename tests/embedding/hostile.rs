//! Programs that have got past the limits of other engines.

use std::time::Duration;

use catbird::{ErrorKind, Limit, Limits, Value};

use crate::{assert_stopped, engines, engines_with, kind_of, on_a_small_stack};

/// A tree with 2^200 leaves in 400 cells.
const SHARED_TREE: &str = "[1] 200 [dup [] cons cons] times";

#[test]
fn one_long_built_in_cannot_outlast_the_timeout_or_the_fuel() {
    let sources = [
        "3 [dup *] forever".to_owned(),
        format!("{SHARED_TREE} {SHARED_TREE} equal"),
        format!("{SHARED_TREE} put"),
        format!("{SHARED_TREE} to-json"),
        format!("{SHARED_TREE} {SHARED_TREE} pairlist sort"),
        format!("dict {SHARED_TREE} 1 dict-put"),
        format!("{SHARED_TREE} [pop] treestep"),
    ];
    let large = Limits::default().integer_bits(u64::MAX);
    for (limits, limit) in [
        (large.timeout(Duration::from_millis(30)), Limit::Timeout),
        (large.fuel(100_000), Limit::Fuel),
    ] {
        for mut engine in engines_with(limits) {
            engine.set_output(std::io::sink());
            for source in &sources {
                assert_eq!(
                    kind_of(engine.run(source)),
                    ErrorKind::Limit(limit),
                    "{source}"
                );
            }
        }
    }
}

#[test]
fn many_small_things_do_not_escape_the_memory_limit() {
    let sources = [
        "[] [1 swons] forever",
        "[1] forever",
        "[\"a\" \"b\" concat] forever",
        "[maxint succ] forever",
        "dict 0 [succ dup [dup dict-put] dip] forever",
        "[[1] suspend] forever",
        "DEFINE down == 1 [down] dip. down",
        "[] [[] cons] forever",
    ];
    for mut engine in engines_with(Limits::default().memory(2 << 20)) {
        for source in sources {
            assert_stopped(&mut engine, source, Limit::Memory);
        }
        let names = "0 [succ dup to-string \"name\" swap concat intern pop] forever";
        assert_eq!(kind_of(engine.run(names)), ErrorKind::Limit(Limit::Memory));
    }
}

#[test]
fn many_short_calls_do_not_escape_the_memory_limit() {
    for mut engine in engines_with(Limits::default().memory(1 << 20)) {
        engine.run("DEFINE remember == swons. []").unwrap();
        let error = (0..100_000).find_map(|it| engine.call::<()>("remember", it).err());
        assert_eq!(error.unwrap().kind(), ErrorKind::Limit(Limit::Memory));
        engine.take_stack();
        assert_eq!(engine.eval::<i64>("2 3 +").unwrap(), 5);
    }
}

#[test]
fn doubling_sixty_times_stops_at_the_memory_limit() {
    for mut engine in engines_with(Limits::default().memory(16 << 20)) {
        for start in ["\"x\"", "[1]"] {
            assert_stopped(
                &mut engine,
                &format!("{start} 60 [dup concat] times"),
                Limit::Memory,
            );
        }
    }
}

#[test]
fn a_list_three_million_deep_is_compared_printed_and_dropped() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            engine
                .run("DEFINE deep == [] swap [[] cons] times.")
                .unwrap();
            assert!(
                engine
                    .eval::<bool>("300000 deep 300000 deep equal")
                    .unwrap()
            );
            assert_eq!(
                engine.eval::<usize>("300000 deep to-string size").unwrap(),
                600_002
            );
            engine.run("3000000 deep pop").unwrap();
            assert_eq!(kind_of(engine.run("3000000 deep 1 +")), ErrorKind::Type);
            let held: Value = engine.eval("3000000 deep dup").unwrap();
            drop((engine, held));
        }
    });
}
