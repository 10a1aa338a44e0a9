//! The record of a reduction.

use crate::term::Term;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_vm::{Context, Stack, Value};

use catbird_stdlib::print::state;

/// The most text that the record of one reduction may hold.
const MAX_BYTES: usize = 1 << 24;

/// One term of a reduction, and the state of the machine that stands for it.
pub struct Row {
    /// The term.
    pub term: String,
    /// The state, as `stack | code`.
    pub state: String,
}

/// Every term of a reduction: the one it starts from, and one more for each step.
#[derive(Default)]
pub struct Trace {
    /// The rows so far.
    pub steps: Vec<Row>,
    bytes: usize,
}

impl Trace {
    /// The text of a state, cut only if it is too long to be recorded anyway.
    pub fn state(&self, context: &Context, stack: &Stack, code: &[Value]) -> String {
        state(context, stack, code, MAX_BYTES.saturating_sub(self.bytes))
    }

    /// Records the term reached after `taken` steps, replacing an earlier record of it.
    pub fn record(&mut self, taken: u64, term: &Term, state: String) -> Result<(), Diagnostic> {
        let text = term.to_string();
        let bytes = text.len() + state.len() + size_of::<Row>();
        self.spend(bytes, term.span(term.root()))?;
        self.steps.truncate(taken as usize);
        self.steps.push(Row { term: text, state });
        Ok(())
    }

    /// Counts a state that may not be recorded, since the machine takes time to show each one.
    pub fn pass_over(&mut self, code: &[Value], span: Span) -> Result<(), Diagnostic> {
        self.spend(code.len() / 16, span)
    }

    fn spend(&mut self, bytes: usize, span: Span) -> Result<(), Diagnostic> {
        self.bytes += bytes;
        if self.bytes > MAX_BYTES {
            let message = format!("the trace grows past the limit of {MAX_BYTES} bytes");
            return Err(Diagnostic::limit(message, span));
        }
        Ok(())
    }
}
