//! The process around the program.

use catbird_compiler::rule;
use catbird_vm::{
    Cause, Declaration, Fault, List, ListBuilder, Meaning, Sequence, Text, View, native, words,
};

use super::files::text_of;
use crate::host::{Host, Permission};
use crate::shell::{run_command, run_program};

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
    "system" "S ->" "Runs S as a shell command and waits for it. The shell interprets all of S, so for text that you do not trust use `run-command`."
        "\"exit\" system" => "",
        native!(|context, command: &str| -> () { run_command(context, command) });
    "quit" "->" "Ends the program with status 0." "1 quit 2" => "1",
        Meaning::raw(&rule!(->), |_, _| Err(Cause::Quit(0).into())).failing();
    "gc" "->" "Does nothing: memory is freed as soon as it is unused." "gc" => "", Meaning::Joy("");
    "__settracegc" "N ->" "Drops N. Many published programs call it." "0 __settracegc" => "", Meaning::Joy("pop");
};

pub const LATE: &[Declaration] = words! { Late:
    "run-command" "L -> S N" "Runs the program that L names first, with the other strings as its arguments, and gives its output and its status. No shell sees them. It gets no input, and shares the error output. A passed limit ends it."
        "[[\"no-such-program\" \"-l\"] run-command] [pop \"absent\"] try" => "\"absent\"",
        native!(|context, command: Sequence| -> (Text, i64) {
            let mut parts = Vec::new();
            for part in command {
                let View::Text(text) = part.view() else { return Err(Fault::needs("a list of strings", [&*part])) };
                context.charge(1 + text.len() / 16)?;
                parts.push(text);
            }
            // The arguments are copied, however much they share here.
            context.heap.check(parts.iter().fold(0, |bytes, part| part.len().saturating_add(bytes)))?;
            let (program, arguments) = parts.split_first().ok_or_else(|| Fault::needs("the name of a program", []))?;
            let (output, status) = run_program(context, program, arguments)?;
            Ok((context.text(&text_of(output))?, status))
        });
    "exit" "N ->" "Ends the program with the status N, from 0 to 255." "\"done\" 0 exit 2" => "\"done\"",
        Meaning::Machine(|machine| {
            let operand = &machine.stack.require(1)?[0];
            let status = operand.as_integer().and_then(|status| u8::try_from(status).ok());
            let status = status.ok_or_else(|| Fault::needs("a status from 0 to 255", [operand]))?;
            machine.stack.pop();
            Err(Cause::Quit(status.into()).into())
        });
};
