//! The options that every command with an engine shares.

use std::io::{self, BufReader, BufWriter, IsTerminal};
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::exit::Exit;
use super::interrupt::Stdin;
use crate::{Engine, Limits, Mode, Warnings};

const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// Interpret, and compile what gets hot
    Auto,
    /// Only interpret
    Interp,
    /// Compile everything at first use
    Jit,
}

/// What becomes of warnings.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum WarningLevel {
    /// Show each on stderr
    Show,
    /// Say nothing
    Ignore,
    /// Make them errors
    Error,
}

/// The choice of engine, and the limits.
#[derive(Args)]
pub struct EngineOptions {
    /// How to run code
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Stop after N units of work
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Stop above this much memory, such as 500K, 64M or 2G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop after this much time, such as 10 or 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl EngineOptions {
    /// An engine with these options and no access to the outside.
    pub fn engine(&self) -> Result<Engine, Exit> {
        let mut limits = Limits::default();
        (limits.fuel, limits.timeout) = (self.fuel, self.timeout);
        let mut engine = Engine::new();
        engine.set_limits(self.max_memory.map_or(limits, |bytes| limits.memory(bytes)));
        engine.set_mode(match self.engine {
            EngineName::Auto => Mode::Auto,
            EngineName::Interp => Mode::Interpreter,
            EngineName::Jit => Mode::Jit,
        })?;
        Ok(engine)
    }
}

/// The options of an engine that runs a user's programs.
#[derive(Args)]
pub struct ProgramOptions {
    #[command(flatten)]
    engine: EngineOptions,
    /// Deny files, the shell, the environment, the clock and `include`
    #[arg(long)]
    sandbox: bool,
    /// What becomes of warnings
    #[arg(long, value_enum, value_name = "LEVEL", default_value = "show")]
    warnings: WarningLevel,
}

impl ProgramOptions {
    /// An engine on the standard streams that prints the result of each phrase.
    pub fn engine(&self) -> Result<Engine, Exit> {
        let mut engine = self.engine.engine()?;
        engine.act_as_top_level(!self.sandbox);
        engine.set_warnings(match self.warnings {
            WarningLevel::Show => Warnings::Show,
            WarningLevel::Ignore => Warnings::Ignore,
            WarningLevel::Error => Warnings::Error,
        });
        let host = engine.host();
        host.input = Box::new(BufReader::with_capacity(BUFFER_BYTES, Stdin));
        if !io::stdout().is_terminal() {
            host.output = Box::new(BufWriter::with_capacity(BUFFER_BYTES, io::stdout()));
        }
        Ok(engine)
    }
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let (digits, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let unit = match &*unit.to_lowercase() {
        "" | "b" => Some(1),
        "k" | "kb" | "kib" => Some(1 << 10),
        "m" | "mb" | "mib" => Some(1 << 20),
        "g" | "gb" | "gib" => Some(1 << 30),
        _ => None,
    };
    let (count, unit) = (digits.parse::<usize>().ok().zip(unit))
        .ok_or("expected a whole number of bytes, with K, M or G if you like")?;
    count.checked_mul(unit).ok_or("the size is too large")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds that is not negative")
}
