//! Building a term in the order that reading a normal form back meets its parts.

use crate::term::{Arena, Id, Name, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// A term under construction, given in prefix order: each head, then its arguments left to right.
#[derive(Clone, Debug)]
pub struct NormalForm {
    arena: Arena,
    /// The unfinished applications, outermost first, each with the number of arguments it awaits.
    open: Vec<(Id, usize)>,
    root: Option<Id>,
    span: Span,
}

impl NormalForm {
    /// Starts a term that may use the names of `source`.
    pub fn new(source: &Term) -> Self {
        Self {
            arena: source.without_nodes(),
            open: Vec::new(),
            root: None,
            span: source.span(source.root()),
        }
    }

    /// The name with this text.
    pub fn intern(&mut self, text: &str) -> Name {
        self.arena.intern(text)
    }

    /// Adds a head, whose `arguments` come next.
    pub fn push(&mut self, head: Node, arguments: usize) -> Result<(), Diagnostic> {
        let mut latest = (self.arena.push(head, self.span), arguments);
        while let (argument, 0) = latest {
            let Some((function, awaited)) = self.open.pop() else {
                self.root = Some(argument);
                return Ok(());
            };
            let application = self.arena.apply(function, &[argument], self.span);
            latest = (application, awaited - 1);
        }
        self.open.push(latest);
        self.arena.check_size(self.span)
    }

    /// The memory that the term takes so far.
    pub fn bytes(&self) -> usize {
        self.arena.bytes()
    }

    /// Whether every head has all its arguments.
    pub fn is_complete(&self) -> bool {
        self.root.is_some()
    }

    /// The term.
    ///
    /// # Panics
    /// If it is not complete.
    pub fn finish(self) -> Term {
        let root = self.root.expect("a term is finished only when complete");
        self.arena.finish(root)
    }
}
