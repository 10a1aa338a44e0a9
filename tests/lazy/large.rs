//! Programs that are too large, too deep or too wide for one piece or one frame.

use catbird::Limits;
use catbird::calculus::{Format, Io};
use catbird_combinators::term::Term;

use crate::harness::{binary, lambda, lazy_k_within, on_both, on_small_stack, read, run_lambda};

/// The output of a `.lam` program on bits, in which `0`, `1` and `nil` are defined.
#[track_caller]
fn bits(program: &str, input: &str) -> String {
    let program = format!(r"let 0 = \a\b a; 1 = \a\b b; nil = 1 in {program}");
    let (output, outcome) = run_lambda(
        Limits::default(),
        program.as_bytes(),
        (Format::Lam, Io::Bits),
        input,
    );
    assert_eq!(outcome, Ok(()));
    output
}

/// Bits with no short period.
fn noise(length: usize) -> String {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| random.digit(2)).collect()
}

fn list(members: impl IntoIterator<Item = String>) -> String {
    members
        .into_iter()
        .map(|it| format!(r"\z z ({it}) "))
        .collect::<String>()
        + "nil"
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn any_number_of_variables_may_be_in_use() {
    for count in [20, 33, 70, 130, 700] {
        let (input, backwards) = (noise(count), (0..count).rev().map(|it| format!("v{it}")));
        let program = each(count, |it| format!(r"\l l \v{it} ")) + r"\_ " + &list(backwards);
        assert_eq!(
            bits(&program, &input),
            String::from_iter(input.chars().rev()),
            "{count}"
        );
    }
}

#[test]
fn any_number_of_definitions_may_be_in_use() {
    for count in [60, 200, 500] {
        let definitions = each(count, |it| {
            format!("l{} = l{it} 1; v{it} = l{it} 0;", it + 1)
        });
        let twice = (0..count).map(|it| format!("v{it} v{it} v{it}"));
        let input = noise(count);
        assert_eq!(
            bits(
                &format!(r"\l0 let {definitions} in {}", list(twice)),
                &input
            ),
            input,
            "{count}"
        );
    }
}

#[test]
fn a_function_may_take_any_number_of_arguments() {
    for count in [13, 25, 61, 130] {
        let function = each(count, |it| format!(r"\v{it}"))
            + " "
            + &list((0..count).map(|it| format!("v{it}")));
        let arguments = each(count, |it| format!(" (l {}0)", "1 ".repeat(it)));
        // Which function it is, is not known until the run.
        let program = format!(r"\l l \b\l b ({function}) l {arguments}");
        assert_eq!(
            bits(&program, &format!("0{}", noise(count))),
            noise(count),
            "{count}"
        );
    }
}

#[test]
fn a_recursive_function_may_use_any_number_of_variables() {
    for count in [10, 25, 33, 100] {
        let all = each(count, |it| format!(r"\z z v{it} "));
        let program = each(count, |it| format!(r"\l l \v{it} "))
            + &format!(r"let again = \l l (\_\t\_ {all} again t) nil in again")
                .replace("again t", "(again t)");
        assert_eq!(
            bits(&program, &(noise(count) + "000")),
            noise(count).repeat(3),
            "{count}"
        );
    }
}

#[test]
fn constant_data_may_have_any_length() {
    on_small_stack(|| {
        let data = noise(30_000);
        let members = data
            .chars()
            .map(|it| format!(r"\a\b {}", if it == '0' { 'a' } else { 'b' }));
        let digits = binary(
            &Term::parse_lam(&format!(r"\_ {}", list(members).replace("nil", r"\a\b b"))).unwrap(),
        );
        on_both(|engine, output| {
            engine
                .run_lambda("test", &digits, Format::Blc, Io::Bits)
                .unwrap();
            assert!(output.take() == data);
        });
    });
}

#[test]
fn deep_terms_run_on_a_small_stack() {
    on_small_stack(|| {
        let deep = |open: &str, close: &str| {
            format!("{}0010{}", open.repeat(30_000), close.repeat(30_000))
        };
        for digits in [deep("01", "0010"), deep("010010", ""), deep("0100", "0010")] {
            let outcome = run_lambda(
                Limits::default(),
                digits.as_bytes(),
                (Format::Blc, Io::Bits),
                "01",
            );
            assert_eq!(outcome, ("01".into(), Ok(())));
        }
    });
}

#[test]
fn a_large_program_does_no_more_work_than_the_part_of_it_that_runs() {
    let shout = read("examples/lazy/shout.lazy");
    let mut random = fastrand::Rng::with_seed(1);
    let unused: String = (0..50_000)
        .map(|_| random.choice(["S", "K", "(SK)", "(KI)"]).unwrap())
        .collect();
    // The input decides that the large part is not needed.
    let large = format!(
        "{}({shout})({unused})",
        lambda(r"\used unused input. first input (K used) unused input")
    );
    let input = "catbirds\n".repeat(1_000);
    let [small, large] = [shout, large].map(|program| {
        on_both(|engine, output| {
            engine.set_input(std::io::Cursor::new(input.clone()));
            engine.set_limits(Limits::default().fuel(1 << 40));
            engine.run_lazy_k("test", &program).unwrap();
            assert!(output.take() == input.to_uppercase());
            engine.fuel_used()
        })
    });
    assert!(large < 2 * small, "{small} {large}");
}

#[test]
fn a_small_memory_limit_costs_no_work() {
    let (program, input) = (read("examples/lazy/shout.lazy"), "catbirds\n".repeat(2_000));
    let limits = Limits::default().fuel(1_500_000).memory(600 << 10);
    assert_eq!(
        lazy_k_within(limits, &program, &input),
        (input.to_uppercase(), Ok(0))
    );
}
