//! Compiles the first round of a loop by itself when that makes the rest better typed.
//!
//! A sum of floats usually starts from the integer 0. At the head of its loop it would be either,
//! and every round would pay for testing it and for moving it between register files.

use catbird_compiler::bytecode::Action;

use super::analysis::Analysis;
use super::job::{Body, Job};
use crate::value::Types;

const MAX_PEELED_INSTRUCTIONS: usize = 64;

/// Copies the innermost loop at `head`, and has the original lead into the copy.
fn peel(body: &mut Body, head: usize) -> Option<()> {
    let is_round = |index: &usize| body.steps[*index].instruction.action == Action::Loop;
    let last = (head..body.steps.len())
        .filter(is_round)
        .rfind(|&index| body.steps[index].target == Some(head))?;
    let is_innermost = (head..last)
        .filter(is_round)
        .all(|index| body.steps[index].target == Some(head));
    if !is_innermost || last - head >= MAX_PEELED_INSTRUCTIONS {
        return None;
    }
    let copy = body.steps.len();
    body.steps.extend_from_within(head..=last);
    for step in &mut body.steps[copy..] {
        step.target = step.target.map(|target| {
            if (head..=last).contains(&target) {
                target - head + copy
            } else {
                target
            }
        });
    }
    body.steps[head..=last]
        .iter_mut()
        .filter(|step| step.target == Some(head))
        .for_each(|step| step.target = Some(copy));
    Some(())
}

/// The job with such loops peeled, if it has any.
pub fn run(analysis: &Analysis) -> Option<Job> {
    let mut heads = Vec::new();
    for version in analysis
        .reachable()
        .into_iter()
        .map(|id| &analysis.versions[id])
    {
        let mixed = version
            .arrivals
            .iter()
            .filter(|(_, slots)| slots.types.contains(&(Types::INTEGER | Types::FLOAT)));
        heads.extend(mixed.map(|(&index, _)| (version.root.unit, index)));
    }
    heads.sort_by_key(|&(unit, index)| (unit.0, index));
    heads.dedup();
    let mut job = (!heads.is_empty()).then(|| analysis.job.clone())?;
    let peeled = heads
        .into_iter()
        .filter_map(|(unit, head)| peel(job.bodies.get_mut(&unit)?, head));
    (peeled.count() > 0).then_some(job)
}
