//! What the command line's tools do, apart from their arguments and their printing.

#[cfg(feature = "cli")]
pub mod editor;
pub mod entry;
#[cfg(feature = "inspect")]
pub mod inspect;
pub mod listing;
pub mod manual;
mod terminal;
pub mod testing;
pub mod words;

pub use catbird_combinators::thesis::Tables;
pub use catbird_compiler::diagnostic::Span;
pub use catbird_compiler::syntax::{LocalScope, Token, tokens};
pub use catbird_stdlib::suggest;
