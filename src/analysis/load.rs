//! Reads a program and the files it includes, in the order that a run would, and defines its words.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::vec;

use catbird_combinators::lazy::Module;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::syntax::{Block, Content, Phrase, parse_all};
use catbird_stdlib::{BUILT_IN_LIBRARIES, Linker, Purpose, explain, open_source, read_limits};
use catbird_vm::{Cause, Failure, Fault, List, Machine, Position, Source, SymbolId};

use super::declaration::declared;
use super::finding::{Code, Finding};
use super::underflow::TopLevel;
use super::{slips, unused};
use crate::file::{Language, SourceFile};

/// Texts to read in place of what is on disk, by canonical path.
pub type Unsaved = HashMap<PathBuf, Arc<str>>;

/// One `name == body`.
pub struct Defined {
    pub symbol: SymbolId,
    pub source: Rc<Source>,
    /// Where its name is written.
    pub span: Span,
    /// Where its body ends.
    pub end: usize,
    /// The phrase that it is part of.
    pub phrase: Span,
    pub body: List,
    pub is_constant: bool,
}

/// Everything read so far.
pub struct Program {
    pub machine: Machine,
    pub findings: Vec<Finding>,
    pub definitions: Vec<Defined>,
    /// The definitions that only declare a host's words.
    pub host_words: Vec<Defined>,
    pub unsaved: Unsaved,
    /// The phrases that are not definitions.
    pub terms: Vec<List>,
    /// The `include`s and `libload`s whose words are known.
    pub followed: BTreeSet<Position>,
    top_level: TopLevel,
    /// Keeps the positions of words valid.
    pub sources: Vec<Rc<Source>>,
    paths: HashSet<PathBuf>,
}

/// A Joy file that is being read.
struct Input {
    source: Rc<Source>,
    folder: PathBuf,
    phrases: vec::IntoIter<Phrase>,
    /// Where its first syntax error is. Phrases from there on are only guesses.
    sound_length: usize,
}

impl Program {
    pub fn new(mut machine: Machine) -> Self {
        machine.set_captures_are_inert(false);
        Self {
            machine,
            findings: Vec::new(),
            definitions: Vec::new(),
            host_words: Vec::new(),
            unsaved: Unsaved::new(),
            terms: Vec::new(),
            followed: BTreeSet::new(),
            top_level: TopLevel::new(),
            sources: Vec::new(),
            paths: HashSet::new(),
        }
    }

    /// Loads a file with all that it includes, and gives its source.
    pub fn load(&mut self, file: &SourceFile) -> Rc<Source> {
        let source = file.add_to(&mut self.machine);
        self.note(&source, file.path.as_deref());
        let fault = match file.language() {
            Language::Joy => self.read_phrases(source.clone(), file.path.as_deref()),
            language => self.compile(&source, language),
        };
        self.findings.extend(fault);
        source
    }

    /// Gives the limit that stopped it, if one did.
    fn read_phrases(&mut self, source: Rc<Source>, path: Option<&Path>) -> Option<Finding> {
        let mut inputs = vec![self.parse(source, path)];
        while let Some(input) = inputs.last_mut() {
            let Some(phrase) = input.phrases.next() else {
                inputs.pop();
                continue;
            };
            if phrase.span.end >= input.sound_length {
                self.top_level.give_up();
            }
            let (source, folder) = (input.source.clone(), input.folder.clone());
            self.findings.extend(slips::in_phrase(&source, &phrase));
            if phrase.span.end < input.sound_length {
                self.findings.extend(unused::in_phrase(&source, &phrase));
            }
            let linked = match &phrase.content {
                Content::Definitions(block) => self.define(block, &source, phrase.span),
                Content::Term(term) => Linker::new(&source, Purpose::Analysis)
                    .term(&mut self.machine, term)
                    .map(|term| {
                        inputs.extend(self.follow_includes(&term, &folder));
                        let underflow =
                            self.top_level
                                .follow(&mut self.machine, &term, &self.followed);
                        self.findings.extend(underflow);
                        self.terms.push(term);
                    }),
                Content::Nothing => Ok(()),
            };
            if let Err(failure) = linked {
                return Some(self.describe(failure.fault, &source, phrase.span));
            }
        }
        None
    }

    /// Tells whether the source is new.
    fn note(&mut self, source: &Rc<Source>, path: Option<&Path>) -> bool {
        self.sources.push(source.clone());
        let path = path.and_then(|path| path.canonicalize().ok());
        self.paths
            .insert(path.unwrap_or_else(|| source.name.as_ref().into()))
    }

    /// Defines the words of a file that is not Joy, or gives its first fault.
    fn compile(&mut self, source: &Rc<Source>, language: Language) -> Option<Finding> {
        self.top_level.give_up();
        // A module may call any Joy word that has an effect in a run.
        self.machine.set_captures_are_inert(true);
        let fault = language.compile(&mut self.machine, source).err();
        self.machine.set_captures_are_inert(false);
        Some(self.describe(fault?, source, Span::default()))
    }

