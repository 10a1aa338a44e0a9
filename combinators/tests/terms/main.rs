//! The combinator front end, as far as it can be tested without running anything.

mod size;
mod syntax;
