//! What keeps compilation linear in time and bounded in depth.
//!
//! The passes recurse, because they are far clearer that way. They run on a stack that is
//! known to suffice for [`MAX_DEPTH`], and give up on anything deeper. Steps that could add up to
//! more than linear time are charged to a [`Budget`].

use catbird_vm::native_stack;

use super::expression::Expression;
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// How deeply an expression may nest.
pub const MAX_DEPTH: usize = 4_000;

/// Several times what the deepest pass needs. Only pages in use take memory.
const STACK_BYTES: usize = if cfg!(debug_assertions) {
    128 << 20
} else {
    32 << 20
};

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
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    native_stack::with_room(STACK_BYTES, work)
}
