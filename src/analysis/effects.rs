//! Infers the effects of definitions, and compares them with those declared in comments.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::primitive::Effect;
use catbird_compiler::syntax::{Token, tokens};
use catbird_vm::{Definition, Source, WordKind};

use super::finding::{Code, Finding};
use super::load::Program;

/// Words that show a comment to describe items rather than to name them.
const PROSE: [&str; 12] = [
    "an", "and", "between", "if", "is", "its", "of", "or", "that", "the", "whether", "with",
];

/// Whether an `a` in the text is the article rather than an item, or a range is spelt out.
fn has_phrase(text: &str) -> bool {
    let words: Vec<_> = text.split_whitespace().collect();
    words.windows(2).any(|pair| match pair {
        ["a", noun] => noun.len() > 2 && noun.chars().all(char::is_alphabetic),
        ["from" | "to", bound] => bound.parse::<f64>().is_ok(),
        _ => false,
    })
}

/// A definition, and its effect if that is fixed.
pub struct Inferred {
    pub name: String,
    pub span: Span,
    pub effect: Option<Effect>,
}

/// A comment such as `(* a b -> c *)`.
#[derive(Clone, Copy)]
struct Declared<'a> {
    span: Span,
    /// The part from the first input to the last output.
    text: &'a str,
    /// Nothing if it has `..`, for any number of items.
    effect: Option<Effect>,
}

/// How many items one side of an effect names, a bracketed group being one.
pub fn count_items(side: &str) -> usize {
    let (mut count, mut depth) = (0, 0usize);
    for word in side.split_whitespace() {
        count += usize::from(depth == 0);
        depth += word.matches(['[', '{', '(']).count();
        depth = depth.saturating_sub(word.matches([']', '}', ')']).count());
    }
    count
}

fn parse_comment(text: &str, span: Span) -> Option<Declared<'_>> {
    let inside = text[span.start + "(*".len()..span.end - "*)".len()].trim();
    let arrow = inside.find("->")?;
    // The word's name may come first and a description after, set off by a colon or a line break.
    let start = inside[..arrow]
        .rfind([':', '\n'])
        .map_or(0, |mark| mark + 1);
    let end = inside[arrow..]
        .find([':', '\n'])
        .map_or(inside.len(), |mark| arrow + mark);
    let text = inside[start..end].trim();
    let (inputs, outputs) = text.split_once("->")?;
    let is_open = text.contains("..");
    let is_prose = text.split(' ').any(|word| PROSE.contains(&word))
        || has_phrase(text)
        || text.contains([',', ';'])
        || outputs.contains("->")
        || text.ends_with('.') && !is_open;
    let effect = Effect {
        inputs: count_items(inputs),
        outputs: count_items(outputs),
    };
    (!is_prose).then_some(Declared {
        span,
        text,
        effect: (!is_open).then_some(effect),
    })
}

/// The declared effects, by the offset of the name being defined. A comment may stand before the
/// name, or on either side of the `==`.
fn declarations(text: &str) -> HashMap<usize, Declared<'_>> {
    let mut declared = HashMap::new();
    let starts_line = |previous: Span, span: Span| text[previous.end..span.start].contains('\n');
    let (mut previous, mut previous_span) = (Token::End, Span::default());
    // The latest comment, and whether it belongs to the end of the definition before it.
    let mut comment: Option<(Declared, bool)> = None;
    let mut name: Option<(usize, Option<Declared>)> = None;
    for (token, span) in tokens(text) {
        match token {
            Token::BlockComment => {
                let trails = previous == Token::Semicolon && !starts_line(previous_span, span);
                match (parse_comment(text, span), previous, &mut name) {
                    (Some(found), Token::Equals, Some((start, _))) => {
                        declared.insert(*start, found);
                    }
                    (Some(found), Token::Name, Some((_, own))) => *own = Some(found),
                    (Some(found), ..) => comment = Some((found, trails)),
                    (None, ..) => {}
                }
                continue;
            }
            Token::LineComment => continue,
            Token::Name => {
                let own =
                    comment.filter(|(found, trails)| !trails || !starts_line(found.span, span));
                name = Some((span.start, own.map(|(found, _)| found)));
            }
            Token::Equals => declared.extend(name.and_then(|(start, own)| Some((start, own?)))),
            _ => name = None,
        }
        (previous, previous_span, comment) = (token, span, None);
    }
    declared
}

/// The effect that a comment declares for the definition whose name is at `span`.
pub fn declared_effect(text: &str, span: Span) -> Option<&str> {
    Some(declarations(text).get(&span.start)?.text)
}

/// A meaning about which the optimizer assumes nothing.
pub(super) fn opaque() -> Definition {
    Definition::Procedure(Rc::new(|_| Ok(())))
}

/// A declaration may name items that the word leaves alone.
fn agrees(declared: Effect, inferred: Effect) -> bool {
    inferred.inputs <= declared.inputs
        && declared.inputs + inferred.outputs == declared.outputs + inferred.inputs
}

/// Warns of the definitions in `source` that are not as declared. If `is_listed`, gives them all.
pub fn check(program: &mut Program, source: &Rc<Source>, is_listed: bool) -> Vec<Inferred> {
    let machine = &mut program.machine;
    // A warning can afford to assume what is nearly always so: that a value is not a bare word.
    machine.set_captures_are_inert(true);
    let mut seen = HashSet::new();
    for defined in &program.definitions {
        if !seen.insert(defined.symbol) {
            machine.define(defined.symbol, opaque(), None);
        } else if defined.is_constant {
            machine.define(defined.symbol, Definition::Variable(Rc::default()), None);
        }
    }
    let dictionary = &machine.context.dictionary;
    let is_undefined = |&id: &_| matches!(dictionary.definition(id), Definition::Undefined);
    for unknown in dictionary
        .symbols()
        .filter(is_undefined)
        .collect::<Vec<_>>()
    {
        machine.define(unknown, opaque(), None);
    }

    let declarations = declarations(&source.text);
    let mut listed = Vec::new();
    for defined in program
        .definitions
        .iter()
        .filter(|it| Rc::ptr_eq(&it.source, source))
    {
        let comment = declarations.get(&defined.span.start);
        let declared = comment.and_then(|comment| Some((comment.span, comment.effect?)));
        if declared.is_none() && !is_listed {
            continue;
        }
        let effect = machine.effect(&defined.body);
        let name = machine
            .context
            .dictionary
            .name(WordKind::Symbol(defined.symbol));
        if let (Some((span, declared)), Some(inferred)) = (declared, effect)
            && !agrees(declared, inferred)
        {
            let counts = |it: Effect| format!("takes {} and leaves {}", it.inputs, it.outputs);
            let diagnostic =
                Diagnostic::new(format!("`{name}` {}", counts(inferred)), defined.span)
                    .with_related(span, format!("this says that it {}", counts(declared)));
            program
                .findings
                .push(Finding::error(Code::Effect, source, diagnostic).softened());
        }
        listed.extend(is_listed.then(|| Inferred {
            name: name.into(),
            span: defined.span,
            effect,
        }));
    }
    listed
}
