//! Finds what is legal Joy, but almost certainly not what was meant.

use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::program::Item;
use catbird_compiler::syntax::{Content, Definition, Phrase, Token, surprise, tokens};
use catbird_stdlib::warning::{EQUAL_LISTS, LIST_AS_MEMBER, ORDERED_LISTS};
use catbird_stdlib::{doubt_about_order, is_filled_list};
use catbird_vm::{Context, Ref, Source, Value, Warning, Word};

use super::finding::{Code, Finding};

/// The slips that show in the text of a phrase.
pub fn in_phrase(source: &Rc<Source>, phrase: &Phrase) -> Vec<Finding> {
    let literals =
        (phrase.surprises.iter()).map(|&span| (Code::Literal, surprise(&source.text, span)));
    let run_on = match &phrase.content {
        Content::Definitions(block) => block
            .definitions
            .last()
            .and_then(|it| run_on(&source.text, it)),
        _ => None,
    };
    (literals.chain(run_on.map(|it| (Code::RunOn, it))))
        .chain(
            commas(&source.text, phrase)
                .into_iter()
                .map(|it| (Code::Comma, it)),
        )
        .map(|(code, diagnostic)| Finding::error(code, source, diagnostic).softened())
        .collect()
}

/// The first comma of each outermost list.
fn commas(text: &str, phrase: &Phrase) -> Vec<Diagnostic> {
    let (start, text) = (phrase.span.start, &text[phrase.span.range()]);
    let (mut found, mut depth, mut is_told) = (Vec::new(), 0_usize, false);
    for (token, span) in tokens(text) {
        let name = &text[span.range()];
        match token {
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            Token::Name
                if depth > 0 && !is_told && (name.starts_with(',') || name.ends_with(',')) =>
            {
                let comma = start
                    + if name.starts_with(',') {
                        span.start
                    } else {
                        span.end - 1
                    };
                let diagnostic = Diagnostic::new(
                    "this comma is a word of the list, or part of one",
                    comma..comma + 1,
                );
                found.push(diagnostic.with_help("only blanks go between members: `[1 2]`"));
                is_told = true;
            }
            _ => {}
        }
        is_told &= depth > 0;
    }
    found
}

/// Where a body that did not start in the first column goes on there, outside any bracket.
fn run_on(text: &str, definition: &Definition) -> Option<Diagnostic> {
    let mut depth = 0_usize;
    let mut outermost = definition.body.items.iter().filter_map(|(item, span)| {
        let is_outermost = depth == 0;
        depth = match item {
            Item::Open => depth + 1,
            Item::Close => depth.saturating_sub(1),
            _ => depth,
        };
        is_outermost.then(|| (*span, text[..span.start].ends_with('\n')))
    });
    outermost.next().filter(|(_, starts_line)| !starts_line)?;
    let (span, _) = outermost.find(|(_, starts_line)| *starts_line)?;
    let message = format!(
        "this is still part of the definition of `{}`, so it does not run",
        &text[definition.span.range()]
    );
    Some(
        Diagnostic::new(message, span)
            .with_help("end the definition with a full stop before this line, or else indent it"),
    )
}

fn is_literal(value: &Value) -> bool {
    value.as_word().is_none()
}

fn has_filled_list(value: &Value) -> bool {
    value
        .as_list()
        .is_some_and(|mut members| members.any(|member| is_filled_list(&member)))
}

/// The warning for a comparison whose upper operand is known, and perhaps its lower one.
fn doubt(name: &str, lower: Option<&Value>, upper: &Value) -> Option<&'static Warning> {
    let are_all_lists = |value: &Value| {
        value
            .as_list()
            .is_some_and(|mut all| all.all(|it| is_filled_list(&it)))
    };
    match (name, lower) {
        ("=" | "!=", _) => {
            (is_filled_list(upper) && lower.is_none_or(is_filled_list)).then_some(&EQUAL_LISTS)
        }
        ("in", Some(wanted)) => {
            (is_filled_list(wanted) && has_filled_list(upper)).then_some(&LIST_AS_MEMBER)
        }
        ("in", None) => (has_filled_list(upper) && are_all_lists(upper)).then_some(&LIST_AS_MEMBER),
        ("has", _) => {
            (is_filled_list(upper) && lower.is_none_or(has_filled_list)).then_some(&LIST_AS_MEMBER)
        }
        ("<" | "<=" | ">" | ">=" | "compare", Some(lower)) => doubt_about_order(lower, upper),
        ("<" | "<=" | ">" | ">=" | "compare", None) => {
            is_filled_list(upper).then_some(&ORDERED_LISTS)
        }
        _ => None,
    }
}

/// The slips in a list that is certain to be code, as far as the literals before its words show them.
pub fn in_code(context: &Context, code: &[Ref]) -> Vec<Finding> {
    let predefined = |item: &Value| {
        let word = item.as_word()?;
        Some((word, context.dictionary.predefined(word)?.name))
    };
    let mut findings = Vec::new();
    let mut warn = |code, word: Word, message: String, help: &str| {
        let finding = Finding::at_word(code, context, word, message);
        findings.extend(finding.map(|mut finding| {
            finding.diagnostic.help = Some(help.into());
            finding.softened()
        }));
    };
    for (index, item) in code.iter().enumerate() {
        let Some((word, name)) = predefined(item) else {
            continue;
        };
        let mut literals = code[..index]
            .iter()
            .rev()
            .map(|it| &**it)
            .take_while(|it| is_literal(it));
        let operands: [_; 3] = std::array::from_fn(|_| literals.next());
        let is_quotation = |flag: &Value| {
            flag.as_list()
                .is_some_and(|mut items| items.any(|it| !is_literal(&it)))
        };
        let doubted = match (name, operands) {
            ("branch", [_, _, Some(flag)]) | ("when" | "unless", [_, Some(flag), _])
                if is_quotation(flag) =>
            {
                let message = format!(
                    "`{name}` takes a flag and does not run this test, so it is always true"
                );
                warn(
                    Code::Flag,
                    word,
                    message,
                    "to run a test, use `ifte`; or take off its brackets",
                );
                None
            }
            (
                "filter" | "split" | "some" | "all" | "map" | "step",
                [Some(test), Some(members), _],
            ) => {
                let mut test = test.as_list().into_iter().flatten();
                (test
                    .next()
                    .filter(|it| is_literal(it))
                    .zip(test.next().and_then(|it| predefined(&it))))
                .filter(|(upper, (_, name))| doubt(name, None, upper).is_none())
                .and_then(|(upper, (word, name))| {
                    let warning = members
                        .as_list()?
                        .find_map(|lower| doubt(name, Some(&lower), &upper))?;
                    Some((word, name, warning))
                })
            }
            (_, [Some(upper), lower, _]) => {
                doubt(name, lower, upper).map(|warning| (word, name, warning))
            }
            _ => None,
        };
        if let Some((word, name, warning)) = doubted {
            warn(
                Code::Comparison,
                word,
                format!("`{name}` {}", warning.complaint),
                warning.help,
            );
        }
    }
    findings
}
