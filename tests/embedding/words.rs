//! Closures as words.

use std::cell::Cell;
use std::error::Error as _;
use std::num::ParseIntError;
use std::rc::Rc;

use catbird::{Engine, ErrorKind};

use crate::{engines, kind_of, message_of, stack_of};

#[test]
fn the_effect_comes_from_the_signature() {
    fn initial(name: &str) -> Option<char> {
        name.chars().next()
    }
    for mut engine in engines() {
        engine.register("nothing", || ()).unwrap();
        engine.register("three", || (1, "two", 3.5)).unwrap();
        engine.register("initial", initial).unwrap();
        engine
            .register("label", |text: &str, count: usize, end: char| {
                format!("{}{end}", text.repeat(count))
            })
            .unwrap();
        let weigh =
            |a: i8, b: i16, c: i32, d: i64, e: u8, f: u16, g: u32, h: u64| (h, g, f, e, d, c, b, a);
        engine.register("mirror", weigh).unwrap();
        engine
            .run(r#"nothing three "Joy" initial "ab" 2 '! label"#)
            .unwrap();
        assert_eq!(stack_of(&mut engine), r#"1 "two" 3.5 'J "abab!""#);
        engine.run("1 2 3 4 5 6 7 8 10001 [mirror] times").unwrap();
        assert_eq!(stack_of(&mut engine), "8 7 6 5 4 3 2 1");
    }
}

#[test]
fn a_word_with_state_runs_once_for_each_call_in_hot_code() {
    for mut engine in engines() {
        let mut next = 0_i64;
        engine
            .register("next", move || {
                next += 1;
                next
            })
            .unwrap();
        assert_eq!(
            engine.eval::<i64>("100000 [next pop] times next").unwrap(),
            100_001
        );
        // The sum overflows a machine word on the way, which makes compiled code give up.
        let sum: i128 = engine
            .eval("maxint 1000000000 - 50000 [next +] times")
            .unwrap();
        assert_eq!(
            sum,
            i128::from(i64::MAX) - 1_000_000_000 + (100_002..150_002).sum::<i128>()
        );
    }
}

#[test]
fn wrong_arguments_name_the_word() {
    for mut engine in engines() {
        engine
            .register("area", |width: f64, height: f64| width * height)
            .unwrap();
        let error = engine.run("2 \"x\" area").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Type);
        assert_eq!(
            error.to_string(),
            "<eval>:1:7: `area` needs a number, but found the string \"x\""
        );
        assert_eq!(
            message_of(engine.run("2 area")),
            "`area` needs 2 items, but the stack has only 1"
        );
    }
}

#[test]
fn a_failing_word_gives_its_error_as_the_source() {
    for mut engine in engines() {
        engine
            .register("parse", |text: &str| text.parse::<i64>())
            .unwrap();
        engine
            .register("refuse", || Err::<(), _>("not today"))
            .unwrap();
        let error = engine.run("\"12\" parse \"x\" parse").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Host);
        assert_eq!(
            error.to_string(),
            "<eval>:1:16: `parse` failed: invalid digit found in string"
        );
        assert!(error.source().unwrap().is::<ParseIntError>());
        assert_eq!(
            engine.eval::<String>("[refuse] [] try").unwrap(),
            "`refuse` failed: not today"
        );
    }
}

#[test]
fn a_panic_is_an_error_that_scripts_cannot_catch() {
    for mut engine in engines() {
        engine
            .register("check", |count: i64| {
                assert!(count < 50_000, "too many");
                count
            })
            .unwrap();
        engine
            .run("DEFINE count == 0 swap [succ check] times. \"kept\"")
            .unwrap();
        for source in ["pop 60000 count", "[60000 count] [] try"] {
            let error = engine.run(source).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Panic);
            assert_eq!(
                error.message(),
                "`check` failed: the host panicked: too many"
            );
            assert_eq!(engine.call::<i64>("count", 40_000).unwrap(), 40_000);
        }
        assert_eq!(stack_of(&mut engine), "\"kept\"");
    }
}

#[derive(Debug)]
struct PanicsWhenDropped(Rc<Cell<u32>>);

impl Drop for PanicsWhenDropped {
    fn drop(&mut self) {
        self.0.update(|drops| drops + 1);
        panic!("in a destructor");
    }
}

#[test]
fn a_replaced_closure_is_dropped_and_may_panic() {
    for mut engine in engines() {
        let drops = Rc::new(Cell::new(0));
        let captured = PanicsWhenDropped(drops.clone());
        engine.register("old", move || captured.0.get()).unwrap();
        let source = "0 20000 [old +] times 5 [old] assign 20000 [old +] times";
        assert_eq!(engine.eval::<i64>(source).unwrap(), 100_000);
        assert_eq!(drops.get(), 1);
    }
}

#[test]
fn a_host_word_hides_a_predefined_one() {
    for mut engine in engines() {
        let script = engine.compile("script", "3 succ").unwrap();
        assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 4);
        engine.register("succ", |number: i64| number + 10).unwrap();
        assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 13);
    }
}

#[test]
fn a_name_that_scripts_could_not_write_is_refused() {
    for name in ["", "two words", "12", "[", "DEFINE", "a#b"] {
        assert_eq!(
            kind_of(Engine::new().register(name, || ())),
            ErrorKind::Usage,
            "{name}"
        );
    }
}
