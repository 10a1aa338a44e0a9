//! `catbird check` calls no program wrong that runs to its end.

use std::path::Path;

use catbird::{Engine, ErrorKind, Limits};
use serde_json::Value;

use crate::check::findings_in;
use crate::folder::Folder;

fn run(text: &str) -> Result<(), ErrorKind> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().fuel(20_000).memory(1 << 24));
    engine.capture_output();
    engine
        .run(&format!("1 setautoput. {text}"))
        .map_err(|error| error.kind())
}

#[test]
fn programs_that_only_look_wrong_pass() {
    for text in [
        "[red green] first.",
        "[red] first [[red 1] [green 2] [3]] case.",
        "DEFINE f == g; g == 1. f.",
        "5 [n] assign n.",
        "DEFINE f == [0 =] [] [swap] ifte. 0 f.",
        "[] [+ +] map.",
        "0 [+] times.",
        "[+] [pop] try.",
        "[pop] [1 2] try + pop pop.",
        "DEFINE f == [pop] [1 2] try. f + pop pop.",
        "[1 2] (q) [q i] i +.",
        "[1] (q) [q i] [1 2] (q) q pop i pop.",
        "[n] first (w) 5 [w] assign n.",
        "0 setautoput. 1. 2. +.",
        "1 2 abort. +.",
        "1 2 [dup2] first [f] assign f + + +.",
        "DEFINE run == [] cons i. 1 2 \"dup2\" intern run + + +.",
        "CONST two == 2. [two] first integer [1 1] [] branch +.",
        "DEFINE pop == 1 1. pop +.",
        "DEFINE reverse == 1 1. reverse +.",
        "[1 2] unstack +.",
        "get get +. 1 2",
        "MODULE m PUBLIC a == 1 END MODULE m PUBLIC b == a END m.b.",
        "quit. +.",
    ] {
        assert!(
            matches!(run(text), Ok(()) | Err(ErrorKind::Quit(0))),
            "{text}"
        );
        let findings = findings_in(&Folder::with(&[("a.joy", text)]), &["a.joy"]);
        assert!(
            findings.iter().all(|it| it.contains("warning")),
            "{text}: {findings:?}"
        );
    }
}

#[test]
fn a_module_may_use_a_word_that_only_the_run_defines() {
    let main = "5 [n] assign. \"m.comb\" include. more.";
    let folder = Folder::with(&[("a.joy", main), ("m.comb", "more = n + 1;")]);
    assert_eq!(folder.run(&["a.joy"]).output, "6\n");
    assert_eq!(folder.run(&["check", "a.joy"]).status, 0);
    folder.write("m.comb", "more = n +;");
    assert_eq!(folder.run(&["check", "a.joy"]).status, 1);
}

#[test]
fn the_examples_and_benchmarks_have_no_findings() {
    let [examples, benches] =
        ["examples", "benches/programs"].map(|it| Path::new(env!("CARGO_MANIFEST_DIR")).join(it));
    let run = Folder::with(&[]).run(&[
        "check",
        examples.to_str().unwrap(),
        benches.to_str().unwrap(),
    ]);
    assert_eq!((run.status, &*run.errors), (0, ""));
}

fn term(random: &mut fastrand::Rng, depth: usize) -> String {
    const WORDS: &str = "0 1 2 3 true [] [1] 0 1 2 dup pop swap over + = null rollup dup2 cons uncons size stack f g pick choice (x) (x) (x,size) x x";
    const COMBINATORS: [&str; 3] = [
        "i dip x nullary unary binary times step map filter infra keep when unary2 fold",
        "branch while cleave bi try",
        "ifte tailrec",
    ];
    let factor = |random: &mut fastrand::Rng| {
        let quotations = if depth > 0 && random.u8(..3) == 0 {
            random.usize(1..=3)
        } else {
            0
        };
        let quoted: String = (0..quotations)
            .map(|_| format!("[{}] ", term(random, depth - 1)))
            .collect();
        let names: Vec<_> = quotations
            .checked_sub(1)
            .map_or(WORDS, |it| COMBINATORS[it])
            .split(' ')
            .collect();
        quoted + &names[random.usize(..names.len())].replace(',', " ")
    };
    (0..random.usize(..5))
        .map(|_| factor(random))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn generated_programs_with_an_underflow_never_finish() {
    let folder = Folder::with(&[]);
    let mut underflows = 0;
    let count = std::env::var("CATBIRD_PROGRAMS").map_or(1500, |count| count.parse().unwrap());
    for seed in 0..count {
        let random = &mut fastrand::Rng::with_seed(seed);
        let [f, g, first, second] = [2, 1, 2, 1].map(|depth| term(random, depth));
        let text = format!(
            "DEFINE f == {f}; g == {g}. {}{first}. {second}.",
            "1 ".repeat(random.usize(..5))
        );
        underflows += usize::from(run(&text) == Err(ErrorKind::Underflow));
        folder.write(&format!("{seed}.joy"), text);
    }
    let report: Value =
        serde_json::from_str(&folder.run(&["check", "--json", "."]).output).unwrap();
    let findings = report["findings"].as_array().unwrap();
    let mut accused: Vec<_> = findings
        .iter()
        .filter(|it| it["severity"] == "error")
        .map(|it| it["file"].as_str().unwrap())
        .collect();
    accused.dedup();
    for text in accused.iter().map(|name| folder.read(name)) {
        assert!(run(&text).is_err(), "{text}");
    }
    assert!(
        2 * accused.len() > underflows && underflows > 100,
        "{} of {underflows}",
        accused.len()
    );
}
