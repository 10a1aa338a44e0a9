//! Completion, hints and highlighting for the line being typed.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Weak;

use clap::builder::styling::{AnsiColor, Style};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::commands;
use crate::Engine;
use crate::cli::style::{BAD, FAINT, Painter};
use crate::tools::words::{self, Origin};
use crate::tools::{LocalScope, Span, Token, entry, tokens};

const LITERAL: Style = AnsiColor::Yellow.on_default();
const TEXT: Style = AnsiColor::Green.on_default();
const KEYWORD: Style = AnsiColor::Magenta.on_default().bold();
const PREDEFINED: Style = AnsiColor::Cyan.on_default();
const OWN: Style = AnsiColor::Blue.on_default().bold();
const LOCAL: Style = AnsiColor::Blue.on_default().italic();
const PARTNER: Style = Style::new().bold().underline();

pub struct Assistant {
    engine: Weak<RefCell<Engine>>,
    painter: Painter,
    /// The earlier lines of the entry, which may leave a string or a comment open.
    pub before: String,
    /// Whether the line is being drawn for the last time.
    is_final: Cell<bool>,
}

/// A hint that is only to be read: the right arrow does not insert it.
pub struct Remark(String);

impl Hint for Remark {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Assistant {
    pub fn new(engine: Weak<RefCell<Engine>>, painter: Painter) -> Self {
        Self {
            engine,
            painter,
            before: String::new(),
            is_final: false.into(),
        }
    }

    /// Gives nothing while a program runs, when the line is that program's input and not Joy.
    fn consult<T>(&self, question: impl FnOnce(&mut Engine) -> Option<T>) -> Option<T> {
        question(&mut *self.engine.upgrade()?.try_borrow_mut().ok()?)
    }

    /// The tokens of the Joy in a line, with their places in it.
    fn tokens(&self, line: &str) -> Vec<(Token, Span)> {
        let whole = self.before.clone() + line;
        let code = commands::code_of(&whole);
        let moved =
            |offset: usize| (whole.len() - code.len() + offset).saturating_sub(self.before.len());
        let all =
            tokens(code).map(|(token, span)| (token, (moved(span.start)..moved(span.end)).into()));
        all.filter(|(_, span): &(Token, Span)| !span.is_empty())
            .collect()
    }

    /// For each of a line's tokens, whether it is the name of a local.
    fn are_locals(&self, line: &str, tokens: &[(Token, Span)]) -> Vec<bool> {
        let mut scope = LocalScope::after(&self.before);
        let read = |(token, span): &(Token, Span)| scope.read(*token, &line[span.range()]);
        tokens.iter().map(read).collect()
    }

    fn is_in_command_name(&self, typed: &str) -> bool {
        self.before.is_empty() && typed.starts_with(':') && !typed.contains(' ')
    }
}

impl Helper for Assistant {}

impl Validator for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let entry = self.before.clone() + typed;
        let found = self.consult(|engine| {
            let (start, mut names): (_, Vec<_>) = match self.tokens(typed).pop() {
                _ if self.is_in_command_name(typed) => (0, commands::names().collect()),
                Some((Token::UnclosedString, _)) => {
                    return FilenameCompleter::new().complete_path(line, cursor).ok();
                }
                Some((Token::Name, span)) if span.end == cursor => {
                    let scope = LocalScope::after(&entry[..self.before.len() + span.start]);
                    (
                        span.start,
                        words::names(engine).chain(scope.names()).collect(),
                    )
                }
                // A module's name and a full stop are two tokens until a member follows.
                Some((Token::End, span)) if span.end == cursor => {
                    let (_, module) = self.tokens(&typed[..span.start]).pop()?;
                    (module.start, words::names(engine).collect())
                }
                _ => return None,
            };
            names.retain(|name| name.starts_with(&typed[start..]));
            names.sort_unstable();
            names.dedup();
            let pair = |name: &str| Pair {
                display: name.into(),
                replacement: name.into(),
            };
            Some((start, names.into_iter().map(pair).collect()))
        });
        Ok(found.unwrap_or_default())
    }
}

impl Hinter for Assistant {
    type Hint = Remark;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<Remark> {
        let remark = self.consult(|engine| {
            if line.is_empty() {
                let is_open = entry::lacks_only_terminator(&self.before);
                return is_open.then(|| "a full stop ends the definitions".into());
            }
            let tokens = self.tokens(line);
            let index = tokens.iter().rposition(|(_, span)| span.start <= cursor)?;
            let (_, span) = Some(tokens[index])
                .filter(|(token, span)| *token == Token::Name && cursor <= span.end)?;
            let name = &line[span.range()];
            if self.are_locals(line, &tokens)[index] {
                return Some(format!("{name} : a local"));
            }
            Some(format!("{name} : {}", words::effect(engine, name)?))
        });
        // As a comment, it cannot be mistaken for input where there is no colour.
        remark.map(|remark| Remark(format!("  # {remark}")))
    }
}

/// The index of the bracket that matches the one just before the cursor.
fn partner(tokens: &[(Token, Span)], cursor: usize) -> Option<usize> {
    let mut open = Vec::new();
    for (index, (token, span)) in tokens.iter().enumerate() {
        match token {
            Token::Open | Token::OpenSet | Token::OpenBinding => open.push(index),
            Token::Close | Token::CloseSet | Token::CloseBinding => match open.pop() {
                Some(opener) if span.end == cursor => return Some(opener),
                Some(opener) if tokens[opener].1.end == cursor => return Some(index),
                _ => {}
            },
            _ => {}
        }
    }
    None
}

fn style_of(engine: &Engine, token: Token, text: &str) -> Style {
    match token {
        Token::Integer | Token::Float => LITERAL,
        Token::Character | Token::String | Token::UnclosedString => TEXT,
        Token::Keyword(_) | Token::Equals | Token::ShellLine => KEYWORD,
        Token::End if text == "END" => KEYWORD,
        Token::LineComment | Token::BlockComment | Token::UnclosedComment => FAINT,
        Token::Stray => BAD,
        Token::Name => match words::origin(engine, text) {
            Origin::Nowhere => Style::new(),
            Origin::Predefined => PREDEFINED,
            Origin::Own => OWN,
        },
        _ => Style::new(),
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let painted = self.consult(|engine| {
            let tokens = self.tokens(line);
            let partner = partner(&tokens, cursor).filter(|_| !self.is_final.get());
            let are_locals = self.are_locals(line, &tokens);
            let (mut painted, mut end) = (String::new(), 0);
            for (index, (token, span)) in tokens.into_iter().enumerate() {
                let text = &line[span.range()];
                let style = if partner == Some(index) {
                    PARTNER
                } else if are_locals[index] {
                    LOCAL
                } else {
                    style_of(engine, token, text)
                };
                painted += &line[end..span.start];
                painted += &self.painter.paint(style, text);
                end = span.end;
            }
            Some(painted + &line[end..])
        });
        painted.map_or(line.into(), Cow::Owned)
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.painter.paint(FAINT, hint).into()
    }

    /// Any key can change the colour of a word, or which bracket is marked.
    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        !self.is_final.get()
    }
}
