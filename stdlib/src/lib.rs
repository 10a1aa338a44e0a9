//! This crate is internal: it changes freely between releases. Use the `catbird` crate.
