//! The regular translation (Table 4), extended to undo `export`.
//!
//! A regular combinator takes a continuation first and only rearranges the arguments after it, so
//! it is a stack program with the continuation left implicit.

mod reduce;

pub use self::reduce::reduce;
use crate::term::Combinator::{self, B, C, I, K, S, W};
use crate::term::{Arena, Id, Node, Term};
use crate::term::{Order, compile_lambdas};
use crate::thesis::emit::{emit, word};
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::program::{Item, Program};

/// The top level of a combinator that is regular by construction (Figure 22), if its parts are.
#[derive(Clone, Copy, Debug)]
pub enum Regular {
    /// One of the six combinators of the base.
    Basic(Combinator),
    /// `B α`, which runs `α` under the top of the stack.
    Dip(Id),
    /// `B α β`, which runs `α` and then `β`.
    Compose(Id, Id),
}

impl Regular {
    /// The form of a node, if it has one.
    pub fn of(arena: &Arena, id: Id) -> Option<Self> {
        match arena[id] {
            Node::Combinator(basic @ (B | C | K | S | W | I)) => Some(Self::Basic(basic)),
            _ if let Some([inner]) = arguments_of(arena, id, B) => Some(Self::Dip(inner)),
            _ => arguments_of(arena, id, B).map(|[first, second]| Self::Compose(first, second)),
        }
    }
}

/// The arguments of a node, if it is `head` applied to exactly `N`.
fn arguments_of<const N: usize>(arena: &Arena, mut id: Id, head: Combinator) -> Option<[Id; N]> {
    let mut arguments = [id; N];
    for slot in arguments.iter_mut().rev() {
        let Node::Apply(function, argument) = arena[id] else {
            return None;
        };
        (id, *slot) = (function, argument);
    }
    (arena[id] == Node::Combinator(head)).then_some(arguments)
}

/// Whether each node is regular by construction, by [`Id::index`].
pub fn regular_nodes(arena: &Arena) -> Vec<bool> {
    let mut is_regular: Vec<bool> = Vec::with_capacity(arena.ids().len());
    for id in arena.ids() {
        is_regular.push(match Regular::of(arena, id) {
            None => false,
            Some(Regular::Basic(_)) => true,
            Some(Regular::Dip(inner)) => is_regular[inner.index()],
            Some(Regular::Compose(first, second)) => {
                is_regular[first.index()] && is_regular[second.index()]
            }
        });
    }
    is_regular
}

/// The direct stack program of a term that is regular by construction or that `export` printed.
pub fn translate_regular(term: &Term) -> Result<Program, Diagnostic> {
    let term = compile_lambdas(term, Order::Name)?;
    translate(&term, term.root(), true)
}

/// The direct stack program of a subterm that is regular by construction.
pub fn regular_code(arena: &Arena, id: Id) -> Result<Program, Diagnostic> {
    translate(arena, id, false)
}

enum Task {
    Translate,
    Close,
    CloseAndDip,
}

fn translate(arena: &Arena, root: Id, accepts_exports: bool) -> Result<Program, Diagnostic> {
    let mut program = Program::default();
    let mut tasks = vec![(Task::Translate, root)];
    while let Some((task, id)) = tasks.pop() {
        let span = arena.span(id);
        let item = match (task, Regular::of(arena, id)) {
            (Task::Close, _) => Some(Item::Close),
            (Task::CloseAndDip, _) => {
                emit(&mut program, [Item::Close], span)?;
                Some(word("dip"))
            }
            (_, Some(Regular::Basic(combinator))) => combinator.word().map(word),
            (_, Some(Regular::Dip(inner))) => {
                tasks.extend([(Task::CloseAndDip, id), (Task::Translate, inner)]);
                Some(Item::Open)
            }
            (_, Some(Regular::Compose(first, second))) => {
                tasks.extend([(Task::Translate, second), (Task::Translate, first)]);
                None
            }
            _ if !accepts_exports => return Err(refusal(arena, id)),
            _ if let Some([head, quoted]) = arguments_of(arena, id, C)
                && arena[head] == Node::Combinator(I) =>
            {
                tasks.extend([(Task::Close, id), (Task::Translate, quoted)]);
                Some(Item::Open)
            }
            _ => match exported_word(arena, id) {
                Some(name) => Some(word(name)),
                None => return Err(refusal(arena, id)),
            },
        };
        emit(&mut program, item, span)?;
    }
    Ok(program)
}

/// The word that `export` writes as this node: `T`, `Q`, or a sound `cons` or `sons`.
fn exported_word(arena: &Arena, id: Id) -> Option<&'static str> {
    use Node::Combinator as Letter;
    if let Some([argument]) = arguments_of(arena, id, C) {
        return match arena[argument] {
            Letter(I) => Some("call"),
            Letter(B) => Some("dip"),
            _ => None,
        };
    }
    let [inner, last] = arguments_of(arena, id, C)?;
    let [first, second] = arguments_of(arena, inner, B)?;
    match [arena[first], arena[second], arena[last]] {
        [Letter(B), Letter(grouping @ (B | S)), Letter(C)] => grouping.word(),
        _ => None,
    }
}

/// Why a node is not regular by construction, as section 5.3 argues it.
fn refusal(arena: &Arena, id: Id) -> Diagnostic {
    let (head, arguments) = arena.spine(id);
    let (reason, culprit) = match arena[head] {
        Node::Combinator(combinator) => {
            let reason = match (combinator, arguments.len()) {
                (K, 1) => "with an argument discards the continuation",
                (W, 1) => "with an argument duplicates the continuation",
                (S, 2) => "with two arguments duplicates the continuation",
                (C | S, 1) => "with one argument moves the continuation out of head position",
                (C, 2) => "with two arguments passes on a value of its own, so it is improper",
                _ => "has all its arguments, so it is reducible",
            };
            (format!("`{}` {reason}", combinator.letter()), id)
        }
        Node::Free(name) => (format!("`{}` is a variable", &arena[name]), head),
        _ => ("this is not a combinator".to_owned(), head),
    };
    let message = format!("not regular by construction: {reason}");
    Diagnostic::new(message, arena.span(culprit)).with_help(
        "the regular forms are `B`, `C`, `K`, `S`, `W`, `I`, `B a` and `B a b`, with `a` and `b` regular",
    )
}
