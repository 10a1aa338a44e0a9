//! `each-line` against `read-stdin`, however the bytes are saved and however they arrive.

use std::io::{BufReader, Cursor};

use catbird_stdlib::{Host, Permissions};
use catbird_vm::Mode;

use crate::harness::Joy;

fn run(code: &str, input: &[u8], piece: usize) -> Result<String, String> {
    let mut joy = Joy::new(Mode::Interpreter, Permissions::NONE);
    let input = BufReader::with_capacity(piece, Cursor::new(input.to_vec()));
    joy.machine.context.state::<Host>().input = Box::new(input);
    joy.run(code)
}

const EACH_LINE: &str = "[] stdin [swons] each-line reverse";

#[test]
fn lines_are_those_of_the_whole_text() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let characters = ['a', 'é', '\r', '\r', '\n', '\u{10a}', '\u{d00}'];
        let text: String = (0..random.usize(..12))
            .map(|_| characters[random.usize(..7)])
            .collect();
        let marked = format!("\u{feff}{text}");
        let saved: [Vec<u8>; 5] = [
            text.clone().into(),
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars()
                .filter_map(|it| u8::try_from(it).ok())
                .collect(),
        ];
        for bytes in saved {
            let expected = run("read-stdin lines", &bytes, 64);
            assert!(expected.is_ok(), "{bytes:?}");
            for piece in [1, 3, 64] {
                assert_eq!(
                    run(EACH_LINE, &bytes, piece),
                    expected,
                    "{bytes:?} by {piece}"
                );
            }
        }
    }
}

#[test]
fn what_is_not_text_in_one_encoding_is_refused_at_its_line() {
    for bytes in [
        &b"\xc3\xa9\na\n\xe9\n"[..],
        b"\xe9\na\n\xc3\xa9",
        b"one line\nanother\nx\0\n",
    ] {
        let message = run(EACH_LINE, bytes, 64).unwrap_err();
        assert!(
            message.starts_with("`each-line` cannot read line 3 of the input"),
            "{message}"
        );
    }
}

#[test]
fn other_words_can_read_before_between_and_after() {
    let code =
        r#"stdin fgets popd [stdin [stdin fgets popd pairlist throw] each-line] [] try read-stdin"#;
    let stack = run(code, b"a\nb\r\nc\nd", 64).unwrap();
    assert_eq!(stack, r#""a\n" ["b" "c\n"] "d""#);
}
