//! The examples in `docs/tools.md`.
//!
//! A `joy` block is a file, named by its first line. A `console` block has commands after `$`, or a
//! conversation at the prompt.

use std::io::{Read, Seek};

use crate::folder::Folder;
use crate::terminal::Terminal;

const MANUAL: &str = include_str!("../../docs/tools.md");

/// The text without the times, which vary.
fn timeless(text: &str) -> String {
    let lines = text
        .trim_end()
        .lines()
        .map(|line| line.split("finished in").next().unwrap().trim_end());
    lines.collect::<Vec<_>>().join("\n")
}

fn run_commands(folder: &Folder, block: &str) -> String {
    let mut transcript = String::new();
    for line in block.lines().filter(|line| line.starts_with("$ ")) {
        transcript.extend([line, "\n"]);
        match &line.split(' ').collect::<Vec<_>>()[1..] {
            ["cat", name] => transcript += &folder.read(name),
            ["catbird", arguments @ ..] => {
                let mut both = tempfile::tempfile().unwrap();
                let mut command = folder.command(arguments);
                command
                    .stdout(both.try_clone().unwrap())
                    .stderr(both.try_clone().unwrap())
                    .status()
                    .unwrap();
                both.rewind().unwrap();
                both.read_to_string(&mut transcript).unwrap();
            }
            _ => panic!("cannot run {line}"),
        }
    }
    transcript
}

fn converse(folder: &Folder, block: &str) -> String {
    let mut terminal = Terminal::start(folder.command(&[]));
    let typed = block
        .lines()
        .filter_map(|line| line.strip_prefix("joy> ").or(line.strip_prefix("...> ")));
    typed.for_each(|line| drop(terminal.enter(line)));
    let screen = terminal.screen();
    screen[screen.find("joy>").unwrap()..screen.rfind("joy>").unwrap()].into()
}

#[test]
fn the_examples_show_what_happens() {
    let folder = Folder::with(&[]);
    let mut transcripts = 0;
    for (language, block) in MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|it| it.split_once('\n'))
    {
        if language == "joy" {
            folder.write(
                block.lines().next().unwrap().trim_start_matches("# "),
                block,
            );
        } else if language == "console" {
            let replay = if block.starts_with('$') {
                run_commands
            } else {
                converse
            };
            let seen = timeless(&replay(&folder, block));
            assert!(
                seen == timeless(block),
                "the manual has:\n{block}\nbut this happens:\n{seen}"
            );
            transcripts += 1;
        }
    }
    assert!(transcripts >= 5);
}
