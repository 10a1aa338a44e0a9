//! Lets a value be updated in place when it is read, updated and put straight back.
//!
//! The variable or the container that it came from would be a second owner during the update. So it
//! lets go just before, and likewise whatever that came from in turn. Nothing else runs until all are
//! whole again. If the update fails, the machine finds the writes that were to follow, and undoes this.

use foldhash::HashMap;

use super::graph::{Graph, Operation, Source};
use super::liveness::Live;
use super::origins::{Origins, Place};
use crate::bytecode::{Action, Kind, Temp};
use crate::primitive::Intrinsic;

/// `update-at` and `dict-update` take a member out of its container, which they cannot while a
/// variable has that too. It is then read, and taken out later if at all.
fn read_from_variables(graph: &mut Graph) {
    let mut fetched = HashMap::default();
    for block in &mut graph.blocks {
        for mut operation in std::mem::take(&mut block.operations) {
            match (
                operation.action,
                &operation.inputs[..],
                &operation.outputs[..],
            ) {
                (Action::Fetch, _, &[value]) => fetched.extend([(value, operation.index)]),
                (Action::Store, ..) => fetched.retain(|_, variable| *variable != operation.index),
                (
                    Action::Apply(take @ (Intrinsic::TakeAt | Intrinsic::TakeKey)),
                    &[Source::Temp(container), ..],
                    &[same, member],
                ) if fetched.contains_key(&container) => {
                    let read = if take == Intrinsic::TakeAt {
                        Intrinsic::At
                    } else {
                        Intrinsic::GetOr
                    };
                    block.operations.push(Operation {
                        action: Action::Apply(read),
                        outputs: vec![member],
                        ..operation
                    });
                    operation =
                        Operation::new(Action::Move, vec![Source::Temp(container)], vec![same]);
                }
                _ => {}
            }
            block.operations.push(operation);
        }
    }
}

/// Where an operation writes a member, and that member.
fn written(operation: &Operation) -> Option<(Place, Source)> {
    match (operation.action, &operation.inputs[..]) {
        (Action::Apply(write @ (Intrinsic::SetAt | Intrinsic::Put)), &[container, key, member]) => {
            Some(((container, key, write), member))
        }
        _ => None,
    }
}

/// The update that gives `result`, if nothing follows it but loads that could as well come first.
fn update_for(result: Source, operations: &[Operation]) -> Option<usize> {
    let is_load = |it: &Operation| {
        matches!(
            (it.action, &it.inputs[..]),
            (Action::Load | Action::Fetch, _) | (Action::Move, [Source::Integer(_)])
        )
    };
    operations
        .iter()
        .rposition(|it| !is_load(it))
        .filter(|&index| {
            let update = &operations[index];
            matches!(update.action, Action::Apply(it) if it.updates())
                && Some(update.outputs[0]) == result.temp()
        })
}

/// Updates, each of which gives its result to the one before it here, and what comes ahead of them all.
struct Chain {
    updates: Vec<usize>,
    ahead: Vec<Operation>,
}

impl Chain {
    /// The longest that ends with the last operation, after which `live` are needed.
    fn ending(
        operations: &[Operation],
        live: &Live,
        origins: &Origins,
        kinds: &mut Vec<Kind>,
    ) -> Option<Self> {
        let (last, before) = operations.split_last()?;
        let is_stored = last.action == Action::Store;
        let outermost = if is_stored {
            update_for(last.inputs[0], before)?
        } else {
            written(last).and(Some(before.len()))?
        };
        let mut this = Self {
            updates: vec![outermost],
            ahead: Vec::new(),
        };
        let mut whole = operations[outermost].inputs[0];
        while let Some(&outer) = this.updates.last()
            && let Some((place @ (container, key, write), member)) = written(&operations[outer])
        {
            if let Some(inner) = update_for(member, &operations[..outer])
                && origins.is_from(operations[inner].inputs[0], place)
                && let Source::Temp(temp) = container
                && !live.contains(temp)
                && operations[inner..]
                    .iter()
                    .flat_map(|it| &it.inputs)
                    .filter(|it| **it == container)
                    .count()
                    == 1
            {
                // The key will do for a default, which is not used.
                let take = if write == Intrinsic::Put {
                    Intrinsic::TakeKey
                } else {
                    Intrinsic::TakeAt
                };
                let outputs = vec![temp, Temp(kinds.len() as u32)];
                kinds.push(Kind::Any);
                this.ahead.push(Operation::new(
                    Action::Apply(take),
                    [container, key, key][..take.inputs()].to_vec(),
                    outputs,
                ));
                this.updates.push(inner);
                continue;
            }
            // Two members change places. The second write cannot be refused, since its place was read.
            if is_stored
                && outer == outermost
                && let Some(first) = update_for(container, &operations[..outer])
                && let Some(((original, _, same), other)) = written(&operations[first])
                && same == write
                && origins.is_from(other, (original, key, write))
            {
                whole = original;
                this.updates.push(first);
            }
            break;
        }
        let site = &operations[*this.updates.last()?].site;
        this.ahead
            .iter_mut()
            .for_each(|take| take.site = site.clone());
        if is_stored {
            this.ahead.insert(
                0,
                Operation::new(Action::Vacate, vec![whole], Vec::new()).with_index(last.index),
            );
        }
        (!this.ahead.is_empty()).then_some(this)
    }

    /// Rewrites the operations up to `end`, and gives the range of those that are now the chain's.
    fn apply(self, operations: &mut Vec<Operation>, end: usize) -> std::ops::Range<usize> {
        let start = self.updates[self.updates.len() - 1];
        let (loads, updates): (Vec<_>, Vec<_>) = operations
            .drain(start..end)
            .partition(|it| matches!(it.action, Action::Load | Action::Fetch | Action::Move));
        let added = self.ahead.len();
        operations.splice(
            start..start,
            loads.into_iter().chain(self.ahead).chain(updates),
        );
        start..end + added
    }
}

/// What is live between blocks stays the same.
pub fn run(graph: &mut Graph, at_starts: &[Live]) {
    let mut operations = graph.blocks.iter().flat_map(|block| &block.operations);
    if !operations.any(|it| matches!(it.action, Action::Apply(intrinsic) if intrinsic.updates())) {
        return;
    }
    read_from_variables(graph);
    let origins = Origins::of(graph);
    for block in &mut graph.blocks {
        let (mut live, mut end) = (Live::at_end(block, at_starts), block.operations.len());
        while end > 0 {
            let done =
                match Chain::ending(&block.operations[..end], &live, &origins, &mut graph.kinds) {
                    Some(chain) => chain.apply(&mut block.operations, end),
                    None => end - 1..end,
                };
            end = done.start;
            block.operations[done]
                .iter()
                .rev()
                .for_each(|it| live.step_back(it));
        }
    }
}
