//! When quotations get bytecode, and how a call finds it.

use catbird_compiler::bytecode::{MAX_SLOTS, Signature, UnitId};
use catbird_compiler::optimizer::Request;
use catbird_compiler::primitive::Effect;

use super::frame::{Next, Place, Step};
use super::{Machine, Mode};
use crate::code::{CodeSpace, Mark};
use crate::dictionary::{Definition, Dictionary};
use crate::native_stack;
use crate::value::{Items, List, Tag, Value};
use crate::word::{Word, WordKind};

const CODE_BUDGET: usize = 8 << 20;

/// Bytecode as text, with its size.
pub struct Listing {
    /// The instructions, a unit at a time.
    pub text: String,
    /// The size of the instructions.
    pub code_bytes: usize,
    /// The size of the constants that they load.
    pub constant_bytes: usize,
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
            Some(member) if matches!(member.tag(), Tag::Object | Tag::Memo) => return false,
            Some(member) => pending.extend(member.as_list()),
        }
    }
    false
}

impl Machine {
    pub(super) fn compile(&mut self, request: Request) -> UnitId {
        let (id, added) = native_stack::with_room(native_stack::FOR_COMPILING, || {
            self.code.compile(
                request,
                &mut self.context,
                &mut self.bodies,
                self.assumptions,
            )
        });
        for unit in added.into_iter().map(|id| self.code.unit(id)) {
            unit.needs_attention
                .set(cfg!(feature = "jit") && self.mode != Mode::Interpreter);
            self.statistics.units += 1;
            self.statistics.bytecode_bytes += unit.bytes.len();
        }
        id
    }

    fn compile_list(
        &mut self,
        list: Items,
        request: impl FnOnce(catbird_compiler::bytecode::Constant) -> Request,
    ) -> UnitId {
        let constant = self.code.constant(list.to_list().into());
        self.compile(request(constant))
    }

    #[cold]
    fn compile_and_attach(&mut self, list: Items) -> UnitId {
        let id = self.compile_list(list, Request::Quotation);
        self.code.attach(list, id);
        id
    }

    /// Moves a unit's parameters from the stack to its slots, if they are there.
    #[inline(always)]
    pub(super) fn call_from_stack(&mut self, id: UnitId) -> Option<Next> {
        let parameters = self.code.unit(id).code.signature.parameters;
        if !self.stack.has(parameters) {
            return None;
        }
        for slot in self.slots[self.base..][..parameters].iter_mut().rev() {
            *slot = self.stack.pop().unwrap_or_default();
        }
        Some(Next::Unit(id))
    }

    /// Pushes the values that `cons` put in front of a quotation, and finds the code for the rest.
    /// Gives [`Next::Walk`] if there is none.
    #[inline(always)]
    pub(crate) fn find_code(&mut self, quotation: &List) -> Step<Result<UnitId, List>> {
        let (whole, mut rest) = (quotation.items(), quotation.items());
        if self.mode == Mode::Unoptimized {
            return Ok(Err(quotation.clone()));
        }
        while let Some((item, after)) = rest.split() {
            let mark = rest.mark();
            if mark >= Mark::LITERAL {
                let id = mark.unit().unwrap_or_else(|| self.compile_and_attach(rest));
                if !self.stack.has(self.code.unit(id).code.signature.parameters) {
                    break;
                }
                return Ok(Ok(id));
            }
            if item.as_word().is_some() {
                self.count_run(whole);
                break;
            }
            self.context.meter.slice -= 1;
            self.stack.push(item.to_value())?;
            rest = after;
        }
        Ok(Err(rest.to_list()))
    }

    #[inline]
    fn count_run(&mut self, quotation: Items) {
        if quotation.mark() < Mark::HOT {
            quotation.set_mark(Mark(quotation.mark().0 + 1));
        } else if quotation.mark() == Mark::HOT {
            quotation.set_mark(Mark(Mark::HOT.0 + 1));
            if is_plain_data(quotation) {
                quotation.set_mark(Mark::FRESH);
                self.compile_and_attach(quotation);
            }
        }
    }

    /// Starts to run a quotation.
    #[inline(always)]
    pub(super) fn open(&mut self, quotation: List) -> Step {
        Ok(match self.find_code(&quotation)? {
            Ok(id) => self.call_from_stack(id).unwrap_or(Next::Return),
            Err(rest) => Next::Walk(rest),
        })
    }

    /// Starts to run a word for the host, going straight to its code if it has any.
    #[inline(always)]
    pub(super) fn open_call(&mut self, word: Word) -> Next {
        if let WordKind::Symbol(symbol) = word.kind()
            && let Definition::Body(body) = self.context.dictionary.definition(symbol)
            && !body.is_empty()
            && let Some(id) = body.items().mark().unit()
            && let Some(next) = self.call_from_stack(id)
        {
            self.note_call(word);
            return next;
        }
        Next::Word(word)
    }

