//! `catbird doc`, `--help`, `--version` and the shell completions.

use crate::folder::{Folder, assert_has};

fn commands(folder: &Folder) -> Vec<String> {
    let help = folder.run(&["--help"]).output;
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names
        .filter(|name| *name != "help")
        .map(String::from)
        .collect();
    assert!(names.len() > 10, "{help}");
    names
}

#[test]
fn doc_gives_the_effect_the_description_and_an_example() {
    let folder = Folder::with(&[]);
    let expected =
        "swap : X Y -> Y X\n    Exchanges the top two items.\n    Example: 1 2 swap  =>  2 1\n";
    assert_eq!(folder.run(&["doc", "swap"]).output, expected);
    assert!(folder.run(&["doc", "-"]).output.starts_with("- : "));
    assert_has(&folder.run(&["doc"]).output, "The stack\n    id dup");
}

#[test]
fn doc_points_from_a_wrong_name_to_the_right_ones() {
    for (name, advice) in [
        ("swpa", "`swap`"),
        ("json", "`from-json`"),
        ("mod", "did you mean `rem`?"),
        ("each", "`step`? Its effect is A [P] -> .."),
        ("%loop", "no predefined word"),
    ] {
        let run = Folder::with(&[]).run(&["doc", name]);
        assert_eq!((run.status, &*run.output), (1, ""));
        assert_has(&run.errors, advice);
    }
}

#[test]
fn every_command_has_examples() {
    let folder = Folder::with(&[]);
    for command in commands(&folder) {
        let run = folder.run(&[&command, "--help"]);
        assert_eq!(run.status, 0);
        assert_has(&run.output, &format!("Examples:\n  catbird {command}"));
    }
    assert_eq!(
        folder.run(&["--version"]).output,
        format!("catbird {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn completions_know_every_command() {
    let folder = Folder::with(&[]);
    let commands = commands(&folder);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = folder.run(&["completions", shell]).output;
        commands
            .iter()
            .for_each(|command| assert_has(&script, command));
        assert_has(&script, "max-memory");
    }
    assert_eq!(folder.run(&["completions", "sh"]).status, 2);
}
