//! Running a program that is made of [procedures](catbird_compiler::bytecode::procedure).
//!
//! Each is assembled when it is first entered. Closures name them by number, so they stay for as long
//! as the program runs, and count against the memory limit as its data does.

use std::rc::Rc;

use catbird_compiler::bytecode::procedure::{MAX_ARGUMENTS, Procedure};
use catbird_compiler::bytecode::{Code, Constant, UnitId};

use super::Machine;
use crate::code::{Address, Function, Listing, Tables};
use crate::context::Context;
use crate::dictionary::{Dictionary, HostFunction};
use crate::fault::{Failure, Fault, Limit};
use crate::frames::Next;
use crate::value::{MAX_PROCEDURES, Reservation, Value};

/// Gives the code of a program's procedures. The machine trusts it as it does the optimizer.
pub trait Assembler {
    /// The code of a procedure. It is asked for once.
    ///
    /// # Errors
    /// If a limit is hit.
    fn assemble(&mut self, procedure: Procedure, linker: &mut Linker<'_>) -> Result<Code, Fault>;

    /// How many procedures have a number so far.
    fn count(&self) -> usize;
}

/// Gives numbers to what the instructions of a procedure refer to.
pub struct Linker<'a> {
    /// The heap and the limits.
    pub context: &'a mut Context,
    tables: &'a mut Tables,
}

impl Linker<'_> {
    /// Keeps a value for as long as the program runs.
    pub fn constant(&mut self, value: Value) -> Constant {
        self.tables.pool.intern(value)
    }

    /// The value of a constant.
    pub fn value(&self, constant: Constant) -> &Value {
        self.tables.pool.value(constant)
    }

    /// Adds a Rust function.
    pub fn function(&mut self, function: HostFunction) -> u32 {
        self.tables
            .functions
            .push(Function::Host(Rc::new(function)));
        self.tables.functions.len() as u32 - 1
    }
}

/// What a call needs to know of a procedure.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub start: Address,
    pub parameters: usize,
}

impl Head {
    /// That of a procedure with no code yet.
    pub const ABSENT: Self = Self {
        start: std::ptr::null(),
        parameters: 0,
    };
}

/// The program that is running, if any.
#[derive(Default)]
pub(super) struct Procedures {
    pub heads: Vec<Head>,
    /// How many arguments wait under the top frame.
    pub waiting: usize,
    assembler: Option<(Box<dyn Assembler>, Reservation)>,
}

impl Machine {
    /// Does some work that evaluates the values of a program, and runs nothing else. No such value
    /// may outlive it.
    pub fn with_procedures<T>(
        &mut self,
        assembler: Box<dyn Assembler>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.discard_code();
        let program = Procedures {
            assembler: Some((assembler, Reservation::empty(&self.context.heap))),
            ..Procedures::default()
        };
        let outer = std::mem::replace(&mut self.procedures, program);
        let result = work(self);
        self.procedures = outer;
        self.discard_code();
        result
    }

    /// The weak head normal form of one of the program's values.
    ///
    /// # Errors
    /// If the run fails, which leaves the program unable to go on.
    pub fn evaluate(&mut self, value: Value) -> Result<Value, Box<Failure>> {
        let value = value.settled();
        if value.as_memo().is_none() {
            return Ok(value);
        }
        let base = self.frames.base;
        self.procedures.waiting = 0;
        let outcome = self.execute(false, None, |machine| {
            let identity = machine.head(Procedure::IDENTITY)?;
            machine.frames.slots[base] = value;
            Ok(Next::Code(identity.start))
        });
        if outcome.is_err() {
            self.frames.base = base;
            self.frames
                .slots
                .iter_mut()
                .skip(base)
                .for_each(|slot| drop(slot.take()));
        }
        outcome.map(|_| self.stack.pop().unwrap_or_default())
    }

    /// The bytecode of the procedures from `first` on, and of all that they lead to.
    ///
    /// # Errors
    /// If a limit is hit.
    pub fn disassemble_procedures(
        &mut self,
        first: Procedure,
        show: &dyn Fn(&Dictionary, &Value) -> String,
    ) -> Result<Listing, Fault> {
        let mut roots: Vec<(UnitId, String)> = Vec::new();
        while let Some((assembler, _)) = &self.procedures.assembler
            && let number = first.0 as usize + roots.len()
            && number < assembler.count()
        {
            let start = self.head(Procedure(number as u32))?.start;
            roots.push((self.code.id_at(start), format!("procedure {number}")));
        }
        let roots = roots.iter().map(|(id, name)| (*id, Some(&**name)));
        Ok(self
            .code
            .disassemble(roots.collect(), &self.context.dictionary, show))
    }

    /// Finds a procedure, and assembles it if it has no code yet.
    #[cold]
    pub(super) fn head(&mut self, procedure: Procedure) -> Result<Head, Fault> {
        /// What a unit takes besides its instructions.
        const UNIT_BYTES: usize = 256;
        let (heads, index) = (&mut self.procedures.heads, procedure.0 as usize);
        if let Some(&head) = heads.get(index).filter(|head| !head.start.is_null()) {
            return Ok(head);
        }
        let (assembler, memory) =
            (self.procedures.assembler.as_mut()).expect("procedures run only with their assembler");
        let mut linker = Linker {
            context: &mut self.context,
            tables: self.code.tables_mut(),
        };
        let code = assembler.assemble(procedure, &mut linker)?;
        let parameters = code.signature.parameters;
        assert!(
            (1..MAX_ARGUMENTS).contains(&parameters),
            "its closures fit any frame"
        );
        if assembler.count() > MAX_PROCEDURES as usize {
            return Err(Limit::Memory.into());
        }
        memory.resize(
            &self.context.heap,
            memory.bytes() + UNIT_BYTES + code.bytes.len(),
        )?;
        heads.resize(assembler.count(), Head::ABSENT);
        let start = self.code.add_procedure(code);
        heads[index] = Head { start, parameters };
        Ok(heads[index])
    }
}
