//! Compiles the first round of a loop by itself when that makes the rest better typed.
//!
//! A sum of floats usually starts from the integer 0. At the head of its loop it would be either,
//! and every round would pay for testing it and for moving it between register files.

use catbird_compiler::bytecode::Action;

use super::analysis::Analysis;
use super::job::{Body, Job};
use crate::value::Types;

const MAX_PEELED_INSTRUCTIONS: usize = 64;

/// Appends a copy of the innermost loop at `head`. Gives its start, and the original's last step.
fn copy_loop(body: &mut Body, head: usize) -> Option<(usize, usize)> {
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
    Some((copy, last))
}

/// Has a running inner loop finish in a copy of its own. Nothing is known there of bounds or
/// lenders, and that would hold for every later time round the outer loop too.
pub fn finish_apart(job: &mut Job) -> Option<()> {
    let body = job
        .bodies
        .get_mut(&job.root.unit)
        .filter(|_| job.root.offset > 0)?;
    let head = body.index_at(job.root.offset);
    let is_nested = body.steps[head..]
        .iter()
        .any(|step| step.instruction.action == Action::Loop && step.target < Some(head));
    body.way_in = Some(is_nested.then(|| copy_loop(body, head))??.0);
    Some(())
}

/// Has the innermost loop at `head` lead into a copy of itself.
fn peel(body: &mut Body, head: usize) -> Option<()> {
    let (copy, last) = copy_loop(body, head)?;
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
        let way_in = analysis.job.bodies[&version.root.unit].way_in;
        heads.extend(
            mixed
                .filter(|(index, _)| way_in.is_none_or(|it| **index < it))
                .map(|(&index, _)| (version.root.unit, index)),
        );
    }
    heads.sort_by_key(|&(unit, index)| (unit.0, index));
    heads.dedup();
    let mut job = (!heads.is_empty()).then(|| analysis.job.clone())?;
    let peeled = heads
        .into_iter()
        .filter_map(|(unit, head)| peel(job.bodies.get_mut(&unit)?, head));
    (peeled.count() > 0).then_some(job)
}
