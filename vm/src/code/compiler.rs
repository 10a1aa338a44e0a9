//! When quotations get bytecode, and how a call finds it.

use std::ops::Deref;

use catbird_compiler::bytecode::{Constant, MAX_SLOTS, Signature, UnitId};
use catbird_compiler::optimizer::Request;

use super::{Assumptions, CodeSpace, LibraryBodies, Retirement};
use crate::context::Context;
use crate::fault::Fault;
use crate::native_stack;
use crate::stack::Stack;
use crate::statistics::Statistics;
use crate::value::{Heap, Items, List, Mark, Tag, Value};

const CODE_BUDGET: usize = 8 << 20;
/// After this many surprises, code stops assuming that captured values are not words.
const MAX_CAPTURED_WORDS: u32 = 64;

/// How much gets compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Bytecode, and machine code for what gets hot.
    Auto,
    /// Only bytecode.
    Interpreter,
    /// Machine code for every unit, when it first runs.
    Jit,
    /// Nothing: quotations are walked. The other modes are tested against this one.
    Unoptimized,
}

/// Decides what gets bytecode, and owns the code of the moment.
pub(crate) struct Compiler {
    pub(super) space: CodeSpace,
    pub(super) outlines: super::outline::Outlines,
    pub mode: Mode,
    pub bodies: LibraryBodies,
    pub assumptions: Assumptions,
    pub statistics: Statistics,
    pub retirement: Retirement,
    /// How many bytes of code may pile up before all of it is discarded.
    budget: usize,
    /// Once the budget has been outgrown and cannot rise: how many quotations have gone without code since.
    refusals: Option<usize>,
    /// How often a value put into a quotation at run time has turned out to be a word.
    captured_words: u32,
}

impl Deref for Compiler {
    type Target = CodeSpace;

    #[inline(always)]
    fn deref(&self) -> &CodeSpace {
        &self.space
    }
}

/// Whether code may keep a list alive: objects must go when the program is done with them.
fn is_plain_data(list: Items) -> bool {
    const MAX_INSPECTED: usize = 4096;
    let mut pending = vec![list];
    for _ in 0..MAX_INSPECTED {
        let Some(members) = pending.last_mut() else {
            return true;
        };
        match members.next() {
            None => drop(pending.pop()),
            Some(member)
                if matches!(
                    member.tag(),
                    Tag::Object | Tag::Memo | Tag::Vector | Tag::Dict
                ) =>
            {
                return false;
            }
            Some(member) => pending.extend(member.as_list()),
        }
    }
    false
}

impl Compiler {
    pub fn new(heap: &Heap) -> Self {
        Self {
            space: CodeSpace::new(heap),
            outlines: Default::default(),
            mode: Mode::Auto,
            bodies: LibraryBodies::default(),
            assumptions: Assumptions {
                undefined_is_error: true,
                captures_are_inert: true,
            },
            statistics: Statistics::default(),
            retirement: Retirement::default(),
            budget: 0,
            refusals: None,
            captured_words: 0,
        }
    }

    #[inline(always)]
    pub fn is_too_large(&self) -> bool {
        self.space.memory.bytes() > self.budget
    }

    /// Sets how much code there may be under a memory limit. A run that keeps needing more is allowed more.
    pub fn set_budget(&mut self, memory: usize, is_running: bool) {
        self.refusals = (is_running && self.budget >= memory / 4).then_some(0);
        self.budget = if is_running {
            (2 * self.budget).min(memory / 4)
        } else {
            CODE_BUDGET.min(memory / 8)
        };
    }

    /// Whether a quotation is to be walked for want of room. Where a run needs more code than it may have,
    /// it keeps what there is, until the walking has cost as much as compiling afresh would.
    #[cold]
    fn is_refused(&mut self) -> bool {
        let is_crowded = self.space.memory.bytes() > self.budget / 2;
        self.refusals
            .as_mut()
            .filter(|_| is_crowded)
            .is_some_and(|refusals| {
                *refusals += 1;
                *refusals < self.budget / 8
            })
    }

    /// Notes that a captured value was a word, and tells whether the code must go for that.
    pub fn note_captured_word(&mut self) -> bool {
        self.captured_words += 1;
        self.captured_words > MAX_CAPTURED_WORDS
            && std::mem::take(&mut self.assumptions.captures_are_inert)
    }

    /// Starts afresh. `leave` must turn the frames that wait in the old code back into quotations.
    pub fn discard(&mut self, heap: &Heap, leave: impl FnOnce(&CodeSpace)) {
        let mut old = std::mem::replace(&mut self.space, CodeSpace::new(heap));
        old.detach_all();
        self.statistics.invalidations += u64::from(old.memory.bytes() > 0);
        leave(&old);
        let _ = std::mem::take(&mut self.retirement).set(old);
    }

