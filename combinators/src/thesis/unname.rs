//! Bracket abstraction for Joy: the same program without locals.
//!
//! The values of the locals that are still needed stay on top of the stack, and all else runs under
//! them with `dip`. So a binding needs no code, and a use sinks its value, or a copy, below the
//! others. A quotation that captures is built member by member with `cons` and `cat`, since it may
//! be data. Inner quotations come first, and to them the locals of outer ones are like any word.

use foldhash::HashMap;

use crate::term::MAX_NODES;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};
use catbird_compiler::syntax::{Content, ReadLimits, Reader};

/// The words that take the place of locals.
const WORDS: [&str; 6] = ["swap", "dup", "zap", "dip", "cons", "cat"];

type Items<Name> = Vec<(Item<Name>, Span)>;

/// Straight code, in which a local is only ever pushed.
enum Step<Name> {
    Code(Item<Name>),
    /// Locals are numbered in the order of their bindings.
    Bind(std::ops::Range<usize>),
    Push(usize),
}

/// The program without its locals. `word` gives the name of each of [`WORDS`].
pub(super) fn without_locals<Name>(
    items: Items<Name>,
    word: fn(&'static str) -> Name,
) -> Result<Items<Name>, Diagnostic> {
    let mut writer = Writer {
        items: Vec::new(),
        depth: 0,
        written: 0,
        word,
    };
    // Where the first binding is, in this quotation and in those around it.
    let (mut first_binding, mut enclosing) = (None, Vec::new());
    for (item, span) in items {
        match item {
            Item::Open => enclosing.push(first_binding.take()),
            Item::Close => {
                writer.rewrite_from(first_binding)?;
                first_binding = enclosing.pop().flatten();
            }
            Item::Binding(_) => first_binding = first_binding.or(Some(writer.items.len())),
            _ => {}
        }
        writer.items.push((item, span));
    }
    writer.rewrite_from(first_binding)?;
    Ok(writer.items)
}

/// A quotation that is being read. Its members are pushed in turn, and joined at its end.
struct Builder {
    /// The step that opens the latest run of members that capture nothing.
    run: usize,
    /// The word that joins each part to those after it.
    joins: Vec<&'static str>,
}

/// The steps of the rest of a quotation, whose own quotations have no bindings.
fn straighten<Name>(items: Items<Name>, word: fn(&'static str) -> Name) -> Vec<(Step<Name>, Span)> {
    let (mut numbers, mut count) = (HashMap::default(), 0);
    let mut steps = Vec::new();
    // The quotations that capture are the outermost of the open ones. The others are as they were written.
    let (mut builders, mut plain) = (Vec::<Builder>::new(), 0);
    let mut captures = captures(&items).into_iter();
    for (item, span) in items {
        let local = match &item {
            Item::Local(name) => numbers.get(name).copied(),
            _ => None,
        };
        let is_built = matches!(item, Item::Open) && captures.next() == Some(true);
        let mut is_part_done = local.is_some();
        if let Some(builder) = builders.last_mut().filter(|_| local.is_some() || is_built) {
            if builder.run + 1 == steps.len() {
                steps.pop();
            } else {
                steps.push((Step::Code(Item::Close), span));
                builder.joins.push("cat");
            }
            builder.joins.push("cons");
        }
        match (item, local) {
            (_, Some(local)) => steps.push((Step::Push(local), span)),
            (Item::Binding(names), _) => {
                let first = count;
                count += names.len();
                numbers.extend(names.into_iter().zip(first..));
                steps.push((Step::Bind(first..count), span));
            }
            (Item::Open, _) => {
                match is_built {
                    true => builders.push(Builder {
                        run: steps.len(),
                        joins: Vec::new(),
                    }),
                    false => plain += 1,
                }
                steps.push((Step::Code(Item::Open), span));
            }
            (Item::Close, _) => {
                steps.push((Step::Code(Item::Close), span));
                if plain > 0 {
                    plain -= 1;
                } else if let Some(builder) = builders.pop() {
                    let joins = builder.joins.into_iter().rev();
                    steps.extend(joins.map(|join| (Step::Code(Item::Name(word(join))), span)));
                    is_part_done = true;
                }
            }
            (item, _) => steps.push((Step::Code(item), span)),
        }
        if let Some(builder) = builders.last_mut().filter(|_| is_part_done) {
            builder.run = steps.len();
            steps.push((Step::Code(Item::Open), span));
        }
    }
    steps
}

/// For each quotation, in the order in which they open, whether it has a local that is bound among `items`.
fn captures<Name>(items: &Items<Name>) -> Vec<bool> {
    let (mut bound, mut captures, mut open) =
        (foldhash::HashSet::default(), Vec::new(), Vec::new());
    for (item, _) in items {
        let has_local = match item {
            Item::Binding(names) => {
                bound.extend(names);
                false
            }
            Item::Open => {
                open.push(captures.len());
                captures.push(false);
                false
            }
            Item::Close => open.pop().is_some_and(|inner| captures[inner]),
            Item::Local(name) => bound.contains(name),
            _ => false,
        };
        if let Some(&around) = open.last() {
            captures[around] |= has_local;
        }
    }
    captures
}

struct Writer<Name> {
    items: Items<Name>,
    /// How many quotations have been opened for `dip`.
    depth: usize,
    /// All that has been written, also what has been rewritten since.
    written: usize,
    word: fn(&'static str) -> Name,
}

impl<Name> Writer<Name> {
    /// Makes what follows run under so many items.
    fn go_under(&mut self, depth: usize, span: Span) -> Result<(), Diagnostic> {
        self.written += 1 + self.depth.abs_diff(depth);
        if self.written > MAX_NODES / 4 {
            let message = "without its locals, the program would be too long";
            return Err(Diagnostic::limit(message, span));
        }
        self.items
            .extend((self.depth..depth).map(|_| (Item::Open, span)));
        for _ in depth..self.depth {
            self.items
                .extend([(Item::Close, span), (Item::Name((self.word)("dip")), span)]);
        }
        self.depth = depth;
        Ok(())
    }

    fn write(&mut self, depth: usize, item: Item<Name>, span: Span) -> Result<(), Diagnostic> {
        self.go_under(depth, span)
            .map(|()| self.items.push((item, span)))
    }

    /// Takes the locals out of the items from a binding on.
    fn rewrite_from(&mut self, start: Option<usize>) -> Result<(), Diagnostic> {
        let Some(start) = start else { return Ok(()) };
        let (whole, word) = (self.items[start].1, self.word);
        let steps = straighten(self.items.split_off(start), word);
        let mut uses = Vec::new();
        for (step, _) in &steps {
            match step {
                Step::Bind(locals) => uses.resize(locals.end, 0_usize),
                Step::Push(local) => uses[*local] += 1,
                Step::Code(_) => {}
            }
        }
        // The locals that are on the stack, top first.
        let mut held = Vec::new();
        for (step, span) in steps {
            match step {
                Step::Code(item) => self.write(held.len(), item, span)?,
                Step::Bind(locals) => {
                    for local in locals.rev() {
                        match uses[local] {
                            0 => self.write(held.len(), Item::Name(word("zap")), span)?,
                            _ => held.push(local),
                        }
                    }
                }
                Step::Push(local) => {
                    let mut depth = held
                        .iter()
                        .rposition(|&it| it == local)
                        .expect("it is held until its last use");
                    uses[local] -= 1;
                    if uses[local] == 0 {
                        held.remove(depth);
                    } else {
                        self.write(depth, Item::Name(word("dup")), span)?;
                        depth += 1;
                    }
                    (depth..held.len())
                        .try_for_each(|depth| self.write(depth, Item::Name(word("swap")), span))?;
                }
            }
        }
        self.go_under(0, whole)
    }
}

/// Joy text in which each phrase and definition that has locals is written without them.
pub fn abstract_locals(text: &str) -> Result<String, Diagnostic> {
    let (mut reader, mut phrases) = (Reader::default(), Vec::new());
    while let Some(phrase) = reader.phrase(text, ReadLimits::NONE)? {
        phrases.push(phrase);
    }
    let (mut programs, mut redefined) = (Vec::new(), Vec::new());
    for phrase in &phrases {
        match &phrase.content {
            Content::Term(program) => programs.push(program),
            Content::Definitions(block) => {
                programs.extend(block.definitions.iter().map(|it| &it.body));
                redefined.extend(block.definitions.iter().map(|it| it.span));
            }
            Content::Nothing => {}
        }
    }
    for window in programs.iter().flat_map(|it| it.items.windows(3)) {
        if let [
            (Item::Name(_), name),
            (Item::Close, _),
            (Item::Name(word), _),
        ] = window
            && word == "assign"
        {
            redefined.push(*name);
        }
    }
    programs.retain(|it| {
        it.items
            .iter()
            .any(|(item, _)| matches!(item, Item::Binding(_)))
    });
    programs.sort_by_key(|it| it.items[0].1.start);
    let clash = redefined
        .into_iter()
        .find(|span| WORDS.contains(&&text[span.range()]));
    if let Some(span) = clash.filter(|_| !programs.is_empty()) {
        let message = format!(
            "`{}` is needed to do without locals, but this changes it",
            &text[span.range()]
        );
        return Err(Diagnostic::new(message, span).with_help("give the word another name"));
    }

    let (mut result, mut copied) = (String::new(), 0);
    let mut shell_lines = phrases.iter().flat_map(|it| &it.shell_lines).peekable();
    for program in programs {
        let (start, end) = (
            program.items[0].1.start,
            program.items[program.items.len() - 1].1.end,
        );
        result += &text[copied..start];
        // A shell line runs when it is read, so before the phrase that it is in.
        while let Some(line) = shell_lines.next_if(|line| line.start < end) {
            result.extend((line.start > start).then(|| format!("\n{}\n", &text[line.range()])));
        }
        let items = without_locals(program.items.clone(), Into::into)?;
        // An empty phrase would print nothing.
        let code = if items.is_empty() {
            "[] dip".into()
        } else {
            Program { items }.to_string()
        };
        let mut after = text[end..].trim_start_matches(['.', ';']).chars();
        let is_apart = |it: Option<char>| it.is_none_or(char::is_whitespace);
        result += if is_apart(result.chars().next_back()) {
            ""
        } else {
            " "
        };
        result += &code;
        result += if is_apart(after.next()) { "" } else { " " };
        copied = end;
    }
    Ok(result + &text[copied..])
}
