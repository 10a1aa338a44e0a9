//! Deep terms need no native stack, and large ones grow no faster than promised.

use catbird_combinators::lazy::Module;
use catbird_combinators::term::{Order, Term, abstract_lambdas, compile_lambdas, to_ski};
use catbird_combinators::thesis::by_name::translate_name;
use catbird_combinators::thesis::by_value::value_code;
use catbird_combinators::thesis::regular::translate_regular;
use catbird_combinators::thesis::{Tables, export};

const MILLION: usize = 1_000_000;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(test).unwrap().join().unwrap();
}

fn nested(opening: &str, core: &str, closing: &str, depth: usize) -> String {
    [&opening.repeat(depth), core, &closing.repeat(depth)].concat()
}

fn assert_prints_and_translates(text: String) {
    on_a_small_stack(move || {
        let term = Term::parse(&text).unwrap();
        assert!(term.to_string() == text);
        assert!(term == term.clone());
        assert_eq!(translate_name(&term).unwrap().items.len(), 6 * MILLION + 3);
        assert_eq!(value_code(&term).unwrap().items.len(), 5 * MILLION + 4);
    });
}

#[test]
fn a_term_may_be_a_million_deep_to_the_left() {
    assert_prints_and_translates(nested("", "f", " x", MILLION));
}

#[test]
fn a_term_may_be_a_million_deep_to_the_right() {
    assert_prints_and_translates(nested("f (", "f x", ")", MILLION - 1));
}

#[test]
fn a_regular_term_a_million_deep_goes_there_and_back() {
    on_a_small_stack(|| {
        let term = Term::parse(&nested("B (", "K", ")", MILLION)).unwrap();
        let program = translate_regular(&term).unwrap().to_string();
        assert!(program == nested("[", "zap", "] dip", MILLION));
        assert!(export(&[&program], Tables::Sound).unwrap() == term);
    });
}

#[test]
fn lambdas_and_their_bodies_may_be_deep() {
    on_a_small_stack(|| {
        let depth = MILLION / 10;
        let constant = (nested(r"\x. ", "y", "", depth), "K (", "K y");
        let repeated = (
            r"\x. ".to_owned() + &nested("f (", "x", ")", depth),
            "B f (",
            "B f f",
        );
        for ((text, opening, core), levels) in [(constant, depth - 1), (repeated, depth - 2)] {
            let term = Term::parse(&text).unwrap();
            let expected = nested(opening, core, ")", levels);
            assert!(abstract_lambdas(&term).unwrap().to_string() == expected);
            assert!(compile_lambdas(&term, Order::Name).unwrap().to_string() == expected);
            assert!(!to_ski(&term).unwrap().to_string().contains('B'));
        }
    });
}

#[test]
fn a_module_may_nest_every_construct_deeply() {
    on_a_small_stack(|| {
        let body = nested("if a then [-(b : ", "c", ")] else d", MILLION / 20);
        let comments = "# é\u{a0}\n\u{a0}".repeat(MILLION / 20);
        let module = Module::parse(&format!("{comments} main = {body};")).unwrap();
        assert_eq!(
            module.definitions[0].term.ids().len(),
            18 * MILLION / 20 + 1
        );
    });
}

fn reversal(count: usize) -> Term {
    let names: Vec<_> = (0..count).map(|index| format!("x{index}")).collect();
    let reversed: Vec<_> = names.iter().rev().cloned().collect();
    Term::parse(&format!(r"\{}. {}", names.join(" "), reversed.join(" "))).unwrap()
}

#[test]
fn compiled_lambdas_stay_near_linear_where_table_1_does_not() {
    let compiled = |count| compile_lambdas(&reversal(count), Order::Name).unwrap();
    let bracketed = |count| abstract_lambdas(&reversal(count)).unwrap();
    let length = |term: Term| term.to_string().len();
    assert!(length(compiled(10_000)) < 15 * length(compiled(1_000)));
    assert!(length(bracketed(200)) > 50 * length(bracketed(20)));
}

#[test]
fn an_export_that_doubles_with_each_definition_is_refused() {
    for core in ["dup", ""] {
        let doublings = (0..60).map(|level| format!("w{} == w{level} w{level};", level + 1));
        let text = format!(
            "DEFINE w0 == {core}; {}. w60",
            doublings.collect::<String>()
        );
        assert!(
            export(&[&text], Tables::Sound)
                .unwrap_err()
                .diagnostic
                .is_limit
        );
    }
    let error = export(&["9223372036854775807 pick"], Tables::Sound).unwrap_err();
    assert!(error.diagnostic.is_limit);
}
