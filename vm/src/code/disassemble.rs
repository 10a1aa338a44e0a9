//! Bytecode as text.

use std::fmt::Write;

use catbird_compiler::bytecode::{Action, Constant, Instruction, UnitId};
use catbird_compiler::optimizer::Meaning;

use super::{CodeSpace, Function};
use crate::dictionary::Dictionary;
use crate::value::{Value, View};

/// Bytecode as text, with its size.
pub struct Listing {
    /// The instructions, a unit at a time.
    pub text: String,
    /// The size of the instructions.
    pub code_bytes: usize,
    /// The size of the constants that they load.
    pub constant_bytes: usize,
}

/// The bytes that a constant would take if it were stored: a tag, and its contents or length.
fn stored_size(constant: &Value, dictionary: &Dictionary) -> usize {
    /// Lists that share their parts can be far larger than the memory they take.
    const MAX_COUNTED: usize = 1 << 24;
    let (mut size, mut pending) = (0, vec![constant.borrow()]);
    while let Some(value) = pending.pop().filter(|_| size < MAX_COUNTED) {
        size += 1 + match value.view() {
            View::Logical(_) => 0,
            View::Character(_) => 4,
            View::Text(text) => 4 + text.len(),
            View::Word(word) => 1 + dictionary.name(word.kind()).len(),
            View::BigInteger(number) => 4 + number.bits().div_ceil(8) as usize,
            View::List(members) => {
                pending.extend(members);
                4
            }
            _ => 8,
        };
    }
    size
}

impl CodeSpace {
    fn title(&self, id: UnitId, dictionary: &Dictionary) -> String {
        let origin = self
            .unit(id)
            .code
            .origin
            .and_then(|word| self.tables.pool.value(word).as_word());
        format!(
            "{}#{}",
            origin.map_or("code", |word| dictionary.name(word.kind())),
            id.0
        )
    }

    /// The word behind a function's or a variable's number.
    fn named<'a>(&self, instruction: &Instruction, dictionary: &'a Dictionary) -> &'a str {
        let is_wanted = |meaning: &Meaning| match (*meaning, instruction.action) {
            (Meaning::Native { index, .. }, Action::Native)
            | (Meaning::Variable { index, .. }, Action::Fetch | Action::Store | Action::Vacate) => {
                index == instruction.index
            }
            _ => false,
        };
        self.tables
            .meanings
            .iter()
            .find(|(_, meaning)| is_wanted(meaning))
            .map_or("", |(word, _)| dictionary.name(*word))
    }

    /// Lists `roots` and every unit they call.
    pub fn disassemble(
        &self,
        roots: Vec<(UnitId, Option<&str>)>,
        dictionary: &Dictionary,
        show: &dyn Fn(&Dictionary, &Value) -> String,
    ) -> Listing {
        let mut listing = Listing {
            text: String::new(),
            code_bytes: 0,
            constant_bytes: 0,
        };
        let (mut pending, mut listed, mut constants) = (
            roots,
            foldhash::HashSet::default(),
            foldhash::HashSet::default(),
        );
        pending.reverse();
        while let Some((id, name)) = pending.pop() {
            if !listed.insert(id) {
                continue;
            }
            let unit = self.unit(id);
            let effect = unit.code.signature.effect();
            let effect = effect.map_or("any effect".into(), |effect| {
                format!("{} -> {}", effect.inputs, effect.outputs)
            });
            let _ = writeln!(
                listing.text,
                "{} ({effect}), {} bytes",
                name.map_or_else(|| self.title(id, dictionary), str::to_owned),
                unit.bytes.len()
            );
            listing.code_bytes += unit.bytes.len();
            for (offset, instruction) in Instruction::decode_all(&unit.snapshot()) {
                let note = match instruction.action {
                    Action::Load => {
                        let constant = self.tables.pool.value(Constant(instruction.index));
                        if constants.insert(instruction.index) {
                            listing.constant_bytes += stored_size(constant, dictionary);
                        }
                        show(dictionary, constant)
                    }
                    Action::Call | Action::TailCall => {
                        pending.push((UnitId(instruction.index), None));
                        self.title(UnitId(instruction.index), dictionary)
                    }
                    Action::Native
                        if let Function::Closure(closure) =
                            &self.tables.functions[instruction.index as usize] =>
                    {
                        show(dictionary, &closure.0.clone().into())
                    }
                    Action::Native | Action::Fetch | Action::Store | Action::Vacate => {
                        self.named(&instruction, dictionary).into()
                    }
                    Action::Discard | Action::Close | Action::Delay | Action::TailStart => {
                        instruction.index.to_string()
                    }
                    _ => String::new(),
                };
                let _ = writeln!(
                    listing.text,
                    "{}",
                    format!("{offset:6}  {instruction:34} {note}").trim_end()
                );
            }
            listing.text.push('\n');
        }
        listing
    }
}
