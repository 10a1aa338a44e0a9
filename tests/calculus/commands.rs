//! The commands, and the sessions shown in the manual.

use std::path::Path;
use std::process::{Command, Output};

pub const ENGINES: &[&str] = if cfg!(feature = "jit") {
    &["interp", "jit"]
} else {
    &["interp"]
};

fn catbird_in(folder: &Path, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_catbird"));
    command
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap()
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

fn catbird(arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = catbird_in(Path::new("."), arguments);
    (
        output.status.code(),
        text(output.stdout),
        text(output.stderr),
    )
}

pub fn output(arguments: &[&str]) -> String {
    let (status, output, errors) = catbird(arguments);
    assert_eq!(status, Some(0), "{errors}");
    output
}

/// Carries out `cat FILE`, which shows a file and so creates it, or `catbird ... [> FILE]`.
fn replay(folder: &Path, command: &str, shown: &str) {
    let quoted = command.split('\'').enumerate();
    let words = quoted.flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    match &words.collect::<Vec<_>>()[..] {
        ["cat", file] => std::fs::write(folder.join(file), shown).unwrap(),
        ["catbird", arguments @ .., ">", file] => {
            std::fs::write(folder.join(file), catbird_in(folder, arguments).stdout).unwrap();
        }
        ["catbird", arguments @ ..] => {
            let output = catbird_in(folder, arguments);
            let printed = text(output.stderr) + &text(output.stdout);
            assert_eq!(printed.trim_end(), shown.trim_end(), "{command}");
        }
        _ => panic!("cannot run {command}"),
    }
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    let folder = tempfile::tempdir().unwrap();
    let blocks = concat!(
        include_str!("../../docs/combinators.md"),
        include_str!("../../README.md")
    )
    .split("```");
    let sessions = blocks.filter_map(|block| block.strip_prefix("console"));
    let exchanges: Vec<_> = sessions.flat_map(|it| it.split("\n$ ").skip(1)).collect();
    assert!(exchanges.len() > 20);
    for exchange in exchanges {
        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        replay(folder.path(), command, shown);
    }
}

#[test]
fn translate_says_on_stderr_which_way_it_chose() {
    for (term, program, via) in [("C", "swap\n", "regular"), ("f", "[f]\n", "name")] {
        let (_, output, note) = catbird(&["translate", term]);
        assert_eq!(output, program);
        assert!(note.contains(via));
    }
}

#[test]
fn a_wrong_term_has_status_1_and_a_wrong_call_status_2() {
    for (arguments, status) in [
        (&["reduce", "B ("][..], 1),
        (&["reduce", "--max-steps", "9", "M M"], 1),
        (&["translate", "--via", "regular", "K I"], 1),
        (&["export", "1 +"], 1),
        (&["regularize", "T"], 1),
        (&["trace", "-e", "zap"], 1),
        (&["reduce"], 2),
        (&["export"], 2),
        (&["trace"], 2),
        (&["abstract", "--file", "absent.txt"], 2),
        (&["abstract", "--file", "Cargo.toml", "K"], 2),
        (&["translate", "--via", "air", "K"], 2),
    ] {
        let (code, _, errors) = catbird(arguments);
        assert_eq!(code, Some(status), "{arguments:?}");
        assert!(errors.starts_with("error"), "{errors}");
    }
}

#[test]
fn a_trace_is_shown_even_if_the_reduction_never_ends() {
    let (status, output, _) = catbird(&["reduce", "--trace", "W W W"]);
    assert_eq!((status, output.lines().count()), (Some(1), 1001));
}

#[test]
fn a_programs_output_keeps_its_place_in_the_trace() {
    let expected = "| 1 put 2\n1 | put 2\n1\n| 2\n2 |\n2\n";
    assert_eq!(output(&["trace", "-e", "1 put 2"]), expected);
}

#[test]
fn an_export_error_names_the_file_that_holds_the_word() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.joy"), "DEFINE\r\nbad == size.").unwrap();
    for (program, place) in [("bad", "a.joy:2:8"), ("dup worse", "<program>:1:5")] {
        let output = catbird_in(folder.path(), &["export", "--file", "a.joy", program]);
        assert!(text(output.stderr).contains(place));
    }
}

#[test]
fn a_script_does_the_same_without_its_locals() {
    let folder = tempfile::tempdir().unwrap();
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/edit-distance.joy");
    let without = output(&["abstract", "--joy", "--file", example]);
    assert!(!without.contains("(from to)"), "{without}");
    let path = folder.path().join("without.joy");
    std::fs::write(&path, without).unwrap();
    assert_eq!(
        output(&[path.to_str().unwrap(), "kitten", "sitting"]),
        "3\n"
    );

    let (status, _, errors) = catbird(&["abstract", "--joy", "(a 1) a"]);
    assert!(
        status == Some(1) && errors.contains("<program>:1:4"),
        "{errors}"
    );
}
