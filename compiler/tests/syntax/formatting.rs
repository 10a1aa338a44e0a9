use catbird_compiler::syntax::{ReadLimits, format, parse_all, tokens};

#[test]
fn spacing_and_indentation_follow_the_structure() {
    let text = "\n\nMODULE  m\n  PRIVATE\nh ==   [ 1 2 ] ;   # note \n\n\n\nPUBLIC\n\tf ==\n[[[a] b]\n[c]]\n\
                [\ncond\n] ;\nHIDE g == 1\nIN\nk == g END\n  END .\n  1 .5 .";
    let expected = "\
MODULE m
PRIVATE
  h == [1 2];   # note

PUBLIC
  f ==
    [[[a] b]
     [c]]
    [
      cond
    ];
  HIDE g == 1
  IN
    k == g END
END.
1. 5.
";
    assert_eq!(format(text, ReadLimits::NONE).unwrap(), expected);
}

#[test]
fn a_text_with_a_fault_is_refused() {
    assert!(format("[1 2.", ReadLimits::NONE).is_err());
}

#[test]
fn random_texts_keep_their_tokens_and_format_once() {
    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        " ", " ", " ", "\n", "\n", "\t", "[", "]", "[]", "{1}", ".", ";", "a", "$", "1", "-", "0x", "e", "1.5",
        "'", "\\", "\"", "\"a\nb\"", "#", "(*", "*)", "(* c *)", "é", "\u{a0}", "DEFINE a == ", " b == ",
        " HIDE ", " IN ", " END", "MODULE m ",
    ];
    let spellings = |text: &str| -> Vec<_> {
        let spell = |(token, span): (_, catbird_compiler::diagnostic::Span)| {
            (token, text[span.range()].trim_end().to_owned())
        };
        tokens(text).map(spell).collect()
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut formatted_count = 0;
    for _ in 0..30_000 {
        let length = random.usize(..12);
        let text: String = (0..length)
            .map(|_| PIECES[random.usize(..PIECES.len())])
            .collect();
        let (phrases, faults) = parse_all(&text, ReadLimits::NONE);
        let result = format(&text, ReadLimits::NONE);
        assert_eq!(result.is_ok(), faults.is_empty(), "{text:?}");
        let Ok(formatted) = result else { continue };
        assert_eq!(spellings(&formatted), spellings(&text), "{text:?}");
        assert_eq!(
            parse_all(&formatted, ReadLimits::NONE).0.len(),
            phrases.len(),
            "{text:?}"
        );
        assert_eq!(
            format(&formatted, ReadLimits::NONE).unwrap(),
            formatted,
            "{text:?}"
        );
        formatted_count += 1;
    }
    assert!(formatted_count > 5_000);
}

#[test]
fn a_binding_is_spaced_like_a_quotation_but_never_made_a_comment() {
    let formatted = format("1(  a  b )a [( * )*].", ReadLimits::NONE).unwrap();
    assert_eq!(formatted, "1 (a b) a [( *) *].\n");
}
