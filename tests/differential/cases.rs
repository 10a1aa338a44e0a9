//! Programs aimed at what the optimizer and the JIT assume.

use catbird_vm::{Limits, Mode};

use crate::observe::{Allowance, Run, run};

const MODES: [Mode; 4] = [Mode::Unoptimized, Mode::Interpreter, Mode::Jit, Mode::Auto];

/// The stack, bottom first, or the error.
pub fn outcome(run: &Run) -> String {
    let items: Vec<_> = run
        .behaviour
        .stack
        .iter()
        .rev()
        .map(String::as_str)
        .collect();
    run.behaviour
        .error
        .as_ref()
        .map_or(items.join(" "), |(message, _)| message.clone())
}

#[track_caller]
pub fn gives_within(allowance: Allowance, text: &str, expected: &str) -> [Run; 4] {
    let runs = MODES.map(|mode| run(text, mode, allowance));
    for (mode, run) in MODES.iter().zip(&runs) {
        let is_the_error = run.behaviour.error.is_some() && outcome(run).contains(expected);
        assert!(
            is_the_error || outcome(run) == expected,
            "{mode:?} gives {}",
            outcome(run)
        );
        assert!(
            run.hit_limit || run.behaviour == runs[0].behaviour,
            "{mode:?} gives {:?}",
            run.behaviour
        );
    }
    for run in &runs[2..] {
        assert_eq!(
            (&run.behaviour, &run.calls, run.fuel_left),
            (&runs[1].behaviour, &runs[1].calls, runs[1].fuel_left)
        );
    }
    runs
}

#[track_caller]
pub fn gives(text: &str, expected: &str) -> [Run; 4] {
    gives_within(Allowance::ample(), text, expected)
}

pub fn with_depth(call_depth: usize) -> Allowance {
    Allowance {
        limits: Limits {
            call_depth,
            ..Limits::default()
        },
        ..Allowance::ample()
    }
}

#[test]
fn a_recursive_word_stays_in_machine_code() {
    let [.., native, _] = gives(
        "DEFINE fib == [2 <] [] [dup 1 - fib swap 2 - fib +] ifte. 20 fib",
        "6765",
    );
    assert_eq!(
        (native.statistics.bailouts, native.statistics.native_exits),
        (0, 0)
    );
    assert!(native.statistics.native_functions > 0);
}

#[test]
fn a_word_redefined_inside_the_loop_that_inlined_it_takes_effect_at_once() {
    let text = "DEFINE bump == 1 +. 0 3000 [0 >] [[1000 =] [[neg] first [bump] assign] [] ifte [bump] dip pred] while pop";
    gives(text, "2000");
    gives(
        "DEFINE one == 1. 0 5000 [0 >] [[2000 =] [10 [one] assign] [] ifte [one +] dip pred] while pop",
        "23000",
    );
}

#[test]
fn a_redefinition_reaches_the_frames_of_a_deep_recursion() {
    gives(
        "DEFINE unit == 1; down == [null] [5 [unit] assign] [pred down unit +] ifte. 20000 down",
        "100000",
    );
}

#[test]
fn a_word_that_keeps_being_redefined_stops_costing_recompilation() {
    let text = "0 3000 [[succ] first [change] assign change [change] unassign 2 [change] assign change +] times";
    let [_, bytecode, ..] = gives(text, "9000");
    assert!(bytecode.statistics.invalidations < 10);
}

#[test]
fn an_underflow_is_reported_in_its_turn() {
    let [plain, ..] = gives(
        "DEFINE late == 1 put [true] [2 put pop pop] [] ifte. 7 late",
        "`pop` needs",
    );
    assert_eq!(plain.behaviour.output, "12");
}

#[test]
fn a_path_that_is_not_taken_needs_no_operands() {
    gives(
        "DEFINE rarely == [0 <] [+ + + 0 0 0] [succ] ifte. 0 3000 [rarely] times",
        "3000",
    );
}

#[test]
fn a_word_put_into_a_quotation_runs() {
    gives(
        "DEFINE apply == [] cons i. 0 3000 [[succ] 0 at apply 5 apply +] times",
        "18000",
    );
}

#[test]
fn overflow_in_compiled_code_gives_a_big_integer_and_comes_back() {
    gives("1 200 [3 *] times 199 [3 /] times", "3");
    gives(
        "maxint neg pred -1 / maxint neg pred -1 rem maxint neg pred abs",
        "9223372036854775808 0 9223372036854775808",
    );
    gives(
        "0 [-1 1 -1] [maxint neg pred swap / +] step",
        "9223372036854775808",
    );
}

#[test]
fn tail_calls_take_no_frames() {
    for definitions in [
        "down == [null] [] [pred down] ifte",
        "down == [null] [] [1 back] ifte; back == - down",
        "down == [null] [] [pred [down] 9 take i] ifte",
        "down == [[[null]] [pred down]] 9 take cond",
        "down == [null] [[]] [pred [down]] ifte i",
        "down == [[0 [null] [] [pred down] ifte] []] opcase i",
    ] {
        gives_within(
            with_depth(64),
            &format!("DEFINE {definitions}. 50000 down 7 +"),
            "7",
        );
    }
}

