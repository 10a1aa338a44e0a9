//! What the machine has in place of the JIT when it is built without one.

use catbird_compiler::bytecode::UnitId;

use crate::code::Address;
use crate::machine::Machine;
use crate::machine::frame::{Next, Step};

pub(crate) fn check_available() -> Result<(), String> {
    Err("catbird was built without its `jit` feature".into())
}

impl Machine {
    pub(crate) fn enter_jit(&mut self, address: Address) -> Step {
        Ok(Next::Code(address))
    }

    pub(crate) fn call_jit(&mut self, id: UnitId) -> Step {
        self.enter_jit(self.code.unit(id).start())
    }
}
