//! Host words that call back into scripts.

use catbird::{Caller, Engine, Error, ErrorKind, Limit, Limits, Quotation};

use crate::{assert_stopped, engines, engines_with, kind_of, on_a_small_stack, stack_of};

fn add_words(engine: &mut Engine) {
    let apply = |caller: &mut Caller, code: Quotation| caller.call::<()>(code, ());
    let succeeds = |caller: &mut Caller, code: Quotation| caller.call::<()>(code, ()).is_ok();
    engine.register("apply", apply).unwrap();
    engine.register("succeeds", succeeds).unwrap();
}

#[test]
fn a_host_word_calls_a_quotation_many_times() {
    for mut engine in engines() {
        let each = |caller: &mut Caller, numbers: Vec<i64>, code: Quotation| {
            numbers
                .into_iter()
                .map(|it| caller.call(&code, it))
                .collect::<Result<Vec<i64>, _>>()
        };
        engine.register("host-map", each).unwrap();
        let source = "0 30 [1 1000 from-to-list [dup *] host-map sum +] times";
        assert_eq!(engine.eval::<i64>(source).unwrap(), 30 * 333_833_500);
    }
}

#[test]
fn a_word_can_have_a_varying_effect() {
    for mut engine in engines() {
        let spread = |caller: &mut Caller, count: usize| -> Result<(), Error> {
            let total: Result<i64, _> = (0..count).map(|_| caller.pop::<i64>()).sum();
            let total = total?;
            (0..count).try_for_each(|_| caller.push(total))
        };
        engine.register("share", spread).unwrap();
        engine.run("9 1 2 3 3 share").unwrap();
        assert_eq!(kind_of(engine.run("5 share")), ErrorKind::Underflow);
        assert_eq!(stack_of(&mut engine), "9 6 6 6");
    }
}

#[test]
fn a_callback_can_redefine_what_its_caller_has_inlined() {
    for mut engine in engines() {
        engine
            .register("evaluate", |caller: &mut Caller, source: &str| {
                caller.eval::<()>(source)
            })
            .unwrap();
        let source = r#"
            DEFINE stride == 1; turn == [30000 =] ["DEFINE stride == 10." evaluate] [] ifte.
            0 40000 [stride + turn] times"#;
        assert_eq!(engine.eval::<i64>(source).unwrap(), 130_000);
    }
}

#[test]
fn a_failed_callback_leaves_the_stack_as_it_found_it() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine.run("1 2 [+ 0 /] succeeds [pop 3] succeeds").unwrap();
        assert_eq!(stack_of(&mut engine), "1 2 3 true");
    }
}

#[test]
fn an_error_passes_through_the_host_with_its_place_and_chain() {
    for mut engine in engines() {
        add_words(&mut engine);
        engine
            .run("DEFINE inner == 0 / 1;\nouter == [inner 2] apply 3.")
            .unwrap();
        let error = engine.run("5 outer 4").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Runtime);
        assert_eq!(error.position().unwrap().to_string(), "<eval>:1:19");
        let chain: Vec<_> = error.backtrace().iter().map(|call| call.word()).collect();
        assert_eq!(chain, ["/", "inner", "apply", "outer"]);
    }
}

#[test]
fn a_thrown_value_passes_through_the_host() {
    for mut engine in engines() {
        add_words(&mut engine);
        assert_eq!(
            engine
                .eval::<i64>("[[[404 throw] apply] apply] [succ] try")
                .unwrap(),
            405
        );
        assert_eq!(kind_of(engine.run("[404 throw] apply")), ErrorKind::Thrown);
    }
}

#[test]
fn limits_and_quitting_stay_uncatchable_through_the_host() {
    for mut engine in engines_with(Limits::default().fuel(50_000).integer_bits(100)) {
        add_words(&mut engine);
        assert_stopped(&mut engine, "[[[] forever] apply] [] try", Limit::Fuel);
        assert_stopped(
            &mut engine,
            "[[maxint dup *] apply] [] try",
            Limit::IntegerBits,
        );
        assert_stopped(
            &mut engine,
            "[[[] forever] succeeds pop] forever",
            Limit::Fuel,
        );
        assert_eq!(
            kind_of(engine.run("[[3 exit] apply] [] try")),
            ErrorKind::Quit(3)
        );
    }
}

#[test]
fn recursion_through_the_host_stops_at_64_runs() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            add_words(&mut engine);
            engine.run("DEFINE down == [null] [] [pred [down] apply] ifte; endless == [endless] apply.").unwrap();
            assert_eq!(engine.eval::<i64>("63 down").unwrap(), 0);
            assert_stopped(&mut engine, "64 down", Limit::Nesting);
            assert_stopped(&mut engine, "[endless] [] try", Limit::Nesting);
        }
    });
}

#[test]
fn deep_recursion_fits_a_small_stack_at_every_level_of_callback() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            add_words(&mut engine);
            engine
                .register("evaluate", |caller: &mut Caller, source: &str| {
                    caller.eval::<()>(source)
                })
                .unwrap();
            let source = r#"
                DEFINE deep == [null] [] [pred deep succ] ifte; again == "50000 deep pop again" evaluate.
                again"#;
            assert_stopped(&mut engine, source, Limit::Nesting);
        }
    });
}
