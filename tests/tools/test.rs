//! `catbird test`.

use crate::folder::{Folder, assert_has};

fn verdicts(output: &str) -> Vec<&str> {
    let lines = output.lines().filter_map(|line| line.strip_prefix("test "));
    lines
        .map(|line| line.split("; finished").next().unwrap())
        .collect()
}

#[test]
fn each_kind_of_failure_is_reported_with_what_the_test_printed() {
    let text = "DEFINE
      test-assertion == \"context\" putchars 1 2 assert-equal;
      test-endless == [] forever;
      test-leftover == 1 2 =;
      test-passing == \"noise\" print;
      test-quitting == 0 exit.";
    let run = Folder::with(&[("a.joy", text)]).run(&["test", "--fuel", "100000"]);
    let expected = [
        "test-assertion ... FAILED",
        "test-endless ... FAILED",
        "test-leftover ... FAILED",
        "test-passing ... ok",
        "test-quitting ... FAILED",
        "result: FAILED. 1 passed; 4 failed; 0 filtered out",
    ];
    assert_eq!((run.status, verdicts(&run.output)), (1, expected.into()));
    for piece in [
        "---- test-assertion in a.joy ----\ncontext\nerror: ",
        "a.joy:2:",
        "out of fuel",
        "left false on the stack",
        "quit with status 0",
    ] {
        assert_has(&run.output, piece);
    }
    assert!(!run.output.contains("noise"));
}

#[test]
fn tests_share_the_setup_but_not_their_changes_and_the_main_program_does_not_run() {
    let folder = Folder::with(&[
        ("tool.joy", "DEFINE bump == count succ [count] assign; test-own == .\n0 [count] assign.\n1 exit."),
        (
            "tests/a.joy",
            "\"../tool.joy\" include.
            DEFINE test-first == bump count 1 assert-equal; test-second == test-first.
            MODULE m PRIVATE test-hidden == test-first PUBLIC test-public == read-stdin null assert END
            \"\" \"ran\" write-file.",
        ),
        ("broken-but-without-any.joy", "["),
    ]);
    let run = folder.feed(&["test"], "input");
    let expected = [
        "m.test-public ... ok",
        "test-first ... ok",
        "test-hidden ... ok",
        "test-second ... ok",
        "test-own ... ok",
        "result: ok. 5 passed; 0 failed; 0 filtered out",
    ];
    assert_eq!((run.status, verdicts(&run.output)), (0, expected.into()));
    assert!(!folder.path("ran").exists());
}

#[test]
fn tests_can_be_chosen_and_heard() {
    let folder = Folder::with(&[(
        "a.joy",
        "DEFINE test-one == \"heard\" print; test-two == false assert.",
    )]);
    let run = folder.run(&["test", "a.joy", "--filter", "one", "--no-capture"]);
    assert_has(&run.output, "test test-one ... heard\nok\n");
    assert_has(&run.output, "ok. 1 passed; 0 failed; 1 filtered out");
}

#[test]
fn a_file_that_does_not_load_fails_the_run() {
    let folder = Folder::with(&[
        ("a.joy", "DEFINE test-a == ]."),
        ("b.joy", "DEFINE test-b == ."),
        ("c", "quit [x] assign."),
    ]);
    let run = folder.run(&["test"]);
    assert_has(&run.errors, "a.joy:1:18");
    assert_has(&run.output, "FAILED. 1 passed");
    assert_eq!(
        [
            run.status,
            folder.run(&["test", "c"]).status,
            folder.run(&["test", "missing.joy"]).status
        ],
        [1, 1, 2]
    );
}

#[test]
fn a_closed_pipe_is_not_a_pass() {
    let folder = Folder::with(&[("a.joy", "DEFINE test-a == false assert.")]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let done = folder.command(&["test"]).stdout(writer).output().unwrap();
    assert_eq!((done.status.code(), &*done.stderr), (Some(1), &b""[..]));
}
