//! Reads a program and the files it includes, in the order that a run would, and defines its words.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::vec;

use catbird_compiler::calculus::Module;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::Program as Term;
use catbird_compiler::syntax::{self, Block, Content, Phrase, Target, parse_all};
use catbird_stdlib::{
    BUILT_IN_LIBRARIES, define_lazy_k, define_module, explain, new_machine, read_limits,
};
use catbird_vm::{
    Cause, Context, Declaration, Definition, Fault, List, Machine, Position, Source, SymbolId,
    Value, Word, WordKind,
};

use super::finding::{Code, Finding};
use super::underflow::TopLevel;
use crate::Limits;
use crate::cli::source::{Language, SourceFile};

type Compiler = fn(&mut Machine, &Rc<Source>) -> Result<Vec<List>, Fault>;

/// One `name == body`.
pub struct Defined {
    pub symbol: SymbolId,
    pub source: Rc<Source>,
    /// Where its name is written.
    pub span: Span,
    pub body: List,
    pub is_constant: bool,
}

/// Everything read so far.
pub struct Program {
    pub machine: Machine,
    pub findings: Vec<Finding>,
    pub definitions: Vec<Defined>,
    /// The phrases that are not definitions.
    pub terms: Vec<List>,
    /// The `include`s and `libload`s whose words are known.
    pub followed: BTreeSet<Position>,
    top_level: TopLevel,
    /// Keeps the positions of words valid.
    sources: Vec<Rc<Source>>,
    paths: HashSet<PathBuf>,
    folders: Vec<PathBuf>,
}

/// A Joy file that is being read.
struct Input {
    source: Rc<Source>,
    folder: PathBuf,
    phrases: vec::IntoIter<Phrase>,
    /// Where its first syntax error is. Phrases from there on are only guesses.
    sound_length: usize,
}

/// The declaration of a word, if it has its predefined meaning.
pub fn predefined(context: &Context, word: Word) -> Option<&'static Declaration> {
    let id = match word.kind() {
        WordKind::Builtin(id) => id,
        WordKind::Symbol(symbol) => match context.dictionary.definition(symbol) {
            Definition::Predefined(id) => *id,
            _ => return None,
        },
    };
    Some(context.dictionary.library.declaration(id))
}

impl Program {
    pub fn new() -> Self {
        let mut machine = new_machine();
        machine.set_captures_are_inert(false);
        Self {
            machine,
            findings: Vec::new(),
            definitions: Vec::new(),
            terms: Vec::new(),
            followed: BTreeSet::new(),
            top_level: TopLevel::new(),
            sources: Vec::new(),
            paths: HashSet::new(),
            folders: Vec::new(),
        }
    }

    /// Loads a file with all that it includes, and gives its source.
    pub fn load(&mut self, file: &SourceFile) -> Rc<Source> {
        let source = self.add(file);
        let fault = match file.language() {
            Language::Joy => self.read_phrases(source.clone(), file.path.as_deref()),
            Language::Module => self.compile(&source, define_module),
            Language::LazyK => self.compile(&source, define_lazy_k),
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
            let linked = match &phrase.content {
                Content::Definitions(block) => self.define(block, &source),
                Content::Term(term) => self.link(term, &source, None).map(|term| {
                    inputs.extend(self.follow_includes(&term, &folder));
                    let underflow = self
                        .top_level
                        .follow(&mut self.machine, &term, &self.followed);
                    self.findings.extend(underflow);
                    self.terms.push(term);
                }),
                Content::Nothing => Ok(()),
            };
            if let Err(fault) = linked {
                return Some(self.describe(fault, &source, phrase.span));
            }
        }
        None
    }

    fn add(&mut self, file: &SourceFile) -> Rc<Source> {
        let source = file.add_to(&mut self.machine);
        self.sources.push(source.clone());
        self.paths
            .extend(file.path.as_ref().and_then(|path| path.canonicalize().ok()));
        source
    }

    /// Defines the words of a file that is not Joy, or gives its first fault.
    fn compile(&mut self, source: &Rc<Source>, compiler: Compiler) -> Option<Finding> {
        self.top_level.give_up();
        // A module may call any Joy word that has an effect in a run.
        self.machine.set_captures_are_inert(true);
        let fault = compiler(&mut self.machine, source).err();
        self.machine.set_captures_are_inert(false);
        Some(self.describe(fault?, source, Span::default()))
    }

