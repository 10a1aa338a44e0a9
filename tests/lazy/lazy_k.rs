//! Lazy K: its notations, its input and output, and what compiling must preserve.

use std::io::{self, Read};

use catbird::{ErrorKind, Limit, Limits};

use crate::harness::{lambda, lazy_k, lazy_k_within, on_both, on_small_stack, read, ski};

const DEEP: usize = 50_000;

fn error(source: &str) -> String {
    lazy_k_within(Limits::default(), source, "").1.unwrap_err()
}

/// The fuel that a program uses on each engine.
fn fuel(source: &str, input: &str) -> u64 {
    let mut most = 0;
    on_both(|engine, _| {
        engine.set_input(io::Cursor::new(input.to_owned()));
        engine.set_limits(Limits::default().fuel(1_000_000));
        engine.run_lazy_k("test.lazy", source).unwrap();
        most = most.max(engine.fuel_used());
    });
    most
}

#[test]
fn the_empty_program_copies_its_input() {
    for source in ["", "()", " # nothing\n", "I", "i"] {
        assert_eq!(lazy_k(source, "wren\n"), "wren\n");
    }
}

#[test]
fn each_notation_can_drop_the_first_byte() {
    let (s, k, i) = ("*i*i*i*ii", "*i*i*ii", "*ii");
    let iota = format!("**{s}{i}*{k}*{k}{i}");
    let (s, k, i) = ("11111000", "11100", "11111111100000");
    let jot = format!("11{s}{i}1{k}1{k}{i}");
    for source in ["SI(K(KI))", "``si`k`ki", &iota, &jot] {
        assert_eq!(lazy_k(source, "scat"), "cat", "{source}");
    }
}

#[test]
fn notations_mix_freely() {
    assert_eq!(lazy_k("`s*ii(11100 `K(*ii))", "scat"), "cat");
}

#[test]
fn i_is_iota_only_directly_under_a_star() {
    // Iota applied to `x` is `x S K`, so the first is `K S K` and the others are `K`.
    assert_eq!(lazy_k("*iK I (K (K I))", "scat"), "cat");
    assert_eq!(lazy_k("S I (*IK (K I))", "scat"), "cat");
    assert_eq!(lazy_k("S I (*(i)K (K I))", "scat"), "cat");
}

#[test]
fn blanks_and_comments_do_not_end_a_run_of_jot() {
    assert_eq!(lazy_k("S I (1 1 # K\n1\t0\r\n0 (K I))", "scat"), "cat");
}

#[test]
fn a_run_of_jot_may_end_in_ones() {
    // `1` is `\x y. x y`, and `11` is `\x y z. x y z`.
    assert_eq!(lazy_k("(1) (S I) (K (K I))", "scat"), "cat");
    assert_eq!(lazy_k("(11) S I (K (K I))", "scat"), "cat");
}

#[test]
fn malformed_programs_are_refused_at_the_fault() {
    assert_eq!(error("SK\n (SK"), "2:2 this `(` is never closed");
    assert_eq!(error("SK)"), "1:3 this `)` closes nothing");
    assert_eq!(error("S`K"), "1:2 this application has no argument");
    assert_eq!(
        error("(*)"),
        "1:2 this application has no function and no argument"
    );
    assert_eq!(error("S B"), "1:3 `B` is not part of Lazy K");
}

#[test]
fn the_status_is_what_the_last_numeral_has_over_256() {
    let program = lambda(r"\input. pair (first input) (K (succ (succ (succ end))))");
    assert_eq!(
        lazy_k_within(Limits::default(), &program, "ab"),
        ("a".into(), Ok(3))
    );
}

#[test]
fn the_input_ends_in_256_for_ever() {
    let program = lambda(r"\input. K (succ (first (end second input)))");
    assert_eq!(lazy_k_within(Limits::default(), &program, "ab").1, Ok(1));
}

#[test]
fn an_output_that_is_not_a_numeral_is_an_error_after_what_came_before() {
    for wrong in [
        "K",
        "S",
        "pair I I",
        r"\f x. x f",
        r"\f x. f x x",
        r"\f x. f f",
    ] {
        let program = lambda(&format!(r"\input. pair (first input) (K ({wrong}))"));
        let message = "the program gave an output that is not a list of Church numerals";
        let outcome = lazy_k_within(Limits::default(), &program, "a");
        assert_eq!(outcome, ("a".into(), Err(message.into())), "{wrong}");
    }
}

#[test]
fn input_is_not_read_until_it_is_needed() {
    struct Refusing;
    impl Read for Refusing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("not ready"))
        }
    }
    let outcome = |program: &str| {
        on_both(|engine, output| {
            engine.set_input("a".as_bytes().chain(Refusing));
            let status = engine.run_lazy_k("test.lazy", &lambda(program));
            (output.take(), status.map_err(|error| error.kind()))
        })
    };
    assert_eq!(
        outcome(r"\input. pair (first input) (K end)"),
        ("a".into(), Ok(0))
    );
    assert_eq!(outcome("I"), ("a".into(), Err(ErrorKind::Host)));
}

