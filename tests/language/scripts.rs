//! Scripts run by the command line.
//!
//! A script in `scripts/`, or a `joy` block in the guide, carries its output in comments: `# => `
//! starts each line of it, and `# error: ` each piece of text expected in the error that ends it.
//! A case in `conformance/` has the reference Joy's output in a file beside it.

#![cfg(feature = "cli")]

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const ENGINES: [&str; 2] = ["interp", "jit"];

pub fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub output: String,
    pub errors: String,
    pub status: Option<i32>,
}

/// Runs a script in an empty folder.
pub fn run(script: &[u8], engine: &str, input: &str) -> Run {
    run_with(script, engine, &[], input)
}

/// The same, with arguments for the script.
pub fn run_with(script: &[u8], engine: &str, arguments: &[&str], input: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script.joy"), script).unwrap();
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    stdin.rewind().unwrap();
    let done = Command::new(crate::program::path())
        .args(["run", "--engine", engine, "script.joy"])
        .args(arguments)
        .current_dir(folder.path())
        .env("TZ", "UTC")
        .stdin(stdin)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        output: text(done.stdout),
        errors: text(done.stderr),
        status: done.status.code(),
    }
}

fn joy_files(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project_path(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> = entries
        .filter(|path| path.extension().is_some_and(|extension| extension == "joy"))
        .collect();
    assert!(!files.is_empty());
    files
}

/// Describes each engine's run of a script, if it is not as the comments say.
fn mismatches(name: &str, script: &str) -> Vec<String> {
    let after = |marker| {
        script
            .lines()
            .filter_map(move |line| Some(line.split_once(marker)?.1))
    };
    let expected: String = after("# => ").flat_map(|line| [line, "\n"]).collect();
    let status = i32::from(after("# error: ").count() > 0);
    assert!(
        !expected.is_empty() || status != 0,
        "{name} expects nothing"
    );
    // An error quotes the source, where it must not find the comments that describe it.
    let code: String = script
        .lines()
        .flat_map(|line| [line.split("# error: ").next().unwrap(), "\n"])
        .collect();
    let check = |engine| {
        let Run {
            output,
            errors,
            status: found,
        } = run(code.as_bytes(), engine, "");
        let is_right = output == expected
            && found == Some(status)
            && after("# error: ").all(|piece| errors.contains(piece));
        let differing = output
            .lines()
            .zip(expected.lines())
            .find(|(found, expected)| found != expected);
        (!is_right).then(|| {
            format!(
                "{name} on {engine}: status {found:?}, first difference {differing:?}\n{errors}"
            )
        })
    };
    ENGINES.into_iter().filter_map(check).collect()
}

#[test]
fn scripts_print_what_they_say() {
    let check =
        |path: PathBuf| mismatches(&path.to_string_lossy(), &fs::read_to_string(&path).unwrap());
    let wrong: Vec<_> = joy_files("tests/language/scripts")
        .into_iter()
        .flat_map(check)
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_guide_and_the_readme_print_what_they_say() {
    let pages = ["docs/language.md", "docs/scripts.md", "README.md"]
        .map(|page| fs::read_to_string(project_path(page)).unwrap());
    let guide = pages.concat();
    let blocks: Vec<_> = guide
        .split("```joy\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    assert!(!blocks.is_empty());
    let wrong: Vec<_> = blocks
        .iter()
        .flat_map(|block| mismatches(block, block))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn conformance_cases_print_what_the_reference_prints() {
    let mut wrong = Vec::new();
    for path in joy_files("tests/language/conformance") {
        let expected = fs::read_to_string(path.with_extension("out")).unwrap();
        for engine in ENGINES {
            let run = run(&fs::read(&path).unwrap(), engine, "");
            if run.output != expected || run.status != Some(0) {
                wrong.push(format!("{} on {engine}\n{}", path.display(), run.errors));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_script_gives_the_same_result_however_it_was_saved() {
    let clean = "#!/usr/bin/env catbird\n# a comment\n\"é\n\" size\u{a0}1 +.\n'é ord";
    let utf16: Vec<u8> = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let windows: Vec<u8> = clean
        .replace('\n', "\r\n")
        .chars()
        .map(|character| character as u8)
        .collect();
    for saved in [
        clean.as_bytes(),
        &utf16,
        &windows,
        clean.replace('\n', "\r").as_bytes(),
    ] {
        assert_eq!(run(saved, "interp", "").output, "3\n233\n");
    }
}
