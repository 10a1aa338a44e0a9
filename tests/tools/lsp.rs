//! `catbird lsp`. `tests/editors/` tries it in a real editor.

use serde_json::{Value, json};

use crate::editor::{Editor, range};
use crate::folder::assert_has;

const MAIN: &str = "main.joy";
const NONE: [&str; 0] = [];

fn editing(text: &str) -> Editor {
    let mut editor = Editor::start(&[], &[]);
    editor.write(MAIN, text);
    editor
}

#[test]
fn diagnostics_follow_the_text_however_broken() {
    let mut editor = editing("DEFINE f == [1 2;\r\n  g == \"😀é\" swpa.\r\n");
    assert_eq!(
        editor.diagnostics(MAIN),
        ["0:12-13 syntax", "1:13-17 unknown-word"]
    );
    assert_has(&editor.hover(MAIN, (0, 7)), "f : 0 -> 1");
    editor.write(MAIN, "1 2 swap.");
    assert_eq!(editor.diagnostics(MAIN), NONE);
}

#[test]
fn an_included_file_is_read_as_it_stands_in_the_editor() {
    let mut editor = Editor::start(&[("my lib.joy", "DEFINE old == swpa.")], &[]);
    editor.write(MAIN, "\"my lib.joy\" include.\nnew.");
    assert_eq!(editor.diagnostics(MAIN), ["1:0-3 unknown-word"]);
    assert_eq!(editor.diagnostics("my lib.joy"), ["0:14-18 unknown-word"]);
    editor.write("my lib.joy", "\nDEFINE new == 1.");
    assert_eq!(editor.diagnostics(MAIN), NONE);
    assert_eq!(editor.diagnostics("my lib.joy"), NONE);
    assert_eq!(
        editor.places("definition", MAIN, (1, 1)),
        ["my%20lib.joy 1:7-10"]
    );
}

#[test]
fn hover_gives_the_effect_and_the_description() {
    let mut editor = editing(
        "DEFINE\n  # Halves.\n  half == 2 /; # Rounds down.\n  (* a b -> c : Adds. *)\n  add == +;\n  twice == dup dip i.\n1 half dup add true swap.",
    );
    assert_eq!(
        editor.hover(MAIN, (6, 3)),
        "half : 1 -> 1\n\nHalves.\nRounds down."
    );
    assert_eq!(editor.hover(MAIN, (6, 11)), "add : a b -> c\n\nAdds.");
    assert_eq!(editor.hover(MAIN, (5, 2)), "twice");
    assert_has(&editor.hover(MAIN, (6, 15)), "true : ");
    assert_has(
        &editor.hover(MAIN, (6, 24)),
        "swap : X Y -> Y X\n\nExchanges the top two items.",
    );
    assert_eq!(editor.hover(MAIN, (1, 6)), "");

    let hints = editor.ask("inlayHint", MAIN, (3, 0));
    let position = json!({"line": 4, "character": 5});
    assert_eq!(
        hints,
        json!([{"position": position, "label": ": 2 -> 1", "kind": 1, "paddingLeft": true}])
    );
}

#[test]
fn names_resolve_through_modules_hidden_words_locals_and_variables() {
    let mut editor = editing(
        "MODULE m PRIVATE h == 1 PUBLIC f == h; g == f END\nDEFINE h == 2; k == (h) h [(h) h] h.\nm.f h [v] assign v.",
    );
    for (at, definition) in [
        ((0, 36), "0:17-18"),
        ((0, 44), "0:31-32"),
        ((2, 0), "0:31-32"),
        ((2, 4), "1:7-8"),
        ((1, 31), "1:28-29"),
        ((1, 34), "1:21-22"),
        ((2, 17), "2:7-8"),
    ] {
        assert_eq!(
            editor.places("definition", MAIN, at),
            [format!("{MAIN} {definition}")]
        );
    }
    let mut references = |at| {
        editor
            .places("references", MAIN, at)
            .join("")
            .replace(MAIN, "")
    };
    assert_eq!(references((1, 21)), " 1:21-22 1:24-25 1:34-35");
    assert_eq!(references((0, 31)), " 0:31-32 0:44-45 2:0-3");
    assert_eq!(references((1, 7)), " 1:7-8 2:4-5");
}

#[test]
fn references_reach_the_files_that_include_a_definition() {
    let files = [
        ("lib.joy", "DEFINE f == 1."),
        ("sub/user.joy", "\"../lib.joy\" include.\nf."),
        ("stranger.joy", "DEFINE f == 2. f."),
    ];
    let mut editor = Editor::start(&files, &[]);
    editor.write("lib.joy", files[0].1);
    assert_eq!(
        editor.places("references", "lib.joy", (0, 7)),
        ["lib.joy 0:7-8", "sub/user.joy 1:0-1"]
    );
}

