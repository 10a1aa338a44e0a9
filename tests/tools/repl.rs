//! The prompt, on a pseudo-terminal.

use vt100::Color;

use crate::folder::{Folder, assert_has};
use crate::terminal::Terminal;

const CONTROL_C: &str = "\x03";
const CONTROL_D: &str = "\x04";
const UP: &str = "\x1b[A";
const RIGHT: &str = "\x1b[C";

fn start() -> (Terminal, Folder) {
    let folder = Folder::with(&[]);
    (Terminal::start(folder.command(&[])), folder)
}

#[test]
fn the_stack_is_shown_and_only_a_full_stop_pops() {
    let (mut terminal, _folder) = start();
    assert_eq!(terminal.enter("1 2 3 +"), "stack: 1 5");
    assert_eq!(terminal.enter("dup *."), "25\nstack: 1");
    assert_eq!(terminal.enter("7. '.  # a character"), "7\nstack: 1 '.");
    assert_eq!(
        terminal.enter("\"no newline\" putchars pop"),
        "no newline\nstack: 1"
    );
    assert_eq!(terminal.enter(""), "");
    assert_eq!(terminal.enter(":clear"), "stack: (empty)");
    assert_has(&terminal.enter("1000 [0] times"), "stack: (976 more) 0 0");
    terminal.press(CONTROL_D);
    assert_eq!(terminal.status(), 0);
}

#[test]
fn open_brackets_strings_and_definitions_continue() {
    let (mut terminal, _folder) = start();
    for line in ["[1", "", "\"two", "lines\""] {
        assert_eq!(terminal.enter(line), "");
    }
    assert_eq!(terminal.enter("]"), "stack: [1 \"two\\nlines\"]");
    for line in [
        "DEFINE",
        "",
        "square == dup",
        "*;",
        "",
        "cube == dup square *",
    ] {
        assert_eq!(terminal.enter(line), "");
    }
    terminal.wait_for("...>   # a full stop ends the definitions");
    assert_has(&terminal.enter(""), "stack:");
    assert_eq!(terminal.enter("pop 3 cube"), "stack: 27");

    for line in ["HIDE one == 1", "", "IN zero == one pred"] {
        assert_eq!(terminal.enter(line), "");
    }
    assert_eq!(terminal.enter("END"), "stack: 27");

    terminal.enter("[abandoned");
    terminal.answer(CONTROL_C);
    assert_eq!(terminal.enter("1"), "stack: 27 1");
}

#[test]
fn an_error_takes_back_the_whole_entry() {
    let (mut terminal, _folder) = start();
    terminal.enter("DEFINE a == 1. CONST c == 2. 3 [v] assign 4");
    let error = terminal.enter("pop. DEFINE a == 0; b == 0; c == 0; dup == 0. 0 [v] assign 1 0 /");
    assert_has(&error, "divide by zero");
    assert_has(&error, "<input 2>:1:");
    assert_eq!(terminal.enter("a [c] v dup"), "stack: 4 1 [2] 3 3");
    assert_has(&terminal.enter("b"), "`b` is not defined");
    assert_has(&terminal.enter("5 ]"), "error");
    assert_eq!(terminal.enter("id"), "stack: 4 1 [2] 3 3");
}

#[test]
fn control_c_stops_a_loop_each_time_on_every_engine() {
    for engine in ["auto", "interp"] {
        let folder = Folder::with(&[]);
        let mut terminal = Terminal::start(folder.command(&["--engine", engine]));
        terminal.enter("DEFINE a == 1. 7");
        for _ in 0..2 {
            terminal.press("DEFINE a == 2. pop \"going\" print [] forever\r");
            terminal.wait_for("\ngoing");
            assert_has(&terminal.answer(CONTROL_C), "interrupted");
        }
        assert_eq!(terminal.enter("a"), "stack: 7 1");
    }
}

