//! Reduces a Joy program to the seven words that `export` has tables for, by writing out the
//! rest of Table 2, Joy's shuffles, and the program's own definitions and locals.

use std::iter::repeat_n;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::export::{DIP, Instruction, Tables, to_term};
use super::unname::without_locals;
use crate::term::{Combinator, MAX_NODES, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};
use catbird_compiler::syntax::{Block, Content, ReadLimits, Reader, Target, parse_program};

/// The words of Figure 7, with their combinators in Tables 5 and 7.
const BASIC: [(&str, Combinator); 7] = [
    ("cons", Combinator::B),
    ("swap", Combinator::C),
    ("zap", Combinator::K),
    ("sons", Combinator::S),
    ("dup", Combinator::W),
    ("call", Combinator::T),
    ("dip", Combinator::Q),
];

/// The other words, each in terms of earlier ones. A quotation is only ever run here, so `cat`
/// and `take` need give only one that does the same as theirs.
const DERIVED: [(&str, &str); 26] = [
    ("unit", "[] cons"),
    ("cat", "[[call] dip call] cons cons"),
    ("sip", "[dup] dip dip"),
    ("take", "[dip] cons cons"),
    ("id", ""),
    ("pop", "zap"),
    ("popd", "[zap] dip"),
    ("dupd", "[dup] dip"),
    ("swapd", "[swap] dip"),
    ("over", "dupd swap"),
    ("rollup", "swap swapd"),
    ("rolldown", "swapd swap"),
    ("rotate", "swap swapd swap"),
    ("rollupd", "[rollup] dip"),
    ("rolldownd", "[rolldown] dip"),
    ("rotated", "[rotate] dip"),
    ("dup2", "dupd dup swapd"),
    ("pop2", "zap zap"),
    ("cake", "dup2 [[cons] dip] dip take"),
    ("i", "call"),
    ("x", "dup call"),
    ("swons", "swap cons"),
    ("concat", "cat"),
    ("dipd", "[dip] cons dip"),
    ("dip2", "dipd"),
    ("dip3", "[dipd] cons dip"),
];

/// The words above that bind late, as a user's do. The others are fixed when they are read.
const LATE: [&str; 12] = [
    "zap", "sons", "call", "unit", "cat", "sip", "cake", "dup2", "pop2", "dipd", "dip2", "dip3",
];

static PREDEFINED: LazyLock<HashMap<&str, Vec<Instruction>>> = LazyLock::new(|| {
    let mut words: HashMap<_, _> = BASIC
        .into_iter()
        .map(|(name, combinator)| (name, vec![Instruction::Word(combinator)]))
        .collect();
    for (name, body) in DERIVED {
        let body = parse_program(body, ReadLimits::NONE).expect("the table is well formed");
        let code = body.items.iter().flat_map(|(item, _)| match item {
            Item::Name(name) => words[&**name].clone(),
            Item::Open => vec![Instruction::Open],
            _ => vec![Instruction::Close],
        });
        words.insert(name, code.collect());
    }
    words
});

/// A fault in one of the texts given to [`export`].
#[derive(Clone, Debug)]
pub struct ExportError {
    /// The index of the text.
    pub text: usize,
    /// The fault.
    pub diagnostic: Box<Diagnostic>,
}

/// The term of the Joy program in the last of `texts`, which may use the definitions of them all.
pub fn export(texts: &[&str], tables: Tables) -> Result<Term, ExportError> {
    let mut expander = Expander::default();
    let (mut has_definitions, mut span) = (false, None);
    for (index, text) in texts.iter().enumerate() {
        let mut reader = Reader::default();
        let fail = |diagnostic| fault(index, diagnostic);
        has_definitions = false;
        while let Some(phrase) = reader.phrase(text, ReadLimits::NONE).map_err(fail)? {
            if let Some(&line) = phrase.shell_lines.first() {
                return Err(fail(meaningless("a shell line", line)));
            }
            match phrase.content {
                Content::Definitions(block) => {
                    expander.define(index, &block).map_err(fail)?;
                    has_definitions = true;
                }
                Content::Term(program) if index + 1 == texts.len() => {
                    expander.expand(index, &program)?;
                    span = Some(phrase.span);
                }
                _ => {}
            }
        }
    }
    let last = texts.len().saturating_sub(1);
    if has_definitions && span.is_none() {
        let end = texts[last].trim_end().len();
        let message = "there are definitions, but no program to export";
        let help = "write the word to export after them";
        return Err(fault(
            last,
            Diagnostic::new(message, end..end).with_help(help),
        ));
    }
    to_term(&expander.code, tables, span.unwrap_or_default()).map_err(|error| fault(last, error))
}

fn fault(text: usize, diagnostic: Diagnostic) -> ExportError {
    let diagnostic = Box::new(diagnostic);
    ExportError { text, diagnostic }
}

/// An item of a program with its name bound.
#[derive(Clone, Copy)]
enum Row {
    Code(&'static [Instruction]),
    /// `N pick`.
    Pick(usize),
    /// An index into [`Expander::words`].
    Word(usize),
    Literal,
}

#[derive(Default)]
struct Word {
    name: Box<str>,
    /// The index of the text that defines it, and the body.
    definition: Option<(usize, Vec<(Row, Span)>)>,
    is_being_expanded: bool,
}

#[derive(Default)]
struct Expander {
    words: Vec<Word>,
    globals: HashMap<Box<str>, usize>,
    code: Vec<Instruction>,
    /// How many steps have been written out, which `code` does not tell: a definition may be empty.
    work: usize,
}

impl Expander {
    fn new_word(&mut self, name: &str) -> usize {
        let name = name.into();
        self.words.push(Word {
            name,
            ..Word::default()
        });
        self.words.len() - 1
    }

