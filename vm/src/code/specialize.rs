//! Code for quotations that are only known when they run.
//!
//! Such quotations are nearly always written in the program, but for a few values. So each
//! [outline](super::outline), and each combinator with the outlines of its quotations, gets a unit of
//! its own that is as fast as if it had been written so, and the values become its parameters.

use catbird_compiler::bytecode::{Local, UnitId};
use catbird_compiler::optimizer::{Quotation, Request};
use foldhash::HashMap;

use super::outline::{Part, hole_name, template};
use super::{Compiler, Mode};
use crate::context::Context;
use crate::fault::Fault;
use crate::library::Meaning;
use crate::stack::Stack;
use crate::value::{Items, ListBuilder, Mark, Tag, Value};
use crate::word::{BuiltinId, Position, Word, WordKind};

/// A program that keeps finding new combinations gets the one general unit after this many.
const MAX_VARIANTS: usize = 256;

/// Units by outline. A combinator's general unit has the empty one.
pub(super) type Variants = HashMap<Box<[Part]>, UnitId>;

impl Compiler {
    /// Puts the values of the holes in place of so many items, if the stack then has the unit's
    /// parameters. Otherwise it changes nothing.
    fn push_holes(
        &mut self,
        id: UnitId,
        replaced: usize,
        stack: &mut Stack,
    ) -> Result<Option<UnitId>, Fault> {
        let mut values = self.outlines.values.drain(..);
        if !stack.has(self.space.unit(id).code.signature.parameters - values.len() + replaced) {
            return Ok(None);
        }
        stack.reserve(values.len().saturating_sub(replaced))?;
        (0..replaced).for_each(|_| drop(stack.pop()));
        values
            .try_for_each(|value| stack.push(value))
            .map(|()| Some(id))
    }

    /// The unit for a quotation whose locals have been filled in, with its parameters left on the
    /// stack. Gives nothing, and changes nothing, if the quotation has to be walked.
    pub(super) fn find_closure(
        &mut self,
        quotation: Items,
        stack: &mut Stack,
        context: &mut Context,
    ) -> Result<Option<UnitId>, Fault> {
        self.outlines.clear();
        if self.outlines.add(quotation).is_none() {
            self.outlines.clear();
            return Ok(None);
        }
        context.meter.slice -= self.outlines.parts.len() as i64 / 4;
        let id = match self.space.closures.get(&self.outlines.parts[..]) {
            Some(&id) => id,
            None => self.compile_closure(quotation, context)?,
        };
        self.push_holes(id, 0, stack)
    }

    #[cold]
    fn compile_closure(
        &mut self,
        quotation: Items,
        context: &mut Context,
    ) -> Result<UnitId, Fault> {
        let mut holes = 0;
        let template = template(
            quotation,
            &mut self.outlines.parts.iter(),
            &mut holes,
            context,
        )?;
        let names: Vec<_> = (0..holes).map(hole_name).collect();
        let binding = Word::new(
            WordKind::Symbol(context.dictionary.binding(&names)?),
            Position::LIBRARY,
        );
        let mut code = ListBuilder::default();
        code.push_marked(&context.heap, binding.into(), Mark::LITERAL);
        let request = |code| Request::Closure(code, holes);
        let id = self.compile_list(code.finish_with(template).items(), request, context);
        self.space
            .closures
            .insert(self.outlines.parts[..].into(), id);
        Ok(id)
    }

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
        let (variants, outlines) = (
            self.space.combinators.entry(word).or_default(),
            &mut self.outlines,
        );
        outlines.clear();
        let has_outlines = quotations
            .iter()
            .filter_map(Value::as_list)
            .all(|it| outlines.add(it).is_some());
        let is_special = has_outlines
            && (variants.len() < MAX_VARIANTS || variants.contains_key(&outlines.parts[..]));
        if !is_special {
            outlines.clear();
            outlines.values.extend_from_slice(quotations);
        }
        let id = match variants.get(&outlines.parts[..]) {
            Some(&id) => id,
            None => self.compile_combinator(word, quotations, context)?,
        };
        self.push_holes(id, count, stack)
    }

    #[cold]
    fn compile_combinator(
        &mut self,
        word: BuiltinId,
        quotations: &[Value],
        context: &mut Context,
    ) -> Result<UnitId, Fault> {
        let body = self.bodies.get(word, context)?.list.clone();
        let (mut parts, mut known) = (self.outlines.parts.iter(), Vec::new());
        for quotation in quotations.iter().filter_map(Value::as_list) {
            if self.outlines.parts.is_empty() {
                known.push(Quotation::Unknown);
                continue;
            }
            let mut holes = 0;
            let code = self
                .space
                .constant(template(quotation, &mut parts, &mut holes, context)?.into());
            let locals = (0..holes).map(|number| {
                context
                    .dictionary
                    .local(&hole_name(number))
                    .map(|id| Local(id.0))
            });
            let locals: Vec<_> = locals.collect::<Result<_, _>>()?;
            let tables = &mut self.space.tables;
            if !locals.is_empty()
                && tables
                    .free_locals
                    .of(tables.pool.value(code), &context.dictionary)
                    .is_none()
            {
                self.outlines.clear();
                self.outlines.values.extend_from_slice(quotations);
                return self.compile_combinator(word, quotations, context);
            }
            known.push(Quotation::Known(code, locals));
        }
        let request = Request::Combinator(self.space.constant(body.into()), known);
        let id = self.compile(request, context);
        self.space
            .combinators
            .entry(word)
            .or_default()
            .insert(self.outlines.parts[..].into(), id);
        Ok(id)
    }
}
