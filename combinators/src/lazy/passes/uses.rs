//! How often each part of a supercombinator uses each variable.
//!
//! The emitter asks this of every closure and every branch, and those nest. So the answers for
//! large parts are worked out once, from the inside out, and the question is always cheap.

use foldhash::HashMap;

use super::budget::{Budget, TooComplex};
use super::expression::Expression;
use super::variables::Variable;

/// The most nodes between one remembered answer and the next.
const SPACING: usize = 32;

/// How often each variable occurs in some code.
pub type Occurrences = HashMap<Variable, usize>;

/// The uses of variables in one expression, which must not move while this is in use.
#[derive(Default)]
pub struct Uses {
    totals: Occurrences,
    /// The free variables of some parts, by address.
    remembered: HashMap<*const Expression, Occurrences>,
}

impl Uses {
    pub fn of(whole: &Expression, budget: &mut Budget) -> Result<Self, TooComplex> {
        let mut uses = Self::default();
        uses.survey(whole, budget)?;
        Ok(uses)
    }

    /// How often `variable` occurs in the whole.
    pub fn total(&self, variable: Variable) -> usize {
        self.totals.get(&variable).copied().unwrap_or(0)
    }

    /// The occurrences of the variables that are free in `part`.
    pub fn free_in(
        &self,
        part: &Expression,
        budget: &mut Budget,
    ) -> Result<Occurrences, TooComplex> {
        let mut counts = Occurrences::default();
        budget.spend(self.add(part, &mut counts))?;
        Ok(counts)
    }

    /// Returns how many nodes of `part` are not inside a remembered one.
    fn survey(&mut self, part: &Expression, budget: &mut Budget) -> Result<usize, TooComplex> {
        if let Expression::Variable(variable) = part {
            *self.totals.entry(*variable).or_default() += 1;
        }
        let mut size = 1;
        for child in part.children() {
            size += self.survey(child, budget)?;
        }
        if size <= SPACING {
            return Ok(size);
        }
        self.remembered.insert(part, self.free_in(part, budget)?);
        Ok(1)
    }

    /// Returns how much work it took.
    fn add(&self, part: &Expression, counts: &mut Occurrences) -> usize {
        if let Expression::Variable(variable) = part {
            *counts.entry(*variable).or_default() += 1;
            return 1;
        }
        if let Some(known) = self.remembered.get(&std::ptr::from_ref(part)) {
            for (&variable, count) in known {
                *counts.entry(variable).or_default() += count;
            }
            return 1 + known.len();
        }
        let work: usize = part.children().map(|it| self.add(it, counts)).sum();
        for bound in part.binders() {
            counts.remove(&bound);
        }
        1 + work
    }
}
