//! The predefined words that are written in Joy, linked when a machine first needs each.

use catbird_compiler::syntax::{ReadLimits, parse_program};
use foldhash::HashMap;

use crate::context::Context;
use crate::fault::Fault;
use crate::library::Meaning;
use crate::value::{List, Value};
use crate::word::BuiltinId;
use crate::word::Position;

pub(crate) struct LibraryBody {
    pub list: List,
    /// For a combinator, how many quotations it pops and how many items it needs in all.
    pub quotations: usize,
    pub inputs: usize,
}

#[derive(Default)]
pub(crate) struct LibraryBodies(HashMap<BuiltinId, LibraryBody>);

impl LibraryBodies {
    /// The body of a word, which is empty unless it is written in Joy.
    pub fn get(&mut self, id: BuiltinId, context: &mut Context) -> Result<&LibraryBody, Fault> {
        use std::collections::hash_map::Entry;
        match self.0.entry(id) {
            Entry::Occupied(body) => Ok(body.into_mut()),
            Entry::Vacant(place) => Ok(place.insert(link(id, context)?)),
        }
    }
}

fn link(id: BuiltinId, context: &mut Context) -> Result<LibraryBody, Fault> {
    let declaration = context.dictionary.library.declaration(id);
    let (parameters, text) = match declaration.meaning {
        Meaning::Joy(text) => ("", text),
        Meaning::Combinator(parameters, text) => (parameters, text),
        _ => ("", ""),
    };
    let parameters = parameters.split_whitespace();
    let program = parse_program(text, ReadLimits::NONE)
        .map_err(|diagnostic| Fault::invalid(diagnostic.message))?;
    let list = context.link_with(&program, |context, name, _| {
        match parameters.clone().position(|parameter| parameter == name) {
            Some(index) => Ok(Value::parameter(index)),
            None => context.read_predefined(name, Position::LIBRARY),
        }
    })?;
    let quotations = parameters.count();
    Ok(LibraryBody {
        list,
        quotations,
        inputs: declaration.declared_inputs().max(quotations),
    })
}
