//! What there is to say about a word.

use catbird_compiler::diagnostic::Span;
use catbird_compiler::primitive::Effect;
use catbird_vm::{Declaration, Position, SymbolId, Word, WordKind};

use super::comments;
use super::index::{Index, Referent};
use crate::analysis::declared_effect;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Variable,
    Keyword,
}

pub struct Description {
    pub name: String,
    pub kind: Kind,
    pub effect: Option<String>,
    /// Plain text, which may be empty.
    pub text: String,
}

/// An effect as `check --effects` shows it.
pub fn counts(effect: Effect) -> String {
    format!("{} -> {}", effect.inputs, effect.outputs)
}

impl Description {
    pub(super) fn of_predefined(word: &Declaration) -> Self {
        let arrow = if word.result.is_empty() { "" } else { "  =>  " };
        Self {
            name: word.name.into(),
            kind: Kind::Word,
            effect: Some(word.effect.into()),
            text: format!(
                "{}\n\nExample: {}{arrow}{}",
                word.description, word.example, word.result
            ),
        }
    }

    pub(super) fn of_variable(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            kind: Kind::Variable,
            effect: Some("-> X".into()),
            text: text.into(),
        }
    }
}

impl Index {
    /// The name at an offset, and its description.
    pub fn describe_at(&mut self, offset: usize) -> Option<(Span, Description)> {
        let name = self.name_at(offset)?;
        let description = match self.referent(name)? {
            Referent::Local(_) => {
                Description::of_variable(&self.source.text[name.range()], "A local.")
            }
            Referent::Word(word) => self.describe(word)?,
        };
        Some((name, description))
    }

    fn describe(&mut self, word: WordKind) -> Option<Description> {
        let predefined = self
            .dictionary()
            .predefined(Word::new(word, Position::GENERATED));
        let (WordKind::Symbol(symbol), None) = (word, predefined) else {
            return predefined.map(Description::of_predefined);
        };
        let mut description = self.summarize(symbol)?;
        if let Some(entry) = self.entries_of(symbol).last() {
            let (source, name) = (&entry.place.source.text, entry.place.span);
            let text = comments::describing(source, name, entry.end);
            // A host's declarations have `# effect : description`.
            let of_host = text.split_once(" : ").map(|(effect, _)| effect);
            let of_host = of_host.filter(|it| it.contains("->") && !it.contains('\n'));
            let declared = declared_effect(source, name).or(of_host);
            let rest = declared.and_then(|effect| text.strip_prefix(effect));
            description.text = rest
                .unwrap_or(&text)
                .trim_start_matches([' ', ':', '\n'])
                .into();
            description.effect = declared.map(String::from).or(description.effect);
        }
        Some(description)
    }

    /// A word of the program's own, without what its comments say.
    pub(super) fn summarize(&mut self, symbol: SymbolId) -> Option<Description> {
        if self.entries_of(symbol).next().is_none() {
            let is_variable = self.dictionary().is_variable(symbol);
            return is_variable.then(|| Description::of_variable(self.name(symbol), "A variable."));
        }
        Some(Description {
            name: self.name(symbol).into(),
            kind: Kind::Word,
            effect: self.effect(symbol).map(counts),
            text: String::new(),
        })
    }
}
