//! The call-by-need translation of a term, step for step, with no optimization.
//!
//! As by name, an argument is a quotation that is run when it reaches the head, and `B` and `S`
//! build such a quotation with `cons`. But here it is memoized by `suspend`, so the copies that `S`
//! and `W` make of it share one reduction. What is remembered is a weak head normal form: the number
//! of arguments that it lacks, those that it has, last first, and its head. `B f g` is `[1 g f B]`.
//! A free variable is `[0 "f"]`, whose count never comes down to one.

mod lambda;
mod reduce;

pub use self::lambda::reduce_to_lambda;

pub use self::reduce::reduce;
use crate::term::{Id, Node, Term};
use crate::term::{Order, compile_lambdas};
use crate::thesis::emit::{emit, impure, word};
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};

/// The name and Joy body of each word that the code of [`need_code`] runs on.
pub const NEED_WORDS: [(&str, &str); 8] = [
    (
        "apply",
        "force uncons swap dup 1 = [zap call] [pred [cons] dip swons] branch",
    ),
    ("later", "[apply] cons cons suspend"),
    ("B", "[later] dip apply"),
    ("C", "[swap] dip apply apply"),
    ("K", "[zap] dip force"),
    ("S", "[over [later] dip] dip apply apply"),
    ("W", "[dup] dip apply apply"),
    ("I", "force"),
];

/// Prints a weak head normal form as a term, reducing its arguments on the way.
const SHOW: &str = r"show == rest [] swap [swons] step unswons [string] [] [name] ifte putchars
      ['\032 putch force [rest rest null] [show] ['( putch show ') putch] ifte] step";

/// A whole Joy program that reduces the term by need and prints its normal form.
pub fn translate_need(term: &Term) -> Result<String, Diagnostic> {
    let code = need_code(term)?;
    let words = NEED_WORDS.map(|(name, body)| format!("    {name} == {body};\n"));
    let words = words.concat();
    Ok(format!(
        "DEFINE\n{words}    {SHOW}.\n{code}\nshow '\\n putch."
    ))
}

enum Task {
    Evaluate(Id),
    Suspend(Id),
    Emit(Item, Span),
}

/// The code that leaves the term's weak head normal form on the stack.
pub fn need_code(term: &Term) -> Result<Program, Diagnostic> {
    let term = compile_lambdas(term, Order::Name)?;
    let mut program = Program::default();
    let mut tasks = vec![Task::Evaluate(term.root())];
    while let Some(task) = tasks.pop() {
        let id = match task {
            Task::Emit(item, span) => {
                emit(&mut program, [item], span)?;
                continue;
            }
            Task::Suspend(id) if matches!(term[id], Node::Apply(..)) => {
                let span = term.span(id);
                emit(&mut program, [Item::Open], span)?;
                tasks.extend([word("suspend"), Item::Close].map(|item| Task::Emit(item, span)));
                id
            }
            Task::Evaluate(id) | Task::Suspend(id) => id,
        };
        let span = term.span(id);
        let (lacking, head) = match term[id] {
            Node::Combinator(combinator) => (combinator.arity(), word(combinator.letter())),
            Node::Free(name) => (0, Item::String(term[name].into())),
            Node::Apply(function, argument) => {
                let apply = Task::Emit(word("apply"), span);
                tasks.extend([apply, Task::Evaluate(function), Task::Suspend(argument)]);
                continue;
            }
            _ => return Err(impure(span)),
        };
        let value = [Item::Open, Item::Integer(lacking.into()), head, Item::Close];
        emit(&mut program, value, span)?;
    }
    Ok(program)
}
