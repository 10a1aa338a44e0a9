//! What the translations share: the thesis's words, and a program of bounded size.

use crate::term::Combinator;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};

/// The most items that a translation may produce.
const MAX_ITEMS: usize = 1 << 25;

impl Combinator {
    /// The stack word that does to a stack what the combinator does to the arguments after its
    /// first. `I` does nothing, and the abbreviations are not regular.
    pub fn word(self) -> Option<&'static str> {
        match self {
            Self::B => Some("cons"),
            Self::C => Some("swap"),
            Self::K => Some("zap"),
            Self::S => Some("sons"),
            Self::W => Some("dup"),
            _ => None,
        }
    }
}

pub(crate) const fn word(name: &'static str) -> Item {
    Item::Name(std::borrow::Cow::Borrowed(name))
}

/// Appends items that stand for the text at `span`.
pub(crate) fn emit(
    program: &mut Program,
    items: impl IntoIterator<Item = Item>,
    span: Span,
) -> Result<(), Diagnostic> {
    program.items.extend(items.into_iter().map(|it| (it, span)));
    if program.items.len() > MAX_ITEMS {
        let message = format!("the translation grows past the limit of {MAX_ITEMS} items");
        return Err(Diagnostic::limit(message, span));
    }
    Ok(())
}

/// The error for a literal or an operator, which have a meaning only in modules.
pub(crate) fn impure(span: Span) -> Diagnostic {
    Diagnostic::new("only combinators and names can be translated", span)
}
