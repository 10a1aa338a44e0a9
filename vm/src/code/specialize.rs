//! Code for a combinator whose quotations are only known when it runs.
//!
//! Such quotations are nearly always written in the program, perhaps with a few values put in
//! front by `cons`. So each combination gets a unit of its own, as fast as if the quotations had
//! stood before the combinator, and the values become its parameters.

use catbird_compiler::bytecode::UnitId;
use catbird_compiler::optimizer::{Quotation, Request};

use super::{Compiler, Mode};
use crate::context::Context;
use crate::fault::Fault;
use crate::library::Meaning;
use crate::stack::Stack;
use crate::value::Mark;
use crate::value::{Items, List, Tag, Value};
use crate::word::BuiltinId;

const MAX_QUOTATIONS: usize = 4;
const MAX_CAPTURES: usize = 4;
/// A program that keeps finding new combinations gets the one general unit after this many.
const MAX_VARIANTS: usize = 256;

/// For each quotation, how many values are in front and the address of the rest.
pub(crate) type Variant = [(usize, u64); MAX_QUOTATIONS];

/// The number of values in front of a list that a program wrote, and that list.
fn take_apart(mut quotation: Items) -> Option<(usize, Items)> {
    for captures in 0..=MAX_CAPTURES {
        match quotation.split() {
            Some((item, rest)) if quotation.mark() < Mark::LITERAL => {
                quotation = item.as_word().is_none().then_some(rest)?
            }
            _ => return Some((captures, quotation)),
        }
    }
    None
}

fn variant_of(quotations: &[Value]) -> Option<Variant> {
    let mut variant = Variant::default();
    for (index, quotation) in quotations.iter().enumerate() {
        let (captures, rest) = take_apart(quotation.as_list()?)?;
        *variant.get_mut(index)? = (captures, rest.address());
    }
    Some(variant)
}

impl Compiler {
    /// The unit for a combinator whose operands are in order, with its parameters left on the
    /// stack. Gives nothing, and changes nothing, if the word has to be walked.
    pub(crate) fn find_combinator(
        &mut self,
        word: BuiltinId,
        stack: &mut Stack,
        context: &mut Context,
    ) -> Result<Option<UnitId>, Fault> {
        let is_combinator = matches!(
            context.dictionary.library.declaration(word).meaning,
            Meaning::Combinator(..)
        );
        if !is_combinator || self.mode == Mode::Unoptimized {
            return Ok(None);
        }
        let body = self.bodies.get(word, context)?;
        let (count, inputs) = (body.quotations, body.inputs);
        let operands = stack
            .require(inputs)
            .map(|operands| &operands[inputs - count..]);
        let Some(quotations) = operands
            .ok()
            .filter(|top| top.iter().all(|item| item.tag() == Tag::List))
        else {
            return Ok(None);
        };
        let variants = self.space.combinators.entry(word).or_default();
        let variant = variant_of(quotations).filter(|variant| {
            variants.len() < MAX_VARIANTS || variants.contains_key(&Some(*variant))
        });
        let id = match variants.get(&variant) {
            Some(&id) => id,
            None => self.compile_combinator(word, variant, stack, context)?,
        };
        let holes = variant.map_or(count, |variant| {
            variant.iter().map(|(captures, _)| captures).sum()
        });
        if !stack.has(self.space.unit(id).code.signature.parameters - holes + count) {
            return Ok(None);
        }
        if let Some(variant) = variant {
            stack.reserve(holes.saturating_sub(count))?;
            let mut quotations = [const { List::EMPTY }; MAX_QUOTATIONS];
            for quotation in quotations[..count].iter_mut().rev() {
                *quotation = stack
                    .pop()
                    .and_then(|mut top| top.take_list())
                    .unwrap_or_default();
            }
            for (quotation, (captures, _)) in quotations.iter_mut().zip(variant) {
                (0..captures).try_for_each(|_| stack.push(quotation.pop().unwrap_or_default()))?;
            }
        }
        Ok(Some(id))
    }

    #[cold]
    fn compile_combinator(
        &mut self,
        word: BuiltinId,
        variant: Option<Variant>,
        stack: &mut Stack,
        context: &mut Context,
    ) -> Result<UnitId, Fault> {
        let body = self.bodies.get(word, context)?;
        let constant = self.space.constant(body.list.clone().into());
        let known = |quotation: &Value| match quotation
            .as_list()
            .and_then(take_apart)
            .filter(|_| variant.is_some())
        {
            Some((captures, rest)) => Quotation::Known {
                captures,
                rest: self.space.constant(rest.to_list().into()),
            },
            None => Quotation::Unknown,
        };
        let quotations = stack.require(body.quotations)?.iter().map(known).collect();
        let id = self.compile(Request::Combinator(constant, quotations), context);
        self.space
            .combinators
            .entry(word)
            .or_default()
            .insert(variant, id);
        Ok(id)
    }
}
