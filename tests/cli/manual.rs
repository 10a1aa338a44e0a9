//! The sessions shown in docs/command-line.md.

use crate::catbird;

/// Splits a command as a shell would, given that it quotes only with apostrophes.
fn words(command: &str) -> Vec<&str> {
    let pieces = command.split('\'').enumerate();
    pieces
        .flat_map(|(index, piece)| match index % 2 {
            0 => piece.split_whitespace().collect(),
            _ => vec![piece],
        })
        .collect()
}

#[test]
fn every_session_is_true() {
    let page = include_str!("../../docs/command-line.md");
    let blocks = page.split("```console\n").skip(1);
    let blocks = blocks.map(|block| block.split_once("```").unwrap().0);
    let sessions: Vec<_> = blocks
        .flat_map(|it| it.split("$ catbird ").skip(1))
        .collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let (command, expected) = session.split_once('\n').unwrap();
        let outcome = catbird(&words(command));
        assert_eq!(outcome.output + &outcome.errors, expected, "{command}");
    }
}
