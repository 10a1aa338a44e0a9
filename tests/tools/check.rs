//! `catbird check`.

use serde_json::{Value, json};

use crate::folder::{Folder, assert_has};

/// The findings as `line:column severity code`, after checking that the status agrees with them.
pub fn findings_in(folder: &Folder, arguments: &[&str]) -> Vec<String> {
    let run = folder.run(&[&["check", "--json"], arguments].concat());
    let report: Value = serde_json::from_str(&run.output).unwrap();
    let findings = report["findings"].as_array().unwrap();
    assert_eq!(
        run.status,
        i32::from(findings.iter().any(|it| it["severity"] == "error"))
    );
    let describe = |it: &Value| {
        format!(
            "{}:{} {} {}",
            it["line"], it["column"], it["severity"], it["code"]
        )
    };
    findings
        .iter()
        .map(|it| describe(it).replace('"', ""))
        .collect()
}

fn findings(text: &str) -> Vec<String> {
    findings_in(&Folder::with(&[("a.joy", text)]), &["a.joy"])
}

#[test]
fn every_syntax_error_is_reported() {
    let expected = [
        "1:3 error syntax",
        "2:10 error syntax",
        "3:1 error unknown-word",
        "4:1 error syntax",
    ];
    assert_eq!(findings("1 ] 2.\nDEFINE a 1.\nnothing.\n[3"), expected);
}

