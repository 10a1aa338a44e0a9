//! The views of a term, of a program to export and of a lazy module.

use catbird::calculus::{Base, Reducer, Term, Via};
use catbird::{Engine, Error};
use serde_json::{Value, json};

/// A text under a title, or the reason there is none.
fn section(title: &str, text: Result<impl ToString, Error>) -> Value {
    match text {
        Ok(text) => json!({"title": title, "text": text.to_string()}),
        Err(error) => json!({"title": title, "refusal": error.message()}),
    }
}

/// The rows so far are kept even if the reduction fails.
pub fn reduction(
    engine: &mut Engine,
    text: &str,
    via: &str,
    answer: &mut Value,
) -> Result<(), Error> {
    let via = match via {
        "regular" => Via::Regular,
        "value" => Via::Value,
        _ => Via::Name,
    };
    let mut rows = Vec::new();
    let record = |term: &str, state: &str| rows.push(json!([term, state]));
    let outcome = Reducer::new()
        .via(via)
        .trace(engine, &text.parse()?, record);
    answer["rows"] = rows.into();
    outcome.map(drop)
}

pub fn translations(text: &str, answer: &mut Value) -> Result<(), Error> {
    let term: Term = text.parse()?;
    answer["sections"] = json!([
        section("As stack shuffles", term.translate(Via::Regular)),
        section("By name", term.translate(Via::Name)),
        section("By value", term.translate(Via::Value)),
        section("By need", term.translate(Via::Need)),
        section("Without lambdas", term.to_combinators()),
    ]);
    Ok(())
}

pub fn export(text: &str, answer: &mut Value) -> Result<(), Error> {
    let term = Term::export(text)?;
    answer["sections"] = json!([
        section("The term", Ok(&term)),
        section("In B, C, K, S, W and I", term.in_base(Base::Bckswi)),
        section("In S, K and I", term.in_base(Base::Ski)),
    ]);
    Ok(())
}

pub fn run_module(engine: &mut Engine, text: &str) -> Result<(), Error> {
    catbird::inspect::run_module(engine, "<module>", text)
}
