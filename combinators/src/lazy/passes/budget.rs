//! What keeps compilation linear in time and bounded in depth.
//!
//! The passes recurse, because they are far clearer that way. They run on a thread whose stack is
//! known to suffice for [`MAX_DEPTH`], and give up on anything deeper. Steps that could add up to
//! more than linear time are charged to a [`Budget`].

use std::panic::resume_unwind;
use std::thread;

use super::expression::Expression;
use crate::diagnostic::{Diagnostic, Span};

/// How deeply an expression may nest.
pub const MAX_DEPTH: usize = 4_000;

/// Several times what the deepest pass needs in a debug build. Only pages in use take memory.
const STACK_BYTES: usize = 128 << 20;

/// The expression is too deep, or would take too long to compile.
#[derive(Clone, Copy, Debug)]
pub struct TooComplex;

/// An allowance of work, in nodes.
#[derive(Debug)]
pub struct Budget(usize);

impl Budget {
    pub fn new(nodes: usize) -> Self {
        Self(nodes)
    }

    pub fn spend(&mut self, nodes: usize) -> Result<(), TooComplex> {
        self.0 = self.0.checked_sub(nodes).ok_or(TooComplex)?;
        Ok(())
    }

    /// Pays for one pass over `expression`. If that is too much, nothing is left.
    pub fn spend_on(&mut self, expression: &Expression) -> Result<(), TooComplex> {
        let size = expression.size_within(self.0);
        self.0 -= size.unwrap_or(self.0);
        size.map(drop).ok_or(TooComplex)
    }
}

/// The depth one level below `depth`.
pub fn deeper(depth: usize) -> Result<usize, TooComplex> {
    (depth < MAX_DEPTH).then_some(depth + 1).ok_or(TooComplex)
}

/// What to tell the author of a program that is [`TooComplex`].
pub fn refusal(span: Span) -> Diagnostic {
    Diagnostic::limit("this is too complex to compile", span)
        .with_help("too many variables are in use at once; split it into smaller definitions")
}

/// Runs `work` on a stack that suffices for the passes.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, work).map_err(|error| {
            let message = format!("cannot start a thread to compile on: {error}");
            Diagnostic::limit(message, Span::default())
        })?;
        Ok(thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}
