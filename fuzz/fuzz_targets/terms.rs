//! Terms print as they read, translate to valid Joy, and have one normal form by every strategy.
//! Programs export to terms that read back.

#![no_main]

use catbird::calculus::{Base, Reducer, Term, Via};
use catbird::{Engine, Error, Limits, Mode};
use catbird_compiler::syntax::{ReadLimits, parse_all};

/// Errors must be fit to show.
fn shown<T>(result: Result<T, Error>) -> Option<T> {
    result.map_err(|error| error.render()).ok()
}

fn check_printing(term: &Term) {
    let printed = term.to_string();
    assert_eq!(
        printed.parse::<Term>().expect(&printed).to_string(),
        printed
    );
}

fn engine() -> Engine {
    let mut engine = Engine::new();
    engine.set_mode(Mode::Interpreter).unwrap();
    engine.set_limits(Limits::default().fuel(20_000).memory(16 << 20));
    engine
}

fn beta_normal_form(term: &Term) -> Option<Term> {
    let reduction = Reducer::new()
        .max_steps(400)
        .reduce_to_lambda(&mut engine(), term);
    Some(shown(reduction)?.normal_form().clone())
}

fn normal_form(term: &Term, via: Via) -> Option<String> {
    let reduction = shown(
        Reducer::new()
            .via(via)
            .max_steps(200)
            .reduce(&mut engine(), term),
    )?;
    Some(reduction.normal_form().to_string())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    for exported in [Term::export(text), Term::export_literal(text)] {
        shown(exported).iter().for_each(check_printing);
    }
    let Some(term) = shown(text.parse::<Term>()) else {
        return;
    };
    check_printing(&term);
    for via in [Via::Regular, Via::Name, Via::Value, Via::Need] {
        if let Some(program) = shown(term.translate(via)) {
            assert_eq!(parse_all(&program, ReadLimits::NONE).1, [], "{program}");
        }
    }
    if let Some(lambda) = beta_normal_form(&term) {
        check_printing(&lambda);
        assert!(beta_normal_form(&lambda).is_none_or(|again| again == lambda));
    }
    let Some(combinators) = shown(term.to_combinators()) else {
        return;
    };
    check_printing(&combinators);
    shown(combinators.in_base(Base::Ski))
        .iter()
        .for_each(check_printing);
    let forms = [Via::Name, Via::Value, Via::Need].map(|via| normal_form(&combinators, via));
    let forms: Vec<_> = forms.iter().flatten().collect();
    assert!(forms.windows(2).all(|pair| pair[0] == pair[1]), "{forms:?}");
});
