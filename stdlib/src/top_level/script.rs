//! Scripts that are compiled once and run many times.
//!
//! A [`Script`] holds only parsed phrases, so threads can share it. Each machine keeps the lists it
//! made from them: running the same lists again is what lets them get hot and be compiled.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{Phrase, Reader};
use catbird_vm::{Limits, List, Machine, Source, SymbolId};
use foldhash::HashMap;

use super::{read_limits, reading};

struct Parsed {
    name: Arc<str>,
    text: Arc<str>,
    phrases: Vec<Phrase>,
    /// The reader's offset before each phrase, and after the last.
    boundaries: Vec<usize>,
}

/// A Joy text that has been parsed, and that belongs to no machine.
#[derive(Clone)]
pub struct Script(Arc<Parsed>);

/// What linking a phrase gave.
pub(super) enum Linked {
    Term(List),
    Block {
        definitions: Vec<(SymbolId, List)>,
        /// Keeps the hidden words in use, since a rerun defines them again.
        _words: List,
    },
}

/// A linked phrase, and the generation in which it is good.
type Dated = (u64, Rc<Linked>);

/// What one machine has made of a script.
pub(super) struct Links {
    pub source: Rc<Source>,
    /// The last linking of each phrase.
    pub phrases: RefCell<Vec<Option<Dated>>>,
}

/// A script being run by one machine.
#[derive(Clone)]
pub(super) struct LinkedScript {
    script: Script,
    pub links: Rc<Links>,
}

/// A machine's links by the address of their script, which the weak reference keeps from reuse.
#[derive(Default)]
pub(super) struct Cache(HashMap<usize, (Weak<Parsed>, Rc<Links>)>);

impl Script {
    /// Parses a decoded text, for as long as `proceed` allows.
    ///
    /// # Errors
    /// Its first syntax error.
    pub fn compile(
        name: Arc<str>,
        text: Arc<str>,
        limits: Limits,
        proceed: &dyn Fn() -> bool,
    ) -> Result<Self, Diagnostic> {
        let mut limits = read_limits(limits);
        let mut reader = Reader::default();
        let (mut phrases, mut boundaries) = (Vec::new(), vec![0]);
        while let Some(phrase) = reader.phrase_while(&text, limits, &|_| proceed())? {
            if !proceed() {
                return Err(Diagnostic::limit("reading was stopped", phrase.span));
            }
            // Every phrase is kept, so they share one allowance.
            limits.tokens = limits.tokens.saturating_sub(phrase.tokens);
            phrases.push(phrase);
            boundaries.push(reader.offset());
        }
        Ok(Self(Arc::new(Parsed {
            name,
            text,
            phrases,
            boundaries,
        })))
    }

    pub(super) fn linked_in(&self, machine: &mut Machine) -> LinkedScript {
        let address = Arc::as_ptr(&self.0).addr();
        let known = reading(machine)
            .scripts
            .0
            .get(&address)
            .map(|(_, links)| links.clone());
        let links = known.unwrap_or_else(|| {
            let source =
                machine
                    .context
                    .sources
                    .add(self.0.name.clone(), self.0.text.clone(), None);
            let links = Rc::new(Links {
                source,
                phrases: RefCell::new(vec![None; self.0.phrases.len()]),
            });
            let cache = &mut reading(machine).scripts.0;
            if cache.len() == cache.capacity() {
                cache.retain(|_, (script, _)| script.strong_count() > 0);
                cache.reserve(cache.len());
            }
            cache.insert(address, (Arc::downgrade(&self.0), links.clone()));
            links
        });
        LinkedScript {
            script: self.clone(),
            links,
        }
    }
}

impl LinkedScript {
    pub fn phrase(&self, index: usize) -> &Phrase {
        &self.script.0.phrases[index]
    }

    /// The index of the phrase that is read from an offset, and the offset after it.
    pub fn phrase_at(&self, offset: usize) -> Option<(usize, usize)> {
        let boundaries = &self.script.0.boundaries;
        let index = boundaries.binary_search(&offset).ok()?;
        Some((index, *boundaries.get(index + 1)?))
    }
}
