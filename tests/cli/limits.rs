//! `--fuel`, `--max-memory` and `--timeout`.

use crate::{ENGINES, Folder, Outcome, catbird};

#[test]
fn each_limit_has_two_sides() {
    let cases = [
        (
            "--fuel",
            ["200000", "50000"],
            "100000 [] times",
            "out of fuel",
        ),
        (
            "--max-memory",
            ["4M", "512k"],
            "\"x\" 20 [dup concat] times pop",
            "limit of 524288 bytes",
        ),
        ("--timeout", ["1000", "0"], "100000 [] times", "out of time"),
    ];
    for engine in ENGINES {
        for (flag, [enough, too_little], code, complaint) in cases {
            let code = format!("[{code}] [] try");
            catbird(&["--engine", engine, flag, enough, "-e", &code]).prints("");
            catbird(&["--engine", engine, flag, too_little, "-e", &code]).fails(1, complaint);
        }
    }
}

#[test]
fn loaded_files_and_the_program_share_the_fuel() {
    let folder = Folder::with(&[("work.joy", "6000 [] times.")]);
    folder.catbird(&["--fuel", "10000", "work.joy"]).prints("");
    folder
        .catbird(&["--fuel", "10000", "--load", "work.joy", "work.joy"])
        .fails(1, "out of fuel");
}

#[test]
fn limits_hold_in_every_language() {
    let folder = Folder::with(&[
        ("spin.comb", "spin n = spin n; main = spin 0;"),
        ("spin.lazy", "SII(SII)"),
    ]);
    for file in ["spin.comb", "spin.lazy"] {
        folder
            .catbird(&["--fuel", "100000", file])
            .fails(1, "out of fuel");
        folder
            .catbird(&["--timeout", "0.1", file])
            .fails(1, "out of time");
    }
}

#[test]
fn a_source_larger_than_the_memory_limit_is_not_read() {
    let blanks = " ".repeat(2 << 20);
    let folder = Folder::with(&[("large.joy", &blanks)]);
    folder
        .catbird(&["--max-memory", "1M", "large.joy"])
        .fails(1, "large.joy is over the memory limit");
    folder
        .pipe(&blanks, &["--max-memory", "1M", "-"])
        .fails(1, "<stdin> is over the memory limit");
    folder
        .catbird(&["--max-memory", "4M", "large.joy"])
        .prints("");
}

#[test]
fn the_timeout_ends_a_program_that_waits_for_input() {
    let folder = Folder::with(&[]);
    for arguments in [
        &["--timeout", "0.1", "-e", "stdin fgets"][..],
        &["--timeout", "0.1", "-"],
    ] {
        let mut child = folder.command(arguments).spawn().unwrap();
        let _silent = child.stdin.take();
        Outcome::from(child.wait_with_output().unwrap()).fails(1, "out of time");
    }
}
