//! The words for scripts, where they meet files, pipes, other programs and the limits.

use std::io::{BufRead, BufReader, Write};

use crate::{ENGINES, Folder, catbird};

#[test]
fn a_filter_passes_on_each_line_before_the_next_has_come() {
    let folder = Folder::with(&[]);
    let mut child = (folder
        .command(&["-e", "stdin [upper-case print] each-line"])
        .spawn())
    .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (sent, expected) in [("one\nt", "ONE"), ("wo\r", "TWO"), ("\nthree\n", "THREE")] {
        input.write_all(sent.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), expected);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_file_may_be_larger_than_the_memory_but_a_line_may_not() {
    let (many, long) = ("a line of a log\n".repeat(200_000), "x".repeat(3 << 20));
    let folder = Folder::with(&[("many", &many), ("long", &long)]);
    for engine in ENGINES {
        let count = |name| {
            let code = format!("0 {name:?} [pop succ] each-line");
            folder.catbird(&["--engine", engine, "--max-memory", "1M", "-e", &code])
        };
        count("many").prints("200000\n");
        count("long").fails(1, "memory is over the limit");
        count("absent").fails(1, "`each-line` cannot read \"absent\"");
    }
}

#[test]
fn a_table_has_the_same_rows_however_it_was_saved() {
    let clean = "name,note\nZoë,\"a\nb\"\n";
    let windows = clean.replace('\n', "\r\n");
    let semicolons = windows.replace(',', ";");
    let unicode_text = format!("\u{feff}{}", windows.replace(',', "\t"));
    let folder = Folder::with(&[]);
    for saved in [
        clean.into(),
        format!("\u{feff}{windows}").into(),
        format!("sep=;\r\n{semicolons};\r\n").into(),
        semicolons.chars().map(|it| it as u8).collect::<Vec<_>>(),
        unicode_text
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ] {
        std::fs::write(folder.0.path().join("table"), saved).unwrap();
        (folder.catbird(&["-e", "\"table\" read-file from-csv to-csv putchars"])).prints(clean);
    }
}

#[test]
fn bytes_are_copied_as_they_are_and_take_one_byte_each() {
    let folder = Folder::with(&[]);
    let (bytes, path) = (
        Vec::from_iter((0..=255).cycle().take(1 << 20)),
        folder.0.path(),
    );
    std::fs::write(path.join("a"), &bytes).unwrap();
    let copy = "\"a\" read-bytes \"b\" write-bytes";
    folder
        .catbird(&["--max-memory", "2M", "-e", copy])
        .prints("");
    (folder.catbird(&["-e", "[0 256] \"b\" write-bytes"])).fails(1, "from 0 to 255 at index 1");
    assert!(std::fs::read(path.join("b")).unwrap() == bytes);
}

#[test]
fn a_folder_is_listed_in_order() {
    let folder = Folder::with(&[("b", ""), ("a/inner", ""), ("C", "")]);
    (folder.catbird(&["-e", "\".\" list-folder"])).prints("[\"C\" \"a\" \"b\"]\n");
    (folder.catbird(&["-e", "\"b\" list-folder"])).fails(1, "cannot list \"b\"");
}

#[test]
fn the_sandbox_denies_what_reaches_outside() {
    let folder = Folder::with(&[("a", "")]);
    for (code, permission) in [
        ("\"a\" [] each-line", "`files`"),
        ("\".\" list-folder", "`files`"),
        ("\"a\" read-bytes", "`files`"),
        ("[] \"a\" write-bytes", "`files`"),
        ("[\"echo\"] run-command", "`shell`"),
    ] {
        (folder.catbird(&["--sandbox", "-e", code])).fails(1, permission);
    }
    (folder.pipe("a\n", &["--sandbox", "-e", "stdin [print] each-line"])).prints("a\n");
}

#[cfg(feature = "regex")]
#[test]
fn one_long_search_is_stopped_by_fuel_and_by_time() {
    let code = r#""a" 23 [dup concat] times "a{20000}b" regex-match"#;
    catbird(&["--fuel", "5000000", "-e", code]).fails(1, "out of fuel");
    catbird(&["--timeout", "0.5", "-e", code]).fails(1, "regex-match");
}

#[cfg(unix)]
#[test]
fn a_command_gets_its_arguments_as_they_are() {
    let code = r#"["printf" "%s|" "a b" "$HOME;*" ""] run-command pairlist"#;
    catbird(&["-e", code]).prints("[\"a b|$HOME;*||\" 0]\n");
    catbird(&["-e", r#"["sh" "-c" "exit 3"] run-command"#]).prints("3\n");
    catbird(&["-e", r#"["echo a"] run-command"#]).fails(1, "cannot run \"echo a\"");
    catbird(&["--max-memory", "2M", "-e", r#"["yes"] run-command"#]).fails(1, "memory");
}

#[cfg(unix)]
#[test]
fn a_timeout_ends_the_command() {
    let folder = Folder::with(&[]);
    // A survivor would hold the error output open, and so have left its mark by the time that ends.
    let code =
        r#"["sh" "-c" "for i in 1 2 3 4 5 6 7 8; do sleep 1; done; touch survived"] run-command"#;
    (folder.catbird(&["--timeout", "0.3", "-e", code])).fails(1, "out of time");
    assert!(!folder.0.path().join("survived").exists());
}