    /// Starts to run a quotation for the host.
    pub(super) fn open_phrase(&mut self, phrase: List) -> Next {
        if self.mode == Mode::Unoptimized || phrase.items().mark() < Mark::LITERAL {
            return Next::Call(phrase);
        }
        // With no quotation in it, a phrase has no loop of its own to make up for compiling it.
        if !phrase
            .items()
            .any(|item| item.as_list().is_some_and(|list| !list.is_empty()))
        {
            return Next::Walk(phrase);
        }
        let id = self.compile_list(phrase.items(), Request::Phrase);
        self.call_from_stack(id).unwrap_or(Next::Walk(phrase))
    }

    /// The unit for a word that compiled code has left to the machine, if it is a combinator. After
    /// a tail call no frame remembers the word for errors, so the walker has to start it.
    #[inline]
    pub(crate) fn find_deferred(&mut self, word: Word, is_tail: bool) -> Step<Option<UnitId>> {
        let id = match word.kind() {
            _ if is_tail => return Ok(None),
            WordKind::Builtin(id) => id,
            WordKind::Symbol(id)
                if let Definition::Predefined(id) = self.context.dictionary.definition(id) =>
            {
                *id
            }
            WordKind::Symbol(_) => return Ok(None),
        };
        self.find_combinator(id)
            .map_err(|fault| fault.at(Place::Word(word)))
    }

    /// Starts a word that compiled code has left to the machine.
    pub(super) fn open_word(&mut self, word: Word, is_tail: bool) -> Step {
        Ok(self
            .find_deferred(word, is_tail)?
            .and_then(|id| self.call_from_stack(id))
            .unwrap_or(Next::Word(word)))
    }

    /// Prepares the call of a quotation that is promised to turn the first `count` values of the
    /// exchange into one. What `cons` put in front of it joins them. Gives the new count, and the
    /// unit or, if the promise does not hold, what is left of the quotation.
    #[inline(always)]
    pub(crate) fn open_promised(
        &mut self,
        mut quotation: List,
        mut count: usize,
    ) -> (usize, Result<UnitId, List>) {
        while quotation.items().mark() < Mark::LITERAL
            && let Some((item, _)) = quotation.items().split()
        {
            if item.as_word().is_some() || count == MAX_SLOTS {
                return (count, Err(quotation));
            }
            std::mem::forget(std::mem::replace(
                &mut self.exchange[count],
                quotation.pop().unwrap_or_default(),
            ));
            count += 1;
        }
        let promised = Signature {
            parameters: count,
            results: Some(1),
        };
        let id = match quotation.items().mark().unit() {
            Some(id) if self.code.unit(id).code.signature == promised => Some(id),
            _ => self.compile_promised(quotation.items(), promised),
        };
        (count, id.ok_or(quotation))
    }

    #[cold]
    fn compile_promised(&mut self, quotation: Items, promised: Signature) -> Option<UnitId> {
        let id = self.compile_list(quotation, |body| {
            Request::Promised(body, promised.parameters)
        });
        (self.code.unit(id).code.signature == promised).then(|| {
            self.code.attach(quotation, id);
            id
        })
    }

    /// The effect of a quotation, if it is fixed. Nothing runs.
    pub fn effect(&mut self, quotation: &List) -> Option<Effect> {
        let id = self.compile_list(quotation.items(), Request::Quotation);
        self.code.unit(id).code.signature.effect()
    }

    /// The bytecode of some named quotations and of all they call. `show` prints a constant.
    pub fn disassemble(
        &mut self,
        quotations: &[(String, List)],
        show: &dyn Fn(&Dictionary, &Value) -> String,
    ) -> Listing {
        let roots = quotations
            .iter()
            .map(|(name, list)| {
                (
                    self.compile_list(list.items(), Request::Phrase),
                    Some(&**name),
                )
            })
            .collect();
        self.code.disassemble(roots, &self.context.dictionary, show)
    }

    pub(super) fn least_code_budget(&self) -> usize {
        CODE_BUDGET.min(self.context.limits.memory / 8)
    }

    pub(crate) fn has_too_much_code(&self) -> bool {
        self.code.memory.bytes() > self.code_budget
    }

    /// Discards the code. A run that keeps needing more is allowed more each time.
    pub(super) fn shed_code(&mut self) {
        let doubled = (2 * self.code_budget).min(self.context.limits.memory / 4);
        self.code_budget = if self.runs > 0 {
            doubled
        } else {
            self.least_code_budget()
        };
        self.discard_code();
    }

    /// Discards all code. No bytecode may be running, but frames may be waiting in it.
    pub(super) fn discard_code(&mut self) {
        let mut old = std::mem::replace(&mut self.code, CodeSpace::new(&self.context.heap));
        old.detach_all();
        #[cfg(feature = "jit")]
        drop(std::mem::take(&mut self.jit));
        self.statistics.invalidations += u64::from(old.memory.bytes() > 0);
        self.deoptimize_from(0, Some(&old));
        let _ = std::mem::take(&mut self.retirement).set(old);
    }
}