#[test]
fn recursion_goes_deeper_than_the_native_stack() {
    gives("200000 [null] [] [dup pred] [+] linrec", "20000100000");
    gives(
        "DEFINE grow == [null] [] [dup pred grow] ifte. 200000 grow 200000 [+] times",
        "20000100000",
    );
}

#[test]
fn the_engines_stop_at_the_same_call_and_the_same_round() {
    gives_within(
        with_depth(5000),
        "DEFINE deeper == succ deeper succ. 0 deeper",
        "call depth",
    );
    gives_within(
        Allowance {
            fuel: 123_456,
            ..Allowance::ample()
        },
        "0 [true] [succ [1 2] [+] map pop] while",
        "fuel",
    );
    gives_within(
        Allowance {
            fuel: 54_321,
            ..Allowance::ample()
        },
        "[dup 9 take i] dup i",
        "fuel",
    );
}

#[test]
fn an_error_shows_the_words_that_were_inlined_around_it() {
    let text = "DEFINE inner == 1 +; middle == [inner] dip; outer == middle 2 *. [1 2 \"x\"] [0 outer] map";
    let offsets = ["+;", "inner]", "middle 2", "outer]"].map(|word| text.find(word));
    for run in gives(text, "`+` needs two numbers") {
        assert_eq!(
            (&run.calls[..], &run.behaviour.stack[..]),
            (&offsets[..], &["1".to_owned(), "\"x\"".to_owned()][..])
        );
    }
}

#[test]
fn code_too_wide_for_a_frame_still_runs() {
    let numbers: String = (1..=300).map(|n| format!("dup {n} + swap ")).collect();
    gives(
        &format!("[1] [{numbers} {}] step", "+ ".repeat(300)),
        "45451",
    );
    let nested = (0..200).fold(String::new(), |inner, _| {
        format!("dup succ [{inner}] dip +")
    });
    gives(&format!("[0] [{nested}] step 0 >"), "true");
}

#[test]
fn a_cond_with_hundreds_of_clauses_picks_the_right_one() {
    let clauses: String = (0..400).map(|n| format!("[[{n} =] {n} *]")).collect();
    gives(
        &format!("[3 70 399 400] [[{clauses} [neg]] cond] map"),
        "[9 4900 159201 -400]",
    );
}

#[test]
fn a_recursion_that_keeps_building_quotations_is_not_unfolded_for_ever() {
    gives(
        "DEFINE chain == [pop null] [i] [[pred] dip [succ] concat chain] ifte. 300 [] chain",
        "300",
    );
    gives(
        "DEFINE double == [pop null] [i] [[pred] dip dup concat double] ifte. 12 [succ] double",
        "4096",
    );
}

#[test]
fn a_combinator_meets_more_quotations_than_it_has_units_for() {
    let quotations: String = (0..300).map(|n| format!("[{n} +]")).collect();
    gives(
        &format!("0 [{quotations}] 999 take [[1 2] swap map first +] step"),
        "45150",
    );
}

#[test]
fn an_inner_loop_sees_the_types_that_the_outer_one_brings_round() {
    gives("0 [1 2] 2 [1 [rest] times typeof + \"ab\"] times pop", "17");
}

#[test]
fn quitting_is_reported_where_it_is_written() {
    for word in ["quit", "3 exit"] {
        let text = format!("DEFINE f == 1 {word} 2. [5 6] [f] step");
        gives(&text, "the program quit");
    }
}

#[test]
fn a_failure_at_the_very_end_of_a_library_word_names_that_word() {
    gives("[[\"for a number\" ask]] 1 take [i] step", "`get` in `ask`");
}

#[test]
fn a_combinator_in_tail_position_is_blamed_for_its_own_failure() {
    for word in ["map", "sort-by", "some"] {
        let text = format!("DEFINE last-of-all == {word}. [5] [[neg] 1 take last-of-all] step");
        gives(&text, &format!("`{word}` needs a list"));
    }
    for word in ["cond", "condlinrec"] {
        for clauses in ["[3]", "[[[false] 1] 3 4] 9 take"] {
            let text = format!(
                "DEFINE last-of-all == {word}. [5] [{clauses} [last-of-all] 1 take i] step"
            );
            gives(&text, &format!("`{word}` needs"));
        }
    }
}

#[test]
fn three_results_of_any_type_fit_the_registers_or_the_exchange() {
    let text = "DEFINE f == [0 =] [pop [1] first [2] first [3] first] [pred f rollup] ifte;
                       g == [null] [pop 'a 1.5 []] [unswons [g] dip popd rollup] ifte.
                2 f [1 \"two\" 3.0 [4]] g";
    let [.., native, _] = gives(text, "2 3 1 1 \"two\" 3.0");
    assert!(native.statistics.native_functions > 0);
}

#[test]
fn the_engines_agree_when_fuel_ends_while_a_table_grows() {
    let text = "dict 0 400 range [dup dict-put] step dict-size";
    for fuel in 20..120 {
        let allowance = Allowance {
            fuel,
            ..Allowance::ample()
        };
        gives_within(allowance, text, "ran out of fuel");
    }
}
