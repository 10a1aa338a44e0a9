//! Joy source text: decoding, tokens, phrases, printing and formatting.
//!
//! A Joy program is not parsed and then run. It is read one phrase at a time, and running a phrase
//! may change how the rest is read, so the centre of this module is the incremental [`Reader`].
//! Nothing here recurses, and everything takes time linear in the text.

mod block;
mod decode;
mod format;
mod literal;
mod locals;
pub mod print;
mod reader;
mod scope;
mod surprise;
mod term;
mod token;

pub use decode::{DecodeError, decode, encoding_of, normalize};
pub use format::format;
pub use literal::{parse_digits, unescape};
pub use locals::LocalScope;
pub use reader::{Content, Phrase, ReadLimits, Reader, is_incomplete, parse_all, parse_program};
pub use scope::{Block, Definition, Target};
pub use surprise::surprise;
pub use token::{Keyword, Token, is_name, tokens};
