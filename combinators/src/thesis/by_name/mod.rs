//! The call-by-name translation (Table 3), in which one `call` is one step at the head.

mod reduce;

pub(crate) use self::reduce::{Driver, bind};
pub use self::reduce::{reduce, saturate};
use crate::term::{Arena, Id, Name, Node, Term};
use crate::term::{Order, compile_lambdas};
use crate::thesis::emit::{emit, impure, word};
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::program::{Item, Program};

/// The program that pushes the term's quotation. A free variable `f` becomes `[f]`.
pub fn translate_name(term: &Term) -> Result<Program, Diagnostic> {
    let term = compile_lambdas(term, Order::Name)?;
    let is_word = |name: &str| {
        Term::parse(name)
            .is_ok_and(|it| it.ids().len() == 1 && matches!(it[it.root()], Node::Free(_)))
    };
    for id in term.ids() {
        if let Node::Free(name) = term[id]
            && !is_word(&term[name])
        {
            let message = format!(
                "the free variable `{}` cannot be a word of Joy",
                &term[name]
            );
            return Err(Diagnostic::new(message, term.span(id))
                .with_help("give it a lower-case name, or translate via need"));
        }
    }
    let variable = |name: Name| Item::Name(term[name].to_owned().into());
    quote(&term, &[term.root()], variable)
}

/// The program that pushes the quotations of some subterms of a compiled term, the first on top.
/// A free variable becomes a quotation of the item that `variable` gives for it.
pub fn quote(
    arena: &Arena,
    subterms: &[Id],
    variable: impl Fn(Name) -> Item,
) -> Result<Program, Diagnostic> {
    let mut program = Program::default();
    let mut tasks: Vec<_> = subterms.iter().map(|&id| (id, false)).collect();
    while let Some((id, is_finished)) = tasks.pop() {
        let span = arena.span(id);
        match arena[id] {
            _ if is_finished => emit(&mut program, [word("call"), Item::Close], span)?,
            Node::Apply(function, argument) => {
                emit(&mut program, [Item::Open], span)?;
                tasks.extend([(id, true), (function, false), (argument, false)]);
            }
            Node::Combinator(combinator) => {
                emit(&mut program, [Item::Open, Item::Open], span)?;
                emit(&mut program, combinator.word().map(word), span)?;
                emit(&mut program, [Item::Close, word("dip"), Item::Close], span)?;
            }
            Node::Free(name) => {
                emit(
                    &mut program,
                    [Item::Open, variable(name), Item::Close],
                    span,
                )?;
            }
            _ => return Err(impure(span)),
        }
    }
    Ok(program)
}