#[test]
fn combinator_modules_take_part() {
    let module = "one = 1;\ndouble n = n+one+n;\n";
    let mut editor = Editor::start(&[("m.comb", module)], &[]);
    editor.write(MAIN, "\"m.comb\" include.\n2 double.");
    assert_eq!(editor.places("definition", MAIN, (1, 3)), ["m.comb 1:0-6"]);
    assert_eq!(editor.hover(MAIN, (1, 3)), "double : 1 -> 1");
    editor.write("m.comb", module);
    assert_eq!(
        editor.places("references", "m.comb", (1, 14)),
        ["m.comb 0:0-3", "m.comb 1:13-16"]
    );
}

#[test]
fn completion_offers_what_is_in_scope() {
    let mut editor = editing(
        "MODULE geo PRIVATE zeta == 1 PUBLIC zed == (zebra) ze END\n[ze] geo.\n\"swa\" swa # swa",
    );
    assert_eq!(
        editor.completions(MAIN, (0, 53))[..3],
        ["zebra", "zeta", "zed"]
    );
    let outside = editor.completions(MAIN, (1, 3));
    assert!(outside.contains(&"geo.zed".into()) && !outside.contains(&"zeta".into()));
    assert_eq!(editor.completions(MAIN, (1, 9)), ["geo.zed"]);
    assert_eq!(editor.completions(MAIN, (2, 4)), NONE);
    assert_eq!(editor.completions(MAIN, (2, 15)), NONE);
    let first = &editor.ask("completion", MAIN, (2, 9))["items"][0];
    assert_eq!(
        (&first["label"], &first["detail"]),
        (&json!("swap"), &json!("X Y -> Y X"))
    );
    assert_eq!(range(&first["textEdit"]["range"]), "2:6-9");
}

#[test]
fn symbols_and_formatting() {
    let mut editor = editing("MODULE m PUBLIC f ==  [ 1 ] END\r\n");
    let symbols = editor.ask("documentSymbol", MAIN, (0, 0));
    assert_eq!(
        (&symbols[0]["name"], &*range(&symbols[0]["range"])),
        (&json!("m.f"), "0:16-27")
    );
    assert_eq!(
        editor.ask("formatting", MAIN, (0, 0))[0]["newText"],
        "MODULE m PUBLIC f == [1] END\r\n"
    );
    editor.write(MAIN, "[ 1");
    assert_eq!(editor.ask("formatting", MAIN, (0, 0)), Value::Null);
}

#[test]
fn a_host_declares_its_words() {
    let mut engine = catbird::Engine::new();
    engine
        .register("with-tax", |price: f64| price * 1.25)
        .unwrap();
    engine
        .describe("with-tax", "net -> gross", "Adds the tax.")
        .unwrap();
    let mut editor = Editor::start(
        &[("host.joy", &engine.declarations())],
        &["--load", "host.joy"],
    );
    editor.write(MAIN, "with-tax.");
    assert_eq!(editor.diagnostics(MAIN), ["0:0-8 underflow"]);
    assert_eq!(
        editor.hover(MAIN, (0, 0)),
        "with-tax : net -> gross\n\nAdds the tax."
    );
    assert_eq!(editor.completions(MAIN, (0, 6)), ["with-tax"]);
}

#[test]
fn nothing_runs() {
    let mut editor = editing(
        "$ touch a\nCONST c == \"touch b\" system 1.\nc \"c\" \"w\" fopen \"noise\" putchars.",
    );
    assert_has(&editor.hover(MAIN, (2, 0)), "c");
    editor.ask("inlayHint", MAIN, (0, 0));
    assert_eq!(editor.folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn any_position_in_any_prefix_of_a_program_has_an_answer() {
    let text = "\u{feff}HIDE é == (😀) 😀 IN (* -> a *) m.f == ['😀 é {1}] END. m.f \"x\" # é\n";
    let mut editor = editing("");
    for (end, _) in text.char_indices() {
        editor.write(MAIN, &text[..end]);
        for column in (end as u32).saturating_sub(20)..end as u32 + 2 {
            for method in ["hover", "definition", "references"] {
                editor.ask(method, MAIN, (0, column));
            }
        }
        for method in ["completion", "inlayHint", "documentSymbol", "formatting"] {
            editor.ask(method, MAIN, (7, 7));
        }
    }
    editor.request("shutdown", Value::Null).unwrap();
    assert_eq!(editor.exit(), 0);
}

#[test]
fn wrong_messages_are_refused_and_the_server_goes_on() {
    let mut editor = editing("1 dup.");
    assert_eq!(
        editor.request("textDocument/rename", json!({})),
        Err(-32601)
    );
    assert_eq!(
        editor.request("textDocument/hover", json!([7])),
        Err(-32602)
    );
    editor.notify("textDocument/didChange", json!({"contentChanges": 1}));
    assert_has(&editor.hover(MAIN, (0, 2)), "dup : ");
    assert_eq!(editor.exit(), 1);
}