    fn parse(&mut self, source: Rc<Source>, path: Option<&Path>) -> Input {
        let folder = path
            .and_then(Path::parent)
            .unwrap_or(Path::new(""))
            .to_owned();
        catbird_stdlib::note_folder(&mut self.machine, &folder);
        let (phrases, faults) = parse_all(&source.text, read_limits(self.machine.context.limits()));
        let sound_length = faults.first().map_or(usize::MAX, |fault| fault.span.start);
        let findings = faults
            .into_iter()
            .map(|fault| Finding::error(Code::Syntax, &source, fault));
        self.findings.extend(findings);
        Input {
            source,
            folder,
            phrases: phrases.into_iter(),
            sound_length,
        }
    }

    fn describe(&self, fault: Fault, source: &Rc<Source>, span: Span) -> Finding {
        let diagnostic = match *fault.0 {
            Cause::Syntax(diagnostic, _) => diagnostic,
            _ => Diagnostic::limit(
                explain(&self.machine.context, &Box::from(fault)).message,
                span,
            ),
        };
        Finding::error(Code::Syntax, source, diagnostic)
    }

    /// Opens the files that a phrase names outright.
    fn follow_includes(&mut self, term: &List, folder: &Path) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (operand, word) in term.items().zip(term.items().skip(1)) {
            let (Some(name), Some(word)) = (operand.as_str(), word.as_word()) else {
                continue;
            };
            let context = &self.machine.context;
            let is_library = match context.dictionary.name(word.kind()) {
                "include" => false,
                "libload" => true,
                _ => continue,
            };
            let is_optional = is_library && BUILT_IN_LIBRARIES.contains(&name);
            let name = [name, if is_library { ".joy" } else { "" }].concat();
            // A word of the program's own under that name most likely does the same.
            let is_certain = context.dictionary.predefined(word).is_some();
            let opened = open_source(&mut self.machine, &name, Some(folder), Purpose::Analysis)
                .ok()
                .flatten();
            // Whether `libload` reads a file depends on what has run.
            if is_library && opened.is_some() {
                self.top_level.give_up();
            }
            let is_followed = match opened {
                Some((source, path)) => self.include(source, path.as_deref(), &mut inputs),
                None if is_optional => true,
                None => {
                    let message = format!("cannot read {name:?}, so its words are not known");
                    let finding =
                        Finding::at_word(Code::Include, &self.machine.context, word, message);
                    self.findings
                        .extend(finding.filter(|_| is_certain).map(Finding::softened));
                    false
                }
            };
            self.followed.extend(is_followed.then(|| word.position()));
        }
        inputs
    }

    /// Tells whether the source's words will be known.
    fn include(
        &mut self,
        source: Rc<Source>,
        path: Option<&Path>,
        inputs: &mut Vec<Input>,
    ) -> bool {
        let unsaved = path.and_then(|path| self.unsaved.get(&path.canonicalize().ok()?));
        let source = unsaved.map_or(source.clone(), |text| {
            let sources = &mut self.machine.context.sources;
            sources.add(source.name.clone(), text.clone(), None)
        });
        if !self.note(&source, path) {
            self.top_level.give_up();
            return true;
        }
        if Language::of(Path::new(&*source.name)) != Language::Module {
            inputs.push(self.parse(source, path));
            return true;
        }
        let Some(fault) = self.compile(&source, Language::Module) else {
            return true;
        };
        // The words that it lacks may come about in the run.
        let is_well_formed = Module::parse(&source.text).is_ok();
        self.findings.push(if is_well_formed {
            fault.softened()
        } else {
            fault
        });
        false
    }

    fn define(
        &mut self,
        block: &Block,
        source: &Rc<Source>,
        phrase: Span,
    ) -> Result<(), Box<Failure>> {
        let linker = Linker::new(source, Purpose::Analysis);
        let mut host_words = Vec::new();
        linker.block(&mut self.machine, block, |machine, defined| {
            let catbird_stdlib::Defined {
                definition,
                symbol,
                body,
                hidden_builtin,
            } = defined;
            let ends = definition.body.items.iter().map(|(_, span)| span.end);
            let defined = Defined {
                symbol,
                source: source.clone(),
                span: definition.span,
                end: ends.fold(definition.span.end, usize::max),
                phrase,
                body: body.clone(),
                is_constant: definition.is_constant,
            };
            if let Some(meaning) = declared(&machine.context.dictionary, body) {
                self.host_words.push(defined);
                host_words.push((symbol, meaning));
                return Ok(());
            }
            if let Some(name) = hidden_builtin {
                let diagnostic = Diagnostic::new(
                    format!("this redefines the built-in `{name}`"),
                    definition.span,
                );
                self.findings
                    .push(Finding::error(Code::Redefinition, source, diagnostic).softened());
            }
            // Only running a constant would tell what it reads as.
            if definition.is_constant {
                self.top_level.give_up();
            }
            self.top_level.note_definition(machine, symbol);
            self.definitions.push(defined);
            Ok(())
        })?;
        for (symbol, meaning) in host_words {
            self.machine.define(symbol, meaning, None);
        }
        Ok(())
    }

    /// The word that a run is certain to reach while it has no definition, if there is one.
    pub fn first_undefined(&self) -> Option<catbird_vm::Word> {
        self.top_level.undefined
    }
}
