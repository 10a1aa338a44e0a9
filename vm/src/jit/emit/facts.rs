//! What has been checked or loaded on the way to an instruction, and need not be again.
//!
//! A fact about a vector or a record holds for as long as its SSA value is in use, since nothing
//! else can change a value that this function holds. Code that changes one in place must say so.

use cranelift_codegen::ir;

use super::values::Operand;
use crate::value::buffer::Form;

/// A flat vector.
#[derive(Clone, Copy)]
pub struct Flat {
    pub form: Form,
    pub data: ir::Value,
    pub length: ir::Value,
    /// How many members it has been found to have at least.
    pub least: usize,
}

/// A key or an index: a constant, or whatever a value turns out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Constant(i64),
    Value(ir::Value),
}

#[derive(Default)]
pub struct Facts {
    vectors: Vec<(ir::Value, Flat)>,
    /// A vector or a record, a key that it has, and the address of that member or entry.
    places: Vec<(ir::Value, Key, ir::Value)>,
    /// The places whose value has been taken out of an owner that nothing else can reach.
    emptied: Vec<ir::Value>,
    /// The address of a variable, and what it holds.
    variables: Vec<(u64, Operand)>,
}

impl Facts {
    pub fn vector(&self, cell: ir::Value) -> Option<Flat> {
        self.vectors
            .iter()
            .rfind(|(known, _)| *known == cell)
            .map(|&(_, flat)| flat)
    }

    pub fn note_vector(&mut self, cell: ir::Value, flat: Flat) {
        self.vectors.push((cell, flat));
    }

    pub fn place(&self, cell: ir::Value, key: Key) -> Option<ir::Value> {
        self.places
            .iter()
            .find(|fact| (fact.0, fact.1) == (cell, key))
            .map(|fact| fact.2)
    }

    pub fn note_place(&mut self, cell: ir::Value, key: Key, place: ir::Value) {
        self.places.push((cell, key, place));
    }

    pub fn note_emptied(&mut self, place: ir::Value) {
        self.emptied.push(place);
    }

    /// Whether a place was emptied. It is about to be filled.
    pub fn fill(&mut self, place: ir::Value) -> bool {
        self.emptied
            .extract_if(.., |emptied| *emptied == place)
            .count()
            > 0
    }

    /// Its members move, or their number changes.
    pub fn forget(&mut self, cell: ir::Value) {
        self.vectors.retain(|(known, _)| *known != cell);
        self.places.retain(|(known, ..)| *known != cell);
    }

    pub fn variable(&self, address: u64) -> Option<Operand> {
        self.variables
            .iter()
            .find(|(known, _)| *known == address)
            .map(|&(_, value)| value)
    }

    pub fn note_variable(&mut self, address: u64, value: Option<Operand>) {
        self.variables.retain(|(known, _)| *known != address);
        self.variables.extend(value.map(|value| (address, value)));
    }

    pub fn forget_variables(&mut self) {
        self.variables.clear();
    }

    /// Where paths are about to part, what is learnt on one of them must not outlast it.
    pub fn count(&self) -> (usize, usize, usize) {
        (self.vectors.len(), self.places.len(), self.emptied.len())
    }

    pub fn go_back_to(&mut self, (vectors, places, emptied): (usize, usize, usize)) {
        self.vectors.truncate(vectors);
        self.places.truncate(places);
        self.emptied.truncate(emptied);
    }
}
