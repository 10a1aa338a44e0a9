//! The machine: one stack, one dictionary, and three ways of running a quotation.
//!
//! The *walker* runs a list item by item. It is the definition of the language, and serves for code
//! that is built at run time and runs once. The *interpreter* runs bytecode, and the *JIT* machine
//! code made from that. Each tier hands what it does not cover to the one before: compiled code
//! exits to the interpreter at the same instruction, and bytecode bails out to the quotations it
//! was compiled from. So errors are raised in one place, and the engines agree.

mod checkpoint;
mod collect;
mod compile;
mod control;
mod deoptimize;
mod drive;
mod failure;
pub(crate) mod frame;
mod interpret;
mod pause;
mod specialize;
mod statistics;
mod trace;
mod walk;

use catbird_compiler::bytecode::MAX_SLOTS;
use catbird_compiler::syntax::tokens;

pub use self::checkpoint::Definitions;
pub use self::compile::Listing;
pub use self::frame::Describe;
use self::frame::{Frame, Guard};
pub(crate) use self::interpret::window_at;
pub use self::pause::{Outcome, Paused};
pub(crate) use self::specialize::Variant;
pub use self::statistics::Statistics;
use crate::code::{Assumptions, CodeSpace, LibraryBodies, Retirement};
use crate::context::Context;
use crate::dictionary::{Definition, Scope};
use crate::fault::{Failure, Fault};
use crate::library::{HostState, Library, Meaning};
use crate::memory::{MAX_MEMORY, Reservation};
use crate::meter::Limits;
use crate::source::{KeptSource, Position};
use crate::stack::Stack;
use crate::value::{Heap, List, Value};
use crate::word::{SymbolId, Word, WordKind};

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

/// A Joy machine.
pub struct Machine {
    /// The stack that programs work on.
    pub stack: Stack,
    pub(crate) frames: Vec<Frame>,
    /// How many frames there may be before the limits have to be checked again.
    pub(crate) frame_room: usize,
    /// The slots of all bytecode frames, end to end.
    pub(crate) slots: Vec<Value>,
    /// The first slot of the top frame.
    pub(crate) base: usize,
    /// Where operands wait on their way to a callee or a caller. Nothing stays here.
    pub(crate) exchange: [Value; MAX_SLOTS + 1],
    frame_memory: Reservation,
    pub(crate) mode: Mode,
    pub(crate) code: CodeSpace,
    retirement: Retirement,
    /// How many bytes of code may pile up before all of it is discarded.
    code_budget: usize,
    bodies: LibraryBodies,
    assumptions: Assumptions,
    /// How often a value put into a quotation at run time has turned out to be a word.
    captured_words: u32,
    /// The bytes in use when private words were last collected.
    used_after_collecting: usize,
    /// How many calls from the host are unfinished.
    pub(crate) runs: usize,
    current_word: Option<Word>,
    wants_suspension: bool,
    /// Whether the function that has just failed had taken an operand, so that the stack is not whole.
    pub(crate) has_used_up_operands: bool,
    pub(crate) statistics: Statistics,
    #[cfg(feature = "jit")]
    pub(crate) jit: crate::jit::Jit,
    /// What native words can reach.
    pub context: Context,
}

impl Machine {
    /// A machine with an empty stack and dictionary.
    pub fn new(library: &'static Library, host: impl FnOnce(&Heap) -> HostState) -> Self {
        let heap = Heap::default();
        let mut machine = Self {
            stack: Stack::new(&heap),
            frames: Vec::new(),
            frame_room: 0,
            slots: Vec::new(),
            base: 0,
            exchange: [Value::VOID; MAX_SLOTS + 1],
            frame_memory: Reservation::empty(&heap),
            mode: Mode::Auto,
            code: CodeSpace::new(&heap),
            retirement: Retirement::default(),
            code_budget: 0,
            bodies: LibraryBodies::default(),
            assumptions: Assumptions {
                undefined_is_error: true,
                captures_are_inert: true,
            },
            captured_words: 0,
            used_after_collecting: 0,
            runs: 0,
            current_word: None,
            wants_suspension: false,
            has_used_up_operands: false,
            statistics: Statistics::default(),
            #[cfg(feature = "jit")]
            jit: Default::default(),
            context: Context::new(library, heap.clone(), host(&heap)),
        };
        machine.set_limits(Limits::default());
        machine
    }

    /// Changes the limits on the size of things.
    pub fn set_limits(&mut self, mut limits: Limits) {
        limits.memory = limits
            .memory
            .min(MAX_MEMORY.try_into().unwrap_or(usize::MAX));
        self.context.limits = limits;
        self.context.heap.account().limit.set(Some(limits.memory));
        self.stack.set_limit(limits.stack_depth);
        self.frame_room = 0;
        self.code_budget = self.least_code_budget();
    }

