//! The call-by-value translation.
//!
//! The thesis (4.2) needs two versions of `B` and `S`: one that builds an application and a
//! daggered one that reduces it, chosen by reducing the term beforehand. Here the choice is made at
//! run time. A value is a quotation that starts with the number of arguments it lacks, followed by
//! those it has, last first, and its head: `B f g` is `[1 g f B]`. `apply` adds an argument, unless
//! that is the last one lacking; then it runs the quotation, whose head word takes the step. Every
//! application that a step builds goes through `apply` again, so it is reduced exactly when it is a
//! redex, and as far as it goes. A free variable is `[0 "f"]`, whose count never comes down to one.

mod reduce;

pub use self::reduce::reduce;
use crate::term::inert_nodes;
use crate::term::{Id, Node, Term};
use crate::term::{Order, compile_lambdas};
use crate::thesis::emit::{emit, impure, word};
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};

/// The name and Joy body of each word that the code of [`value_code`] runs on.
pub const VALUE_WORDS: [(&str, &str); 7] = [
    (
        "apply",
        "uncons swap dup 1 = [zap call] [pred [cons] dip swons] branch",
    ),
    ("B", "[apply] dip apply"),
    ("C", "[swap] dip apply apply"),
    ("K", "[zap] dip"),
    ("S", "[[apply] cons sip] dip apply apply"),
    ("W", "[dup] dip apply apply"),
    ("I", ""),
];

/// Prints a value as a term.
const SHOW: &str = r"show == rest [] swap [swons] step unswons [string] [] [name] ifte putchars
      ['\032 putch [rest rest null] [show] ['( putch show ') putch] ifte] step";

/// A whole Joy program that reduces the term by value and prints its normal form.
pub fn translate_value(term: &Term) -> Result<String, Diagnostic> {
    let code = value_code(term)?;
    let words = VALUE_WORDS.map(|(name, body)| format!("    {name} == {body};\n"));
    let words = words.concat();
    Ok(format!(
        "DEFINE\n{words}    {SHOW}.\n{code}\nshow '\\n putch."
    ))
}

enum Task {
    Evaluate(Id),
    Emit(Item, Span),
}

/// The code that leaves the term's value on the stack.
pub fn value_code(term: &Term) -> Result<Program, Diagnostic> {
    let term = compile_lambdas(term, Order::Value)?;
    let is_inert = inert_nodes(&term);
    let mut program = Program::default();
    let mut tasks = vec![Task::Evaluate(term.root())];
    while let Some(task) = tasks.pop() {
        let id = match task {
            Task::Evaluate(id) => id,
            Task::Emit(item, span) => {
                emit(&mut program, [item], span)?;
                continue;
            }
        };
        let span = term.span(id);
        let (lacking, head) = match term[id] {
            Node::Combinator(combinator) => (combinator.arity(), word(combinator.letter())),
            Node::Free(name) => (0, Item::String(term[name].into())),
            Node::Apply(..) => {
                let (head, arguments) = term.spine(id);
                tasks.extend(arguments.iter().map(|_| Task::Emit(word("apply"), span)));
                tasks.push(Task::Evaluate(head));
                schedule_arguments(&arguments, &is_inert, span, &mut tasks);
                continue;
            }
            _ => return Err(impure(span)),
        };
        let value = [Item::Open, Item::Integer(lacking.into()), head, Item::Close];
        emit(&mut program, value, span)?;
    }
    Ok(program)
}

/// Arguments are reduced from left to right, but the first must end on top. So one that takes
/// steps goes before the later ones, which then work under it, unless none of those takes any.
fn schedule_arguments(arguments: &[Id], is_inert: &[bool], span: Span, tasks: &mut Vec<Task>) {
    let is_active = |argument: &Id| !is_inert[argument.index()];
    let last_active = arguments.iter().rposition(is_active).unwrap_or(0);
    let mut early = Vec::new();
    for (place, argument) in arguments.iter().enumerate() {
        if place < last_active && is_active(argument) {
            early.extend([Task::Evaluate(*argument), Task::Emit(Item::Open, span)]);
            tasks.extend([word("dip"), Item::Close].map(|item| Task::Emit(item, span)));
        } else {
            tasks.push(Task::Evaluate(*argument));
        }
    }
    tasks.extend(early.into_iter().rev());
}
