//! Lazy K, whose values are all functions.

mod compile;
mod notation;
mod runtime;

use std::rc::Rc;

use catbird_stdlib::port;
use catbird_vm::{Failure, Fault, List, Machine, Source};

use self::compile::compile_lazy_k;
pub use self::runtime::WORDS;
use super::install::{compile, install, run_and_flush};

/// Defines the words of a Lazy K program, and gives the code of each. The first runs the program.
///
/// # Errors
/// If the program is wrong, or a limit is hit.
pub fn define_lazy_k(machine: &mut Machine, source: &Rc<Source>) -> Result<Vec<List>, Fault> {
    let context = &mut machine.context;
    context.charge(source.text.len())?;
    let memory = context.limits().memory.saturating_sub(context.heap.used());
    let unit = compile(machine, source, |_, proceed| {
        compile_lazy_k(&source.text, memory, proceed)
    })?;
    install(machine, &unit, source)
}

/// Runs a Lazy K program on the host's input and output, and gives its exit status.
///
/// # Errors
/// If the program is wrong, or the run fails.
pub fn run_lazy_k(machine: &mut Machine, source: &Rc<Source>) -> Result<i64, Box<Failure>> {
    let main = define_lazy_k(machine, source)?.swap_remove(0);
    port::open(&mut machine.context);
    // The words of the compiled program mean nothing to its author.
    run_and_flush(machine, main).map_err(|failure| Box::<Failure>::from(failure.fault))?;
    let status = machine.stack.pop().and_then(|status| status.as_integer());
    Ok(status.unwrap_or_default())
}