#[test]
fn what_is_never_needed_is_never_evaluated() {
    for numeral in [
        "first (pair n (M M))",
        "succ (M M) (K n) (M M)",
        "(n succ (M M)) (K n) I",
        "B (n pred n) (M M) I n",
        "at_most (K I) (M M) n (M M)",
        "at_most n (succ (n succ (M M))) n (M M)",
    ] {
        let program = lambda(&format!(
            r"\input. (\n. pair ({numeral}) (K end)) (first input)"
        ));
        let outcome = lazy_k_within(Limits::default().fuel(1_000_000), &program, "a");
        assert_eq!(outcome, ("a".into(), Ok(0)), "{numeral}");
    }
}

#[test]
fn an_argument_used_twice_is_evaluated_once() {
    // By name this takes 2 to the power of the input byte.
    let program = lambda(r"\input. first input (\b. b b b) K (K end) I");
    let [fewer, more] = ["\x3c", "\x78"].map(|input| fuel(&program, input));
    assert!(more - fewer < 60 * 50, "{fewer} {more}");
}

#[test]
fn a_partial_application_keeps_its_work() {
    // `slow b` tests `b` at once, and is then applied twice. Merging its lambdas would double that.
    let program = lambda(
        r"\input. Y (\slow n. (\f. (\b x. b x x) (n (K (f K (f K) I)) K)) (slow (pred n)))
            (first input) (K end)",
    );
    let [fewer, more] = ["\x3c", "\x78"].map(|input| fuel(&program, input));
    assert!(more - fewer < 60 * 200, "{fewer} {more}");
}

#[test]
fn arithmetic_on_numerals_takes_no_longer_for_large_ones() {
    let program = lambda(
        r"\input. (\n. at_most (n pred (B n n)) (n succ (B n (pred n))) (K end) I) (first input)",
    );
    let [small, large] = ["\x0a", "\x78"].map(|input| fuel(&program, input));
    assert!(large < small + 50, "{small} {large}");
}

#[test]
fn a_stream_is_transformed_in_constant_memory() {
    let input = "a whole flock of catbirds\n".repeat(2_000);
    let limits = Limits::default().memory(2 << 20);
    let (output, status) = lazy_k_within(limits, &read("examples/lazy/shout.lazy"), &input);
    assert_eq!(status, Ok(0));
    assert!(output == input.to_uppercase());
}

#[test]
fn limits_stop_a_program_that_does_not_end() {
    let kind = |limits, program: &str| {
        on_both(|engine, _| {
            engine.set_limits(limits);
            engine
                .run_lazy_k("test.lazy", &lambda(program))
                .unwrap_err()
                .kind()
        })
    };
    let limits = Limits::default();
    assert_eq!(
        kind(limits.fuel(100_000), "M M"),
        ErrorKind::Limit(Limit::Fuel)
    );
    let timeout = limits.timeout(std::time::Duration::from_millis(50));
    assert_eq!(kind(timeout, "M M"), ErrorKind::Limit(Limit::Timeout));
    let hoard = r"Y (\grow list. list (\_ _. grow (pair list list))) (pair I I)";
    assert_eq!(
        kind(limits.memory(8 << 20), hoard),
        ErrorKind::Limit(Limit::Memory)
    );
}

#[test]
fn a_program_too_large_for_the_memory_limit_is_refused() {
    let outcome = |length| {
        on_both(|engine, _| {
            engine.set_limits(Limits::default().memory(4 << 20));
            engine
                .run_lazy_k("test.lazy", &"I".repeat(length))
                .map_err(|error| error.kind())
        })
    };
    assert_eq!(outcome(15_000), Ok(0));
    assert_eq!(outcome(80_000), Err(ErrorKind::Limit(Limit::Source)));
}

#[test]
fn deep_programs_run_on_a_small_stack() {
    on_small_stack(|| {
        let right = format!("{}{}", "I(".repeat(DEEP), ")".repeat(DEEP));
        for source in [right, "I".repeat(DEEP)] {
            assert_eq!(lazy_k(&source, "owl"), "owl");
        }
    });
}

#[test]
fn a_program_optimized_in_pieces_means_the_same() {
    on_small_stack(|| {
        let source = format!("{}I{}", "S(K(SI(K(KI))))(".repeat(1_000), ")".repeat(1_000));
        assert_eq!(lazy_k(&source, &format!("{}owl", "x".repeat(1_000))), "owl");
    });
}

#[test]
fn a_long_chain_of_suspensions_is_forced_and_freed_on_a_small_stack() {
    on_small_stack(|| {
        // Each element of the list negates the one before, and only the last is looked at.
        let list = r"Y (\from b. pair b (from (b (K I) K))) (first input (K K) K)";
        let last = format!("first (B end (B end (M (succ I))) second ({list}))");
        assert_eq!(
            lazy_k(&lambda(&format!(r"\input. {last} (K end) I")), "a"),
            ""
        );
    });
}

#[test]
fn the_exported_programs_are_up_to_date() {
    for name in [
        "examples/lazy/shout",
        "benches/combinators/treesort",
        "benches/combinators/triangle",
    ] {
        let term = read(&format!("{name}.lambda"));
        assert_eq!(
            read(&format!("{name}.lazy")).trim_end(),
            ski(&term),
            "{name}"
        );
    }
}

#[test]
fn the_benchmarks_compute_what_they_say() {
    let run = |name, input| lazy_k(&read(&format!("benches/combinators/{name}.lazy")), input);
    assert_eq!(run("treesort", "mockingbird"), "bcdgiikmnor");
    assert_eq!(run("triangle", "12345"), "#\n##\n# #\n####\n#   #\n");
}
