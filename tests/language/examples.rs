//! The scripts in `examples/` that read their input.

#![cfg(feature = "cli")]

use crate::scripts::{ENGINES, Run, project_path, run_with};

fn example_with(name: &str, arguments: &[&str], input: &str) -> Run {
    let script = std::fs::read(project_path("examples").join(name)).unwrap();
    let [interpreted, compiled] = ENGINES.map(|engine| run_with(&script, engine, arguments, input));
    assert_eq!(interpreted, compiled);
    assert!(!compiled.errors.contains("warning"), "{compiled:?}");
    compiled
}

fn example(name: &str, input: &str) -> Run {
    example_with(name, &[], input)
}

fn data(name: &str) -> String {
    std::fs::read_to_string(project_path("examples").join(name)).unwrap()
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
    let orders = data("orders.json");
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
fn the_edit_distance_counts_characters() {
    for (words, distance) in [
        (["kitten", "sitting"], "3\n"),
        (["née", "nee"], "1\n"),
        (["", "ab"], "2\n"),
    ] {
        assert_eq!(
            example_with("edit-distance.joy", &words, "").output,
            distance
        );
    }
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

#[test]
fn the_expense_report_puts_the_dearest_category_first() {
    let expected = "\
category     items       amount
rent             2     3,700.00
travel           2       541.40
food             2        72.40
total            6     4,313.80
";
    let clean = data("expenses.csv");
    let saved = format!(
        "\u{feff}sep=;\r\n{}",
        clean.replace(',', ";").replace('\n', "\r\n")
    );
    for table in [&clean, &saved] {
        assert_eq!(example("expense-report.joy", table).output, expected);
    }
    let titled = example("expense-report.joy", &format!("Expenses,,,\n{clean}"));
    assert!(titled.errors.contains("seems to be a title"), "{titled:?}");
}

#[cfg(feature = "regex")]
#[test]
fn the_log_filter_gives_the_failures_in_utc() {
    assert_eq!(
        example("failed-requests.joy", &data("access.log")).output,
        "2024-03-01 08:15:40  503  POST /orders\n2024-03-02 04:59:59  404  GET /missing.png\n"
    );
}

#[test]
fn the_shortest_path_need_not_have_the_fewest_roads() {
    let route = |from, to| example_with("shortest-path.joy", &[from, to], &data("roads.csv"));
    assert_eq!(
        route("Genève", "Chur").output,
        "450 km: Genève - Lausanne - Bern - Luzern - Zürich - Chur\n"
    );
    assert_eq!(route("Bern", "Bern").output, "0 km: Bern\n");
    let detour = example_with(
        "shortest-path.joy",
        &["a", "c"],
        "from,to,km\na,c,9\na,b,1.5\nc,b,2\n",
    );
    assert_eq!(detour.output, "3.5 km: a - b - c\n");
    assert!(
        route("Bern", "Paris")
            .errors
            .contains("there is no such route")
    );
}

#[test]
fn check_has_nothing_to_say_of_the_examples() {
    let done = std::process::Command::new(crate::program::path())
        .arg("check")
        .arg(project_path("examples"))
        .output()
        .unwrap();
    assert_eq!(
        (done.status.code(), &*String::from_utf8_lossy(&done.stderr)),
        (Some(0), "")
    );
}
