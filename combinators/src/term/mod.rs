//! Terms: their arena, parser and printer, and the removal of their lambdas.
//!
//! Nothing here recurses, so a term may be as deep as it is large.

mod abbreviations;
mod analysis;
mod arena;
mod bracket;
mod bulk;
pub(crate) mod lexer;
pub(crate) mod parser;
mod print;
mod ski;

pub(crate) use self::abbreviations::constant;
pub(crate) use self::analysis::{inert_nodes, lambda_depths};
pub use self::arena::{Arena, Combinator, Id, Literal, MAX_NODES, Name, Node, Primitive, Term};
pub use self::bracket::abstract_lambdas;
pub use self::bulk::{Order, compile_lambdas};
pub use self::ski::to_ski;
