//! The units of procedures. They are outside the budget for code, since they cannot be discarded while
//! their program runs, and the JIT is not offered them.

use catbird_compiler::bytecode::{Code, UnitId, verify};

use super::{Address, Compiler, Tables};

impl Compiler {
    pub fn tables_mut(&mut self) -> &mut Tables {
        &mut self.space.tables
    }

    /// Adds a unit to code that has none from the optimizer, and gives its start.
    pub fn add_procedure(&mut self, code: Code) -> Address {
        debug_assert_eq!(verify(&code.bytes, &code, &self.space), Ok(()));
        self.statistics.units += 1;
        self.statistics.bytecode_bytes += code.bytes.len();
        let id = self.space.add(UnitId(self.space.units.len() as u32), code);
        self.space.unit(id).start()
    }

    /// The unit that starts at an address.
    pub fn id_at(&self, start: Address) -> UnitId {
        self.space.by_address[&start.addr()]
    }
}