#[test]
fn nothing_runs() {
    let text = "$ touch shell\nCONST c == \"\" \"constant\" write-file [] forever. c.\n\"\" \"file\" write-file \"said\" print.";
    let folder = Folder::with(&[("a.joy", text)]);
    let run = folder.run(&["check", "--effects", "a.joy"]);
    assert_eq!(
        (run.status, &*run.output, &*run.errors),
        (0, "a.joy:2: c : unknown\n", "")
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn an_unknown_word_is_an_error_where_it_is_code() {
    for text in [
        "1 dupp.",
        "DEFINE f == dupp.",
        "DEFINE f == [1] [[dupp] dip] [] ifte.",
        "DEFINE f == [[[dupp] 1] [2]] cond.",
        "DEFINE f == [[[1] [dupp] map] [2]] cond.",
        "DEFINE f == [[key 1] [dupp]] case.",
        "DEFINE f == [[[1] [dupp]] [[2]]] condlinrec.",
        "DEFINE f == [] [[dupp]] construct.",
        "DEFINE f == [] [dupp] try.",
        "DEFINE f == (g) [dupp] g g ifte.",
        "DEFINE f == [(dupp) dupp] i dupp.",
        "HIDE dupp == 1 IN f == 2 END dupp.",
    ] {
        let column = text.rfind("dupp").unwrap() + 1;
        assert_eq!(
            findings(text),
            [format!("1:{column} error unknown-word")],
            "{text}"
        );
    }
    assert_eq!(findings("[m.f] pop."), ["1:2 error unknown-word"]);
    assert_eq!(findings("f. DEFINE f == 1."), ["1:1 error unknown-word"]);
}

#[test]
fn an_unknown_word_is_only_a_warning_where_the_program_may_be_right() {
    for text in [
        "[dupp] [] try.",
        "DEFINE twice == dup dip i. [dupp +] twice.",
        "0 setundeferror. dupp.",
        "1 \"dupp\" intern [] cons assign dupp.",
        "argv second include. dupp.",
        "get. dupp",
    ] {
        let column = text.rfind("dupp").unwrap() + 1;
        assert_eq!(
            findings(text),
            [format!("1:{column} warning unknown-word")],
            "{text}"
        );
    }
}

#[test]
fn a_certain_underflow_is_found_through_words_and_phrases() {
    for text in [
        "1 @+.",
        "1 2. @swap.",
        "0 setautoput. 1 2. + @+.",
        "\"numlib\" libload. @dup.",
        "[1 2] [dup *] map @+.",
        "1 [@+] pop @+.",
        "1 [+] @dip.",
        "[0 =] [1] [2] @ifte.",
        "[0 >] [pred] @while.",
        "1 @(a b) a b.",
        "1 (a) a a + @+.",
        "1 [+] (a f) a f @i.",
        "DEFINE f == (a b) a b +. 1 @f.",
        "2 (n) [1] [n +] map. @pop.",
        "[] @try.",
        "1 [succ] [pop] try @+.",
        "[dup] @map.",
        "1 2 newstack @pop.",
        "DEFINE add3 == + +. 1 2 @add3.",
        "DEFINE f == [0 =] [succ] [dup pred f *] ifte. 5 f @+.",
        "DEFINE f == [0 =] [succ] [dup pred f *] ifte. @f.",
        "DEFINE f == 1 2. f +. DEFINE f == 1. f @+.",
    ] {
        let column = text.rfind('@').unwrap() - text.matches('@').count() + 2;
        assert_eq!(
            findings(&text.replace('@', "")),
            [format!("1:{column} error underflow")],
            "{text}"
        );
    }
    assert_eq!(findings("+.\n1 2 +.\nswap.").len(), 2);
}

#[test]
fn included_and_loaded_files_supply_words() {
    let folder = Folder::with(&[
        (
            "src/main.joy",
            "\"lib/a.joy\" include. \"m.comb\" include. a b double c.",
        ),
        ("src/lib/a.joy", "\"b.joy\" include. DEFINE a == 1."),
        ("src/lib/b.joy", "\"a.joy\" include. DEFINE b == 2."),
        ("src/m.comb", "double x = x * 2;"),
        ("c.joy", "DEFINE c == 3."),
        ("missing.joy", "\"made-later.joy\" include. later."),
    ]);
    assert_eq!(
        findings_in(&folder, &["src/main.joy"]),
        ["1:51 error unknown-word"]
    );
    assert_eq!(findings_in(&folder, &["--load", "c.joy", "src"]), [""; 0]);
    assert_eq!(
        findings_in(&folder, &["missing.joy"]),
        ["1:18 warning include", "1:27 warning unknown-word"]
    );
}

#[test]
fn declared_effects_are_compared_with_inferred_ones() {
    for text in [
        "DEFINE (* a b -> c *) f == dup *.",
        "DEFINE f (* a -> *) == dup *.",
        "DEFINE f == (* -> a *) dup.",
        "DEFINE (* f : a [b c] -> *) f == pop.",
        "DEFINE g == 1;\n(* n -> n n *)\n# Recursive.\nf == [0 =] [] [pred f g +] ifte.",
    ] {
        assert!(
            matches!(&findings(text)[..], [only] if only.ends_with("warning effect")),
            "{text}"
        );
    }
    for text in [
        "DEFINE (* a b -> c *) f == +.",
        "DEFINE (* a b -> a c *) f == succ.",
        "DEFINE (* list [a -> b] -> list *) f == map.",
        "DEFINE (* a -> b: what comes next *) f == succ.",
        "DEFINE (* n -> the next integer *) f == succ.",
        "DEFINE (* a .. -> b *) f == pop.",
        "DEFINE (* Turns x -> y, roughly. *) f == pop.",
        "DEFINE g == 1; (* -> n *)\nf == pop.",
        "DEFINE (* a -> b *) f == stack size swap pop.",
        "DEFINE (* -> n *) f == v. 1 [v] assign.",
    ] {
        assert_eq!(findings(text), [""; 0], "{text}");
    }
}

#[test]
fn effects_are_listed_as_text_and_as_json() {
    let name = if cfg!(unix) { "a \"b\".joy" } else { "a b.joy" };
    let folder = Folder::with(&[(name, "DEFINE mean == + 2 /;\n  run == i. \"é\" a\\b")]);
    assert_eq!(
        folder.run(&["check", "--effects", name]).output,
        format!("{name}:1: mean : 2 -> 1\n{name}:2: run : unknown\n")
    );
    let report: Value =
        serde_json::from_str(&folder.run(&["check", "--effects", "--json", name]).output).unwrap();
    let expected = json!({
        "findings": [{
            "severity": "error", "code": "unknown-word", "message": "`a\\b` is not defined", "help": null,
            "file": name, "line": 2, "column": 17, "end_line": 2, "end_column": 20,
        }],
        "effects": [
            {"name": "mean", "inputs": 2, "outputs": 1, "file": name, "line": 1, "column": 8},
            {"name": "run", "inputs": null, "outputs": null, "file": name, "line": 2, "column": 3},
        ],
    });
    assert_eq!(report, expected);
}

#[test]
fn modules_lazy_k_and_files_that_are_not_text_are_checked() {
    let folder = Folder::with(&[
        ("good.comb", "main = main;"),
        ("bad.comb", "main = (1;"),
        ("good.lazy", "SII(SII)"),
        ("bad.lazy", "`s"),
    ]);
    folder.write("binary.joy", b"1 2 3 4 5 6 7 8 9 \0");
    assert_eq!(findings_in(&folder, &["good.comb", "good.lazy"]), [""; 0]);
    for name in ["bad.comb", "bad.lazy", "binary.joy"] {
        assert!(
            matches!(&findings_in(&folder, &[name])[..], [only] if only.ends_with("error syntax")),
            "{name}"
        );
    }
}

#[test]
fn a_missing_file_is_a_wrong_call_and_the_others_are_still_checked() {
    let run = Folder::with(&[]).feed(&["check", "missing.joy", "-"], "1 +");
    assert_eq!(run.status, 2);
    assert_has(&run.errors, "cannot read missing.joy");
    assert_has(&run.errors, "<stdin>:1:3");
}

#[test]
fn huge_and_deep_programs_are_checked() {
    const COUNT: usize = 20_000;
    let chain: String = (0..COUNT).map(|n| format!("w{} == w{n};", n + 1)).collect();
    let doubling: String = (0..200)
        .map(|n| format!("d{} == d{n} d{n};", n + 1))
        .collect();
    for text in [
        format!("DEFINE w0 == 1; {chain}. w{COUNT}."),
        format!("DEFINE d0 == id; {doubling}. [dup] d200."),
        "DEFINE f == 1. f. ".repeat(COUNT),
        "1 [dup] [] [] ifte. ".repeat(COUNT),
        "[".repeat(9_000) + &"] i".repeat(9_000),
    ] {
        assert_eq!(findings(&text), [""; 0]);
    }
    assert_eq!(findings(&"[".repeat(1_000_000)), ["1:10001 error syntax"]);

    let unknown: String = (0..COUNT).map(|n| format!("u{n} ")).collect();
    let run = Folder::with(&[]).feed(&["check", "-"], &unknown);
    assert_has(
        &run.errors,
        &format!(
            "<stdin>:1:{}: error: `u19999` is not defined\n20000 errors\n",
            unknown.len() - 6
        ),
    );
}

#[test]
fn slips_are_warned_of_at_their_places() {
    for (text, expected) in [
        ("[2024 08].", "1:7 warning literal"),
        ("DEFINE r == \"a\\d\".", "1:15 warning literal"),
        ("DEFINE f == [1] =.", "1:17 warning comparison"),
        (
            "DEFINE f == [[[[[1] [2]] in] 1] [2]] cond.",
            "1:26 warning comparison",
        ),
        ("[[1]] [1] has.", "1:11 warning comparison"),
        ("\"5\" 100 >.", "1:9 warning comparison"),
        ("[1 \"500\"] [100 >] filter.", "1:16 warning comparison"),
        ("[[1]] [[1] =] filter.", "1:12 warning comparison"),
        ("[[1, 2], [a, b]].", "1:4 warning comma"),
        ("[a, b].", "1:3 warning comma"),
        ("1 [0 <] [neg] [] branch.", "1:18 warning flag"),
        ("1 [0 <] [neg] when.", "1:15 warning flag"),
        ("DEFINE sq == dup *\n\n5 sq.", "3:1 warning run-on"),
    ] {
        assert_eq!(findings(text), [expected], "{text}");
    }
}

#[test]
fn what_only_looks_like_a_slip_passes() {
    let text = "DEFINE flat ==\ndup\n*.\nDEFINE f == [\n1\n]\n  first.\n\
        [[1] [1] =] size. [[1] [1] =] f. [1] [] =. 1 [1 [2]] in. [', \",\"]. [1] [1] [2] branch. [1 2] [1 >] filter.";
    assert_eq!(findings(text), [""; 0]);
}

#[test]
fn warnings_can_be_errors_or_left_out() {
    let folder = Folder::with(&[("a.joy", "[08].")]);
    assert_eq!(
        findings_in(&folder, &["--warnings", "error", "a.joy"]),
        ["1:2 error literal"]
    );
    assert_eq!(
        findings_in(&folder, &["--warnings", "ignore", "a.joy"]),
        [""; 0]
    );
}

#[test]
fn a_local_that_is_never_used_gets_a_warning() {
    for text in [
        "DEFINE f == (a @b) a.",
        "DEFINE f == (@a a) a.",
        "DEFINE f == (@a) (a) a.",
        "DEFINE f == (@a) [(a) a].",
        "DEFINE f == (a) [(@a) 1] a.",
        "DEFINE f == (_a _ b (* c *) @c) [[b]].",
    ] {
        let expected = format!("1:{} warning unused-local", text.find('@').unwrap() + 1);
        assert_eq!(findings(&text.replace('@', "")), [expected], "{text}");
    }
}

#[test]
fn effects_are_inferred_through_locals() {
    let text = "DEFINE (* a b -> c *) f == (a b) a [b +] i; (* v -> v *) g == (v k) v [k +] map.";
    assert_eq!(findings(text), ["1:58 warning effect"]);
}
