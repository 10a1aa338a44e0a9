//! Compiles a Lazy K program.

use super::notation::parse_lazy_k;
use crate::lazy::passes::budget::{TooComplex, on_large_stack};
use crate::lazy::passes::compile::{BYTES_PER_NODE, Compilation, Dialect, Proceed};
use crate::lazy::passes::expression::{Demand, Expression, Operation, word};
use crate::lazy::passes::lower::{Vocabulary, definition};
use crate::lazy::passes::variables::Variables;
use crate::lazy::unit::{Item, Program};
use crate::lazy::unit::{Role, Unit, Word};
use crate::term::{Combinator, Id, MAX_NODES, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// A program with more nodes is not optimized, so that any program starts within a few seconds.
const LARGEST_OPTIMIZED: usize = 600_000;
/// About how much memory a node takes until the plain translation has been defined.
const PLAIN_BYTES_PER_NODE: usize = 100;

/// Compiles Lazy K source in about so many bytes of memory.
/// The first word of the unit runs the program and leaves its exit status.
pub fn compile_lazy_k(text: &str, memory: usize, proceed: Proceed<'_>) -> Result<Unit, Diagnostic> {
    let term = parse_lazy_k(text, MAX_NODES.min(memory / PLAIN_BYTES_PER_NODE))?;
    if term.ids().len() <= LARGEST_OPTIMIZED.min(memory / BYTES_PER_NODE)
        && let Ok(unit) = on_large_stack(|| optimized(&term, proceed))
    {
        return Ok(unit);
    }
    Ok(plain(&term))
}

fn optimized(term: &Term, proceed: Proceed<'_>) -> Result<Unit, TooComplex> {
    let mut compilation = Compilation::new(Dialect::Church, term.ids().len(), proceed);
    let (main, function) = (compilation.declare("main"), compilation.declare("program"));
    let run = |name, operands| Expression::run(name, Demand::Strict, operands, Span::default());
    let input = run("%church-input", Vec::new());
    let output = Expression::Operate(Operation::Call(function), vec![input], Span::default());
    compilation.program[main].body = run("%church-output", vec![output]);
    compilation.define(function, (term, term.root()), 1, &mut Combinators(term))?;
    compilation.finish()
}

struct Combinators<'a>(&'a Term);

impl Vocabulary for Combinators<'_> {
    fn leaf(&mut self, id: Id, variables: &mut Variables) -> Expression {
        match self.0[id] {
            Node::Combinator(it @ (Combinator::S | Combinator::K)) => definition(it, variables),
            _ => Expression::Numeral(1),
        }
    }
}

/// The plain translation. An application is the list `[argument function]`, which becomes a
/// suspension when it is first needed. Most of a huge program runs once or never, so this is faster
/// than having code to compile for each part.
fn plain(term: &Term) -> Unit {
    let mut items = Vec::new();
    let mut tasks = vec![Some(term.root())];
    while let Some(task) = tasks.pop() {
        let item = match task.map(|id| term[id]) {
            None => Item::Close,
            Some(Node::Apply(function, argument)) => {
                tasks.extend([None, Some(function), Some(argument)]);
                Item::Open
            }
            Some(Node::Combinator(Combinator::S)) => Item::Character('S'),
            Some(Node::Combinator(Combinator::K)) => word("true"),
            Some(_) => Item::Integer(1),
        };
        items.push((item, Span::default()));
    }
    items.push((word("%church-run-plain"), Span::default()));
    let main = Word {
        name: "main".into(),
        body: Program { items },
        role: Role::Private,
    };
    Unit { words: vec![main] }
}
