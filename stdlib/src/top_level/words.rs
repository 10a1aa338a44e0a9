//! Words that steer the reading of source and the printing of results.

use catbird_compiler::rule;
use catbird_vm::{
    Cause, Declaration, Definition, Fault, Machine, Meaning, Text, WordKind, native, words,
};

use crate::host::{Autoput, Host};
use crate::operand::pop;
use crate::top_level::{self, Echo};

/// The libraries whose words are all predefined.
pub const BUILT_IN_LIBRARIES: [&str; 4] = ["inilib", "agglib", "seqlib", "numlib"];

fn include_or_fail(machine: &mut Machine, name: &str) -> Result<(), Fault> {
    if top_level::include(machine, name)? {
        Ok(())
    } else {
        Err(Fault::invalid(format!("cannot find {name:?}")))
    }
}

fn include(machine: &mut Machine) -> Result<(), Fault> {
    let name: Text = pop(machine)?;
    include_or_fail(machine, &name)
}

fn libload(machine: &mut Machine) -> Result<(), Fault> {
    let name: Text = pop(machine)?;
    machine.context.charge(name.len() / 16)?;
    let (name, dictionary) = (&*name, &machine.context.dictionary);
    if let Some(WordKind::Symbol(marker)) = dictionary.find(&format!("_{name}"))
        && !matches!(dictionary.definition(marker), Definition::Undefined)
    {
        return Ok(());
    }
    let file = format!("{name}.joy");
    if !BUILT_IN_LIBRARIES.contains(&name) {
        return include_or_fail(machine, &file);
    }
    match top_level::include(machine, &file) {
        Err(fault) if !matches!(*fault.0, Cause::Permission(_)) => Err(fault),
        _ => Ok(()),
    }
}

fn get(machine: &mut Machine) -> Result<(), Fault> {
    let factor = top_level::get(machine).map_err(|failure| failure.fault)?;
    machine
        .stack
        .push(factor.ok_or_else(|| Fault::invalid("found nothing left to read in the source"))?)
}

fn setting(machine: &mut Machine) -> Result<i64, Fault> {
    let top = &machine.stack.require(1)?[0];
    let setting = top
        .as_ordinal()
        .ok_or_else(|| Fault::needs("an integer", [top]))?;
    machine.stack.pop();
    Ok(setting)
}

pub const EARLY: &[Declaration] = words! { Early:
    "get" "-> X" "Reads the next literal, name or quotation from the source, after the current phrase, and pushes it without running it."
        "get get +. 2 3" => "5", Meaning::Machine(get);
    "include" "P ->" "Reads the source file P as soon as the current phrase ends. It is sought beside the current file, in the current folder, then beside files read earlier."
        "\"DEFINE six == 6.\" \"six.joy\" write-file \"six.joy\" include. six" => "6", Meaning::Machine(include);
    "finclude" "P -> .." "Pushes every literal, name and quotation of the source file P without running them. A missing file has none."
        "\"1 [2] dup\" \"data.joy\" write-file \"data.joy\" finclude" => "1 [2] dup",
        Meaning::Machine(|machine| {
            let name: Text = pop(machine)?;
            top_level::push_factors(machine, &name)
        });
    "abort" "->" "Drops the rest of the current phrase, prints nothing and goes on with the next."
        "1 abort 2. 3" => "1 3", Meaning::raw(&rule!(->), |_, _| Err(Cause::Abort.into())).failing();
    "autoput" "-> N" "What `setautoput` last set." "0 setautoput autoput" => "0",
        native!(|context| -> i64 { Ok(context.state::<Host>().autoput as i64) });
    "setautoput" "N ->" "Sets what the end of a phrase prints: 0 nothing, 1 the top item, which is popped, 2 the whole stack."
        "2 setautoput 1 2 3" => "1 2 3",
        Meaning::Machine(|machine| {
            machine.context.state::<Host>().autoput = match setting(machine)? {
                1 => Autoput::Top,
                2 => Autoput::Stack,
                _ => Autoput::Nothing,
            };
            Ok(())
        });
    "echo" "-> N" "What `setecho` last set." "echo" => "0",
        native!(|context| -> i64 { Ok(context.state::<Host>().reading.echo as i64) });
    "setecho" "N ->" "Sets how source lines are shown as they are read: 0 not at all, 1 plainly, 2 after a tab, 3 with their numbers."
        "3 setecho echo" => "3",
        Meaning::Machine(|machine| {
            machine.context.state::<Host>().reading.echo = match setting(machine)? {
                ..=0 => Echo::Off,
                1 => Echo::Plain,
                2 => Echo::Indented,
                3.. => Echo::Numbered,
            };
            Ok(())
        });
    "undeferror" "-> N" "What `setundeferror` last set. It starts at 1." "undeferror" => "1",
        Meaning::Machine(|machine| machine.stack.push(i64::from(machine.undefined_is_error()).into()));
    "setundeferror" "N ->" "Sets what running an undefined word does: 0 nothing, 1 raise an error."
        "0 setundeferror 1 no-such-word" => "1",
        Meaning::Machine(|machine| setting(machine).map(|flag| machine.set_undefined_is_error(flag != 0)));
};

pub const LATE: &[Declaration] = words! { Late:
    "libload" "S ->" "Includes S.joy, unless the word `_S` is defined. The words of inilib, agglib, seqlib and numlib are predefined, so those four files need not exist."
        "\"numlib\" libload. 5 fact" => "120", Meaning::Machine(libload);
    "basic-libload" "->" "Loads agglib, seqlib and numlib." "basic-libload. [1 2] reverse" => "[2 1]",
        Meaning::Joy(r#"["agglib" "seqlib" "numlib"] [libload] step"#);
    "special-libload" "->" "Loads mtrlib, tutlib, lazlib, lsplib and symlib, whose files you supply."
        "[special-libload] [\"mtrlib.joy\" find 0 >] try" => "true",
        Meaning::Joy(r#"["mtrlib" "tutlib" "lazlib" "lsplib" "symlib"] [libload] step"#);
    "all-libload" "->" "Runs `basic-libload` and `special-libload`."
        "[all-libload] [\"mtrlib.joy\" find 0 >] try" => "true", Meaning::Joy("basic-libload special-libload");
    "verbose" "-> B" "False. Libraries test it before they report what they load." "verbose" => "false", Meaning::Joy("false");
    "ask" "S -> X" "Writes \"Please \" and the request S on a line, then reads the answer with `get`."
        "\"give a number\" ask. 7" => "7", Meaning::Joy(r#""Please " swap concat print get"#);
};
