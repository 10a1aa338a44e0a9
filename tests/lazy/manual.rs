//! The sessions and programs shown in the manual.

use crate::harness::lazy_k;

const MANUAL: &str = include_str!("../../docs/lazy.md");

#[test]
fn each_program_in_the_table_of_notations_drops_a_byte() {
    let table = MANUAL
        .lines()
        .skip_while(|it| !it.starts_with("| Notation"));
    let rows: Vec<_> = table.skip(2).take_while(|it| !it.is_empty()).collect();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let cell = row.split('|').nth(3).unwrap().trim();
        assert_eq!(lazy_k(cell.trim_matches('`'), "scat"), "cat", "{row}");
    }
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn the_manual_shows_what_the_commands_print() {
    let folder = tempfile::tempdir().unwrap();
    let sessions = MANUAL
        .split("\n```")
        .filter_map(|it| it.strip_prefix("console"));
    let exchanges: Vec<_> = sessions.flat_map(|it| it.split("\n$ ").skip(1)).collect();
    assert!(exchanges.len() > 6);
    for exchange in exchanges {
        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        if let Some(file) = command.strip_prefix("cat ") {
            std::fs::write(folder.path().join(file), shown).unwrap();
            continue;
        }
        let output = std::process::Command::new("sh")
            .args([
                "-c",
                &format!("catbird() {{ \"$CATBIRD\" \"$@\"; }}; {command} 2>&1"),
            ])
            .env("CATBIRD", crate::program::path())
            .current_dir(&folder)
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&output.stdout).trim_end(),
            shown,
            "{command}"
        );
    }
}
