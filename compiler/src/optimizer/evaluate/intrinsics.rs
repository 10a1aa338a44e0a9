//! Intrinsic words: folded if their operands are known, else emitted as one operation.

use super::{At, Evaluator};
use crate::bytecode::{Action, Kind, Operand};
use crate::optimizer::Shape;
use crate::optimizer::graph::{Operation, Source};
use crate::primitive::Intrinsic;

impl Evaluator<'_, '_> {
    pub(super) fn intrinsic(&mut self, word: Intrinsic, at: &At) {
        self.require(word.inputs());
        let site = self.before(at.from);
        let mut operands = self.pop_many(word.inputs());
        let intrinsic = match word {
            Intrinsic::Swons | Intrinsic::Of => {
                operands.reverse();
                if word == Intrinsic::Of {
                    Intrinsic::At
                } else {
                    Intrinsic::Cons
                }
            }
            Intrinsic::Unswons => Intrinsic::Uncons,
            other => other,
        };
        if !self.fold(intrinsic, &operands) {
            let mut inputs = vec![Source::Temp(self.materialize(&operands[0]))];
            let has_literal_form = intrinsic == Intrinsic::At
                || !intrinsic.is_for_vectors() && !intrinsic.is_for_dicts();
            for operand in &operands[1..] {
                let literal = self
                    .literal(operand, intrinsic.is_comparison())
                    .filter(|_| has_literal_form);
                inputs.push(
                    literal
                        .map_or_else(|| Source::Temp(self.materialize(operand)), Source::Integer),
                );
            }
            let types: Vec<_> = operands
                .iter()
                .map(|operand| self.kind(operand).types())
                .collect();
            let outputs = (0..intrinsic.outputs())
                .map(|index| self.result(Kind::of(intrinsic.result(index, &types))))
                .collect();
            self.emit(Operation::new(Action::Apply(intrinsic), inputs, outputs).at(site));
        }
        if word == Intrinsic::Unswons {
            let entries = &mut self.state.stack.entries;
            let top = entries.len() - 1;
            entries.swap(top - 1, top);
        }
    }

    /// Comparisons take a character as its code, so there it can be a literal too.
    pub(super) fn literal(&mut self, operand: &Operand, is_compared: bool) -> Option<i32> {
        let &Operand::Constant(constant) = operand else {
            return None;
        };
        match self.shape(constant) {
            Shape::Integer(number) => number.try_into().ok(),
            Shape::Character(code) if is_compared => Some(code),
            _ => None,
        }
    }
}
