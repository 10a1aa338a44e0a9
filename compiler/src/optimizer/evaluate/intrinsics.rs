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
            Intrinsic::Swons => {
                operands.reverse();
                Intrinsic::Cons
            }
            Intrinsic::Unswons => Intrinsic::Uncons,
            other => other,
        };
        if !self.fold(intrinsic, &operands) {
            let mut inputs = vec![Source::Temp(self.materialize(&operands[0]))];
            if let Some(operand) = operands.get(1) {
                let literal = self.literal(operand, intrinsic.is_comparison());
                inputs.push(
                    literal
                        .map_or_else(|| Source::Temp(self.materialize(operand)), Source::Integer),
                );
            }
            let aggregate = self.kind(&operands[operands.len() - 1]);
            let outputs = (0..intrinsic.outputs())
                .map(|index| self.result(result_kind(intrinsic, index, aggregate)))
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

/// What is known of one result of an intrinsic, given the kind of its last operand.
fn result_kind(intrinsic: Intrinsic, index: usize, aggregate: Kind) -> Kind {
    use Intrinsic::*;
    match (intrinsic, index) {
        (In | Null | Small | Pending, _) | (Shared, 1) => Kind::Logical,
        (Not, _) if aggregate == Kind::Logical => Kind::Logical,
        _ if intrinsic.is_comparison() => Kind::Logical,
        (And | Or | Not | Sqrt | Chr | TypeOf | AggregateType | Count | Size | Label, _) => {
            Kind::Scalar
        }
        (Cons | Concat | Rest, _) | (Uncons, 1) if aggregate == Kind::List => Kind::List,
        (First | Second | Third | At | Of | Update | Settled | Begin | Shared, _) | (Uncons, 0) => {
            Kind::Any
        }
        _ => Kind::Inert,
    }
}
