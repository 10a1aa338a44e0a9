//! Lists that are known while compiling.
//!
//! `cons` and `concat` onto a known list build nothing: they make [`Operand::Pair`]s, which can be
//! run like literal quotations. Nodes are built only if the list is needed as a value.

use super::Evaluator;
use crate::bytecode::{Action, Constant, Kind, Operand, Temp};
use crate::optimizer::Shape;
use crate::optimizer::graph::{Operation, Source};
use crate::primitive::{Intrinsic, LIST_TYPE_CODE};

/// The most nodes that a program's own `cons` and `concat` keep unbuilt in one list.
const MAX_UNBUILT: usize = 48;

impl Evaluator<'_, '_> {
    pub(super) fn known_shape(&mut self, operand: &Operand) -> Option<Shape> {
        if let &Operand::Constant(constant) = operand {
            Some(self.shape(constant))
        } else {
            None
        }
    }

    pub(super) fn is_empty(&mut self, list: &Operand) -> bool {
        self.known_shape(list) == Some(Shape::Empty)
    }

    /// The first member and the rest of a list that is known to have them.
    pub(super) fn split(&mut self, list: &Operand) -> Option<(Operand, Operand)> {
        self.split_code(list).map(|(first, _, rest)| (first, rest))
    }

    /// The same, and between them whether that member is the value of a local, and so never runs.
    pub(super) fn split_code(&mut self, list: &Operand) -> Option<(Operand, bool, Operand)> {
        match *list {
            Operand::Pair(ref pair) => Some((pair.head.clone(), false, pair.tail.clone())),
            Operand::Closure(ref closure) => self.split_closure(closure),
            Operand::Constant(list) if let Shape::Pair(head, tail) = self.shape(list) => Some((
                Operand::Constant(head),
                self.session.environment.starts_with_captured(list),
                Operand::Constant(tail),
            )),
            _ => None,
        }
    }

    pub(super) fn kind(&mut self, operand: &Operand) -> Kind {
        match (operand, self.known_shape(operand)) {
            (Operand::Temp(_, kind), _) => *kind,
            (_, None | Some(Shape::Empty | Shape::Pair(..))) => Kind::List,
            (_, Some(Shape::Word { .. } | Shape::Parameter(_))) => Kind::Any,
            (_, Some(Shape::Logical(_))) => Kind::Logical,
            (_, Some(Shape::Other { is_counted: true })) => Kind::Inert,
            _ => Kind::Scalar,
        }
    }

    fn is_known_list(&mut self, operand: &Operand) -> bool {
        !matches!(operand, Operand::Temp(..)) && self.kind(operand) == Kind::List
    }

    pub(super) fn known_truth(&mut self, operand: &Operand) -> Option<bool> {
        match operand {
            Operand::Temp(..) => None,
            Operand::Pair(_) | Operand::Closure(_) => Some(true),
            &Operand::Constant(constant) => self.shape(constant).truth(),
        }
    }

    /// The operand as a constant, if no part of it is left to run time.
    fn as_constant(&mut self, operand: &Operand) -> Option<Constant> {
        match operand {
            Operand::Constant(constant) => Some(*constant),
            Operand::Pair(pair) if !operand.has_temps() => {
                let shape =
                    Shape::Pair(self.as_constant(&pair.head)?, self.as_constant(&pair.tail)?);
                Some(self.session.environment.constant(shape))
            }
            _ => None,
        }
    }

    /// The operand as an edge can carry it.
    pub(super) fn source(&mut self, operand: &Operand) -> Source {
        match (self.literal(operand, false), self.as_constant(operand)) {
            (Some(number), _) => Source::Integer(number),
            (_, Some(constant)) => Source::Constant(constant),
            _ => Source::Temp(self.materialize(operand)),
        }
    }

