//! Everything that comes from the declarations of words.

use std::fmt::Write;

use catbird_stdlib::{Permissions, manual};

use crate::harness::{Joy, modes};

#[test]
fn every_example_gives_its_result() {
    let mut wrong = Vec::new();
    for word in manual::topics().flat_map(|(_, words)| words) {
        assert!(
            word.example.contains(word.name),
            "the example of {} does not use it",
            word.name
        );
        assert!(
            word.effect.contains("->") && word.description.ends_with('.'),
            "{}",
            word.name
        );
        // Under qemu-user, `posix_spawn` cannot report that a program is missing.
        if word.name == "run-command" && std::env::var_os("CATBIRD_PROGRAM").is_some() {
            continue;
        }
        for mode in modes() {
            let result = Joy::new(mode, Permissions::ALL).run(word.example);
            if result.as_deref() != Ok(word.result) {
                wrong.push(format!("{} on {mode:?}: {result:?}", word.name));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn reference() -> String {
    let mut page = "# Words\n\n\
        Every predefined word. An effect lists the top of the stack last, and `..` stands for whatever a\n\
        quotation takes or leaves. A result is the whole stack after the example. A word marked † binds\n\
        late, like one of your own: define the same name and yours wins, everywhere in your program.\n\n\
        This page is made from the declarations in `stdlib/src/words` by\n\
        `UPDATE_DOCS=1 cargo test --test language reference`.\n"
        .to_owned();
    let code = |text: &str| {
        if text.is_empty() {
            String::new()
        } else {
            format!("`{text}`")
        }
    };
    for (title, words) in manual::topics() {
        write!(page, "\n## {title}\n\n| Word | Effect | Meaning | Example | Result |\n|---|---|---|---|---|\n").unwrap();
        for word in words {
            let mark = if word.binding == catbird_vm::Binding::Late {
                " †"
            } else {
                ""
            };
            let description = word.description.to_owned();
            let cells = [
                code(word.name) + mark,
                code(word.effect),
                description,
                code(word.example),
                code(word.result),
            ];
            writeln!(
                page,
                "| {} |",
                cells.map(|cell| cell.replace('|', "\\|")).join(" | ")
            )
            .unwrap();
        }
    }
    page
}

#[test]
fn the_word_reference_is_up_to_date() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/words.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, reference()).unwrap();
    }
    let page = std::fs::read_to_string(path).unwrap();
    assert!(
        page == reference(),
        "run `UPDATE_DOCS=1 cargo test --test language reference`"
    );
}
