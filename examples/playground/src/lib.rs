//! The engine behind the playground. The page gives it one job as JSON, and gets the program's
//! output as it comes and then one answer as JSON.

mod combinators;
mod joy;
mod page;

use catbird::{Engine, Error, Limits};
use serde_json::{Value, json};

const FUEL: u64 = 2_000_000_000;
const MEMORY: usize = 256 << 20;

/// Carries out the page's job.
#[unsafe(no_mangle)]
pub extern "C" fn work() {
    let job: Value = serde_json::from_slice(&page::job()).unwrap_or_default();
    let field = |name| job[name].as_str().unwrap_or_default();
    let (text, seed) = (field("text"), job["seed"].as_u64().unwrap_or(0));
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().fuel(FUEL).memory(MEMORY));
    engine.set_output(page::Output);
    engine.set_error_output(page::Output);
    let (engine, mut answer) = (&mut engine, json!({}));
    // WebAssembly has no source of chance of its own.
    let prepared = engine.run(&format!("{seed} srand 1 setautoput"));
    let outcome = prepared.and_then(|()| match field("view") {
        "output" => joy::run(engine, text),
        "steps" => joy::steps(engine, text, &mut answer),
        "bytecode" => joy::bytecode(text, &mut answer),
        "reduction" => combinators::reduction(engine, text, field("via"), &mut answer),
        "translations" => combinators::translations(text, &mut answer),
        "term" => combinators::export(text, &mut answer),
        "main" => combinators::run_module(engine, text),
        other => Err(Error::new(format!("there is no view `{other}`"))),
    });
    if let Err(error) = outcome {
        let place = error.position().map(|it| [it.line(), it.column()]);
        answer["error"] = json!({"report": error.render(), "place": place});
    }
    page::answer(&answer.to_string());
}
