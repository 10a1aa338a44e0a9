//! Terms, and all that can be done to one without running anything.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use catbird_combinators::term::{self as tree, Order};
use catbird_combinators::thesis::{Tables, by_name, by_need, by_value, export, regular};
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::normalize;

use crate::Error;

/// A translation from terms to stack programs, each with its own order of reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Via {
    /// Table 4: plain stack shuffles, for a combinator that is regular by construction.
    Regular,
    /// Table 3: call by name, in which one `call` is one normal-order step.
    Name,
    /// Call by value: arguments are reduced first, from left to right.
    Value,
    /// Call by need: as by name, but the copies of an argument share one reduction.
    Need,
}

/// A set of combinators in which every term can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Base {
    /// `B`, `C`, `K`, `S`, `W` and `I`.
    Bckswi,
    /// `S`, `K` and `I`.
    Ski,
}

/// A term made of the combinators `B C K S W I T Q M Y`, lower-case names and lambdas (`\x y. x`).
///
/// It is read with [`str::parse`], and prints with single blanks and the fewest parentheses. Two
/// terms are equal if they print the same.
#[derive(Clone)]
pub struct Term {
    pub(super) tree: Arc<tree::Term>,
    /// The name and text of the source that it was read or derived from, for errors to point into.
    source: (Arc<str>, Arc<str>),
}

impl Term {
    pub(crate) fn read(name: &Arc<str>, text: &Arc<str>) -> Result<Self, Error> {
        Self::read_with(name, text, tree::Term::parse)
    }

    pub(crate) fn read_with(
        name: &Arc<str>,
        text: &Arc<str>,
        parse: fn(&str) -> Result<tree::Term, Diagnostic>,
    ) -> Result<Self, Error> {
        let tree = parse(text);
        Ok(Self {
            tree: Arc::new(tree.map_err(|fault| Error::of_diagnostic(fault, name, text))?),
            source: (name.clone(), text.clone()),
        })
    }

    /// The term of a Joy program made of quotations, stack shuffles, the words that build and run
    /// quotations, and definitions of its own. Applied to a continuation and then to the stack, top
    /// first, the term passes the continuation what the program leaves.
    ///
    /// # Errors
    /// If the program is malformed or recursive, or uses a word that has no combinator meaning.
    pub fn export(program: &str) -> Result<Self, Error> {
        Self::export_from(&[program_source(program)], Tables::Sound)
    }

    /// Like [`export`](Self::export), but by Tables 5 to 7 as printed. They give a wrong term for a
    /// program that runs a quotation built by `cons` or `sons`.
    ///
    /// # Errors
    /// As for `export`.
    pub fn export_literal(program: &str) -> Result<Self, Error> {
        Self::export_from(&[program_source(program)], Tables::Literal)
    }

    /// Exports the last of some named texts, with the definitions of them all.
    pub(crate) fn export_from(
        sources: &[(Arc<str>, Arc<str>)],
        tables: Tables,
    ) -> Result<Self, Error> {
        let texts: Vec<&str> = sources.iter().map(|(_, text)| &**text).collect();
        let tree = export(&texts, tables).map_err(|fault| {
            let (name, text) = &sources[fault.text];
            Error::of_diagnostic(*fault.diagnostic, name, text)
        })?;
        Ok(Self {
            tree: Arc::new(tree),
            source: sources.last().cloned().unwrap_or_default(),
        })
    }

    /// The term as Joy. By [`Via::Regular`] that is the shuffle it performs, by [`Via::Name`] its
    /// quotation, and otherwise a whole program that prints its normal form.
    ///
    /// # Errors
    /// If the result would be too large. By `Via::Regular`, also if the term is neither regular by
    /// construction nor of a form that [`export`](Self::export) gives.
    pub fn translate(&self, via: Via) -> Result<String, Error> {
        let program = match via {
            Via::Regular => regular::translate_regular(&self.tree).map(|it| it.to_string()),
            Via::Name => by_name::translate_name(&self.tree).map(|it| it.to_string()),
            Via::Need => by_need::translate_need(&self.tree),
            Via::Value => by_value::translate_value(&self.tree),
        };
        program.map_err(|fault| self.error(fault))
    }

    /// The term with each lambda converted to combinators by Table 1.
    ///
    /// # Errors
    /// If the result would be too large. It can grow with the cube of the nesting of lambdas.
    pub fn to_combinators(&self) -> Result<Self, Error> {
        self.derive(tree::abstract_lambdas(&self.tree))
    }

    /// The same function with no lambda and no combinator outside `base`. Lambdas are converted
    /// as they are for running, which keeps the size nearly linear.
    ///
    /// # Errors
    /// If the result would be too large.
    pub fn in_base(&self, base: Base) -> Result<Self, Error> {
        self.derive(match base {
            Base::Bckswi => tree::compile_lambdas(&self.tree, Order::Name),
            Base::Ski => tree::to_ski(&self.tree),
        })
    }

    /// A term that was made from this one.
    pub(super) fn derive(&self, tree: Result<tree::Term, Diagnostic>) -> Result<Self, Error> {
        Ok(Self {
            tree: Arc::new(tree.map_err(|fault| self.error(fault))?),
            source: self.source.clone(),
        })
    }

    pub(super) fn error(&self, fault: Diagnostic) -> Error {
        Error::of_diagnostic(fault, &self.source.0, &self.source.1)
    }
}

fn program_source(text: &str) -> (Arc<str>, Arc<str>) {
    ("<program>".into(), normalize(text).into())
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(&"<term>".into(), &normalize(text).into())
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.tree.fmt(out)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Term({self})")
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.tree == other.tree
    }
}

impl Eq for Term {}
