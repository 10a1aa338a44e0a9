//! The advice under the errors that newcomers meet.

use crate::{ENGINES, Folder};

#[test]
fn a_common_mistake_gets_the_hint_that_it_needs() {
    let folder = Folder::with(&[(
        "lib.joy",
        "DEFINE double == 2 *. MODULE m PUBLIC one == 1 END",
    )]);
    let unfinished = "a full stop is missing after `include`";
    // Those that `check` can see come first.
    let seen = [
        ("7 2 mod", "did you mean `rem`?"),
        ("1 2 3 rot", "did you mean `rolldown`?"),
        ("true [1] [2] if", "did you mean `branch`?"),
        ("[1] length", "did you mean `size`?"),
        ("[1] [] each", "did you mean `step`?"),
        ("[1] 0 [+] reduce", "did you mean `fold`?"),
        ("1 (count) count cuont", "did you mean the local `count`?"),
        ("1 [(a) a] i a", "the local `a` is known only"),
        ("1 (a b) a b", "^^^^^\n"),
        ("1 drop", "use `pop`"),
        ("2. *", "write `2.0`"),
        ("10 .5 *", "write `0.5`"),
        ("5 range", "error: `range` needs 2 items"),
        ("\"lib.joy\" include\n5 double.", unfinished),
        ("\"lib.joy\" include\nDEFINE a == 1.", unfinished),
    ];
    let unseen = [
        ("1 2 drop", "use `pop`"),
        ("1 (n) 2 [n] assign", "bind it again with `(n)`"),
        ("10 2. *", "write `2.0`"),
        ("\"a\" \"b\" +", "use `concat`"),
        ("\"1\" 2 *", "`parse-number`"),
        ("\"a,b\" \",\" split", "use `split-on`"),
        ("\"lib.joy\" include m.one.", unfinished),
    ];
    for (code, hint) in seen.iter().chain(&unseen) {
        for engine in ENGINES {
            folder
                .catbird(&["--engine", engine, "-e", code])
                .fails(1, hint);
        }
    }
    for (code, hint) in seen {
        folder.pipe(code, &["check", "-"]).fails(1, hint);
    }
}

#[test]
fn no_hint_is_given_without_its_cause() {
    let folder = Folder::with(&[("lib.joy", "")]);
    for code in [
        "\"lib.joy\" include. zzz",
        "DEFINE a2 == 1. a2. *",
        "2.\n*",
        "5 range",
    ] {
        let outcome = folder.catbird(&["-e", code]);
        outcome.fails(1, "error");
        assert!(
            !outcome.errors.contains("help") && !outcome.errors.contains("rollup"),
            "{outcome:?}"
        );
    }
}
