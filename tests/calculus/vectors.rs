//! Results computed by an independent model of the thesis.

use catbird::calculus::{Term, Via};

use crate::support::{normal, reduced, translated};

fn check(kind: &str, compute: impl Fn(&str) -> String) {
    let lines = include_str!("vectors.tsv").lines();
    let rows = lines.filter_map(|line| line.strip_prefix(kind)?[1..].split_once('\t'));
    let checked =
        rows.inspect(|(given, expected)| assert_eq!(compute(given), *expected, "{given}"));
    assert_eq!(checked.count(), 60);
}

#[test]
fn translations_by_name_match() {
    check("translate-name", |term| translated(term, Via::Name));
}

#[test]
fn regular_translations_match() {
    check("translate-regular", |term| translated(term, Via::Regular));
}

#[test]
fn reductions_by_name_match_in_result_and_length() {
    check("reduce-name", |term| {
        let (normal_form, steps) = reduced(term, Via::Name);
        format!("{normal_form}\t{steps}")
    });
}

#[test]
fn reductions_by_value_match_and_agree_with_those_by_name() {
    check("reduce-value", |term| reduced(term, Via::Value).0);
    check("reduce-value", normal);
}

#[test]
fn literal_exports_match() {
    check("export-literal", |program| {
        Term::export_literal(program).unwrap().to_string()
    });
}
