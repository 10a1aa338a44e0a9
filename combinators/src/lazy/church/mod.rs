//! The languages whose values are all functions: Lazy K, Binary Lambda Calculus and lambda terms.
//!
//! ```text
//! text ─read─> graph ─lower─> expression ─optimize─> tree ─generate─> procedure
//!              whole          a piece, when first needed              a closure, when first entered
//! ```

mod binary;
mod generate;
mod graph;
mod lower;
mod notation;
mod program;
mod runtime;
mod streams;
mod tree;

use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_stdlib::Host;
use catbird_vm::{Cause, Context, Dictionary, Failure, Fault, Listing, Machine, Source, Value};

pub use self::binary::{Extent, unpack};
use self::graph::{Graph, Id};
use self::program::{MAIN, Program};
pub use self::streams::Convention;
use self::tree::Arithmetic;
use super::passes::budget::on_large_stack;
use crate::term::Term;

/// How a program is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Lazy K.
    LazyK,
    /// Binary Lambda Calculus in digits.
    Binary,
    /// The same, from bytes that were given to [`unpack`].
    Packed,
    /// A term as [`Term::parse_lam`] reads it.
    Lam,
}

impl Notation {
    /// The convention that its programs follow unless they are said not to.
    pub fn convention(self) -> Convention {
        match self {
            Self::LazyK => Convention::Numerals,
            Self::Binary => Convention::Bits,
            Self::Packed | Self::Lam => Convention::Bytes,
        }
    }

    /// Whether a text is a program that can be read in so much memory.
    pub fn accepts(self, text: &str, memory: usize) -> bool {
        self.read(&mut Graph::default(), text, memory).is_ok()
    }

    /// The term of a program, and the bytes that follow it.
    fn read(
        self,
        graph: &mut Graph,
        text: &str,
        memory: usize,
    ) -> Result<(Id, Vec<u8>), Diagnostic> {
        Ok(match self {
            Self::LazyK => (notation::parse_lazy_k(graph, text, memory)?, Vec::new()),
            Self::Lam => (
                graph.add_term(&Term::parse_lam_within(text, memory)?, memory)?,
                Vec::new(),
            ),
            Self::Binary | Self::Packed => {
                let (root, end) = binary::parse_binary(graph, text, memory)?;
                let rest = match self {
                    Self::Packed => binary::pack(
                        text.as_bytes()
                            .get(end.next_multiple_of(8)..)
                            .unwrap_or_default(),
                    ),
                    _ => text.as_bytes()[end..].to_vec(),
                };
                (root, rest)
            }
        })
    }
}

fn load(
    context: &mut Context,
    source: &Rc<Source>,
    notation: Notation,
) -> Result<(Program, Vec<u8>), Fault> {
    context.charge(source.text.len() / 16)?;
    let (mut graph, memory) = (
        Graph::default(),
        context.limits().memory.saturating_sub(context.heap.used()),
    );
    let read = notation.read(&mut graph, &source.text, memory);
    let (root, rest) = read.map_err(|fault| Cause::Syntax(fault, source.clone()))?;
    let arithmetic = match notation {
        Notation::LazyK => Arithmetic::Products,
        _ => Arithmetic::Sums,
    };
    Ok((Program::new(graph, root, arithmetic, context)?, rest))
}

/// Reads a program, and runs none of it.
///
/// # Errors
/// If the program is wrong, or a limit is hit.
pub fn check_program(
    machine: &mut Machine,
    source: &Rc<Source>,
    notation: Notation,
) -> Result<(), Fault> {
    load(&mut machine.context, source, notation).map(drop)
}

/// Runs a program on the host's input and output, and gives its exit status.
///
/// # Errors
/// If the program is wrong, or the run fails.
pub fn run_program(
    machine: &mut Machine,
    source: &Rc<Source>,
    notation: Notation,
    convention: Convention,
) -> Result<i64, Box<Failure>> {
    let (program, mut start) = load(&mut machine.context, source, notation)?;
    // Among digits, blanks are layout. So is the end of the line that an editor adds.
    if notation == Notation::Binary
        && (convention == Convention::Bits || start.trim_ascii().is_empty())
    {
        start.retain(|byte| !byte.is_ascii_whitespace());
    }
    let run = |machine: &mut Machine| {
        let input = streams::input(&mut machine.context, convention, &start)?;
        let output = runtime::later(&machine.context.heap, MAIN, [input]);
        streams::write(machine, convention, output)
    };
    let outcome = on_large_stack(|| machine.with_procedures(Box::new(program), run));
    // The stack and the words around the program mean nothing to its author.
    let outcome = outcome.map_err(|failure| Box::<Failure>::from(failure.fault));
    machine.context.state::<Host>().conclude(outcome, |_| true)
}

/// The bytecode of a whole program. `show` prints a constant.
///
/// # Errors
/// If the program is wrong, or a limit is hit.
pub fn disassemble_program(
    machine: &mut Machine,
    source: &Rc<Source>,
    notation: Notation,
) -> Result<Listing, Fault> {
    let program = Box::new(load(&mut machine.context, source, notation)?.0);
    let show = |_: &Dictionary, value: &Value| {
        if value.as_memo().is_some() {
            "a piece"
        } else {
            "data"
        }
        .to_owned()
    };
    on_large_stack(|| {
        machine.with_procedures(program, |machine| {
            machine.disassemble_procedures(MAIN, &show)
        })
    })
}
