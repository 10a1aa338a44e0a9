//! The scripts in `examples/` that read their input.

#![cfg(feature = "cli")]

use crate::scripts::{ENGINES, Run, project_path, run};

fn example(name: &str, input: &str) -> Run {
    let script = std::fs::read(project_path("examples").join(name)).unwrap();
    let [interpreted, compiled] = ENGINES.map(|engine| run(&script, engine, input));
    assert_eq!(interpreted, compiled);
    compiled
}

#[test]
fn word_frequencies_ranks_by_count_then_spelling() {
    let run = example(
        "word-frequencies.joy",
        "The cat, the bird.\r\n\"Bird\" or THE café?",
    );
    assert_eq!(
        run.output,
        "      3 the\n      2 bird\n      1 café\n      1 cat\n      1 or\n"
    );
}

#[test]
fn the_sales_report_totals_each_region() {
    let orders = std::fs::read_to_string(project_path("examples/orders.json")).unwrap();
    let expected = r#"{"orders":5,"regions":[{"region":"north","units":14,"revenue":119.5},{"region":"west","units":2,"revenue":80},{"region":"south","units":7,"revenue":31.5}]}"#;
    assert_eq!(
        example("sales-report.joy", &orders).output.trim_end(),
        expected
    );
}

#[test]
fn the_sales_report_explains_bad_input() {
    let run = example("sales-report.joy", "[{\"region\": \"north\"}]");
    assert_eq!(
        (run.errors.as_str(), run.status),
        ("sales-report: `dict-get` found no key \"units\"\n", Some(1))
    );
}

#[test]
fn the_calculator_goes_on_after_a_bad_line() {
    let run = example(
        "calculator.joy",
        "1 + 2 * (3 - 1)\n-7.5 / 2\n2 * (3\n1 / 0\n4 4\n2 + x\n10 - 3 - 2\n",
    );
    let expected = "5\n-3.75\nerror: expected ) but found the end\nerror: division by zero\n\
                    error: expected the end but found 4\nerror: expected a number but found x\n5\n";
    assert_eq!(run.output, expected);
}