#[test]
fn a_program_reads_the_terminal_until_control_d_or_control_c() {
    let (mut terminal, _folder) = start();
    terminal.press("\"Name? \" putchars stdin fgets popd\r");
    terminal.wait_for("\nName?");
    terminal.press("Ada\r");
    terminal.wait_for("\nName? Ada\nstack: \"Ada\\n\"\njoy>");

    terminal.press("pop \"Text?\" putchars read-stdin\rone\r");
    terminal.wait_until(|terminal| {
        terminal.screen().ends_with("Text?one")
            && terminal.emulator.screen().cursor_position().1 == 0
    });
    // The line editor turns bracketed paste on once it has the keys.
    terminal.wait_until(|terminal| terminal.emulator.screen().bracketed_paste());
    assert_has(&terminal.answer(CONTROL_D), "stack: \"one\\n\"");

    terminal.press("pop \"More?\" putchars [read-stdin] [] try\r");
    terminal.wait_until(|terminal| {
        terminal.screen().ends_with("\nMore?") && terminal.emulator.screen().bracketed_paste()
    });
    assert_has(&terminal.answer(CONTROL_C), "interrupted");
    assert_eq!(terminal.enter("id"), "stack: \"one\\n\"");
}

#[test]
fn lines_typed_ahead_or_pasted_are_kept() {
    let (mut terminal, _folder) = start();
    terminal.press("1\r2\r+\r");
    terminal.wait_for("stack: 3\njoy>");
    terminal.press("\x1b[200~DEFINE f ==\r\r  10 *.\rf\x1b[201~\r");
    terminal.wait_for("stack: 30\njoy>");
}

#[test]
fn the_history_keeps_whole_entries_between_runs() {
    let (mut terminal, folder) = start();
    terminal.enter("[1");
    terminal.enter("\"a\\n\"]");
    terminal.press("3 exit\r");
    assert_eq!(terminal.status(), 3);

    let mut terminal = Terminal::start(folder.command(&["repl"]));
    terminal.press([UP, UP, "\r"].concat());
    terminal.wait_for("stack: [1 \"a\\n\"]\njoy>");
}

#[test]
fn a_history_file_that_cannot_be_read_is_left_alone() {
    let folder = Folder::with(&[]);
    folder.write(".catbird_history", b"\xff\n");
    let mut terminal = Terminal::start(folder.command(&[]));
    assert_has(&terminal.screen(), "the history is not kept");
    assert_eq!(terminal.enter("1"), "stack: 1");
    assert_eq!(
        std::fs::read(folder.path(".catbird_history")).unwrap(),
        b"\xff\n"
    );
}

#[test]
fn tab_completes_words_commands_and_paths() {
    let (mut terminal, folder) = start();
    folder.write("library.joy", "MODULE shapes PUBLIC sides == 4 END");
    assert_eq!(terminal.enter("\"libr\t\" incl\t"), "stack: (empty)");
    assert_eq!(terminal.enter("[shapes.\t]"), "stack: [shapes.sides]");
    assert_eq!(terminal.enter(":cle\t"), "stack: (empty)");
    terminal.press("rolld\t");
    terminal.wait_until(|terminal| terminal.screen().contains("rolldown   rolldownd"));
}

#[test]
fn a_local_is_known_in_its_scope_only() {
    let (mut terminal, _folder) = start();
    assert_eq!(terminal.enter("3 (quantity) [quant\t"), "");
    assert_eq!(terminal.enter("quant\t]"), "stack: [3 3]");
    assert_has(
        &terminal.enter("quantity"),
        "the local `quantity` is known only",
    );

    terminal.press("[(dup) dup] dup (size) size");
    terminal.wait_for("size  # size : a local");
    let screen = terminal.emulator.screen();
    let row = screen.cursor_position().0;
    let colours = [7, 12, 17].map(|column| screen.cell(row, column).unwrap().fgcolor());
    assert_eq!(colours, [4, 4, 6].map(Color::Idx));
}

#[test]
fn the_hint_is_the_effect_of_the_word_at_the_cursor() {
    let (mut terminal, _folder) = start();
    terminal.enter("DEFINE (* side -> area *) square == dup *; both == + +.");
    for (typed, hint) in [
        ("1 swap", "swap : X Y -> Y X"),
        ("square", "square : side -> area"),
        ("both", "both : 3 -> 1"),
    ] {
        terminal.press(typed);
        terminal.wait_for(&format!("joy> {typed}  # {hint}"));
        terminal.answer(CONTROL_C);
    }
    assert_eq!(terminal.enter(&["1 dup", RIGHT].concat()), "stack: 1 1");
    assert_has(&terminal.screen(), "joy> 1 dup\nstack");
}

