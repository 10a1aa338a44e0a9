//! How a quotation or a word starts to run: by its code, or else on the walker.

use catbird_compiler::bytecode::UnitId;
use catbird_compiler::optimizer::Request;

use super::Machine;
use crate::code::Mode;
use crate::dictionary::Definition;
use crate::frames::{Flow, Next, Place};
use crate::value::{List, Mark, Value};
use crate::word::{Word, WordKind};

impl Machine {
    /// Moves a unit's parameters from the stack to its slots, if they are there.
    #[inline(always)]
    pub(super) fn call_from_stack(&mut self, id: UnitId) -> Option<Next> {
        let parameters = self.code.unit(id).code.signature.parameters;
        if !self.stack.has(parameters) {
            return None;
        }
        for slot in self.frames.slots[self.frames.base..][..parameters]
            .iter_mut()
            .rev()
        {
            *slot = self.stack.pop().unwrap_or_default();
        }
        Some(Next::Unit(id))
    }

    /// Starts to run a quotation.
    #[inline(always)]
    pub(super) fn open(&mut self, quotation: List) -> Flow {
        Ok(
            match self
                .code
                .find_code(&quotation, &mut self.stack, &mut self.context)?
            {
                Ok(id) => self.call_from_stack(id).unwrap_or(Next::Return),
                Err(rest) => Next::Walk(rest),
            },
        )
    }

    /// Starts to run a quotation or a word that compiled code has left to the machine.
    #[inline(never)]
    pub(super) fn open_program(&mut self, mut program: Value, is_tail: bool) -> Flow {
        match (program.take_list(), program.as_word()) {
            (Some(quotation), _) => self.open(quotation),
            (_, Some(word)) => self.open_word(word, is_tail),
            _ => Ok(Next::Return),
        }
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
            self.frames.note_call(word);
            return next;
        }
        Next::Word(word)
    }

    /// Starts to run a quotation for the host.
    pub(super) fn open_phrase(&mut self, phrase: List) -> Next {
        if self.code.mode == Mode::Unoptimized || phrase.items().mark() < Mark::LITERAL {
            return Next::Call(phrase);
        }
        // With no quotation in it, a phrase has no loop of its own to make up for compiling it.
        if !phrase
            .items()
            .any(|item| item.as_list().is_some_and(|list| !list.is_empty()))
        {
            return Next::Walk(phrase);
        }
        let id = self
            .code
            .compile_list(phrase.items(), Request::Phrase, &mut self.context);
        self.call_from_stack(id).unwrap_or(Next::Walk(phrase))
    }

    /// The unit for a word that compiled code has left to the machine, if it is a combinator. After
    /// a tail call no frame remembers the word for errors, so the walker has to start it.
    #[inline]
    pub(crate) fn find_deferred(&mut self, word: Word, is_tail: bool) -> Flow<Option<UnitId>> {
        let Some(id) = self
            .context
            .dictionary
            .builtin_behind(word)
            .filter(|_| !is_tail)
        else {
            return Ok(None);
        };
        self.code
            .find_combinator(id, &mut self.stack, &mut self.context)
            .map_err(|fault| fault.at(Place::Word(word)))
    }

    /// Starts a word that compiled code has left to the machine.
    fn open_word(&mut self, word: Word, is_tail: bool) -> Flow {
        Ok(self
            .find_deferred(word, is_tail)?
            .and_then(|id| self.call_from_stack(id))
            .unwrap_or(Next::Word(word)))
    }
}
