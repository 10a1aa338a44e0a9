//! Operands for the words that work on the machine directly.

use catbird_vm::{Argument, Fault, Machine};

/// Pops the top item if it has the type asked for, and otherwise leaves it for the error to show.
pub fn pop<T: for<'a> Argument<'a>>(machine: &mut Machine) -> Result<T, Fault> {
    let top = &mut machine.stack.require(1)?[0];
    let operand = T::extract(top).map_err(|found| Fault::needs(T::NEEDED, [found]))?;
    machine.stack.pop();
    Ok(operand)
}
