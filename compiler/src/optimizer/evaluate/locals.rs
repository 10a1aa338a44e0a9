//! Locals.
//!
//! A binding makes the rest of its quotation an [`Operand::Closure`], which is taken apart like any
//! known list. Each part keeps only the locals that it mentions, so a value dies at its last use.

use super::{At, Evaluator, Reach};
use crate::bytecode::{Action, Closure, Constant, Kind, Local, Operand, Temp};
use crate::optimizer::Shape;
use crate::optimizer::graph::{Operation, Source};
use crate::primitive::Intrinsic;

/// The most locals that are in use at once. Beyond that, the machine fills them in.
const MAX_LOCALS: usize = 64;
/// A larger unbuilt list is built when it is named, so that closures do not nest without bound.
const MAX_UNBUILT: usize = 32;
/// The most nodes of a closure that are made by an instruction each. A larger one is filled in by a call.
const MAX_NODES: usize = 16;

impl Evaluator<'_, '_> {
    fn close<'a>(
        &mut self,
        code: Constant,
        values: impl Iterator<Item = &'a (Local, Operand)>,
    ) -> Operand {
        let free = self
            .session
            .environment
            .free_locals(code)
            .unwrap_or_default();
        Operand::closure(
            code,
            values
                .filter(|(local, _)| free.contains(local))
                .cloned()
                .collect(),
        )
    }

    /// The first member, whether that is the value of a local, and the rest.
    pub(super) fn split_closure(
        &mut self,
        Closure { code, values, .. }: &Closure,
    ) -> Option<(Operand, bool, Operand)> {
        let Shape::Pair(head, tail) = self.shape(*code) else {
            return None;
        };
        let was_captured = self.session.environment.starts_with_captured(*code);
        let hidden = if was_captured {
            Vec::new()
        } else {
            self.session.environment.bound_by(head)
        };
        let rest = self.close(
            tail,
            values.iter().filter(|(local, _)| !hidden.contains(local)),
        );
        Some(match self.close(head, values.iter()) {
            _ if was_captured => (Operand::Constant(head), true, rest),
            Operand::Closure(local) if matches!(self.shape(head), Shape::Word { .. }) => {
                (local.values[0].1.clone(), true, rest)
            }
            first => (first, false, rest),
        })
    }

    /// Carries out a binding, and gives what is left to run unless that is left to the machine.
    pub(super) fn bind(&mut self, at: &At) -> Result<Operand, Reach> {
        let names = self.session.environment.bound_by(at.word);
        let (code, mut values) = match at.rest {
            Operand::Closure(closure) => (closure.code, closure.values.clone()),
            Operand::Constant(code) => (*code, Vec::new()),
            _ => return Err(self.bail(self.before(at.from))),
        };
        if values.len() + names.len() > MAX_LOCALS
            || self.session.environment.free_locals(code).is_none()
        {
            return Err(self.bail(self.before(at.from)));
        }
        for (local, mut value) in names.iter().copied().zip(self.pop_many(names.len())) {
            if value.size() > MAX_UNBUILT {
                value = Operand::Temp(self.materialize(&value), Kind::List);
            }
            values.retain(|(other, _)| *other != local);
            values.push((local, value));
        }
        Ok(self.close(code, values.iter()))
    }

    /// How many nodes have to be made for a list, counting no further than `most`.
    fn nodes_to_make(&mut self, list: &Operand, most: usize) -> usize {
        let (mut pending, mut count) = (vec![list.clone()], 0);
        while count < most
            && let Some(list) = pending.pop()
        {
            if let Operand::Closure(closure) = list
                && let Some((head, _, rest)) = self.split_closure(&closure)
            {
                count += 1;
                pending.extend([rest, head]);
            }
        }
        count
    }

    pub(super) fn build_closure(&mut self, closure: &Operand) -> Temp {
        let is_small = self.nodes_to_make(closure, MAX_NODES + 1) <= MAX_NODES;
        let (mut leading, mut rest) = (Vec::new(), closure.clone());
        while is_small
            && let Operand::Closure(open) = &rest
            && let Some((value, is_captured, after)) = self.split_closure(open)
        {
            leading.push((
                value,
                if is_captured {
                    Intrinsic::Capture
                } else {
                    Intrinsic::Recons
                },
            ));
            rest = after;
        }
        let mut list = if let Operand::Closure(rest) = &rest {
            let (locals, values): (Vec<_>, Vec<_>) = rest.values.iter().cloned().unzip();
            let inputs = values
                .iter()
                .map(|value| Source::Temp(self.materialize(value)))
                .collect();
            let (list, function) = (
                self.temp(Kind::List),
                self.session.environment.closure(rest.code, locals),
            );
            self.emit(Operation::new(Action::Native, inputs, vec![list]).with_index(function));
            list
        } else {
            self.materialize(&rest)
        };
        for (value, intrinsic) in leading.iter().rev() {
            let inputs = vec![Source::Temp(self.materialize(value)), Source::Temp(list)];
            list = self.temp(Kind::List);
            self.emit(Operation::new(
                Action::Apply(*intrinsic),
                inputs,
                vec![list],
            ));
        }
        list
    }
}