    /// Puts the value in a temp.
    pub(super) fn materialize(&mut self, operand: &Operand) -> Temp {
        let operation = match operand {
            Operand::Temp(temp, _) => return *temp,
            Operand::Closure(_) => return self.build_closure(operand),
            Operand::Pair(pair) if operand.has_temps() => {
                let tail = self.materialize(&pair.tail);
                let inputs = vec![
                    Source::Temp(self.materialize(&pair.head)),
                    Source::Temp(tail),
                ];
                Operation::new(Action::Apply(Intrinsic::Cons), inputs, Vec::new())
            }
            _ => match self.source(operand) {
                Source::Constant(constant) => {
                    Operation::new(Action::Load, Vec::new(), Vec::new()).with_index(constant.0)
                }
                literal => Operation::new(Action::Move, vec![literal], Vec::new()),
            },
        };
        let kind = self.kind(operand);
        let temp = self.temp(kind);
        self.emit(Operation {
            outputs: vec![temp],
            ..operation
        });
        temp
    }

    /// A combinator's body with its quotations filled in.
    pub(super) fn instantiate(&mut self, body: Constant, quotations: &[Operand]) -> Operand {
        match self.shape(body) {
            Shape::Parameter(index) => quotations[index].clone(),
            Shape::Pair(head, tail) => match (
                self.instantiate(head, quotations),
                self.instantiate(tail, quotations),
            ) {
                (Operand::Constant(new_head), Operand::Constant(new_tail))
                    if (new_head, new_tail) == (head, tail) =>
                {
                    Operand::Constant(body)
                }
                (head, tail) => Operand::pair(head, tail),
            },
            _ => Operand::Constant(body),
        }
    }

    /// Pushes the results of an intrinsic if they are known without running it.
    pub(super) fn fold(&mut self, intrinsic: Intrinsic, operands: &[Operand]) -> bool {
        let Some(result) = self.known_result(intrinsic, operands) else {
            return false;
        };
        self.push(result);
        if intrinsic == Intrinsic::Uncons {
            let rest = self.known_result(Intrinsic::Rest, operands);
            self.state.stack.entries.extend(rest);
        }
        true
    }

    fn known_result(&mut self, intrinsic: Intrinsic, operands: &[Operand]) -> Option<Operand> {
        use Intrinsic::*;
        let shape = match (intrinsic, operands) {
            (First | Uncons, [list]) => return Some(self.split(list)?.0),
            (Label, [list]) => {
                let label = self.split(list)?.0;
                Shape::Integer(self.literal(&label, false)?.into())
            }
            (Rest, [list]) => return Some(self.split(list)?.1),
            (Cons, [head, tail])
                if self.is_known_list(tail) && head.size() + tail.size() < MAX_UNBUILT =>
            {
                return Some(Operand::pair(head.clone(), tail.clone()));
            }
            (Concat, [front, back]) if self.is_known_list(back) => {
                return self.concatenation(front, back);
            }
            (Null, [value]) => Shape::Logical(!self.known_truth(value)?),
            (Not, [flag]) if self.kind(flag) == Kind::Logical => {
                Shape::Logical(!self.known_truth(flag)?)
            }
            (Small, [list]) if self.is_known_list(list) => Shape::Logical(
                self.split(list)
                    .is_none_or(|(_, rest)| self.is_empty(&rest)),
            ),
            (TypeOf | AggregateType, [list]) if self.kind(list) == Kind::List => {
                Shape::Integer(LIST_TYPE_CODE)
            }
            (TypeOf, &[Operand::Constant(value)]) => {
                Shape::Integer(self.session.environment.type_code(value))
            }
            (Equal | NotEqual, [left, right]) => Shape::Logical(
                (self.literal(left, true)? == self.literal(right, true)?) == (intrinsic == Equal),
            ),
            _ => return None,
        };
        Some(self.constant(shape))
    }

    fn concatenation(&mut self, front: &Operand, back: &Operand) -> Option<Operand> {
        let (mut members, mut rest, mut size) = (Vec::new(), front.clone(), back.size());
        while !self.is_empty(&rest) {
            let (member, is_captured);
            (member, is_captured, rest) = self.split_code(&rest)?;
            size += 1 + member.size();
            // A pair cannot say that a word is only a value, nor be the scope of a binding.
            let binds = self
                .as_word(&member)
                .is_some_and(|word| !self.session.environment.bound_by(word).is_empty());
            if size > MAX_UNBUILT || binds || is_captured && self.kind(&member) == Kind::Any {
                return None;
            }
            members.push(member);
        }
        Some(
            members
                .into_iter()
                .rev()
                .fold(back.clone(), |tail, head| Operand::pair(head, tail)),
        )
    }
}
