//! The names that may be meant by the start of one.

use std::collections::HashSet;

use catbird_compiler::diagnostic::Span;
use catbird_compiler::syntax::{LocalScope, Token, tokens};
use catbird_stdlib::manual;
use catbird_vm::{Declaration, SymbolId, WordKind};

use super::description::{Description, Kind};
use super::index::Index;
use crate::file::Language;

/// Each has its effect inferred, so there are only so many. The editor asks again as a name grows.
pub const MAX_COMPLETIONS: usize = 100;

const KEYWORDS: [&str; 8] = [
    "DEFINE", "CONST", "HIDE", "IN", "MODULE", "PRIVATE", "PUBLIC", "END",
];

#[derive(Clone, Copy)]
enum Candidate {
    Local,
    Own(SymbolId),
    Predefined(&'static Declaration),
    Keyword,
}

impl Index {
    /// The text to replace at an offset, and what may replace it, the likeliest first.
    pub fn complete(&mut self, offset: usize) -> (Span, Vec<Description>) {
        let source = self.source.clone();
        let Some(start) = self.start_of_name(offset) else {
            return ((offset..offset).into(), Vec::new());
        };
        let (typed, mut seen) = (&source.text[start..offset], HashSet::new());
        let mut found = self.candidates(start);
        found.retain(|&(name, _)| name.contains(typed) && seen.insert(name));
        found.sort_by_key(|&(name, _)| (name != typed, !name.starts_with(typed)));
        let found = found.into_iter().take(MAX_COMPLETIONS);
        let found: Vec<_> = found.map(|(name, it)| (name.to_owned(), it)).collect();
        let describe = |(name, candidate): (String, _)| match candidate {
            Candidate::Local => Some(Description::of_variable(&name, "A local.")),
            Candidate::Own(symbol) => self.summarize(symbol).map(|it| Description { name, ..it }),
            Candidate::Predefined(word) => Some(Description::of_predefined(word)),
            Candidate::Keyword => Some(Description {
                name,
                kind: Kind::Keyword,
                effect: None,
                text: String::new(),
            }),
        };
        (
            (start..offset).into(),
            found.into_iter().filter_map(describe).collect(),
        )
    }

    /// Nothing in a comment or a literal, or after the full stop that ends a phrase.
    fn start_of_name(&self, offset: usize) -> Option<usize> {
        let before = &self.source.text[..offset];
        if self.language != Language::Joy {
            return Some(self.name_at(offset).map_or(offset, |name| name.start));
        }
        match tokens(before).last().filter(|(_, span)| span.end == offset) {
            None | Some((Token::Open | Token::Close | Token::CloseBinding, _)) => Some(offset),
            Some((Token::End, _)) if before.ends_with('.') => {
                let name = self.name_at(offset - 1)?;
                let module = &before[name.start..];
                let mut names = self.entries.iter().map(|it| self.name(it.symbol));
                names.any(|it| it.starts_with(module)).then_some(name.start)
            }
            Some((Token::Name | Token::Keyword(_) | Token::End, span)) => Some(span.start),
            Some(_) => None,
        }
    }

    /// The names in scope at an offset, the nearest scope first.
    fn candidates(&self, offset: usize) -> Vec<(&str, Candidate)> {
        let dictionary = self.dictionary();
        let own = |symbol| (self.name(symbol), Candidate::Own(symbol));
        let is_global =
            |&id: &SymbolId| dictionary.find(self.name(id)) == Some(WordKind::Symbol(id));
        let mut all = Vec::new();
        let is_joy = self.language == Language::Joy;
        if is_joy {
            let scope = LocalScope::after(&self.source.text[..offset]);
            all.extend(scope.names().map(|name| (name, Candidate::Local)));
        }
        // Within its block, a hidden word can be named, and a member needs no module's name.
        let is_open = |end: usize| {
            is_joy
                && ![".", "END", "END;"]
                    .iter()
                    .any(|it| self.source.text[..end].ends_with(it))
        };
        let near = self.outline().filter(|it| {
            it.phrase.start <= offset && (offset < it.phrase.end || is_open(it.phrase.end))
        });
        all.extend(near.map(|it| {
            (
                &self.source.text[it.place.span.range()],
                Candidate::Own(it.symbol),
            )
        }));
        all.extend(
            self.entries
                .iter()
                .map(|it| it.symbol)
                .filter(is_global)
                .map(own),
        );
        all.extend(
            dictionary
                .globals()
                .filter(|&id| dictionary.is_variable(id))
                .map(own),
        );
        let predefined = manual::topics().flat_map(|(_, words)| words);
        all.extend(predefined.map(|word| (word.name, Candidate::Predefined(word))));
        all.extend(
            KEYWORDS
                .iter()
                .filter(|_| is_joy)
                .map(|&it| (it, Candidate::Keyword)),
        );
        all
    }
}
