//! The commands that take or give a term.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::tools::Tables;
use catbird_combinators::lazy::Notation;
use catbird_combinators::term as tree;
use catbird_combinators::thesis::abstract_locals;
use clap::{Args, Subcommand, ValueEnum};

use super::exit::{Exit, note};
use super::interrupt;
use super::options::EngineOptions;
use crate::calculus::{Base, Reducer, Term, Via};
use crate::cli::source;
use crate::file::{Language, SourceFile};
use crate::{Engine, Error, ErrorKind, Limit, Limits};

/// Terms wider than this do not push the states of a trace further right.
const MAX_COLUMN: usize = 60;

#[derive(Subcommand)]
pub enum Command {
    /// Print the stack program of a term
    #[command(after_help = "Examples:
  catbird translate 'B(BK)C'
  catbird translate --via value 'S K K x' | catbird run -")]
    Translate {
        /// The translation [default: regular where it applies, else name]
        #[arg(long, value_enum)]
        via: Option<ViaName>,
        #[command(flatten)]
        term: TermInput,
    },
    /// Print the normal form of a term, by running its translation
    #[command(after_help = r"Examples:
  catbird reduce '(\x y. y x) a b'
  catbird reduce --lambda --file factorial.lam
  catbird reduce --via regular --trace 'B(BK)C f x y z'")]
    Reduce(Reduce),
    /// Print the term of a Joy program
    #[command(after_help = "Examples:
  catbird export 'zap [dup] dip swap'
  catbird export --base ski --file shuffles.joy tuck")]
    Export(Export),
    /// Convert the lambdas of a term to combinators, or the locals of a program to shuffles
    #[command(after_help = r"Examples:
  catbird abstract '\f x y. f y x'
  catbird abstract --joy '(x y) x x * y +'
  catbird abstract --base ski --file program.lambda > program.lazy")]
    Abstract {
        /// Take a Joy program for the term, and print it without locals
        #[arg(long, conflicts_with_all = ["base", "language"])]
        joy: bool,
        /// Use only these combinators
        #[arg(long, value_enum)]
        base: Option<BaseName>,
        #[command(flatten)]
        term: TermInput,
    },
    /// Print a well-behaved equivalent of a regular combinator
    #[command(after_help = r"Examples:
  catbird regularize 'S(KS)K'
  catbird regularize '\q x y. q y (x y) y'")]
    Regularize {
        #[command(flatten)]
        options: ReducerOptions,
        #[command(flatten)]
        term: TermInput,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ViaName {
    /// Stack shuffles, for a combinator that is regular by construction
    Regular,
    /// Call by name
    Name,
    /// Call by value
    Value,
    /// Call by need
    Need,
}

impl From<ViaName> for Via {
    fn from(name: ViaName) -> Self {
        match name {
            ViaName::Regular => Self::Regular,
            ViaName::Name => Self::Name,
            ViaName::Value => Self::Value,
            ViaName::Need => Self::Need,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum BaseName {
    Bckswi,
    Ski,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SyntaxName {
    /// Combinators, lower-case names and lambdas such as `\x y. x`
    Term,
    /// Any names, `let`, and lambdas such as `\x\y x`
    Lam,
}

#[derive(Args)]
pub struct TermInput {
    /// Combinators (B C K S W I T Q M Y), lower-case names and lambdas
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    term: Option<String>,
    /// Read the term from FILE, or from stdin for -
    #[arg(long)]
    file: Option<PathBuf>,
    /// How the term is written [default: lam for a .lam file, else term]
    #[arg(long, value_enum)]
    language: Option<SyntaxName>,
}

impl TermInput {
    fn read(&self, limits: Limits) -> Result<Term, Exit> {
        let source = match &self.file {
            Some(path) => source::read_as(path, Language::Joy, limits)?,
            None => SourceFile::of_text("<term>", self.term.as_deref().unwrap_or_default()),
        };
        let is_lam = match (self.language, source.path.as_deref().map(Language::of)) {
            (Some(syntax), _) => syntax == SyntaxName::Lam,
            (None, language) => matches!(language, Some(Language::Term(Notation::Lam, _))),
        };
        let parse = if is_lam {
            tree::Term::parse_lam
        } else {
            tree::Term::parse
        };
        Ok(Term::read_with(&source.name, &source.text, parse)?)
    }
}

#[derive(Args)]
pub struct ReducerOptions {
    /// Give up after N reduction steps [default: 10000000, or 1000 in a trace]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    #[command(flatten)]
    engine: EngineOptions,
}

impl ReducerOptions {
    fn prepare(&self, term: &TermInput) -> Result<(Reducer, Engine, Term), Exit> {
        let (reducer, engine) = (Reducer::new(), self.engine.engine()?);
        let reducer = self.max_steps.map_or(reducer, |it| reducer.max_steps(it));
        let term = term.read(engine.limits)?;
        interrupt::watch(&engine);
        Ok((reducer, engine, term))
    }
}

#[derive(Args)]
pub struct Reduce {
    /// The translation to run [default: need, or name with --trace]
    #[arg(long, value_enum)]
    via: Option<ViaName>,
    /// Print the beta-normal form as a lambda term, with canonical names
    #[arg(long, conflicts_with_all = ["via", "trace"])]
    lambda: bool,
    /// Print the number of steps on a line after the normal form
    #[arg(long)]
    steps: bool,
    /// First print each term on the way, beside the machine's `stack | code`
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    options: ReducerOptions,
    #[command(flatten)]
    term: TermInput,
}

#[derive(Args)]
pub struct Export {
    /// Follow the thesis's tables as printed, even where they are unsound
    #[arg(long)]
    literal: bool,
    /// Use only these combinators
    #[arg(long, value_enum)]
    base: Option<BaseName>,
    /// Read the program from FILE; with PROGRAM too, read only definitions from it
    #[arg(long)]
    file: Option<PathBuf>,
    /// Quotations, stack shuffles and the words that build and run quotations
    #[arg(required_unless_present = "file")]
    program: Option<String>,
}

impl Command {
    pub fn execute(self) -> Result<(), Exit> {
        match self {
            Self::Translate { via, term } => translate(&term.read(Limits::default())?, via),
            Self::Reduce(command) => command.execute(),
            Self::Export(command) => command.execute(),
            Self::Abstract {
                joy: true, term, ..
            } => abstract_joy(&term),
            Self::Abstract { base, term, .. } => {
                print_in_base(&term.read(Limits::default())?.to_combinators()?, base)
            }
            Self::Regularize { options, term } => {
                let (reducer, mut engine, term) = options.prepare(&term)?;
                print(reducer.regularize(&mut engine, &term).map_err(advise)?)
            }
        }
    }
}

fn abstract_joy(input: &TermInput) -> Result<(), Exit> {
    let source = match &input.file {
        Some(path) => source::read_as(path, Language::Joy, Limits::default())?,
        None => SourceFile::of_text("<program>", input.term.as_deref().unwrap_or_default()),
    };
    let program = abstract_locals(&source.text)
        .map_err(|fault| Error::of_diagnostic(fault, &source.name, &source.text))?;
    print(program.strip_suffix('\n').unwrap_or(&program))
}

fn translate(term: &Term, via: Option<ViaName>) -> Result<(), Exit> {
    if let Some(via) = via {
        return print(term.translate(via.into())?);
    }
    let (program, via) = match term.translate(Via::Regular) {
        Ok(program) => (program, "regular"),
        Err(_) => (term.translate(Via::Name)?, "name"),
    };
    note(&format!("translated via {via}\n"));
    print(program)
}

impl Reduce {
    fn execute(self) -> Result<(), Exit> {
        let (reducer, mut engine, term) = self.options.prepare(&self.term)?;
        let reducer = self.via.map_or(reducer, |via| reducer.via(via.into()));
        let reduction = if self.trace {
            let mut rows = Vec::new();
            let reduction = reducer.trace(&mut engine, &term, |term, state| {
                rows.push((term.to_owned(), state.to_owned()));
            });
            print_rows(&rows)?;
            reduction
        } else if self.lambda {
            reducer.reduce_to_lambda(&mut engine, &term)
        } else {
            reducer.reduce(&mut engine, &term)
        };
        let reduction = reduction.map_err(advise)?;
        print(reduction.normal_form())?;
        if self.steps {
            print(reduction.steps())?;
        }
        Ok(())
    }
}

impl Export {
    fn execute(self) -> Result<(), Exit> {
        let file = self.file.map(|it| source::read(&it, Limits::default()));
        let program = self.program.map(|it| SourceFile::of_text("<program>", &it));
        let sources = file.transpose()?.into_iter().chain(program);
        let sources: Vec<_> = sources.map(|it| (it.name, it.text)).collect();
        let tables = if self.literal {
            Tables::Literal
        } else {
            Tables::Sound
        };
        print_in_base(&Term::export_from(&sources, tables)?, self.base)
    }
}

fn advise(error: Error) -> Error {
    if error.kind() != ErrorKind::Limit(Limit::Steps) {
        return error;
    }
    error.with_help(Some("if the term has one, raise `--max-steps`".into()))
}

fn print_in_base(term: &Term, base: Option<BaseName>) -> Result<(), Exit> {
    match base {
        None => print(term),
        Some(BaseName::Bckswi) => print(term.in_base(Base::Bckswi)?),
        Some(BaseName::Ski) => print(term.in_base(Base::Ski)?),
    }
}

fn print_rows(rows: &[(String, String)]) -> io::Result<()> {
    let widths = rows.iter().map(|(term, _)| term.len());
    let width = widths.max().unwrap_or(0).min(MAX_COLUMN);
    let mut out = BufWriter::new(io::stdout().lock());
    for (term, state) in rows {
        writeln!(out, "{term:width$}    {state}")?;
    }
    out.flush()
}

fn print(line: impl Display) -> Result<(), Exit> {
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{line}")?;
    Ok(out.flush()?)
}
