//! Binary Lambda Calculus and `.lam` programs: their syntax, their input and output, and their limits.

use std::time::Duration;

use catbird::calculus::{Format, Io};
use catbird::{Engine, ErrorKind, Limit, Limits};
use catbird_combinators::lazy::Extent;
use catbird_combinators::term::Term;

use crate::harness::{binary, on_both, packed, read, run_lambda};

const BITS: (Format, Io) = (Format::Blc, Io::Bits);
const PACKED: (Format, Io) = (Format::Blc8, Io::Bytes);
const LAM_BITS: (Format, Io) = (Format::Lam, Io::Bits);
const LAM_BYTES: (Format, Io) = (Format::Lam, Io::Bytes);

const LISTS: &str = r"let 0 = \a\b a; 1 = \a\b b; nil = 1; cons = \h\t\z z h t in ";

#[track_caller]
fn output(program: impl AsRef<[u8]>, how: (Format, Io), input: &str) -> String {
    let (output, outcome) = run_lambda(Limits::default(), program.as_ref(), how, input);
    assert_eq!(outcome, Ok(()));
    output
}

#[track_caller]
fn error(program: impl AsRef<[u8]>, how: (Format, Io)) -> String {
    run_lambda(Limits::default(), program.as_ref(), how, "")
        .1
        .unwrap_err()
}

#[test]
fn the_identity_copies_its_input_in_every_format() {
    assert_eq!(output("0010", BITS, "0110"), "0110");
    assert_eq!(output("0010", (Format::Blc, Io::Bytes), "wrén"), "wrén");
    assert_eq!(output(" ", PACKED, "wrén"), "wrén");
    assert_eq!(output(" ", (Format::Blc8, Io::Bits), "0110"), "0110");
    assert_eq!(output(r"\x x", LAM_BYTES, "wrén"), "wrén");
}

#[test]
fn the_lowest_bit_of_any_byte_is_an_input_bit() {
    assert_eq!(output("0010", BITS, "abc\n"), "1010");
}

#[test]
fn what_follows_the_term_starts_the_input() {
    assert_eq!(output("001011", BITS, "00"), "1100");
    assert_eq!(output("0010a b\n", (Format::Blc, Io::Bytes), "c"), "a b\nc");
    // The rest of the term's last byte is not part of it.
    assert_eq!(output(b"\x2fcat", PACKED, "bird"), "catbird");
}

#[test]
fn the_layout_of_a_file_of_digits_is_not_input() {
    assert_eq!(output("\u{feff}00\r\n 10 1\r\n1\r\n", BITS, "0"), "110");
    assert_eq!(output("0010\n", (Format::Blc, Io::Bytes), "owl"), "owl");
}

#[test]
fn a_malformed_term_is_refused_at_the_fault() {
    assert_eq!(error("", BITS), "1:1 the term is cut off after 0 bits");
    assert_eq!(
        error("0001\n10\n", BITS),
        "2:3 the term is cut off after 6 bits"
    );
    assert_eq!(
        error("00110", BITS),
        "1:3 the term is open: this is variable 2 where there are 1"
    );
    assert_eq!(
        error("01001010", BITS),
        "1:7 the term is open: this is variable 1 where there are 0"
    );
    assert_eq!(error("00é10", BITS), "1:3 `é` is not a binary digit");
    assert_eq!(
        error([0, 1], PACKED),
        "1:17 the term is cut off after 16 bits"
    );
}

#[test]
fn every_short_text_of_digits_is_read_as_far_as_its_extent() {
    for number in 1 << 11..1 << 12 {
        let (digits, mut extent) = (&format!("{number:b}")[1..], Extent::default());
        let end = digits.bytes().position(|it| extent.is_ended_by(it == b'1'));
        let mut engine = Engine::new();
        engine.capture_output();
        let mut is_cut_off = |digits| {
            let outcome = engine.run_lambda("test", digits, Format::Blc, Io::Bits);
            let message = outcome
                .err()
                .map(|it| it.message().to_owned())
                .unwrap_or_default();
            (!message.contains("is open")).then(|| message.contains("cut off"))
        };
        assert_ne!(is_cut_off(digits), Some(end.is_some()), "{digits}");
        assert_ne!(
            is_cut_off(&digits[..end.unwrap_or(0)]),
            Some(false),
            "{digits}"
        );
    }
}

#[test]
fn an_output_of_the_wrong_shape_suggests_the_other_convention() {
    let not_bytes = "the program gave an output that is not a list of bytes; if it writes bits, use `--io bits`";
    let not_bits = "the program gave an output that is not a list of bits; if it writes bytes, use `--io bytes`";
    let byte = |length| format!("{}nil{}", "cons 0 (".repeat(length), ")".repeat(length));
    for element in ["0".into(), "1".into(), byte(7), byte(9)] {
        assert_eq!(
            error(format!(r"{LISTS}\_ cons ({element}) nil"), LAM_BYTES),
            not_bytes
        );
    }
    for list in [
        &format!("cons ({}) nil", byte(8)),
        "0",
        r"cons (\a\b a b) nil",
        r"\a\b b a",
        r"\a\b b a a",
    ] {
        assert_eq!(
            error(format!(r"{LISTS}\_ {list}"), LAM_BITS),
            not_bits,
            "{list}"
        );
    }
}

#[test]
fn an_output_is_known_by_what_it_does() {
    let program = r"\l l \h\t \z\n z (\a\b h a b) (\z\n t (\_ n) n) n";
    assert_eq!(output(program, LAM_BITS, "1"), "1");
}

