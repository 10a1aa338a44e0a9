//! Chapter 3: the concatenative calculus, which is a part of Joy.

use crate::support::{assert_equivalent, final_stack, states};

const ZYX: &str = "[z] [y] [x]";

fn assert_leaves(program: &str, stack: &str) {
    assert_eq!(final_stack(program).as_deref(), Some(stack), "{program}");
}

/// The states from the one in which `stack` has been pushed.
fn states_from(stack: &str, code: &str) -> Vec<String> {
    let mut states = states(&format!("{stack} {code}"));
    let start = format!("{stack} | {code}");
    states.split_off(states.iter().position(|state| *state == start).unwrap())
}

#[test]
fn table_2_each_instruction_has_its_effect() {
    for (stack, code, next) in [
        ("[x]", "[id]", "[x] [id] |"),
        ("[y] [x]", "swap", "[x] [y] |"),
        ("[x]", "dup", "[x] [x] |"),
        ("[x]", "zap", "|"),
        ("[id]", "call", "| id"),
        ("[x] [id]", "cons", "[[x] id] |"),
        ("[x] [id]", "sons", "[[x] id] [x] |"),
        ("[x] [id]", "dip", "| id [x]"),
        ("[b] [a]", "cat", "[b a] |"),
        ("[x]", "unit", "[[x]] |"),
        ("[x] [id]", "sip", "[x] | id [x]"),
        ("[x] [id]", "take", "[id [x]] |"),
        ("[x] [id]", "cake", "[[x] id] [id [x]] |"),
    ] {
        let states = states_from(stack, code);
        assert_eq!(states[1], next);
        let end = states.last().unwrap().trim_end_matches(['|', ' ']);
        assert_leaves(&format!("{stack} {code}"), end);
    }
}

#[test]
fn chapter_3_a_run_leaves_the_rest_of_the_stack_alone() {
    let expected = [
        "[z] [y] [x] | zap unit dup cat",
        "[z] [y] | unit dup cat",
        "[z] [[y]] | dup cat",
        "[z] [[y]] [[y]] | cat",
        "[z] [[y] [y]] |",
    ];
    assert_eq!(states_from(ZYX, "zap unit dup cat"), expected);
}

#[test]
fn section_3_1_only_the_empty_program_is_the_identity() {
    assert_leaves("[] [[a]] cat call", "[a]");
    assert_eq!(final_stack("[dup zap] [[a]] cat call"), None);
}

#[test]
fn section_3_2_rot_3_can_be_built_by_accumulating_a_quotation() {
    let round = "swap unit [swap] cat swap cat";
    assert_leaves(&format!("{ZYX} [] {round}"), "[z] [y] [[x] swap]");
    let twice = format!("{ZYX} [] {round} {round}");
    assert_leaves(&twice, "[z] [[y] swap [x] swap]");
    assert_leaves(&format!("{twice} call"), "[y] [x] [z]");
}

#[test]
fn section_3_2_dip_builds_each_rot_from_the_one_before() {
    let expected = [
        "[z] [y] | swap [x] swap",
        "[y] [z] | [x] swap",
        "[y] [z] [x] | swap",
        "[y] [x] [z] |",
    ];
    assert_eq!(states_from(ZYX, "[swap] dip swap")[2..], expected);
    let rot_4 = format!("DEFINE rot3 == [swap] dip swap. {ZYX} [w] [rot3] dip swap");
    assert_leaves(&rot_4, "[y] [x] [w] [z]");
}

#[test]
fn section_3_2_nested_dips_reach_deeper() {
    let third = states_from(ZYX, "[[zap] dip] dip");
    assert_eq!(third[2], "[z] [y] | [zap] dip [x]");
    assert_eq!(third[4..6], ["[z] | zap [y] [x]", "| [y] [x]"]);
    assert_leaves(&format!("{ZYX} [w] [[[zap] dip] dip] dip"), "[y] [x] [w]");
}

#[test]
fn section_3_2_sip_and_sons_can_be_defined() {
    assert_equivalent("[swap] sip", "dup [swap] dip");
    assert_equivalent("[swap] sip", "[swap] [dup] dip dip");
    // The thesis writes `[cons] sip`, which works on a quotation already written: `[A cons] sip`.
    assert_equivalent("[a] sons", "[[a] cons] sip");
}

#[test]
fn section_3_3_a_part_can_be_replaced_by_an_equal() {
    assert_equivalent("swap dup [v] [swap] cons dip", "swap dup [[v] swap] dip");
    assert_equivalent("dup [swap] cons swap swap dip", "dup [swap] cons dip");
}

#[test]
fn section_3_3_call_dip_and_sip_distribute_over_concatenation() {
    assert_equivalent("[swap dup] call", "[swap] call [dup] call");
    assert_equivalent("[swap dup] dip", "[swap] dip [dup] dip");
    assert_equivalent("[swap dup] sip", "[swap] sip [dup] dip");
}

#[test]
fn section_3_3_some_programs_do_nothing_given_enough_items() {
    let rot_3_thrice = "[swap] dip swap ".repeat(3);
    for program in ["swap swap", "dup zap", "unit call", "[] cat", "[] dip"] {
        assert_equivalent(program, "");
        assert_eq!(final_stack(program), None);
    }
    assert_equivalent(&rot_3_thrice, "");
    assert_equivalent("[swap] cons call", "[swap] call");
}

#[test]
fn section_3_3_quotations_that_are_only_called_may_be_exchanged() {
    assert_equivalent("[v] [swap] cons call", "[[v] [swap] call] call");
}
