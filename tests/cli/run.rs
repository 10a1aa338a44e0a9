//! `catbird run`, and `catbird FILE`.

use crate::{ENGINES, Folder, catbird};

#[test]
fn a_program_comes_from_a_file_an_argument_or_stdin() {
    let folder = Folder::with(&[("sum.joy", "2 3 +."), ("run", "5")]);
    for arguments in [
        &["sum.joy"][..],
        &["run", "sum.joy"],
        &["run", "run"],
        &["-e", "-5 neg"],
        &["run", "-e", "5"],
    ] {
        folder.catbird(arguments).prints("5\n");
    }
    for arguments in [&[][..], &["-"], &["run", "-"], &["--sandbox"]] {
        folder.pipe("2 3 +", arguments).prints("5\n");
    }
    for engine in ENGINES {
        folder
            .catbird(&["--engine", engine, "sum.joy"])
            .prints("5\n");
    }
    catbird(&["-e", ""]).prints("");
}

#[test]
fn the_extension_picks_the_language() {
    let folder = Folder::with(&[
        ("answer.comb", "main = 6 * 7;"),
        ("echo.lazy", "I"),
        ("answer.txt", "42"),
    ]);
    folder.catbird(&["answer.comb"]).prints("42\n");
    folder.pipe("hello", &["echo.lazy"]).prints("hello");
    folder.catbird(&["answer.txt"]).prints("42\n");
}

#[test]
fn everything_after_the_program_goes_to_it() {
    let folder = Folder::with(&[("lib/show.joy", "argv.")]);
    folder
        .catbird(&["lib/show.joy", "run", "--stats", "a b", "-e"])
        .prints("[\"show.joy\" \"run\" \"--stats\" \"a b\" \"-e\"]\n");
    folder
        .catbird(&["run", "-e", "argv rest", "x", "-y"])
        .prints("[\"x\" \"-y\"]\n");
    folder
        .catbird(&["run", "-e", "argv rest", "--", "-y"])
        .prints("[\"-y\"]\n");
    folder
        .pipe("argv rest", &["run", "-", "x"])
        .prints("[\"x\"]\n");
}

#[test]
fn a_program_in_a_file_reads_stdin() {
    Folder::with(&[])
        .pipe("line\nmore", &["-e", "stdin fgets putchars pop"])
        .prints("line\n");
}

#[test]
fn files_are_loaded_in_order_and_include_their_neighbours() {
    let folder = Folder::with(&[
        ("lib/first.joy", "\"base.joy\" include. DEFINE scale == 2."),
        ("lib/base.joy", "DEFINE base == 7."),
        ("second.joy", "DEFINE scale == 3."),
        ("third.comb", "square x = x * x;"),
    ]);
    let loads = [
        "--load",
        "lib/first.joy",
        "--load",
        "second.joy",
        "--load",
        "third.comb",
    ];
    folder
        .catbird(&[&loads[..], &["-e", "base scale * square"]].concat())
        .prints("441\n");
}

#[test]
fn the_sandbox_denies_what_is_otherwise_granted() {
    let folder = Folder::with(&[("empty.joy", "")]);
    let uses = [
        ("\"empty.joy\" \"r\" fopen pop", "files"),
        ("\"exit\" system", "shell"),
        ("$ exit\n", "shell"),
        ("\"PATH\" getenv pop", "environment"),
        ("time pop", "clock"),
        ("\"empty.joy\" include", "include"),
    ];
    for (code, permission) in uses {
        folder.catbird(&["-e", code]).prints("");
        folder
            .catbird(&["--sandbox", "-e", code])
            .fails(1, &format!("needs the `{permission}` permission"));
    }
    folder
        .catbird(&["--sandbox", "--load", "empty.joy", "empty.joy"])
        .prints("");
}

#[test]
fn a_wrong_program_keeps_its_output_and_reports_on_stderr() {
    let folder = Folder::with(&[("wrong.joy", "1.\n2 0 /.\n3.")]);
    let report = "error: `/` cannot divide by zero\n  ┌─ wrong.joy:2:5\n  │\n2 │ 2 0 /.\n  │     ^\n  │\n  = stack: 2 0\n";
    for engine in ENGINES {
        let outcome = folder.catbird(&["run", "--engine", engine, "wrong.joy"]);
        assert_eq!(
            (outcome.status, &*outcome.output, &*outcome.errors),
            (Some(1), "1\n", report)
        );
    }
}

#[test]
fn a_file_that_is_not_text_is_a_wrong_program() {
    Folder::with(&[("binary.joy", "1 2 3 4 5 6 7 8 9\0")])
        .catbird(&["binary.joy"])
        .fails(1, "binary.joy:1:18");
}

#[test]
fn a_program_chooses_its_status() {
    catbird(&["-e", "1. quit. 2."]).prints("1\n");
    let outcome = catbird(&["-e", "\"bye\" putchars 7 exit"]);
    assert_eq!(
        (outcome.status, &*outcome.output, &*outcome.errors),
        (Some(7), "bye", "")
    );
}

#[test]
fn a_file_left_open_is_complete() {
    let folder = Folder::with(&[]);
    for ending in ["[file-handle] assign", "quit", "0 0 /"] {
        folder.catbird(&[
            "-e",
            &format!("\"out\" \"w\" fopen \"text\" fputchars {ending}"),
        ]);
        assert_eq!(std::fs::read(folder.0.path().join("out")).unwrap(), b"text");
    }
}

#[test]
fn a_wrong_call_has_status_2() {
    let cases: [(&[&str], &str); 11] = [
        (&["run"], "expected a FILE"),
        (&["absent.joy"], "cannot read absent.joy"),
        (&["run", "."], "cannot read ."),
        (
            &["--load", "absent.joy", "-e", "1"],
            "cannot read absent.joy",
        ),
        (&["disams", "a.joy"], "did you mean `disasm`?"),
        (&["run", "--fast", "a.joy"], "--fast"),
        (&["--engine", "turbo", "-e", "1"], "auto, interp, jit"),
        (&["--fuel", "lots", "-e", "1"], "--fuel"),
        (
            &["--max-memory", "1.5X", "-e", "1"],
            "whole number of bytes",
        ),
        (&["--max-memory", "99999999999G", "-e", "1"], "too large"),
        (&["--timeout", "nan", "-e", "1"], "number of seconds"),
    ];
    for (arguments, complaint) in cases {
        let outcome = catbird(arguments);
        outcome.fails(2, complaint);
        assert_eq!(outcome.output, "");
    }
}

#[test]
fn statistics_go_to_stderr_and_tell_the_engines_apart() {
    for engine in ENGINES {
        let outcome = catbird(&["--stats", "--engine", engine, "-e", "0 1000 [succ] times"]);
        assert_eq!(outcome.output, "1000\n");
        assert!(outcome.errors.starts_with("bytecode: "), "{outcome:?}");
        assert_eq!(
            outcome.errors.contains("jit: 0 functions"),
            *engine == "interp"
        );
    }
}

#[test]
fn help_has_examples_and_version_a_number() {
    assert!(catbird(&["--help"]).output.contains("Examples:"));
    assert!(
        catbird(&["run", "--help"])
            .output
            .contains("catbird run -e")
    );
    catbird(&["--version"]).prints(concat!("catbird ", env!("CARGO_PKG_VERSION"), "\n"));
}
