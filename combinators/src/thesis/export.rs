//! From stack programs back to combinators (Tables 5 to 7).
//!
//! The tables are unsound together. `{cons} = B` builds the application `a x`, which is right while
//! the stack holds arbitrary terms. But once quotations are pushed and called, a quotation is a
//! regular combinator, which takes its continuation first, so `[x A]` has to be `C a x`.

use std::mem::{replace, take};
use std::sync::LazyLock;

use crate::term::Combinator::{self, B, I, Q, S, T};
use crate::term::constant;
use crate::term::{Arena, Id, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// What `cons` and `sons` become in a program that is not first-order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tables {
    /// `B` and `S`, as the thesis prints them.
    Literal,
    /// Combinators that build a quotation which can be called.
    Sound,
}

/// An item of a program in the calculus of Figure 7.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instruction {
    /// The word that Table 5 or 7 turns into this combinator.
    Word(Combinator),
    Open,
    Close,
}

pub(crate) const DIP: Instruction = Instruction::Word(Q);

/// `q a x -> q (C a x)`
static SOUND_CONS: LazyLock<Term> = LazyLock::new(|| constant("C (B B B) C"));
/// `q a x -> q x (C a x)`
static SOUND_SONS: LazyLock<Term> = LazyLock::new(|| constant("C (B B S) C"));

/// Whether every quotation is dipped at once, and nothing else is run (Figure 27).
fn is_first_order(code: &[Instruction]) -> bool {
    let mut code = code.iter();
    while let Some(instruction) = code.next() {
        match instruction {
            Instruction::Close if code.next() != Some(&DIP) => return false,
            Instruction::Word(T | Q) => return false,
            _ => {}
        }
    }
    true
}

/// The term of a program whose brackets balance. All of it is placed at `span`.
pub(crate) fn to_term(
    code: &[Instruction],
    tables: Tables,
    span: Span,
) -> Result<Term, Diagnostic> {
    let is_literal = tables == Tables::Literal || is_first_order(code);
    let mut arena = Arena::default();
    let (mut enclosing, mut operations) = (Vec::new(), Vec::new());
    let mut code = code.iter().peekable();
    while let Some(&instruction) = code.next() {
        let operation = match instruction {
            Instruction::Word(B) if !is_literal => arena.copy_closed(&SOUND_CONS, span),
            Instruction::Word(S) if !is_literal => arena.copy_closed(&SOUND_SONS, span),
            Instruction::Word(combinator) => arena.combine(combinator, &[], span),
            Instruction::Open => {
                enclosing.push(take(&mut operations));
                continue;
            }
            Instruction::Close => {
                let inner = replace(&mut operations, enclosing.pop().unwrap_or_default());
                let inner = compose(&mut arena, inner, span);
                let head = code.next_if_eq(&&DIP).map_or(T, |_| B);
                arena.combine(head, &[inner], span)
            }
        };
        operations.push(operation);
        arena.check_size(span)?;
    }
    let root = compose(&mut arena, operations, span);
    arena.check_size(span)?;
    Ok(arena.finish(root))
}

fn compose(arena: &mut Arena, operations: Vec<Id>, span: Span) -> Id {
    let operations = operations.into_iter().rev();
    let composed = operations.reduce(|rest, first| arena.combine(B, &[first, rest], span));
    composed.unwrap_or_else(|| arena.combine(I, &[], span))
}