#[test]
fn tokens_are_coloured_unless_that_is_unwanted() {
    let colours = |mut terminal: Terminal| {
        terminal.enter("1 \"s\" dup");
        [5, 7, 11].map(|column| {
            terminal
                .emulator
                .screen()
                .cell(1, column)
                .unwrap()
                .fgcolor()
        })
    };
    let (terminal, folder) = start();
    assert_eq!(colours(terminal), [3, 2, 6].map(Color::Idx));
    let mut plain = folder.command(&[]);
    plain.env("NO_COLOR", "1");
    assert_eq!(colours(Terminal::start(plain)), [Color::Default; 3]);
}

#[test]
fn commands_describe_words_and_terms() {
    let (mut terminal, _folder) = start();
    assert_has(&terminal.enter(":help"), ":bytecode CODE");
    assert_has(&terminal.enter(":help swap"), "swap : X Y -> Y X");
    terminal.enter("DEFINE square == dup (* twice *) *; under == [dup] dip.");
    assert_eq!(
        terminal.enter(":source square"),
        "square == dup (* twice *) *"
    );
    assert_eq!(terminal.enter(":source bi"), "P Q bi == P keep Q i");
    assert_has(&terminal.enter(":bytecode square"), "Multiply");
    let timed = terminal.enter(":time 3 square");
    assert!(
        timed.starts_with("time: ") && timed.ends_with("s\nstack: 9"),
        "{timed}"
    );
    assert_eq!(terminal.enter(":translate B(BK)C"), "[zap] dip swap");
    assert_eq!(terminal.enter(":reduce --via value S K K x"), "x");
    assert_eq!(terminal.enter(":export under"), "B W");
    terminal.press(":q\r");
    assert_eq!(terminal.status(), 0);
}

#[test]
fn wrong_commands_are_explained() {
    let (mut terminal, _folder) = start();
    for (entry, message) in [
        (":sorce dup", "did you mean `:source`?"),
        (":source", "write `:source WORD`"),
        (":source dupp", "did you mean `dup`?"),
        (":clear 1", "takes no argument"),
        (":reduce (S K", "error"),
        (":reduce --via magic S", "there is no translation `magic`"),
        (":export 1 +", "error"),
    ] {
        assert_has(&terminal.enter(entry), message);
    }
    terminal.enter("DEFINE :t == 5.");
    assert_eq!(terminal.enter(":t"), "stack: 5");
}

#[test]
fn bytes_that_are_not_text_only_drop_their_line() {
    let (mut terminal, _folder) = start();
    terminal.enter("1");
    terminal.press(b"2 \xff");
    terminal.wait_for("not UTF-8\njoy>");
    assert_eq!(terminal.enter("3"), "stack: 1 3");
}

#[test]
fn options_apply_to_each_entry() {
    let folder = Folder::with(&[("library.joy", "DEFINE six == 6.")]);
    let mut terminal =
        Terminal::start(folder.command(&["--sandbox", "--fuel", "9999", "--load", "library.joy"]));
    assert_has(&terminal.enter("\"library.joy\" read-file"), "permission");
    assert_has(&terminal.enter("[] forever"), "fuel");
    assert_eq!(terminal.enter("six"), "stack: 6");
}

#[test]
fn without_a_terminal_there_is_no_prompt_and_no_history() {
    let folder = Folder::with(&[]);
    let run = folder.feed(
        &["repl"],
        b"1 [2\r\n]\nnothing\nstdin fgets popd\ndata\n\"\xff\" pop pop\n[open",
    );
    assert_eq!(
        run.output,
        "stack: 1 [2]\nstack: 1 [2] \"data\\n\"\nstack: 1 [2]\n"
    );
    assert_has(&run.errors, "`nothing` is not defined");
    assert_has(&run.errors, "[open");
    assert_eq!(run.status, 0);
    assert!(!folder.path(".catbird_history").exists());
}