    fn parse(&mut self, source: Rc<Source>, path: Option<&Path>) -> Input {
        let folder = path
            .and_then(Path::parent)
            .unwrap_or(Path::new(""))
            .to_owned();
        if !self.folders.contains(&folder) {
            self.folders.push(folder.clone());
        }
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
            let is_certain = predefined(context, word).is_some();
            let path = self.find(&name, folder);
            // Whether `libload` reads a file depends on what has run.
            if is_library && path.is_some() {
                self.top_level.give_up();
            }
            let is_followed = match path.and_then(|path| self.include(&path, &mut inputs)) {
                Some(is_followed) => is_followed,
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

    fn find(&self, name: &str, beside: &Path) -> Option<PathBuf> {
        let earlier = self.folders.iter().rev().map(PathBuf::as_path);
        let folders = [beside, Path::new("")].into_iter().chain(earlier);
        let mut paths = folders.map(|folder| folder.join(name));
        // Reading a pipe or a device could wait for ever.
        paths.find(|path| path.is_file() && path.as_os_str() != "-")
    }

    /// Tells whether the file's words will be known. Gives nothing if it cannot be read.
    fn include(&mut self, path: &Path, inputs: &mut Vec<Input>) -> Option<bool> {
        if self.paths.contains(&path.canonicalize().ok()?) {
            self.top_level.give_up();
            return Some(true);
        }
        let file = SourceFile::read(path, Limits::default()).ok()?;
        let source = self.add(&file);
        if file.language() != Language::Module {
            inputs.push(self.parse(source, Some(path)));
            return Some(true);
        }
        let Some(fault) = self.compile(&source, define_module) else {
            return Some(true);
        };
        // The words that it lacks may come about in the run.
        let is_well_formed = Module::parse(&source.text).is_ok();
        self.findings.push(if is_well_formed {
            fault.softened()
        } else {
            fault
        });
        Some(false)
    }

    fn define(&mut self, block: &Block, source: &Rc<Source>) -> Result<(), Fault> {
        let dictionary = &mut self.machine.context.dictionary;
        let hidden = block
            .hidden
            .iter()
            .map(|name| dictionary.private_symbol(name));
        let hidden = hidden.collect::<Result<Vec<_>, _>>()?;
        for definition in &block.definitions {
            let body = self.link(&definition.body, source, Some((definition, &hidden)))?;
            let dictionary = &mut self.machine.context.dictionary;
            let symbol = match &definition.target {
                Target::Hidden(index) => hidden[*index],
                Target::Global(name) => {
                    if let Some(WordKind::Builtin(_)) = dictionary.find(name) {
                        let message = format!("this redefines the built-in `{name}`");
                        let diagnostic = Diagnostic::new(message, definition.span);
                        let finding = Finding::error(Code::Redefinition, source, diagnostic);
                        self.findings.push(finding.softened());
                    }
                    dictionary.symbol(name)?
                }
            };
            // Only running a constant would tell what it reads as.
            if definition.is_constant {
                self.top_level.give_up();
            }
            let meaning = Definition::Body(body.clone());
            self.top_level.note_definition(&self.machine, symbol);
            self.machine.define(symbol, meaning, None);
            self.definitions.push(Defined {
                symbol,
                source: source.clone(),
                span: definition.span,
                body,
                is_constant: definition.is_constant,
            });
        }
        Ok(())
    }

    /// Unlike a run's linking, it evaluates no constant and accepts any name.
    fn link(
        &mut self,
        term: &Term,
        source: &Source,
        scope: Option<(&syntax::Definition, &[SymbolId])>,
    ) -> Result<List, Fault> {
        let bind = |context: &mut Context, name: &str, span: Span| -> Result<Value, Fault> {
            let dictionary = &mut context.dictionary;
            let kind = match scope {
                None => dictionary.resolve(name)?,
                Some((definition, hidden)) => {
                    let index = term
                        .items
                        .partition_point(|(_, other)| other.start < span.start);
                    match definition.resolve(index, name, |it| dictionary.find(it).is_some()) {
                        Target::Hidden(index) => WordKind::Symbol(hidden[index]),
                        Target::Global(name) => dictionary.resolve(&name)?,
                    }
                }
            };
            context.read_word(kind, source.position(span))
        };
        self.machine.context.link_with(term, bind)
    }

    /// The word that a run is certain to reach while it has no definition, if there is one.
    pub fn first_undefined(&self) -> Option<Word> {
        self.top_level.undefined
    }
}
