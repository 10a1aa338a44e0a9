//! An embeddable concatenative scripting language.
