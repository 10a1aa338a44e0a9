//! Raising and catching errors.

use catbird_vm::{Cause, Context, Declaration, Failure, Fault, Meaning, Value, native, words};

use crate::compare::alike;
use crate::explain::message;
use crate::print::brief;

/// What a handler is given.
fn describe(context: &mut Context, failure: &Failure) -> Result<Value, Fault> {
    /// Finding out where a failure happened takes as long as this many steps.
    const DESCRIPTION: usize = 16;
    context.charge(DESCRIPTION)?;
    match &*failure.fault.0 {
        Cause::Raised(value) => Ok(value.clone()),
        _ => Ok(context.text(&message(context, failure))?.into()),
    }
}

pub const LATE: &[Declaration] = words! { Late:
    "try" "[P] [H] -> .." "Runs P. If that fails, puts the stack back as it was, pushes the error and runs H. The error is the value given to `throw`, or else the message. A passed limit cannot be caught."
        "1 [0 /] [pop \"failed\"] try" => "1 \"failed\"", Meaning::Try(describe);
    "throw" "X ->" "Raises X as an error. If nothing catches it, a string is shown as the message."
        "[404 throw] [succ] try" => "405",
        native!(|_, error: &Value| -> () { Err(Cause::Raised(error.clone()).into()) }).failing();
    "assert" "B ->" "Raises an error unless B is true." "1 2 < assert" => "",
        native!(|_, flag: &Value| -> () { if flag.is_true() { Ok(()) } else { Err(Fault::invalid("failed")) } });
    "assert-equal" "X Y ->" "Raises an error that shows both values unless the result X and the expected Y are `equal` and of one type at every depth. Integers and floats count as one type."
        "[1 2] reverse [2 1] assert-equal" => "",
        native!(|context, found: &Value, expected: &Value| -> () {
            if alike(context, found, expected)? {
                return Ok(());
            }
            let [found, expected] = [found, expected].map(|value| brief(&context.dictionary, value, 400));
            Err(Fault::invalid(format!("expected {expected}, but found {found}")))
        });
};
