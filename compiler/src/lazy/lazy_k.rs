//! Compiles a Lazy K program.

use super::budget::{TooComplex, on_large_stack, refusal};
use super::compile::{Compilation, Effort, Proceed};
use super::emit::Appliers;
use super::expression::{Demand, Expression, Operation};
use super::lift::Supercombinator;
use super::lower::{Vocabulary, definition};
use super::notation::parse_lazy_k;
use super::unit::{Reference, Unit};
use super::variables::Variables;
use crate::calculus::{Combinator, Id, Node, Term};
use crate::diagnostic::{Diagnostic, Span};

/// A larger program is translated as it stands, so that it starts in a few seconds at most.
const LARGEST_OPTIMIZED: usize = 600_000;

const APPLIERS: Appliers = [
    "%church-apply1",
    "%church-apply2",
    "%church-apply3",
    "%church-apply4",
];

/// Compiles Lazy K source. The first word of the unit runs the program and leaves its exit status.
pub fn compile_lazy_k(text: &str, proceed: Proceed<'_>) -> Result<Unit, Diagnostic> {
    let term = parse_lazy_k(text)?;
    let unit = on_large_stack(|| {
        let is_small = term.ids().len() <= LARGEST_OPTIMIZED;
        let optimized = is_small.then(|| compile(&term, Effort::Church, proceed).ok());
        optimized
            .flatten()
            .map_or_else(|| compile(&term, Effort::Plain, proceed), Ok)
    })?;
    unit.map_err(|TooComplex| refusal(Span::default()))
}

fn compile(term: &Term, effort: Effort, proceed: Proceed<'_>) -> Result<Unit, TooComplex> {
    let mut compilation = Compilation::new(term.ids().len(), proceed);
    let (main, function) = (compilation.declare("main"), compilation.declare("program"));
    let run = |name, demand, operands| Expression::run(name, demand, operands, Span::default());
    let input = run("%church-input", Demand::Strict, Vec::new());
    let output = Expression::Operate(Operation::Call(function), vec![input], Span::default());
    compilation.program[main].body = run("%church-output", Demand::Strict, vec![output]);
    let shared = (effort == Effort::Plain).then(|| {
        [Combinator::S, Combinator::K].map(|combinator| {
            let body = definition(combinator, &mut compilation.variables);
            let (name, parameters) = (combinator.letter().into(), Vec::new());
            compilation.add(Supercombinator {
                name,
                parameters,
                body,
            })
        })
    });
    let mut vocabulary = Combinators { term, shared };
    compilation.define(function, (term, term.root()), 1, &mut vocabulary, effort)?;
    compilation.finish(APPLIERS)
}

struct Combinators<'a> {
    term: &'a Term,
    /// The words that push `S` and `K`, if these are not to be spelled out at each use.
    shared: Option<[usize; 2]>,
}

impl Vocabulary for Combinators<'_> {
    fn leaf(&mut self, id: Id, variables: &mut Variables) -> Expression {
        let index = match (self.term[id], self.shared) {
            (Node::Combinator(Combinator::S), Some([s, _])) => s,
            (Node::Combinator(Combinator::K), Some([_, k])) => k,
            (Node::Combinator(it @ (Combinator::S | Combinator::K)), None) => {
                return definition(it, variables);
            }
            _ => return Expression::Numeral(1),
        };
        let code = [Reference::Word(index).item()].into();
        Expression::Operate(
            Operation::Run(code, Demand::Constructor),
            Vec::new(),
            Span::default(),
        )
    }
}
