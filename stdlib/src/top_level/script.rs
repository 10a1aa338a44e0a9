//! Scripts that are compiled once and run many times.
//!
//! A [`Script`] holds only parsed phrases, so threads can share it. Each machine keeps the lists it
//! made from them: running the same lists again is what lets them get hot and be compiled.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{Content, Phrase, Reader};
use catbird_vm::{Fault, Limits, List, Machine, Namespace, Source, SymbolId};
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
pub(super) struct Cache(HashMap<usize, Known>);

struct Known {
    script: Weak<Parsed>,
    source: Rc<Source>,
    links: Option<Rc<Links>>,
    apart: Option<Apart>,
}

/// What a machine has made of a script for isolated runs.
#[derive(Clone)]
struct Apart {
    links: Rc<Links>,
    namespace: Rc<Namespace>,
    /// The dictionary's version for which it is good.
    version: u64,
    /// The size beyond which the namespace holds more than the names that the script spells out.
    most_bytes: usize,
}

impl Cache {
    pub fn forget_dropped(&mut self) {
        self.0.retain(|_, known| known.script.strong_count() > 0);
    }
}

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

    pub(super) fn text(&self) -> &str {
        &self.0.text
    }

    pub(super) fn phrases(&self) -> &[Phrase] {
        &self.0.phrases
    }

    fn known_in<'a>(&self, machine: &'a mut Machine) -> &'a mut Known {
        let address = Arc::as_ptr(&self.0).addr();
        let mut source = None;
        if !reading(machine).scripts.0.contains_key(&address) {
            let (name, text) = (self.0.name.clone(), self.0.text.clone());
            source = Some(machine.context.sources.add(name, text, None));
            let cache = &mut reading(machine).scripts;
            if cache.0.len() == cache.0.capacity() {
                cache.forget_dropped();
                cache.0.reserve(cache.0.len());
            }
        }
        let entry = reading(machine).scripts.0.entry(address);
        entry.or_insert_with(|| Known {
            script: Arc::downgrade(&self.0),
            source: source.expect("a script that is new has been added"),
            links: None,
            apart: None,
        })
    }

    fn no_links(&self, source: &Rc<Source>) -> Rc<Links> {
        Rc::new(Links {
            source: source.clone(),
            phrases: RefCell::new(vec![None; self.0.phrases.len()]),
        })
    }

    pub(super) fn linked_in(&self, machine: &mut Machine) -> LinkedScript {
        // In another's isolated run, its names mean what they will never mean again.
        let is_passing = machine.context.dictionary.is_isolated();
        let Known { source, links, .. } = self.known_in(machine);
        let links = match is_passing {
            true => self.no_links(source),
            false => links.get_or_insert_with(|| self.no_links(source)).clone(),
        };
        let script = self.clone();
        LinkedScript { script, links }
    }

    /// The same for an isolated run, with the namespace for that. `declare` fills a new one.
    pub(super) fn linked_apart(
        &self,
        machine: &mut Machine,
        declare: impl FnOnce(&mut Machine, &Namespace) -> Result<(), Fault>,
    ) -> Result<(LinkedScript, Rc<Namespace>), Fault> {
        /// More than a name takes beyond its letters.
        const NAME_BYTES: usize = 400;
        let version = machine.context.dictionary.version();
        let known = self.known_in(machine);
        let apart = match known.apart.clone() {
            Some(apart) if apart.version == version => apart,
            _ => {
                let tokens: usize = self.phrases().iter().map(|it| it.tokens).sum();
                let apart = Apart {
                    links: self.no_links(&known.source),
                    namespace: Namespace::new(Some(known.source.clone())),
                    version,
                    most_bytes: (tokens + 64) * NAME_BYTES + self.text().len(),
                };
                declare(machine, &apart.namespace)?;
                let can_stay = !self.changes_how_names_read(machine);
                self.known_in(machine).apart = can_stay.then(|| apart.clone());
                apart
            }
        };
        let (script, links) = (self.clone(), apart.links);
        Ok((LinkedScript { script, links }, apart.namespace))
    }

    /// Whether it defines a constant or hides a built-in, so that each run has to read it afresh.
    fn changes_how_names_read(&self, machine: &Machine) -> bool {
        use catbird_compiler::syntax::Target;
        use catbird_vm::WordKind;
        let mut definitions = self.phrases().iter().flat_map(|it| match &it.content {
            Content::Definitions(block) => &block.definitions[..],
            _ => &[],
        });
        definitions.any(|it| {
            it.is_constant
                || matches!(&it.target, Target::Global(name)
                    if matches!(machine.context.dictionary.find(name), Some(WordKind::Builtin(_))))
        })
    }

    /// Lets go of the names that isolated runs have made up.
    pub(super) fn forget_if_overgrown(&self, machine: &mut Machine) {
        let apart = &mut self.known_in(machine).apart;
        apart.take_if(|it| it.namespace.bytes() > it.most_bytes);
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
