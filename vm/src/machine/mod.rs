//! The machine: one stack, one dictionary, and three ways of running a quotation.
//!
//! The *walker* runs a list item by item. It is the definition of the language, and serves for code
//! that is built at run time and runs once. The *interpreter* runs bytecode, and the *JIT* machine
//! code made from that. Each tier hands what it does not cover to the one before: compiled code
//! exits to the interpreter at the same instruction, and bytecode bails out to the quotations it
//! was compiled from. So errors are raised in one place, and the engines agree.

mod checkpoint;
mod collect;
mod control;
mod drive;
mod interpret;
mod isolate;
#[cfg_attr(not(feature = "jit"), path = "no_native.rs")]
mod native;
mod open;
mod pause;
mod procedures;
mod trace;
mod walk;
mod write_backs;

use catbird_compiler::bytecode::MAX_SLOTS;
use catbird_compiler::optimizer::Request;
use catbird_compiler::primitive::Effect;
use catbird_compiler::syntax::tokens;

pub use self::checkpoint::Definitions;
pub use self::pause::{Outcome, Paused};
pub use self::procedures::{Assembler, Linker};
use crate::code::{Compiler, Listing, Mode};
use crate::context::Context;
use crate::dictionary::{Definition, Dictionary, Scope};
use crate::fault::{Failure, Fault};
use crate::frames::{Frame, Frames};
use crate::library::{HostState, Library, Meaning};
use crate::meter::Limits;
use crate::source::KeptSource;
use crate::stack::Stack;
use crate::statistics::Statistics;
use crate::value::MAX_MEMORY;
use crate::value::{Heap, List, Value};
use crate::word::Position;
use crate::word::{SymbolId, Word, WordKind};

/// A Joy machine.
pub struct Machine {
    /// The stack that programs work on.
    pub stack: Stack,
    frames: Frames,
    /// Where operands wait on their way to a callee or a caller. Nothing stays here.
    exchange: [Value; MAX_SLOTS + 1],
    native: native::Native,
    code: Compiler,
    procedures: procedures::Procedures,
    run: Run,
    /// The bytes in use when private words were last collected.
    used_after_collecting: usize,
    /// What native words can reach.
    pub context: Context,
}

/// The state of the host's calls.
#[derive(Default)]
struct Run {
    /// How many are unfinished.
    depth: usize,
    current_word: Option<Word>,
    /// The error of a call in bytecode, on its way to the instruction after that call.
    caught: Option<Value>,
    wants_suspension: bool,
    suspender: Option<Word>,
    /// Whether the function that has just failed had taken an operand, so that the stack is not whole.
    has_used_up_operands: bool,
}

impl Machine {
    /// A machine with an empty stack and dictionary.
    pub fn new(library: &'static Library, host: impl FnOnce(&Heap) -> HostState) -> Self {
        let heap = Heap::default();
        let mut machine = Self {
            stack: Stack::new(&heap),
            frames: Frames::new(&heap),
            exchange: [Value::VOID; MAX_SLOTS + 1],
            native: Default::default(),
            code: Compiler::new(&heap),
            procedures: Default::default(),
            run: Run::default(),
            used_after_collecting: 0,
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
        self.frames.room = 0;
        self.code.set_budget(limits.memory, false);
    }

    /// Chooses the engine, or says why it cannot be had.
    pub fn set_mode(&mut self, mode: Mode) -> Result<(), String> {
        if mode != self.code.mode {
            if mode == Mode::Jit {
                native::check_available()?;
            }
            self.code.mode = mode;
            self.discard_code();
        }
        Ok(())
    }

    /// Runs a quotation to its end. After a failure the stack is whatever was left of it.
    pub fn run(&mut self, quotation: List) -> Result<(), Box<Failure>> {
        self.execute(false, None, |machine| Ok(machine.open_phrase(quotation)))
            .map(drop)
    }

    /// Runs a word to its end.
    pub fn call(&mut self, word: Word) -> Result<(), Box<Failure>> {
        self.execute(false, None, |machine| Ok(machine.open_call(word)))
            .map(drop)
    }

    /// Gives a symbol a meaning. Code that is running carries on with the new one.
    pub fn define(&mut self, id: SymbolId, definition: Definition, source: Option<KeptSource>) {
        if self.context.dictionary.is_local(id) {
            return;
        }
        self.context.dictionary.note_change(id, source.as_ref());
        let symbol = self.context.dictionary.entry_mut(id);
        (symbol.definition, symbol.when_unset, symbol.source) = (definition, None, source);
        self.discard_code_that_relies_on(id, self.run.depth > 0);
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
                    .code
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
        self.code.assumptions.undefined_is_error
    }

    /// See [`Machine::undefined_is_error`].
    pub fn set_undefined_is_error(&mut self, is_error: bool) {
        if std::mem::replace(&mut self.code.assumptions.undefined_is_error, is_error) != is_error {
            self.discard_code();
        }
    }

    /// Whether [`Machine::effect`] may assume that a value put into a quotation is not a word.
    pub fn set_captures_are_inert(&mut self, are_inert: bool) {
        if std::mem::replace(&mut self.code.assumptions.captures_are_inert, are_inert) != are_inert
        {
            self.discard_code();
        }
    }

    /// From within a word: runs `quotation` when the word returns.
    pub fn schedule(&mut self, quotation: List) {
        self.frames.list.push(Frame::Run(quotation));
    }

    /// From within a word: pauses the run when the word returns.
    pub fn suspend(&mut self) -> Result<(), Fault> {
        if !self.context.meter.is_resumable {
            return Err(Fault::invalid("cannot pause a run that is not resumable"));
        }
        (self.run.wants_suspension, self.run.suspender) = (true, self.run.current_word);
        Ok(())
    }

    /// From within a word: that word, as the program wrote it.
    pub fn current_word(&self) -> Option<Word> {
        self.run.current_word
    }

    /// The effect of a quotation, if it is fixed. Nothing runs.
    pub fn effect(&mut self, quotation: &List) -> Option<Effect> {
        let id = self
            .code
            .compile_list(quotation.items(), Request::Quotation, &mut self.context);
        self.code.unit(id).code.signature.effect()
    }

    /// The bytecode of some named quotations and of all they call. `show` prints a constant.
    pub fn disassemble(
        &mut self,
        quotations: &[(String, List)],
        show: &dyn Fn(&Dictionary, &Value) -> String,
    ) -> Listing {
        let mut compile = |list: &List| {
            self.code
                .compile_list(list.items(), Request::Phrase, &mut self.context)
        };
        let roots = quotations
            .iter()
            .map(|(name, list)| (compile(list), Some(&**name)))
            .collect();
        self.code.disassemble(roots, &self.context.dictionary, show)
    }

    /// Discards all code. No bytecode may be running, but frames may be waiting in it.
    fn discard_code(&mut self) {
        self.native = Default::default();
        self.context.warnings.heard.clear();
        self.code.discard(&self.context.heap, |old| {
            self.frames
                .deoptimize_from(0, old, &mut self.stack, &self.context)
        });
    }

    /// What has been compiled, and how often compiled code was left.
    pub fn statistics(&self) -> Statistics {
        self.code.statistics
    }
}
