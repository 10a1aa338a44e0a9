//! The combinator toolkit: translations, reduction on every engine, export and their commands.

#[cfg(feature = "cli")]
mod commands;
mod export;
mod locals;
mod properties;
mod reduce;
mod rewriter;
mod support;
mod thesis;
mod vectors;
