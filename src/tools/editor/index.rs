//! Which word each name in a program stands for, and where that word is defined and used.
//!
//! The analysis has linked the program as a run would, and a linked word knows its position. So
//! includes, modules and hidden words need no rules of their own here.

use std::path::Path;
use std::rc::Rc;

use catbird_combinators::lazy::Module;
use catbird_combinators::term::Node;
use catbird_compiler::diagnostic::Span;
use catbird_compiler::primitive::Effect;
use catbird_compiler::syntax::{LocalScope, Token, tokens};
use catbird_stdlib::locate;
use catbird_vm::{Dictionary, Position, Source, SymbolId, Word, WordKind};

use crate::analysis::{Defined, Finding, Program, Unsaved, examine};
use crate::file::{Language, SourceFile};

/// A piece of a source, whose name is its path.
#[derive(Clone)]
pub struct Place {
    pub source: Rc<Source>,
    pub span: Span,
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Referent {
    Word(WordKind),
    /// The local that is bound here, in the file itself.
    Local(Span),
}

/// A definition in any language, or the declaration of a host's word.
pub struct Entry {
    pub symbol: SymbolId,
    /// Its name.
    pub place: Place,
    /// Where its body ends.
    pub end: usize,
    /// The phrase that it is part of.
    pub phrase: Span,
    /// Its number among the program's definitions, if it has a body in Joy.
    body: Option<usize>,
}

/// One file, analysed with all that it includes.
pub struct Index {
    pub source: Rc<Source>,
    pub(super) language: Language,
    pub(super) program: Program,
    pub(super) entries: Vec<Entry>,
    /// The names that are not being defined.
    uses: Vec<(Position, WordKind)>,
}

impl Index {
    pub fn new(libraries: &[SourceFile], file: &SourceFile, unsaved: Unsaved) -> Self {
        let (program, source) = examine(libraries, file, unsaved);
        let entry = |defined: &Defined, body| Entry {
            symbol: defined.symbol,
            place: Place {
                source: defined.source.clone(),
                span: defined.span,
            },
            end: defined.end,
            phrase: defined.phrase,
            body,
        };
        let declared = program.host_words.iter().map(|it| entry(it, None));
        let written = program.definitions.iter().enumerate();
        let mut index = Self {
            entries: declared
                .chain(written.map(|(at, it)| entry(it, Some(at))))
                .collect(),
            uses: uses_in_joy(&program),
            language: file.language(),
            source,
            program,
        };
        for source in index.program.sources.clone() {
            if Language::of(Path::new(&*source.name)) == Language::Module {
                index.add_module(&source);
            }
        }
        index
    }

    fn add_module(&mut self, source: &Rc<Source>) {
        let dictionary = &mut self.program.machine.context.dictionary;
        let definitions = Module::parse(&source.text).map(|module| module.definitions);
        let definitions = definitions.unwrap_or_default();
        self.entries.extend(definitions.iter().filter_map(|it| {
            Some(Entry {
                symbol: dictionary.symbol(&it.name).ok()?,
                place: Place {
                    source: source.clone(),
                    span: it.span,
                },
                end: it.span.end,
                phrase: it.span,
                body: None,
            })
        }));
        for term in definitions.iter().map(|it| &it.term) {
            for id in term.ids() {
                if let Node::Free(name) = term[id]
                    && let Ok(word) = dictionary.resolve(&term[name])
                {
                    self.uses.push((source.position(term.span(id)), word));
                }
            }
        }
    }

    pub(super) fn dictionary(&self) -> &Dictionary {
        &self.program.machine.context.dictionary
    }

    /// What `check` would report.
    pub fn findings(&self) -> &[Finding] {
        &self.program.findings
    }

    /// The paths of the file and of all that was read for it.
    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.program.sources.iter().map(|it| Path::new(&*it.name))
    }

    /// The definitions of the file itself.
    pub fn outline(&self) -> impl Iterator<Item = &Entry> {
        let is_own = |entry: &&Entry| Rc::ptr_eq(&entry.place.source, &self.source);
        self.entries.iter().filter(is_own)
    }

    /// The name of a word, with that of its module.
    pub fn name(&self, symbol: SymbolId) -> &str {
        self.dictionary().name(WordKind::Symbol(symbol))
    }

    /// The effects of the file's definitions whose names touch a span. Inferring is the slow part of
    /// the analysis, so it is done only for what is on the screen.
    pub fn effects_within(&mut self, span: Span) -> Vec<(Span, Effect)> {
        let shown = self.outline().map(|it| (it.place.span, it.symbol, it.body));
        let shown = shown.filter(|(name, ..)| span.start <= name.end && name.start <= span.end);
        let shown: Vec<_> = shown.collect();
        let infer = |(name, symbol, body)| Some((name, self.infer(symbol, body)?));
        shown.into_iter().filter_map(infer).collect()
    }

    /// The effect of a word's last definition, if it is fixed.
    pub(super) fn effect(&mut self, symbol: SymbolId) -> Option<Effect> {
        let body = self.entries_of(symbol).last()?.body;
        self.infer(symbol, body)
    }

    fn infer(&mut self, symbol: SymbolId, body: Option<usize>) -> Option<Effect> {
        let machine = &mut self.program.machine;
        let call = Word::new(WordKind::Symbol(symbol), Position::GENERATED);
        let code = match body {
            Some(at) => self.program.definitions[at].body.clone(),
            None => machine.context.heap.list([call.into()]),
        };
        machine.effect(&code)
    }

