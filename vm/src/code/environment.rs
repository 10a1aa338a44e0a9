//! The machine as the optimizer sees it.

use std::rc::Rc;

use catbird_compiler::bytecode::{Constant, Local};
use catbird_compiler::optimizer::{Environment, Meaning, Shape};

use super::{Assumptions, Function, LibraryBodies, Tables};
use crate::context::Context;
use crate::dictionary::Definition;
use crate::library;
use crate::value::{Items, List};
use crate::word::{BuiltinId, Position, SymbolId, Word, WordKind};

/// A word that running code has redefined this often is looked up at every call instead.
const MAX_INVALIDATIONS: u8 = 4;

pub(super) struct Surroundings<'a> {
    pub tables: &'a mut Tables,
    pub context: &'a mut Context,
    pub bodies: &'a mut LibraryBodies,
    pub assumptions: Assumptions,
}

impl Surroundings<'_> {
    fn function(&mut self, function: Function, returns: bool) -> Meaning {
        let rule = function.rule();
        self.tables.functions.push(function);
        Meaning::Native {
            index: self.tables.functions.len() as u32 - 1,
            rule,
            returns,
        }
    }

    fn builtin(&mut self, id: BuiltinId) -> Meaning {
        match self.context.dictionary.library.declaration(id).meaning {
            library::Meaning::Shuffle(shuffle) => Meaning::Shuffle(shuffle),
            library::Meaning::Native(native) => self.function(Function::Library(native), true),
            library::Meaning::Failing(native) => self.function(Function::Library(native), false),
            library::Meaning::Intrinsic(intrinsic, _) => Meaning::Intrinsic(intrinsic),
            library::Meaning::Control(control) => Meaning::Control(control),
            library::Meaning::Try(_) => Meaning::Control(catbird_compiler::primitive::Control::Try),
            library::Meaning::Machine(_) => Meaning::Opaque,
            written => {
                let Ok(linked) = self.bodies.get(id, self.context) else {
                    return Meaning::Opaque;
                };
                let body = self.tables.pool.intern(linked.list.clone().into());
                match written {
                    library::Meaning::Joy(_) => Meaning::Body(body),
                    _ => Meaning::Combinator {
                        quotations: linked.quotations,
                        inputs: linked.inputs,
                        body,
                    },
                }
            }
        }
    }

    fn symbol(&mut self, id: SymbolId) -> Meaning {
        let symbol = self.context.dictionary.entry(id);
        if symbol.invalidations >= MAX_INVALIDATIONS {
            return Meaning::Opaque;
        }
        self.tables.relied_on.insert(id);
        match symbol.definition.clone() {
            Definition::Undefined if self.assumptions.undefined_is_error => Meaning::Undefined,
            Definition::Undefined => Meaning::Body(self.tables.pool.intern(List::EMPTY.into())),
            Definition::Predefined(builtin) => self.builtin(builtin),
            Definition::Body(body) => Meaning::Body(self.tables.pool.intern(body.into())),
            Definition::Variable(variable) => {
                self.tables.variables.push(variable);
                Meaning::Variable {
                    index: self.tables.variables.len() as u32 - 1,
                    may_be_unset: symbol.when_unset.is_some(),
                }
            }
            Definition::Function(function) => self.function(Function::Host(function), true),
            Definition::Procedure(_) => Meaning::Opaque,
            Definition::Binding(_) => Meaning::Binding,
            Definition::Local => Meaning::Undefined,
        }
    }
}

impl Environment for Surroundings<'_> {
    fn shape(&mut self, constant: Constant) -> Shape {
        self.tables.pool.shape(constant)
    }

    fn constant(&mut self, shape: Shape) -> Constant {
        self.tables.pool.with_shape(shape, &self.context.heap)
    }

    fn type_code(&self, constant: Constant) -> i64 {
        self.tables.pool.value(constant).type_code()
    }

    fn meaning(&mut self, word: Constant) -> Meaning {
        let Some(kind) = self
            .tables
            .pool
            .value(word)
            .as_word()
            .map(|word| word.kind())
        else {
            return Meaning::Opaque;
        };
        if let Some(&meaning) = self.tables.meanings.get(&kind) {
            return meaning;
        }
        let meaning = match kind {
            WordKind::Builtin(id) => self.builtin(id),
            WordKind::Symbol(id) => self.symbol(id),
        };
        self.tables.meanings.insert(kind, meaning);
        meaning
    }

    fn bound_by(&mut self, word: Constant) -> Vec<Local> {
        self.context
            .dictionary
            .bound_by(self.tables.pool.value(word))
            .map(|id| Local(id.0))
            .collect()
    }

    fn free_locals(&mut self, value: Constant) -> Option<Rc<[Local]>> {
        self.tables
            .free_locals
            .of(self.tables.pool.value(value), &self.context.dictionary)
    }

    fn starts_with_captured(&self, list: Constant) -> bool {
        self.tables
            .pool
            .value(list)
            .as_list()
            .is_some_and(Items::is_captured)
    }

    fn closure(&mut self, code: Constant, locals: Vec<Local>) -> u32 {
        let code = self
            .tables
            .pool
            .value(code)
            .clone()
            .take_list()
            .unwrap_or_default();
        let locals = locals.into_iter().map(|Local(id)| SymbolId(id)).collect();
        self.tables
            .functions
            .push(Function::Closure(Rc::new((code, locals))));
        self.tables.functions.len() as u32 - 1
    }

    /// The library has such a word under the two names: `%range-step`.
    fn fusion(&mut self, producer: Constant, consumer: Constant) -> Option<Constant> {
        let dictionary = &self.context.dictionary;
        let name = |word| {
            Some(
                dictionary
                    .predefined(self.tables.pool.value(word).as_word()?)?
                    .name,
            )
        };
        let word = dictionary
            .library
            .find(&format!("%{}-{}", name(producer)?, name(consumer)?))?;
        let word = self
            .tables
            .pool
            .intern(Word::new(WordKind::Builtin(word), Position::LIBRARY).into());
        let empty = self.constant(Shape::Empty);
        Some(self.constant(Shape::Pair(word, empty)))
    }

    fn expects_inert_captures(&self) -> bool {
        self.assumptions.captures_are_inert
    }
}
