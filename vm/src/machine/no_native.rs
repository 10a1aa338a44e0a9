//! What the machine has in place of the JIT when it is built without one.

use catbird_compiler::bytecode::UnitId;

use crate::code::Address;
use crate::frames::{Flow, Next};
use crate::machine::Machine;

#[derive(Default)]
pub struct Native {}

pub(crate) fn check_available() -> Result<(), String> {
    Err("catbird was built without its `jit` feature".into())
}

impl Machine {
    pub(crate) fn enter_jit(&mut self, address: Address) -> Flow {
        Ok(Next::Code(address))
    }

    pub(crate) fn call_jit(&mut self, id: UnitId) -> Flow {
        self.enter_jit(self.code.unit(id).start())
    }
}