    pub(super) fn compile(&mut self, request: Request, context: &mut Context) -> UnitId {
        let (id, added) = native_stack::with_room(native_stack::FOR_COMPILING, || {
            self.space
                .compile(request, context, &mut self.bodies, self.assumptions)
        });
        for unit in added.into_iter().map(|id| self.space.unit(id)) {
            unit.needs_attention
                .set(cfg!(feature = "jit") && self.mode != Mode::Interpreter);
            self.statistics.units += 1;
            self.statistics.bytecode_bytes += unit.bytes.len();
        }
        id
    }

    pub fn compile_list(
        &mut self,
        list: Items,
        request: impl FnOnce(Constant) -> Request,
        context: &mut Context,
    ) -> UnitId {
        let constant = self.space.constant(list.to_list().into());
        self.compile(request(constant), context)
    }

    #[cold]
    fn compile_and_attach(&mut self, list: Items, context: &mut Context) -> UnitId {
        let id = self.compile_list(list, Request::Quotation, context);
        self.space.attach(list, id);
        id
    }

    /// Pushes the values that `cons` put in front of a quotation, and finds the code for the rest.
    /// Gives that rest if it has none.
    #[inline(always)]
    pub(crate) fn find_code(
        &mut self,
        quotation: &List,
        stack: &mut Stack,
        context: &mut Context,
    ) -> Result<Result<UnitId, List>, Fault> {
        let (whole, mut rest) = (quotation.items(), quotation.items());
        if self.mode == Mode::Unoptimized {
            return Ok(Err(quotation.clone()));
        }
        while let Some((item, after)) = rest.split() {
            let mark = rest.mark();
            if mark >= Mark::LITERAL {
                if mark.unit().is_none() && self.is_refused() {
                    break;
                }
                let id = mark
                    .unit()
                    .unwrap_or_else(|| self.compile_and_attach(rest, context));
                if !stack.has(self.space.unit(id).code.signature.parameters) {
                    break;
                }
                return Ok(Ok(id));
            }
            if mark == Mark::COPIED {
                return Ok(self
                    .find_closure(rest, stack, context)?
                    .ok_or_else(|| rest.to_list()));
            }
            if item.as_word().is_some() && !rest.is_captured() {
                self.count_run(whole, context);
                break;
            }
            context.meter.slice -= 1;
            stack.push(item.to_value())?;
            rest = after;
        }
        Ok(Err(rest.to_list()))
    }

    #[inline]
    fn count_run(&mut self, quotation: Items, context: &mut Context) {
        if quotation.mark() < Mark::HOT {
            quotation.set_mark(Mark(quotation.mark().0 + 1));
        } else if quotation.mark() == Mark::HOT {
            quotation.set_mark(Mark(Mark::HOT.0 + 1));
            if is_plain_data(quotation) {
                quotation.set_mark(Mark::FRESH);
                self.compile_and_attach(quotation, context);
            }
        }
    }

    /// Prepares the call of a quotation that is promised to turn the first `count` values of the
    /// exchange into one. What `cons` put in front of it joins them. Gives the new count, and the
    /// unit or, if the promise does not hold, what is left of the quotation.
    #[inline(always)]
    pub(crate) fn open_promised(
        &mut self,
        mut quotation: List,
        mut count: usize,
        exchange: &mut [Value; MAX_SLOTS + 1],
        context: &mut Context,
    ) -> (usize, Result<UnitId, List>) {
        while quotation.items().mark() < Mark::LITERAL
            && let Some((item, _)) = quotation.items().split()
        {
            if item.as_word().is_some() && !quotation.items().is_captured() || count == MAX_SLOTS {
                return (count, Err(quotation));
            }
            std::mem::forget(std::mem::replace(
                &mut exchange[count],
                quotation.pop().unwrap_or_default(),
            ));
            count += 1;
        }
        let promised = Signature {
            parameters: count,
            results: Some(1),
        };
        let id = match quotation.items().mark().unit() {
            Some(id) if self.space.unit(id).code.signature == promised => Some(id),
            _ => self.compile_promised(quotation.items(), promised, context),
        };
        (count, id.ok_or(quotation))
    }

    #[cold]
    fn compile_promised(
        &mut self,
        quotation: Items,
        promised: Signature,
        context: &mut Context,
    ) -> Option<UnitId> {
        if self.is_refused() {
            return None;
        }
        let id = self.compile_list(
            quotation,
            |body| Request::Promised(body, promised.parameters),
            context,
        );
        (self.space.unit(id).code.signature == promised).then(|| {
            self.space.attach(quotation, id);
            id
        })
    }
}