    fn global(&mut self, name: &str) -> usize {
        if let Some(&word) = self.globals.get(name) {
            return word;
        }
        let word = self.new_word(name);
        self.globals.insert(name.into(), word);
        word
    }

    fn define(&mut self, text: usize, block: &Block) -> Result<(), Diagnostic> {
        let hidden: Vec<_> = block.hidden.iter().map(|it| self.new_word(it)).collect();
        for definition in &block.definitions {
            let body = self.bind(&definition.body, &hidden, |globals, index, name| {
                definition.resolve(index, name, |member| globals.contains_key(member))
            })?;
            let word = match &definition.target {
                Target::Global(name) => self.global(name),
                Target::Hidden(index) => hidden[*index],
            };
            self.words[word].definition = Some((text, body));
        }
        Ok(())
    }

    fn bind<'a>(
        &mut self,
        program: &'a Program,
        hidden: &[usize],
        resolve: impl Fn(&HashMap<Box<str>, usize>, usize, &'a str) -> Target<'a>,
    ) -> Result<Vec<(Row, Span)>, Diagnostic> {
        let mut items = Vec::with_capacity(program.items.len());
        for (index, (item, span)) in program.items.iter().enumerate() {
            let Item::Name(name) = item else {
                items.push((item.clone().with_name(|_| Row::Literal), *span));
                continue;
            };
            let row = match resolve(&self.globals, index, name) {
                Target::Hidden(index) => Row::Word(hidden[index]),
                Target::Global(name) if self.globals.contains_key(&*name) => {
                    Row::Word(self.global(&name))
                }
                Target::Global(name) => match (&program.items[..index], &*name) {
                    ([.., (Item::Integer(depth @ 0..), _)], "pick") => {
                        items.pop();
                        Row::Pick(usize::try_from(*depth).unwrap_or(usize::MAX))
                    }
                    (_, name) => match PREDEFINED.get(name) {
                        Some(code) if !LATE.contains(&name) => Row::Code(code),
                        _ => Row::Word(self.global(name)),
                    },
                },
            };
            items.push((Item::Name(row), *span));
        }
        let row = |item| match item {
            Item::Open => Row::Code(&[Instruction::Open]),
            Item::Close => Row::Code(&[Instruction::Close]),
            Item::Name(row) => row,
            _ => Row::Literal,
        };
        let items = without_locals(items, |word| Row::Code(&PREDEFINED[word]))?;
        Ok(items
            .into_iter()
            .map(|(item, span)| (row(item), span))
            .collect())
    }

    /// Appends a phrase to the code.
    fn expand(&mut self, text: usize, program: &Program) -> Result<(), ExportError> {
        let body = self.bind(program, &[], |_, _, name| Target::Global(name.into()));
        let body = body.map_err(|error| fault(text, error))?;
        let phrase = self.new_word("");
        self.words[phrase].definition = Some((text, body));
        let mut frames = vec![(phrase, 0)];
        while let Some((word, next)) = frames.pop() {
            let definition = self.words[word].definition.as_ref();
            let found = definition.and_then(|(text, body)| Some((*text, *body.get(next)?)));
            self.words[word].is_being_expanded = found.is_some();
            if let Some((text, (step, span))) = found {
                frames.push((word, next + 1));
                let entered = self.write(step, span).map_err(|error| fault(text, error))?;
                frames.extend(entered.map(|word| (word, 0)));
            }
        }
        Ok(())
    }

    /// Appends a step to the code, or gives the word whose body is to be written out instead.
    fn write(&mut self, step: Row, span: Span) -> Result<Option<usize>, Diagnostic> {
        let depth = if let Row::Pick(depth) = step {
            depth
        } else {
            0
        };
        self.work = self.work.saturating_add(depth).saturating_add(1);
        if self.work.max(self.code.len()) > MAX_NODES {
            let message = format!("written out, the program passes the limit of {MAX_NODES} words");
            return Err(Diagnostic::limit(message, span));
        }
        match step {
            Row::Code(code) => self.code.extend(code),
            Row::Pick(depth) => {
                self.code.extend(repeat_n(Instruction::Open, depth));
                self.code.push(Instruction::Word(Combinator::W));
                let raise = [Instruction::Close, DIP, Instruction::Word(Combinator::C)];
                self.code.extend(repeat_n(raise, depth).flatten());
            }
            Row::Literal => return Err(meaningless("a literal", span)),
            Row::Word(index) => {
                let Word { name, .. } = &self.words[index];
                if self.words[index].is_being_expanded {
                    let message = format!("`{name}` is recursive, so it cannot be written out");
                    return Err(Diagnostic::new(message, span));
                }
                if self.words[index].definition.is_some() {
                    return Ok(Some(index));
                }
                let code = PREDEFINED.get(&**name);
                let code = code.ok_or_else(|| meaningless(&format!("`{name}`"), span))?;
                self.code.extend(code);
            }
        }
        Ok(None)
    }
}

fn meaningless(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{what} has no combinator meaning"), span).with_help(
        "only quotations, and words that shuffle the stack or build and run quotations, have one",
    )
}
