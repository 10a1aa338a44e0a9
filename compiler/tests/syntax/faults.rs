use catbird_compiler::syntax::{ReadLimits, is_incomplete, parse_all};

/// Each fault, as the text it points at and its message.
fn faults(text: &str) -> Vec<String> {
    let (_, faults) = parse_all(text, ReadLimits::NONE);
    let show = |fault: &catbird_compiler::diagnostic::Diagnostic| {
        format!("{} {}", &text[fault.span.range()], fault.message)
    };
    faults.iter().map(show).collect()
}

#[test]
fn each_fault_is_reported_once_at_its_place() {
    for (text, expected) in [
        ("1 ] 2.", "] this `]` closes nothing"),
        ("[1 2. 3.", "[ this quotation is never closed"),
        ("[{1 2] 3.", "{ this set is never closed"),
        ("{1 64}", "64 a set holds only integers from 0 to 63"),
        ("[\"abc", "\" this string is never closed"),
        ("1 (* 2", "(* this comment is never closed"),
        (
            "\"é\\12x\"",
            "\\12 a numeric escape needs exactly three decimal digits",
        ),
        ("'", "' expected a character after the quote"),
        ("’a", "’ `’` is a curly quote"),
        ("–5", "– `–` is a typographic dash"),
        ("1 () 2.", "() a binding needs a name"),
        ("(a 1) a.", "1 `1` cannot be the name of a local"),
        ("(a -- b) a.", "-- `--` cannot be the name of a local"),
        ("(m.a) 1.", "m.a `m.a` cannot be the name of a local"),
        ("[(a b] 1.", "( this binding is never closed"),
        ("1 a) 2.", ") this `)` closes nothing"),
        ("a == 1.", "== unexpected `==`"),
        ("1 DEFINE a == 1.", "DEFINE unexpected `DEFINE`"),
        (
            "DEFINE a == 1 b == 2.",
            "b expected `;` before this definition",
        ),
        ("DEFINE a== 1.", "a== `==` needs a blank on each side"),
        ("DEFINE 1 == 2.", "1 expected a name to define"),
        (
            "DEFINE a 1.",
            "1 expected `==` after the name being defined",
        ),
        ("DEFINE a == 1 IN b == 2.", "IN unexpected `IN`"),
        (
            "LIBRA HIDE a == 1 IN b == 2",
            "HIDE this block is never closed",
        ),
    ] {
        assert_eq!(faults(text), [expected], "{text}");
    }
}

#[test]
fn reading_goes_on_after_a_fault() {
    assert_eq!(faults("1 ]. DEFINE a == [1; b == {x}; c 2. ).").len(), 5);
}

#[test]
fn an_unclosed_bracket_shows_both_ends() {
    let (_, faults) = parse_all("[1 [2] 3.", ReadLimits::NONE);
    assert_eq!((faults[0].span.start, faults[0].related[0].0.start), (0, 8));
}

#[test]
fn incomplete_text_is_told_from_wrong_text() {
    for text in [
        "[1",
        "{",
        "\"a",
        "(* a",
        "DEFINE a",
        "DEFINE a == 1;",
        "MODULE",
        "1. HIDE a == 1 IN",
    ] {
        assert!(is_incomplete(text, ReadLimits::NONE), "{text}");
    }
    for text in ["", "1 2", "[1.", "] [", "DEFINE a == 1.", "# [", "DEFINE 1"] {
        assert!(!is_incomplete(text, ReadLimits::NONE), "{text}");
    }
}

#[test]
fn limits_hold_on_both_sides() {
    let limits = ReadLimits {
        nesting: 2,
        integer_bits: 65,
        tokens: 6,
    };
    for (within, over) in [
        ("[[]]", "[[[]]]"),
        ("HIDE HIDE END END", "HIDE HIDE HIDE END END END"),
        ("36893488147419103231", "36893488147419103232"),
        ("1 2 3 4 5. 6 7", "1 2 3 4 5 6."),
    ] {
        assert_eq!(parse_all(within, limits).1, []);
        assert!(parse_all(over, limits).1[0].is_limit, "{over}");
    }
}

#[test]
fn a_binding_has_at_most_48_names() {
    let binding = |count: usize| format!("({}a)", "a ".repeat(count - 1));
    assert!(faults(&binding(48)).is_empty());
    let expected = format!("{} a binding has at most 48 names", binding(49));
    assert_eq!(faults(&binding(49)), [expected]);
}
