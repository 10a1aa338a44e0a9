//! Reading and printing terms and modules.

use catbird_combinators::lazy::Module;
use catbird_combinators::term::{Node, Term};
use catbird_compiler::diagnostic::Diagnostic;

fn body(text: &str) -> String {
    let module = Module::parse(&format!("main = {text};")).unwrap();
    module.definitions[0].term.to_string()
}

fn assert_fault(text: &str, error: Diagnostic, message: &str, place: &str) {
    assert!(error.message.contains(message), "{text}: {error:?}");
    assert_eq!(&text[error.span.start..], place, "{text}");
}

#[test]
fn terms_print_with_the_fewest_parentheses() {
    for (text, printed) in [
        ("B(BK)C", "B (B K) C"),
        ("((x y) z)", "x y z"),
        ("Kfoo_1S # a comment", "K foo_1 S"),
        ("λx.λy.x\u{a0}y", r"\x y. x y"),
        (r"(\x. x) (\y. y)", r"(\x. x) \y. y"),
        (r"f (\x. x) (g \y. y) if", r"f (\x. x) (g \y. y) if"),
    ] {
        assert_eq!(Term::parse(text).unwrap().to_string(), printed);
        assert_eq!(Term::parse(printed).unwrap().to_string(), printed);
    }
}

#[test]
fn a_variable_belongs_to_the_nearest_lambda_of_its_name() {
    let term = Term::parse(r"(\x y. (\x. x y) x) x").unwrap();
    let levels = term.ids().filter_map(|id| match term[id] {
        Node::Bound { level, .. } => Some(Some(level)),
        Node::Free(_) => Some(None),
        _ => None,
    });
    assert!(levels.eq([Some(2), Some(1), Some(0), None]));
}

#[test]
fn a_bad_term_is_refused_at_its_fault() {
    for (text, message, place) in [
        ("", "expected a term", ""),
        ("B (K", "expected `)`", ""),
        ("B K) C", "unmatched `)`", ") C"),
        ("B () C", "expected a term", ") C"),
        ("B X C", "unknown combinator `X`", "X C"),
        ("B 12", "unexpected character `1`", "12"),
        ("B é", "unexpected character `é`", "é"),
        ("B . C", "expected a term", ". C"),
        (r"\. x", "expected a lower-case variable", ". x"),
        (r"\x K. x", "expected a variable or `.`", "K. x"),
        (r"(\x.)", "expected a term", ")"),
    ] {
        assert_fault(text, Term::parse(text).unwrap_err(), message, place);
    }
}

#[test]
fn operators_have_the_usual_precedence() {
    for (text, printed) in [
        ("1 + 2 * f x - 3", "(-) ((+) 1 ((*) 2 (f x))) 3"),
        ("1 : 2 + 3 : []", "(:) 1 ((:) ((+) 2 3) [])"),
        ("[a, f b,]", "(:) a ((:) (f b) [])"),
        ("a < b && c || d", "if (if ((<) a b) c false) true d"),
        ("f if a then b else c + 1", "f (if a b ((+) c 1))"),
        (r"a + f \x. x - 1", r"(+) a (f \x. (-) x 1)"),
        ("-f x * -2 -1", "(-) ((*) ((-) 0 (f x)) -2) 1"),
        ("fold (-) `to-upper`", "fold (-) to-upper"),
        (r#"f '\'' "a\n\u{3bb}#""#, r#"f '\'' "a\nλ#""#),
        ("99999999999999999999", "99999999999999999999"),
    ] {
        assert_eq!(body(text), printed);
    }
}

#[test]
fn parameters_are_lambdas_and_definitions_hide_primitives() {
    let module = Module::parse("f x y = head (tail x); # two\ntail = K;").unwrap();
    let f = &module.definitions[0];
    assert_eq!((&*f.name, f.parameters), ("f", 2));
    assert_eq!(f.term.to_string(), r"\x y. head (tail x)");
    assert!(matches!(
        f.term.ids().map(|id| f.term[id]).collect::<Vec<_>>()[..],
        [Node::Primitive(_), Node::Free(_), ..]
    ));
}

#[test]
fn a_bad_module_is_refused_at_its_fault() {
    for (text, message, place) in [
        ("a = 1", "expected `;`", ""),
        ("a = 1\nb = 2;", "unexpected `=`", "= 2;"),
        ("a = 1; a = 2;", "defined twice", "a = 2;"),
        ("K = 1;", "lower-case name", "K = 1;"),
        ("a 1 = 1;", "a parameter or `=`", "1 = 1;"),
        ("a = if b then c;", "expected `else`", ";"),
        ("a = (b else c);", "expected `)`", "else c);"),
        ("a = [1, 2);", "expected `,` or `]`", ");"),
        ("a = [,];", "expected a term", ",];"),
        ("a = 1 < 2 < 3;", "do not chain", "< 3;"),
        ("a = 1 + ;", "expected a term", ";"),
        ("a = \"b\n\";", "not closed", "\"b\n\";"),
        ("a = 'bc';", "exactly one", "'bc';"),
        (r#"a = "b\q";"#, "unknown escape", r#"\q";"#),
        ("a = “b”;", "unexpected character", "“b”;"),
    ] {
        assert_fault(text, Module::parse(text).unwrap_err(), message, place);
    }
}
