//! What a host can learn and say about the names in an engine.

use std::fmt::Write;

use catbird_compiler::primitive::Effect;
use catbird_compiler::syntax::is_name;
use catbird_stdlib::{Description, claim, defined_names, protect_words};
use catbird_vm::{Definition, Position, SymbolId, WordKind};

use super::Engine;
use super::call::undefined;
use crate::analysis::{count_items, declaration, file_of_declarations};
use crate::convert::{Converter, FromValue, IntoValue, SEAL};
use crate::error::{Error, ErrorKind, contain};
use crate::word::check_name;

impl Engine {
    /// The names of all words and variables, predefined ones included, in alphabetical order.
    pub fn words(&self) -> Vec<&str> {
        let names = defined_names(&self.machine.context);
        let mut names: Vec<_> = names.filter(|name| self.is_defined(name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether there is a word or a variable of this name.
    pub fn is_defined(&self, name: &str) -> bool {
        let dictionary = &self.machine.context.dictionary;
        match self.symbol(name) {
            Some(id) => !matches!(dictionary.definition(id), Definition::Undefined),
            None => (dictionary.library.find(name))
                .is_some_and(|id| !dictionary.library.declaration(id).is_hidden()),
        }
    }

    /// Makes `name` push a value, as a script's `assign` does. Giving a variable another value keeps
    /// compiled code.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.set_variable("stock", 10)?;
    /// engine.run("stock 3 - [stock] assign")?;
    /// assert_eq!(engine.variable::<i64>("stock")?, 7);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a script could not write `name` as one word, or the conversion fails.
    pub fn set_variable(&mut self, name: &str, value: impl IntoValue) -> Result<(), Error> {
        check_name(name)?;
        self.inspect(|machine| {
            let value =
                contain(|| value.into_raw(&mut Converter::new(&mut machine.context), SEAL))?;
            let symbol = claim(machine, name)?;
            if value.as_word().is_none() {
                machine.assign_to(symbol, value);
                return Ok(());
            }
            // `assign` would have the word run, but `None` is data.
            let first = machine
                .context
                .read_predefined("first", Position::LIBRARY)?;
            let heap = &machine.context.heap;
            let body = heap.list([heap.list([value]).into(), first]);
            machine.define(symbol, Definition::Body(body), None);
            Ok(())
        })
    }

    /// The value of a variable.
    ///
    /// # Errors
    /// If there is no such variable, or the conversion fails.
    pub fn variable<T: FromValue>(&mut self, name: &str) -> Result<T, Error> {
        let dictionary = &self.machine.context.dictionary;
        let value = self
            .symbol(name)
            .and_then(|id| match dictionary.definition(id) {
                Definition::Variable(value) => Some(value.borrow().clone()),
                // A word that has been assigned becomes a body that no source defines.
                Definition::Body(body) if dictionary.source(id).is_none() => {
                    let word = body.items().next()?;
                    Some(
                        word.as_list()
                            .map_or(Some(word), |mut it| it.next())?
                            .to_value(),
                    )
                }
                _ => None,
            });
        let value = value.ok_or_else(|| match self.is_defined(name) {
            true => Error::of_kind(ErrorKind::Usage, format!("`{name}` is not a variable")),
            false => undefined(&self.machine.context, name),
        })?;
        self.inspect(|machine| {
            Ok(contain(|| {
                T::from_raw(&value, &mut Converter::new(&mut machine.context), SEAL)
            })?)
        })
    }

    /// Forbids scripts to redefine, assign to or `unassign` any word that the host or a script has
    /// defined so far. Variables stay free, and the host can still register and load anew.
    pub fn protect_words(&mut self) {
        protect_words(&mut self.machine);
    }

    /// Says what a word does, for `helpdetail` and [`Engine::declarations`]. The effect names its
    /// inputs and outputs, as in `price rate -> total`, with `..` for any number.
    ///
    /// [`Engine::check`] believes the effect where it cannot know it, as for a word that takes a
    /// [`Caller`](crate::Caller).
    ///
    /// # Errors
    /// If the word is not defined, or the effect has no `->` or is at odds with the word's closure.
    pub fn describe(&mut self, name: &str, effect: &str, description: &str) -> Result<(), Error> {
        if !self.is_defined(name) {
            return Err(undefined(&self.machine.context, name));
        }
        let one_line = |text: &str| {
            let words = text.split(|it: char| it.is_whitespace() || it.is_control());
            words
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(" ")
        };
        let (effect, text) = (one_line(effect), one_line(description));
        let known = self.symbol(name).and_then(|id| self.effect_of_closure(id));
        let complaint = match (known, parse_effect(&effect)) {
            _ if !effect.contains("->") => format!("the effect {effect:?} has no `->`"),
            (Some(known @ Effect { inputs, outputs }), Some(said)) if known != said => {
                format!("`{name}` takes {inputs} and leaves {outputs}, which is not {effect:?}")
            }
            _ => {
                self.host().describe(name, Description { effect, text });
                return Ok(());
            }
        };
        Err(Error::of_kind(ErrorKind::Usage, complaint))
    }

    /// Joy source that declares every word and variable that is not predefined, with its effect and
    /// description. Written to a file, it lets `catbird check --load` check scripts for this engine.
    pub fn declarations(&mut self) -> String {
        self.declarations_of(|_| true)
    }

    pub(super) fn declarations_of(&mut self, is_wanted: impl Fn(&str) -> bool) -> String {
        let mut text = String::new();
        for id in self
            .machine
            .context
            .dictionary
            .globals()
            .collect::<Vec<_>>()
        {
            let dictionary = &self.machine.context.dictionary;
            let name = dictionary.name(WordKind::Symbol(id)).to_owned();
            let effect = match dictionary.definition(id).clone() {
                _ if !is_wanted(&name) || !is_name(&name) => continue,
                _ if dictionary.is_variable(id) => Some(Effect {
                    inputs: 0,
                    outputs: 1,
                }),
                Definition::Undefined | Definition::Predefined(_) => continue,
                Definition::Body(body) => self.machine.effect(&body),
                _ => self.effect_of_closure(id),
            };
            let description = self.host().description(&name);
            if let Some(Description {
                effect,
                text: prose,
            }) = description
            {
                let _ = writeln!(text, "    # {effect} : {prose}");
            }
            text += &declaration(&name, effect.or_else(|| parse_effect(&description?.effect)));
        }
        file_of_declarations(&text)
    }

    fn symbol(&self, name: &str) -> Option<SymbolId> {
        match self.machine.context.dictionary.find(name)? {
            WordKind::Symbol(id) => Some(id),
            WordKind::Builtin(_) => None,
        }
    }

    fn effect_of_closure(&self, id: SymbolId) -> Option<Effect> {
        match self.machine.context.dictionary.definition(id) {
            Definition::Function(_) | Definition::Procedure(_) => self.host_words.get(&id)?.effect,
            _ => None,
        }
    }
}

/// The counts in an effect, if they are fixed.
fn parse_effect(effect: &str) -> Option<Effect> {
    let (inputs, outputs) = effect.split_once("->").filter(|_| !effect.contains(".."))?;
    Some(Effect {
        inputs: count_items(inputs),
        outputs: count_items(outputs),
    })
}
