//! Warnings where Joy is silently surprising.

use crate::{ENGINES, Folder, Outcome, catbird};

/// Runs code on every engine, which must agree.
fn run(options: &[&str], code: &str) -> Outcome {
    let on = |engine| catbird(&[&["run", "--engine", engine], options, &["-e", code]].concat());
    let outcome = on("auto");
    for engine in ENGINES {
        let other = on(engine);
        assert_eq!(
            (&other.output, &other.errors, other.status),
            (&outcome.output, &outcome.errors, outcome.status),
            "{code} on {engine}"
        );
    }
    outcome
}

fn places(outcome: &Outcome) -> Vec<&str> {
    (outcome.errors.lines())
        .filter_map(|line| line.strip_prefix("warning: <eval>:")?.split(": ").next())
        .collect()
}

#[test]
fn a_surprise_keeps_its_answer_and_is_told_with_its_place_and_fix() {
    for (code, output, place, fix) in [
        ("[2024 08] size", "3", "1:7", "write `8`"),
        ("[-0178] size", "2", "1:2", "write `-178`"),
        ("[1e5]", "[1 e5]", "1:2", "write `1.0e5`"),
        ("[1_000] size", "2", "1:2", "nothing between its digits"),
        ("1 2dup +", "4", "1:3", "`dup2`"),
        (r#""a\\\d+" size"#, "4", "1:5", r"write `\\d`"),
        (r#""\u00e9""#, "\"u00e9\"", "1:2", "itself, `é`"),
        (r#""\x1b""#, "\"x1b\"", "1:2", r"write `\027`"),
        (r"'\q", "'q", "1:2", r"write `\\q`"),
        (
            r#"["5" "500"] [100 >] filter size"#,
            "2",
            "1:18",
            "`parse-number`",
        ),
        ("[1] [2] <", "false", "1:9", "`sort`"),
        ("[1] [2] compare", "1", "1:9", "`sort`"),
        ("[1] 2 >= 5 pop", "true", "1:7", "two numbers"),
        ("[1] [1] =", "false", "1:9", "`equal`"),
        ("[1] [1] !=", "true", "1:9", "`equal`"),
        ("[1] [2 [1]] in", "false", "1:13", "`contains`"),
        ("[[1]] [1] has", "false", "1:11", "`contains`"),
        ("[[1] [1] =] [pop 0] try", "false", "1:10", "`equal`"),
        (
            "DEFINE size == 1.\nsize",
            "1",
            "1:8",
            "redefines the built-in `size`",
        ),
    ] {
        let outcome = run(&[], code);
        assert_eq!(
            (outcome.status, outcome.output.trim_end()),
            (Some(0), output),
            "{code}"
        );
        assert_eq!(places(&outcome), [place], "{code}");
        assert!(outcome.errors.contains(fix), "{outcome:?}");
        run(&["--warnings", "ignore"], code).prints(&outcome.output);
        if !code.contains("try") {
            run(&["--warnings", "error"], code).fails(1, fix);
        }
    }
}

#[test]
fn ordinary_code_raises_no_alarm() {
    let code = r#"[010 0xff 1.5e3 1+ -0 "\\d\"\'\n\065" '\n '\[ '\\] pop
        [1] [] = [1] 1 = "a" 1 = [] [[1]] in 1 [[1] 2] in [1] [1 2] in
        1 2.5 < 'a 98 < "a" [b] first < [] [] <= {1} {2} < [[2] [1]] sort [1] [1] equal"#;
    run(&[], code).prints("true\n");
}

#[test]
fn each_place_is_told_once_however_hot_it_gets() {
    let code = "DEFINE same == =; deep == [0 =] [] [pred deep [1] [1] same pop succ] ifte.
        0 30000 [[1] [1] same [] [succ] branch [[1]] [1] has pop [1] 2 compare +] times.
        2000 deep.
        [[1]] [1] has. [1] [1] =.";
    let outcome = run(&[], code);
    assert_eq!(outcome.output, "60000\n2000\nfalse\nfalse\n");
    assert_eq!(places(&outcome), ["1:16", "2:58", "2:72", "4:19", "4:32"]);
}

#[test]
fn a_flood_of_warnings_ends() {
    let outcome = run(&[], &format!("[{}] size", "08 ".repeat(500)));
    assert_eq!((&*outcome.output, places(&outcome).len()), ("1000\n", 100));
    assert!(outcome.errors.ends_with("no more are shown\n"));
}

#[test]
fn the_formatter_does_not_hide_a_number_that_runs_on() {
    (Folder::with(&[]).pipe("[2024  08 1e5 1+].", &["fmt", "-"])).prints("[2024 08 1e5 1 +].\n");
}
