//! Reading from the stack of sources, with echo and shell lines.

use std::path::PathBuf;
use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{Phrase, ReadLimits, Reader};
use catbird_vm::{
    Cause, Context, Failure, Fault, KeptSource, Limit, Limits, Source, Word, WordKind,
};

use super::echo::Echoed;
use super::script::LinkedScript;
use crate::host::Host;
use crate::shell::run_command;

/// A source, and how far it has been read.
pub(super) struct Input {
    pub source: Rc<Source>,
    /// The folder of its file.
    pub folder: Option<PathBuf>,
    /// Counts an included text against the memory limit.
    pub memory: Option<KeptSource>,
    script: Option<LinkedScript>,
    reader: Reader,
    echoed: Echoed,
}

/// A phrase, and where it came from.
pub(super) struct Read {
    pub source: Rc<Source>,
    pub origin: Origin,
}

pub(super) enum Origin {
    Text(Phrase),
    /// The phrase at this index of a compiled script.
    Script(LinkedScript, usize),
}

impl Read {
    pub fn phrase(&self) -> &Phrase {
        match &self.origin {
            Origin::Text(phrase) => phrase,
            Origin::Script(script, index) => script.phrase(*index),
        }
    }
}

/// The limits on reading that follow from a machine's.
pub fn read_limits(limits: Limits) -> ReadLimits {
    /// About what a token takes while its phrase is read and linked.
    const TOKEN_BYTES: usize = 64;
    ReadLimits {
        nesting: limits.nesting,
        integer_bits: limits.integer_bits,
        tokens: limits.memory / TOKEN_BYTES,
    }
}

pub(super) fn syntax_fault(diagnostic: Diagnostic, source: &Rc<Source>) -> Fault {
    Cause::Syntax(diagnostic, source.clone()).into()
}

/// How much to read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Phrase,
    Factor,
}

impl Input {
    pub fn new(source: Rc<Source>, folder: Option<PathBuf>) -> Self {
        Self {
            source,
            folder,
            memory: None,
            script: None,
            reader: Reader::default(),
            echoed: Echoed::default(),
        }
    }

    pub fn of_script(script: LinkedScript) -> Self {
        Self {
            script: Some(script.clone()),
            ..Self::new(script.links.source.clone(), None)
        }
    }

    /// Gives up on a long phrase as soon as `check` fails for the bytes read so far.
    fn read(
        &mut self,
        unit: Unit,
        limits: ReadLimits,
        check: impl Fn(usize) -> Result<(), Fault>,
    ) -> Result<Option<Read>, Fault> {
        let source = self.source.clone();
        if self.reader.offset() == source.text.len() {
            return Ok(None);
        }
        // `get` can leave the reader where no phrase of the compiled script starts.
        if unit == Unit::Phrase
            && let Some(script) = &self.script
            && let Some((index, end)) = script.phrase_at(self.reader.offset())
        {
            self.reader = Reader::at(end);
            return Ok(Some(Read {
                source,
                origin: Origin::Script(script.clone(), index),
            }));
        }
        let start = self.reader.offset();
        let proceed = |bytes| check(bytes).is_ok();
        let phrase = match unit {
            Unit::Phrase => self.reader.phrase_while(&source.text, limits, &proceed),
            Unit::Factor => self.reader.factor(&source.text, limits),
        };
        let phrase = phrase.map_err(|diagnostic| {
            let stopped = check(self.reader.offset() - start).err();
            stopped.unwrap_or_else(|| syntax_fault(diagnostic, &source))
        })?;
        Ok(phrase.map(|phrase| Read {
            source,
            origin: Origin::Text(phrase),
        }))
    }

    /// Hands the part of the current line that has been read to a source included in mid-line.
    pub fn interrupt_for(&mut self, included: &mut Self) {
        included.echoed = self
            .echoed
            .interrupt(&self.source.text, self.reader.offset());
    }
}

/// Reads from the current source, going back to the one that included it when it ends.
fn read(context: &mut Context, unit: Unit, fuel: u64) -> Result<Option<Read>, Box<Failure>> {
    let limits = read_limits(context.limits());
    loop {
        let (host, meter) = context.state_and_meter::<Host>();
        let Some(input) = host.reading.inputs.last_mut() else {
            return Ok(None);
        };
        let read = input.read(unit, limits, |bytes| match bytes as u64 / 16 {
            cost if cost > fuel => Err(Limit::Fuel.into()),
            _ => meter.check_time(),
        })?;
        let lines =
            input
                .echoed
                .advance(&input.source.text, input.reader.offset(), host.reading.echo);
        if !lines.is_empty() {
            host.write(lines.as_bytes())?;
        }
        match read {
            Some(read) => return run_shell_lines(context, &read).map(|()| Some(read)),
            // The first source stays, as the sign that a session is running.
            None if host.reading.inputs.len() == 1 => return Ok(None),
            None => drop(host.reading.inputs.pop()),
        }
    }
}

fn run_shell_lines(context: &mut Context, read: &Read) -> Result<(), Box<Failure>> {
    for &line in &read.phrase().shell_lines {
        if let Err(fault) = run_command(context, &read.source.text[line.start + 1..line.end]) {
            // The line is no word, so one is made up to carry its position.
            let dollar = WordKind::Symbol(context.dictionary.private_symbol("$")?);
            let word = Word::new(dollar, read.source.position(line));
            let mut failure = Box::<Failure>::from(fault);
            (failure.word, failure.calls) = (Some(word), vec![word]);
            return Err(failure);
        }
    }
    Ok(())
}

/// Reads a phrase, unless that would clearly cost more than `fuel`.
pub(super) fn next_phrase(context: &mut Context, fuel: u64) -> Result<Option<Read>, Box<Failure>> {
    read(context, Unit::Phrase, fuel)
}

pub(super) fn next_factor(context: &mut Context) -> Result<Option<Read>, Box<Failure>> {
    read(context, Unit::Factor, u64::MAX)
}
