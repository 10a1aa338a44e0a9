//! Large programs and large data. Fuel stands in for time, so a quadratic cost shows as a limit.

use catbird_vm::Mode;

use crate::cases::outcome;
use crate::observe::{Allowance, run};

#[track_caller]
fn gives_for(fuel: u64, modes: &[Mode], text: &str, expected: &str) {
    for &mode in modes {
        assert_eq!(
            outcome(&run(
                text,
                mode,
                Allowance {
                    fuel,
                    ..Allowance::ample()
                }
            )),
            expected,
            "{mode:?}"
        );
    }
}

const ENGINES: &[Mode] = &[Mode::Interpreter, Mode::Jit];

#[test]
fn tests_and_whole_stack_words_do_not_copy_a_deep_stack() {
    let text = "0 200000 [dup succ] times
        100000 [[stack first] [] [] ifte stack unstack [1 2] [+] infra pop [9 take] 9 take [[]] dip nullary pop pop] times
        [] cons unstack";
    gives_for(5_000_000, ENGINES, text, "200000");
}

#[test]
fn a_string_grows_at_either_end_and_is_walked_in_linear_time() {
    gives_for(
        2_000_000,
        ENGINES,
        "\"\" 100000 [\"né\" concat 'a swons] times 0 swap [] [uncons popd [succ] dip] while pop",
        "300000",
    );
}

#[test]
fn a_long_chain_of_definitions_compiles_without_deep_recursion() {
    let definitions: String = (1..=5000)
        .map(|n| format!("w{n} == w{} succ;", n - 1))
        .collect();
    gives_for(
        100_000,
        &[Mode::Interpreter, Mode::Auto],
        &format!("DEFINE w0 == 0; {definitions}. w5000"),
        "5000",
    );
}

#[test]
fn one_long_definition_is_compiled_in_pieces() {
    gives_for(
        100_000,
        &[Mode::Interpreter, Mode::Auto],
        &format!("DEFINE long == {}. 0 long long", "3 + pred ".repeat(10_000)),
        "40000",
    );
}

#[test]
fn definitions_that_double_are_not_all_inlined() {
    let definitions: String = (1..=60)
        .map(|n| format!("w{n} == w{0} w{0};", n - 1))
        .collect();
    gives_for(
        1000,
        ENGINES,
        &format!("DEFINE w0 == ; {definitions}. [false] 1 take [w60] [1] ifte"),
        "1",
    );
}

#[test]
fn deeply_nested_loops_and_quotations_compile() {
    let loops = (0..30).fold("succ".to_owned(), |inner, _| format!("1 [{inner}] times"));
    gives_for(10_000, ENGINES, &format!("0 {loops}"), "1");
    let quotations = format!("{}1{}", "[".repeat(5000), "] i".repeat(5000));
    gives_for(100_000, ENGINES, &quotations, "1");
}
