//! The process around the program.

use catbird_compiler::rule;
use catbird_vm::{Cause, Declaration, Fault, List, ListBuilder, Meaning, Text, native, words};

use crate::host::{Host, Permission};
use crate::shell::run_command;

pub const EARLY: &[Declaration] = words! { Early:
    "argv" "-> L" "The name of the script, then its arguments, as strings." "argv list" => "true",
        native!(|context| -> List {
            let mut list = ListBuilder::default();
            for argument in context.state::<Host>().arguments.clone() {
                context.charge(1 + argument.len() / 16)?;
                list.push(&context.heap, context.heap.text(&argument)?.into());
            }
            Ok(list.finish())
        });
    "argc" "-> N" "The size of `argv`." "argc argv size =" => "true", Meaning::Joy("argv size");
    "getenv" "S -> T" "The value of the environment variable S, or the empty string if it is not set."
        "\"NO_SUCH_VARIABLE\" getenv" => "\"\"",
        native!(|context, name: &str| -> Text {
            Permission::Environment.require_for(context, name)?;
            context.text(&std::env::var_os(name).unwrap_or_default().to_string_lossy())
        });
    "system" "S ->" "Runs S as a shell command and waits for it. The shell interprets all of S, so do not build it from text you do not trust."
        "\"exit\" system" => "",
        native!(|context, command: &str| -> () { run_command(context, command) });
    "quit" "->" "Ends the program with status 0." "1 quit 2" => "1",
        Meaning::raw(&rule!(->), |_, _| Err(Cause::Quit(0).into())).failing();
    "gc" "->" "Does nothing: memory is freed as soon as it is unused." "gc" => "", Meaning::Joy("");
    "__settracegc" "N ->" "Drops N. Many published programs call it." "0 __settracegc" => "", Meaning::Joy("pop");
};

pub const LATE: &[Declaration] = words! { Late:
    "exit" "N ->" "Ends the program with the status N, from 0 to 255." "\"done\" 0 exit 2" => "\"done\"",
        Meaning::Machine(|machine| {
            let operand = &machine.stack.require(1)?[0];
            let status = operand.as_integer().and_then(|status| u8::try_from(status).ok());
            let status = status.ok_or_else(|| Fault::needs("a status from 0 to 255", [operand]))?;
            machine.stack.pop();
            Err(Cause::Quit(status.into()).into())
        });
};
