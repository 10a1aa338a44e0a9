//! Turns a program into a list, binding each name as it goes.

use std::mem::take;

use catbird_compiler::diagnostic::Span;
use catbird_compiler::program::{Item, Program};

use crate::context::Context;
use crate::fault::Fault;
use crate::library::{Binding, Meaning};
use crate::source::Source;
use crate::value::Mark;
use crate::value::{List, ListBuilder, Value};
use crate::word::Position;
use crate::word::{Word, WordKind};

impl Context {
    /// The value that a reference to `kind` reads as: the word, or a literal such as `true`.
    pub fn read_word(&mut self, kind: WordKind, position: Position) -> Result<Value, Fault> {
        if let WordKind::Builtin(id) = kind
            && let declaration = self.dictionary.library.declaration(id)
            && let (Binding::Literal, Meaning::Native(native)) =
                (declaration.binding, declaration.meaning)
        {
            let mut result = [Value::VOID];
            (native.run)(self, &mut result)?;
            return Ok(result[0].take());
        }
        Ok(Word::new(kind, position).into())
    }

    /// Links a user's program, whose names are global.
    pub fn link(&mut self, program: &Program, source: &Source) -> Result<List, Fault> {
        self.link_from(
            program,
            |span| source.position(span),
            |context, name, span| {
                let kind = context.dictionary.resolve(name)?;
                context.read_word(kind, source.position(span))
            },
        )
    }

    /// The predefined word `name`, hidden or not, whatever the program has defined.
    pub fn read_predefined(&mut self, name: &str, position: Position) -> Result<Value, Fault> {
        let id = self.dictionary.library.find(name);
        let id =
            id.ok_or_else(|| Fault::invalid(format!("uses `{name}`, which is not predefined")))?;
        self.read_word(WordKind::Builtin(id), position)
    }

    /// Links a program that a translation or the library has made, asking `bind` for the value of each name.
    pub fn link_with<Name, E: From<Fault>>(
        &mut self,
        program: &Program<Name>,
        bind: impl FnMut(&mut Self, &Name, Span) -> Result<Value, E>,
    ) -> Result<List, E> {
        self.link_from(program, |_| Position::LIBRARY, bind)
    }

    /// The same for a user's program, whose locals have positions.
    pub fn link_from<Name, E: From<Fault>>(
        &mut self,
        program: &Program<Name>,
        position: impl Fn(Span) -> Position,
        mut bind: impl FnMut(&mut Self, &Name, Span) -> Result<Value, E>,
    ) -> Result<List, E> {
        let mut enclosing = Vec::new();
        let mut list = ListBuilder::default();
        for (item, span) in &program.items {
            self.heap.check(0).map_err(Fault::from)?;
            let value = match item {
                Item::Integer(number) => Value::from(*number),
                Item::BigInteger(number) => self.integer((**number).clone())?,
                Item::Float(number) => Value::from(*number),
                Item::Character(character) => Value::from(*character),
                Item::String(text) => self
                    .names
                    .text(&self.heap, text)
                    .map_err(Fault::from)?
                    .into(),
                Item::Set(members) => Value::set(*members),
                Item::Name(name) => bind(self, name, *span)?,
                Item::Binding(names) => Word::new(
                    WordKind::Symbol(self.dictionary.binding(names)?),
                    position(*span),
                )
                .into(),
                Item::Local(name) => Word::new(
                    WordKind::Symbol(self.dictionary.local(name)?),
                    position(*span),
                )
                .into(),
                Item::Open => {
                    enclosing.push(take(&mut list));
                    continue;
                }
                Item::Close => std::mem::replace(&mut list, enclosing.pop().unwrap_or_default())
                    .finish()
                    .into(),
            };
            list.push_marked(&self.heap, value, Mark::LITERAL);
        }
        Ok(list.finish())
    }
}