#[test]
fn definitions_see_earlier_ones_and_themselves() {
    let program = format!(
        r"{LISTS} let -- a comment with (
            not' = \b. b 1 0; Map_2 = \f\l l (\h\t\_ cons (f h) (Map_2 f t)) nil;
            1 = Map_2 not';
        in 1 -- the last"
    );
    assert_eq!(output(program, LAM_BITS, "0010"), "1101");
    assert_eq!(output("let in let é = λx.x in é", LAM_BITS, "01"), "01");
}

#[test]
fn a_definition_is_a_redex_and_a_recursive_one_a_fixed_point() {
    let read = |text| Term::parse_lam(text).unwrap();
    assert_eq!(
        read(r"f (let a = \x x; b = \y a y in b) c"),
        Term::parse(r"f ((\a. (\b. b) \y. a y) \x. x) c").unwrap()
    );
    assert_eq!(
        read(r"\a let a = \x a x; b = \b b in b"),
        Term::parse(r"\a. (\a. (\b. b) \b. b) (Y \a x. a x)").unwrap()
    );
}

#[test]
fn a_malformed_lam_program_is_refused_at_the_fault() {
    for (program, expected) in [
        (r"\x y", "1:4 `y` is not defined"),
        (r"\x K x", "1:4 `K` is not defined"),
        (r"\x y. x", "1:5 unexpected `.`"),
        (r"\", "1:2 expected a variable, found the end of the text"),
        (
            "let a = b",
            "1:10 expected `;` or `in`, found the end of the text",
        ),
        ("let a b in a", "1:7 expected `=`, found `b`"),
        ("let a = (b; in a", "1:11 expected `)`, found `;`"),
        ("let a = b c = d in a", "1:13 unexpected `=` inside a term"),
        ("a in b", "1:3 unmatched `in`"),
        ("a - b", "1:3 unexpected character `-`"),
        (
            "-- nothing",
            "1:1 expected a term, found the end of the text",
        ),
    ] {
        assert_eq!(error(program, LAM_BITS), expected, "{program}");
    }
}

#[test]
fn a_definition_that_is_not_used_may_be_open() {
    assert_eq!(output(r"let spare = missing in \x x", LAM_BITS, "1"), "1");
}

#[test]
fn the_example_is_the_same_program_in_every_format() {
    let text = read("examples/lazy/reverse.lam");
    let digits = binary(&Term::parse_lam(&text).unwrap());
    assert_eq!(output(&text, LAM_BYTES, "stressed"), "desserts");
    assert_eq!(output(packed(&digits), PACKED, "stressed"), "desserts");
    assert_eq!(output(&digits, BITS, "0010"), "0100");
}

#[test]
fn the_parts_of_a_tuple_are_computed_once() {
    // Each level looks at the first part of the next twice.
    let program = format!(
        r"{LISTS} let deep = \l\z z (l (\_\t\_ (\p p 0 (p 0) (p 0)) (deep t)) 0) nil in deep"
    );
    let outcome = run_lambda(
        Limits::default().fuel(100_000),
        program.as_bytes(),
        LAM_BITS,
        &"0".repeat(200),
    );
    assert_eq!(outcome, ("0".into(), Ok(())));
}

#[test]
fn a_tuple_may_be_inside_a_definition_that_is_not_used() {
    let program =
        r"\l (\x x x) \x \z let spare = l in z (l (\a\b a)) (l (\a\b b) (\_\_\_ z) (\a\b b))";
    assert_eq!(output(program, LAM_BITS, "1"), "1");
}

#[test]
fn limits_stop_a_program_and_leave_the_engine_whole() {
    let limits = Limits::default();
    for (limits, program, limit) in [
        (limits.fuel(100_000), r"(\x x x) \x x x", Limit::Fuel),
        (
            limits.fuel(100_000),
            r"let zeros = cons 0 zeros in \_ zeros",
            Limit::Fuel,
        ),
        (
            limits.timeout(Duration::from_millis(50)),
            r"(\x x x) \x x x",
            Limit::Timeout,
        ),
        (
            limits.memory(4 << 20),
            r"(\x x x x) \x x x x",
            Limit::Memory,
        ),
        (
            limits.memory(4 << 20),
            r"let grow = \l l \_\_ grow (cons l l) in grow (cons 0 0)",
            Limit::Memory,
        ),
        (
            limits.call_depth(1_000),
            r"(\x x x x) \x x x x",
            Limit::CallDepth,
        ),
        (
            limits.call_depth(1_000),
            r"let deep = \l deep l (l l) (l 0) in deep",
            Limit::CallDepth,
        ),
    ] {
        on_both(|engine, _| {
            engine.run("DEFINE twice == 2 *. 4 twice").unwrap();
            engine.set_limits(limits);
            let outcome =
                engine.run_lambda("test", format!("{LISTS}{program}"), Format::Lam, Io::Bits);
            assert_eq!(
                outcome.unwrap_err().kind(),
                ErrorKind::Limit(limit),
                "{program}"
            );
            assert_eq!(engine.eval::<i64>("twice").unwrap(), 16);
            assert!(engine.memory_used() < 5 << 20);
        });
    }
}

#[test]
fn running_programs_again_takes_no_more_memory() {
    let (mut engine, program) = (Engine::new(), read("examples/lazy/reverse.lam"));
    engine.set_limits(Limits::default().memory(300 << 10));
    let output = engine.capture_output();
    for _ in 0..300 {
        engine.set_input("a flock of catbirds".as_bytes());
        engine
            .run_lambda("test", &program, Format::Lam, Io::Bytes)
            .unwrap();
        assert_eq!(output.take(), "sdribtac fo kcolf a");
    }
}
