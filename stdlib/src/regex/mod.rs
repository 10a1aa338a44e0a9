//! Regular expressions, in the syntax of Rust's `regex` crate.

mod search;

use std::error::Error;
use std::rc::Rc;

use catbird_vm::{Context, Fault, List, ListBuilder, Reservation, Text};
use regex_automata::PatternID;
use regex_automata::nfa::thompson::{BuildError, NFA};

use self::search::{Automaton, Search};
use crate::host::Host;
use crate::print::append;

/// Compiling cannot be stopped, so these keep it short.
const MAX_PATTERN_BYTES: usize = 4096;
const MAX_AUTOMATON_BYTES: usize = 4 << 20;
/// How many patterns stay compiled.
const CACHED: usize = 32;

struct Pattern {
    text: String,
    automaton: Automaton,
    _memory: Reservation,
}

/// The patterns compiled last.
#[derive(Default)]
pub struct Cache(Vec<Rc<Pattern>>);

fn refuse(error: &BuildError) -> Fault {
    // A syntax error is shown under the pattern, with a mark on the line below.
    let report = error
        .source()
        .map_or_else(|| error.to_string(), ToString::to_string);
    let mut lines = report.lines().rev();
    let reason = lines
        .next()
        .unwrap_or_default()
        .trim_start_matches("error: ");
    let column = lines
        .next()
        .and_then(|marks| marks.find('^'))
        .filter(|_| lines.count() == 2);
    Fault::invalid(match column {
        _ if error.size_limit().is_some() => "found a pattern that is too large".into(),
        Some(column) => format!(
            "found a bad pattern: {reason} at character {}",
            column.saturating_sub(3)
        ),
        None => format!("found a bad pattern: {reason}"),
    })
}

fn compile(context: &mut Context, text: &str) -> Result<Rc<Pattern>, Fault> {
    /// About what a class such as `\w` takes while it is read.
    const CLASS_BYTES: usize = 8192;
    context.charge(text.len() / 16)?;
    if let Some(pattern) = context
        .state::<Host>()
        .patterns
        .0
        .iter()
        .find(|it| it.text == text)
    {
        return Ok(pattern.clone());
    }
    if text.len() > MAX_PATTERN_BYTES {
        return Err(Fault::needs(
            format!("a pattern of at most {MAX_PATTERN_BYTES} bytes"),
            [],
        ));
    }
    let classes = text.matches(['\\', '[']).count();
    context.heap.check(classes * CLASS_BYTES)?;
    context.charge(16 * text.len() + 256 * classes)?;
    let config = NFA::config().nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
    let built = NFA::compiler()
        .configure(config)
        .build(text)
        .map(Automaton::new);
    context.charge(
        match &built {
            Ok(automaton) => automaton.bytes(),
            Err(error) => error.size_limit().unwrap_or(0),
        } / 8,
    )?;
    let automaton = built.map_err(|error| refuse(&error))?;
    let bytes = automaton.bytes() + text.len();
    if context.heap.check(bytes + bytes / 2).is_err() {
        context.state::<Host>().patterns.0.clear();
    }
    let _memory = context.heap.reserve(bytes)?;
    let pattern = Rc::new(Pattern {
        text: text.into(),
        automaton,
        _memory,
    });
    let cache = &mut context.state::<Host>().patterns.0;
    cache.truncate(CACHED - 1);
    cache.insert(0, pattern.clone());
    Ok(pattern)
}

impl Pattern {
    fn groups(&self) -> usize {
        self.automaton.nfa.group_info().group_len(PatternID::ZERO)
    }

    /// The next match and its groups, or the empty list.
    fn next(&self, context: &mut Context, search: &mut Search, text: &Text) -> Result<List, Fault> {
        if search.advance(context)?.is_none() {
            return Ok(List::EMPTY);
        }
        context.charge(self.groups())?;
        let part = |index| {
            text.clone()
                .slice(&context.heap, search.group(index).unwrap_or(0..0))
        };
        Ok(context
            .heap
            .list((0..self.groups()).map(|index| part(index).into())))
    }

    /// A replacement as pieces of text, each followed by a group or by nothing.
    fn template<'a>(&self, mut rest: &'a str) -> Result<Vec<(&'a str, Option<usize>)>, Fault> {
        let mut pieces = Vec::new();
        while let Some((plain, after)) = rest.split_once('$') {
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            let name;
            (name, rest) = match after.strip_prefix('{').and_then(|it| it.split_once('}')) {
                Some(braced) => braced,
                None if digits > 0 => after.split_at(digits),
                None => {
                    pieces.push((&rest[..=plain.len()], None));
                    rest = after.strip_prefix('$').unwrap_or(after);
                    continue;
                }
            };
            let by_name = self
                .automaton
                .nfa
                .group_info()
                .to_index(PatternID::ZERO, name);
            let group = by_name
                .or(name.parse().ok())
                .filter(|&it| it < self.groups());
            let missing = || {
                Fault::invalid(format!(
                    "found no group {name:.40} in its pattern; a dollar sign is `$$`"
                ))
            };
            pieces.push((plain, Some(group.ok_or_else(missing)?)));
        }
        pieces.push((rest, None));
        Ok(pieces)
    }
}

pub fn first(context: &mut Context, text: &Text, pattern: &str) -> Result<List, Fault> {
    let pattern = compile(context, pattern)?;
    pattern.next(
        context,
        &mut Search::new(context, &pattern.automaton, text),
        text,
    )
}

pub fn all(context: &mut Context, text: &Text, pattern: &str) -> Result<List, Fault> {
    let pattern = compile(context, pattern)?;
    let (mut search, mut matches) = (
        Search::new(context, &pattern.automaton, text),
        ListBuilder::default(),
    );
    loop {
        match pattern.next(context, &mut search, text)? {
            found if found.is_empty() => return Ok(matches.finish()),
            found => matches.push(&context.heap, found.into()),
        }
    }
}

pub fn replace(
    context: &mut Context,
    text: &str,
    pattern: &str,
    replacement: &str,
) -> Result<String, Fault> {
    let pattern = compile(context, pattern)?;
    context.charge(replacement.len() / 4)?;
    context
        .heap
        .check(replacement.matches('$').count() * size_of::<(&str, Option<usize>)>())?;
    let template = pattern.template(replacement)?;
    let (mut search, mut out, mut copied) = (
        Search::new(context, &pattern.automaton, text),
        String::new(),
        0,
    );
    while let Some(found) = search.advance(context)? {
        context.charge(template.len())?;
        append(context, &mut out, &text[copied..found.start])?;
        for &(plain, group) in &template {
            append(context, &mut out, plain)?;
            append(
                context,
                &mut out,
                &text[group.and_then(|it| search.group(it)).unwrap_or(0..0)],
            )?;
        }
        copied = found.end;
    }
    append(context, &mut out, &text[copied..]).map(|()| out)
}
