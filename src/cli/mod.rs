//! The command line. Each command has a file with its arguments and an `execute` method.

mod calculus;
mod check;
mod completions;
mod disasm;
mod doc;
mod exit;
mod files;
mod fmt;
mod interrupt;
mod lsp;
mod options;
mod repl;
mod run;
mod source;
mod style;
mod test;
mod trace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::exit::Exit;

const EXAMPLES: &str = "\
Examples:
  catbird                        Type Joy at a prompt
  catbird script.joy one two     Run a script with two arguments
  catbird -e '2 3 +'             Run the text of a program
  catbird help run               Show the options of a command";

/// Runs Joy, combinator modules and Lazy K
#[derive(Parser)]
#[command(
    name = "catbird",
    version,
    args_conflicts_with_subcommands = true,
    override_usage = "catbird [OPTIONS] [FILE] [ARG]...\n       catbird <COMMAND>",
    after_help = EXAMPLES
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Run,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    /// Show the bytecode of programs, and its size
    #[command(after_help = disasm::EXAMPLES)]
    Disasm(disasm::Disasm),
    /// Run a Joy program, showing `stack | code` at every step
    #[command(after_help = trace::EXAMPLES)]
    Trace(trace::Trace),
    #[command(flatten)]
    Calculus(calculus::Command),
    /// Type Joy at a prompt
    #[command(after_help = repl::EXAMPLES)]
    Repl(repl::Repl),
    /// Find mistakes in programs without running them
    #[command(after_help = check::EXAMPLES)]
    Check(check::Check),
    /// Format Joy files
    #[command(after_help = fmt::EXAMPLES)]
    Fmt(fmt::Fmt),
    /// Run the tests in Joy files
    #[command(after_help = test::EXAMPLES)]
    Test(test::Test),
    /// Describe a predefined word
    #[command(after_help = doc::EXAMPLES)]
    Doc(doc::Doc),
    /// Serve an editor, by the Language Server Protocol
    #[command(after_help = lsp::EXAMPLES)]
    Lsp(lsp::Lsp),
    /// Print a script that completes commands in a shell
    #[command(after_help = completions::EXAMPLES)]
    Completions(completions::Completions),
}

impl CommandLine {
    fn execute(self) -> Result<(), Exit> {
        match self.command {
            None => self.run.execute_by_default(Self::command),
            Some(Command::Run(command)) => command.execute(),
            Some(Command::Repl(command)) => command.execute(),
            Some(Command::Check(command)) => command.execute(),
            Some(Command::Fmt(command)) => command.execute(),
            Some(Command::Test(command)) => command.execute(),
            Some(Command::Doc(command)) => command.execute(),
            Some(Command::Lsp(command)) => command.execute(),
            Some(Command::Completions(command)) => command.execute(Self::command()),
            Some(Command::Disasm(command)) => command.execute(),
            Some(Command::Trace(command)) => command.execute(),
            Some(Command::Calculus(command)) => command.execute(),
        }
    }
}

/// Carries out the command that the process was started with.
pub fn main() -> ExitCode {
    match CommandLine::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(exit) => exit.report().into(),
    }
}
