//! Nothing is lost or misread on the way to or from the system.

use crate::{Folder, Outcome, catbird};

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_reported() {
    let full = |rest: &str| {
        catbird(&[
            "-e",
            &format!(r#""/dev/full" "w+" fopen "abc" fputchars {rest}"#),
        ])
    };
    for word in ["fclose", "fflush", "fgets", "ftell"] {
        full(word).fails(1, &format!("`{word}` cannot write \"/dev/full\""));
    }
    full(r#""x" 14 [dup concat] times fputchars"#).fails(1, "`fputchars` cannot write");
    for unclosed in [
        "pop",
        "[kept] assign",
        "quit",
        "0 exit",
        "0 0 /",
        r#""" system pop"#,
    ] {
        full(unclosed).fails(1, "cannot write \"/dev/full\"");
    }
    full(r#"[fclose] [pop pop "caught"] try"#).prints("\"caught\"\n");
    catbird(&["-e", r#""/dev/null" "r" fopen "abc" fputchars fclose"#])
        .fails(1, "only for reading");
}

#[cfg(unix)]
#[test]
fn a_time_keeps_its_zone() {
    let program = r#"0 gmtime "%z %s" strftime. 0 localtime "%z %s" strftime.
        [1698539400 1698543000] [localtime mktime] map."#;
    let mut command = Folder::with(&[]).command(&["-e", program]);
    let output = command
        .current_dir("/")
        .env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        .output()
        .unwrap();
    Outcome::from(output).prints("\"+0000 0\"\n\"+0100 0\"\n[1698539400 1698543000]\n");
}

#[test]
fn an_extension_may_be_in_capitals() {
    let folder = Folder::with(&[("PROGRAM.COMB", "main = 1 + 2;"), ("BAD.JOY", "[")]);
    folder.catbird(&["PROGRAM.COMB"]).prints("3\n");
    folder
        .catbird(&["-e", "\"PROGRAM.COMB\" include. main"])
        .prints("3\n");
    folder.catbird(&["check", "."]).fails(1, "BAD.JOY");
}

#[test]
fn the_prompt_shows_floats_in_full() {
    Folder::with(&[])
        .pipe("0.1 0.2 +\n", &["repl"])
        .prints("stack: 0.30000000000000004\n");
}

#[test]
fn a_listing_has_every_definition_and_its_variables() {
    let listing = catbird(&["disasm", "-e", "1 [n] assign. DEFINE f == n 1 +. f."]).output;
    assert!(
        listing.starts_with("f (0 -> 1)") && listing.contains("Fetch") && !listing.contains("Bail"),
        "{listing}"
    );
}

#[test]
fn prose_is_not_taken_for_an_effect() {
    let folder = Folder::with(&[("a.joy", "DEFINE (* -> a float from 0 to 1 *) half == 0.5.")]);
    folder.catbird(&["check", "a.joy"]).prints("");
}

#[test]
fn a_test_that_is_defined_twice_fails() {
    let folder = Folder::with(&[(
        "a.joy",
        "DEFINE test-a == false assert; test-a == true assert.",
    )]);
    let outcome = folder.catbird(&["test"]);
    assert!(
        outcome.status == Some(1) && outcome.output.contains("`test-a` is defined twice"),
        "{outcome:?}"
    );
}