    /// Chooses the engine, or says why it cannot be had.
    pub fn set_mode(&mut self, mode: Mode) -> Result<(), String> {
        if mode != self.mode {
            if mode == Mode::Jit {
                crate::jit::check_available()?;
            }
            self.mode = mode;
            self.discard_code();
        }
        Ok(())
    }

    /// Runs a quotation to its end. After a failure the stack is whatever was left of it.
    pub fn run(&mut self, quotation: List) -> Result<(), Box<Failure>> {
        self.execute(false, None, |machine| machine.open_phrase(quotation))
            .map(drop)
    }

    /// Runs a word to its end.
    pub fn call(&mut self, word: Word) -> Result<(), Box<Failure>> {
        self.execute(false, None, |machine| machine.open_call(word))
            .map(drop)
    }

    /// Gives a symbol a meaning. Code that is running carries on with the new one.
    pub fn define(&mut self, id: SymbolId, definition: Definition, source: Option<KeptSource>) {
        let is_relied_on = self.code.tables.relied_on.contains(&id);
        let is_running = self.runs > 0;
        let symbol = self.context.dictionary.entry_mut(id);
        (symbol.definition, symbol.source) = (definition, source);
        if is_relied_on {
            symbol.invalidations += u8::from(is_running);
            self.discard_code();
        }
    }

    /// The quotation that a symbol runs, which is empty if it is not written in Joy. Where that would
    /// show hidden words, it is a quotation of the word itself.
    pub fn body(&mut self, word: Word) -> List {
        let WordKind::Symbol(id) = word.kind() else {
            return List::EMPTY;
        };
        let dictionary = &self.context.dictionary;
        let library = dictionary.library;
        match *dictionary.definition(id) {
            Definition::Body(_) | Definition::Variable(_)
                if !word.is_visible() && dictionary.entry(id).scope == Scope::Private =>
            {
                self.context.heap.list([word.into()])
            }
            Definition::Body(ref body) => body.clone(),
            Definition::Variable(ref value) => self.context.heap.list([value.borrow().clone()]),
            Definition::Predefined(id) => match library.declaration(id).meaning {
                Meaning::Joy(text)
                    if tokens(text).any(|(_, span)| text[span.range()].starts_with('%')) =>
                {
                    self.context
                        .heap
                        .list([Word::new(WordKind::Builtin(id), Position::GENERATED).into()])
                }
                Meaning::Joy(_) => self
                    .bodies
                    .get(id, &mut self.context)
                    .map(|body| body.list.clone())
                    .unwrap_or_default(),
                _ => List::EMPTY,
            },
            _ => List::EMPTY,
        }
    }

    /// Whether running an undefined word is an error, rather than nothing.
    pub fn undefined_is_error(&self) -> bool {
        self.assumptions.undefined_is_error
    }

    /// See [`Machine::undefined_is_error`].
    pub fn set_undefined_is_error(&mut self, is_error: bool) {
        if std::mem::replace(&mut self.assumptions.undefined_is_error, is_error) != is_error {
            self.discard_code();
        }
    }

    /// Whether [`Machine::effect`] may assume that a value put into a quotation is not a word.
    pub fn set_captures_are_inert(&mut self, are_inert: bool) {
        if std::mem::replace(&mut self.assumptions.captures_are_inert, are_inert) != are_inert {
            self.discard_code();
        }
    }

    /// From within a word: runs `quotation` when the word returns.
    pub fn schedule(&mut self, quotation: List) {
        self.frames.push(Frame::Run(quotation));
    }

    /// From within a word: runs `body` when the word returns. If that meets a catchable fault, the
    /// stack is put back as it is now, the failure's description is pushed and `handler` runs.
    pub fn schedule_guarded(&mut self, body: List, handler: List, describe: Describe) {
        let stack = self.stack.save();
        self.frames.push(Frame::Guard(Box::new(Guard {
            stack,
            handler,
            describe,
        })));
        self.schedule(body);
    }

    /// From within a word: pauses the run when the word returns.
    pub fn suspend(&mut self) -> Result<(), Fault> {
        if !self.context.meter.is_resumable {
            return Err(Fault::invalid("cannot pause a run that is not resumable"));
        }
        self.wants_suspension = true;
        Ok(())
    }

    /// From within a word: that word, as the program wrote it.
    pub fn current_word(&self) -> Option<Word> {
        self.current_word
    }

    /// What has been compiled, and how often compiled code was left.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }
}
