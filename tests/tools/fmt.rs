//! `catbird fmt`. The layout itself is tested with the formatter.

use std::fs;

use crate::folder::{Folder, assert_has};

const MESSY: &str = "1 .\nDEFINE  a == [ 1 ] . # one\n";
const TIDY: &str = "1.\nDEFINE a == [1]. # one\n";

#[test]
fn files_and_folders_are_formatted_in_place() {
    let names = [
        "script",
        "src/deep/a.joy",
        "src/notes.txt",
        "src/.hidden/b.joy",
    ];
    let folder = Folder::with(&names.map(|name| (name, MESSY)));
    let run = folder.run(&["fmt", "script", "src"]);
    assert_eq!((run.status, &*run.output, &*run.errors), (0, "", ""));
    assert_eq!(
        names.map(|name| folder.read(name)),
        [TIDY, TIDY, MESSY, MESSY]
    );
    assert_eq!(fs::read_dir(folder.path("src/deep")).unwrap().count(), 1);
}

#[test]
fn check_changes_nothing_and_names_the_first_line() {
    let folder = Folder::with(&[("messy.joy", "1.\n2  3.\n"), ("tidy.joy", TIDY)]);
    let run = folder.run(&["fmt", "--check", "."]);
    assert_eq!(
        (run.status, &*run.output),
        (1, "messy.joy:2: not formatted\n")
    );
    assert_eq!(folder.read("messy.joy"), "1.\n2  3.\n");
    assert_eq!(folder.run(&["fmt", "--check", "tidy.joy"]).status, 0);
}

#[test]
fn stdin_goes_to_stdout() {
    assert_eq!(Folder::with(&[]).feed(&["fmt", "-"], MESSY).output, TIDY);
    assert_eq!(Folder::with(&[]).feed(&["fmt", "-"], TIDY).output, TIDY);
}

#[test]
fn a_file_that_cannot_be_formatted_is_untouched_and_the_rest_are_done() {
    let folder = Folder::with(&[
        ("a.joy", "[ 1  2"),
        ("b.joy", MESSY),
        ("c.comb", "main  = 1;"),
    ]);
    let run = folder.run(&["fmt", "."]);
    assert_eq!(run.status, 1);
    assert_has(&run.errors, "a.joy:1:");
    assert_eq!(folder.run(&["fmt", "c.comb"]).status, 2);
    assert_eq!(
        ["a.joy", "b.joy", "c.comb"].map(|name| folder.read(name)),
        ["[ 1  2", TIDY, "main  = 1;"]
    );
}

#[test]
fn line_endings_and_a_byte_order_mark_are_kept() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder = Folder::with(&[("a.joy", &windows(MESSY))]);
    folder.write(
        "wide.joy",
        windows(MESSY)
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    folder.write("latin.joy", b"\"caf\xe9\"  .");
    assert_eq!(folder.run(&["fmt", "."]).status, 0);
    assert_eq!(folder.read("a.joy"), windows(TIDY));
    assert_eq!(folder.read("wide.joy"), TIDY.replace('\n', "\r\n"));
    assert_eq!(folder.read("latin.joy"), "\"café\".\n");
    assert_eq!(folder.run(&["fmt", "--check", "."]).status, 0);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("tool.joy", MESSY), ("locked.joy", MESSY)]);
    for (name, mode) in [("tool.joy", 0o751), ("locked.joy", 0o444)] {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    symlink("tool.joy", folder.path("link.joy")).unwrap();
    let run = folder.run(&["fmt", "link.joy", "locked.joy"]);
    assert_has(&run.errors, "cannot write locked.joy: it is read-only");
    assert_eq!(
        [folder.read("tool.joy"), folder.read("locked.joy")],
        [TIDY, MESSY]
    );
    assert!(folder.path("link.joy").is_symlink());
    assert_eq!(
        folder
            .path("tool.joy")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o751
    );
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_file_whole() {
    let text = MESSY.repeat(1000);
    let folder = Folder::with(&[("a.joy", &text)]);
    let mut command = std::process::Command::new("sh");
    command.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt a.joy",
        env!("CARGO_BIN_EXE_catbird"),
    ]);
    let done = command.current_dir(folder.path("")).output().unwrap();
    assert_has(&String::from_utf8_lossy(&done.stderr), "cannot write a.joy");
    assert_eq!(folder.read("a.joy"), text);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}