    pub(super) fn entries_of(&self, symbol: SymbolId) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |it| it.symbol == symbol)
    }

    /// The name that the cursor is in, or else just after.
    pub(super) fn name_at(&self, offset: usize) -> Option<Span> {
        let text = &self.source.text;
        if self.language != Language::Joy {
            let start = text[..offset].trim_end_matches(continues_term_name).len();
            let end = text.len() - text[offset..].trim_start_matches(continues_term_name).len();
            return (start < end).then(|| (start..end).into());
        }
        let near = tokens(text).take_while(|(_, span)| span.start <= offset);
        let names = near.filter(|(token, span)| *token == Token::Name && offset <= span.end);
        names.last().map(|(_, span)| span)
    }

    pub(super) fn referent(&self, name: Span) -> Option<Referent> {
        if let Some((_, binding)) = self.locals_named(name).find(|(at, _)| *at == name) {
            return Some(Referent::Local(binding));
        }
        let defined = self.outline().find(|it| it.place.span == name);
        let position = self.source.position(name);
        let used = || self.uses.iter().find(|(at, _)| *at == position);
        let word = defined.map(|it| WordKind::Symbol(it.symbol));
        let word = word.or_else(|| used().map(|&(_, word)| word));
        // Linking leaves no word for a name such as `true`.
        let literal = || self.dictionary().find(&self.source.text[name.range()]);
        word.or_else(literal).map(Referent::Word)
    }

    /// Each mention of a local that is spelt like `name`, with its binding.
    fn locals_named(&self, name: Span) -> impl Iterator<Item = (Span, Span)> {
        let text = &*self.source.text;
        let (name, mut scope) = (&text[name.range()], LocalScope::default());
        let joy = if self.language == Language::Joy {
            text
        } else {
            ""
        };
        tokens(joy).filter_map(move |(token, span)| {
            let is_mention = scope.read(token, &text[span.range()]) && &text[span.range()] == name;
            let bound = is_mention.then(|| scope.names().find(|it| *it == name))??;
            let start = bound.as_ptr().addr() - text.as_ptr().addr();
            Some((span, (start..start + name.len()).into()))
        })
    }

    /// Where the name at an offset is defined, bound or assigned to.
    pub fn definitions_at(&self, offset: usize) -> Vec<Place> {
        let referent = self.name_at(offset).and_then(|name| self.referent(name));
        referent.map_or(Vec::new(), |it| self.definitions(it))
    }

    pub(super) fn definitions(&self, referent: Referent) -> Vec<Place> {
        match referent {
            Referent::Local(span) => vec![self.place(span)],
            Referent::Word(WordKind::Builtin(_)) => Vec::new(),
            Referent::Word(WordKind::Symbol(symbol)) => {
                let written = self.entries_of(symbol).map(|it| it.place.clone());
                let assigned = self.uses(referent).into_iter().filter(is_assignment);
                written.chain(assigned).collect()
            }
        }
    }

    /// Every mention but for the names of definitions and bindings.
    pub(super) fn uses(&self, referent: Referent) -> Vec<Place> {
        let word = match referent {
            Referent::Word(word) => word,
            Referent::Local(binding) => {
                let mentions = self.locals_named(binding);
                let uses = mentions.filter(|&(at, bound)| bound == binding && at != binding);
                return uses.map(|(at, _)| self.place(at)).collect();
            }
        };
        let positions = self.uses.iter().filter(|(_, used)| *used == word);
        let places = positions.filter_map(|&(at, _)| locate(&self.program.machine.context, at));
        let place = |(source, mut span): (Rc<Source>, Span)| {
            // A term's name may end before Joy's would, as in `f+1`.
            if Language::of(Path::new(&*source.name)) == Language::Module {
                span.end = span.start + self.dictionary().name(word).len();
            }
            Place { source, span }
        };
        places.map(place).collect()
    }

    /// The word that is defined at one of the places that another index has given.
    pub(super) fn word_defined_at(&self, is_wanted: impl Fn(&Place) -> bool) -> Option<Referent> {
        let entry = self.entries.iter().find(|it| is_wanted(&it.place));
        let word = entry.map(|it| WordKind::Symbol(it.symbol)).or_else(|| {
            let context = &self.program.machine.context;
            let is_variable =
                |word| matches!(word, WordKind::Symbol(id) if context.dictionary.is_variable(id));
            let mut variables = self.uses.iter().filter(|(_, word)| is_variable(*word));
            let is_there = |at| {
                locate(context, at).is_some_and(|(source, span)| is_wanted(&Place { source, span }))
            };
            variables
                .find(|(at, _)| is_there(*at))
                .map(|&(_, word)| word)
        });
        word.map(Referent::Word)
    }

    fn place(&self, span: Span) -> Place {
        let source = self.source.clone();
        Place { source, span }
    }
}

fn continues_term_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// Whether the name is the `x` of `[x] assign`.
fn is_assignment(Place { source, span }: &Place) -> bool {
    let rest = &source.text[span.end..];
    let following = tokens(rest).map(|(_, span)| &rest[span.range()]);
    following.take(2).eq(["]", "assign"])
}

fn uses_in_joy(program: &Program) -> Vec<(Position, WordKind)> {
    let bodies = program.definitions.iter().map(|it| &it.body);
    let mut pending: Vec<_> = bodies.chain(&program.terms).map(|it| it.items()).collect();
    let mut uses = Vec::new();
    while let Some(list) = pending.pop() {
        for item in list {
            pending.extend(item.as_list());
            uses.extend(item.as_word().map(|word| (word.position(), word.kind())));
        }
    }
    uses
}
