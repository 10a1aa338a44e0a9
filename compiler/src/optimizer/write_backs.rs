//! Lets a member be updated in place when it is read, updated and put straight back.
//!
//! Its container would be a second owner during the update. So the member is taken out of it just
//! before, as `update-at` and `dict-update` do. If the update fails, the machine puts it back.

use foldhash::HashMap;

use super::graph::{Graph, Operation, Source};
use super::liveness::Live;
use crate::bytecode::{Action, Constant, Kind, Temp};
use crate::primitive::Intrinsic;

/// Where temps come from.
#[derive(Default)]
struct Origins {
    constants: HashMap<Temp, Source>,
    /// The container and the key of each member, and the intrinsic that would put it back.
    members: HashMap<Temp, (Source, Source, Intrinsic)>,
}

impl Origins {
    fn of(graph: &Graph) -> Self {
        let mut this = Self::default();
        for operation in graph.blocks.iter().flat_map(|block| &block.operations) {
            let &[output] = &operation.outputs[..] else {
                continue;
            };
            let constant = match (operation.action, &operation.inputs[..]) {
                (Action::Load, _) => Source::Constant(Constant(operation.index)),
                (Action::Move, &[literal @ Source::Integer(_)]) => literal,
                (Action::Apply(read), &[container, key, ..]) => {
                    let write = match read {
                        Intrinsic::At => Intrinsic::SetAt,
                        Intrinsic::Get | Intrinsic::GetOr => Intrinsic::Put,
                        _ => continue,
                    };
                    this.members
                        .insert(output, (container, this.resolve(key), write));
                    continue;
                }
                _ => continue,
            };
            this.constants.insert(output, constant);
        }
        let edges = graph.blocks.iter().flat_map(|block| block.edges());
        for (joined, _) in edges.flat_map(|edge| &edge.moves) {
            this.constants.remove(joined);
            this.members.remove(joined);
        }
        this
    }

    fn resolve(&self, source: Source) -> Source {
        let constant = source.temp().and_then(|temp| self.constants.get(&temp));
        constant.copied().unwrap_or(source)
    }

    /// The index of the update whose result the last operation puts back, and what takes its operand out.
    fn write_back(&self, operations: &[Operation]) -> Option<(usize, Intrinsic)> {
        let (write, before) = operations.split_last()?;
        let &[container, key, Source::Temp(result)] = &write.inputs[..] else {
            return None;
        };
        let is_key =
            |it: &Operation| it.outputs.first().copied() == key.temp() && self.resolve(key) != key;
        let index = before
            .len()
            .checked_sub(1 + usize::from(before.last().is_some_and(is_key)))?;
        let update = &before[index];
        let &(source, read_key, intrinsic) = self.members.get(&update.inputs.first()?.temp()?)?;
        let fits = matches!(update.action, Action::Apply(it) if it.updates())
            && update.outputs == [result]
            && !update.inputs.contains(&container)
            && (source, read_key, Action::Apply(intrinsic))
                == (container, self.resolve(key), write.action);
        let take = if intrinsic == Intrinsic::Put {
            Intrinsic::TakeKey
        } else {
            Intrinsic::TakeAt
        };
        fits.then_some((index, take))
    }
}

/// What is live between blocks stays the same.
pub fn run(graph: &mut Graph, at_starts: &[Live]) {
    let mut operations = graph.blocks.iter().flat_map(|block| &block.operations);
    if !operations.any(|it| matches!(it.action, Action::Apply(Intrinsic::SetAt | Intrinsic::Put))) {
        return;
    }
    let origins = Origins::of(graph);
    for block in &mut graph.blocks {
        let mut live = Live::at_end(block, at_starts);
        let mut end = block.operations.len();
        while end > 0 {
            let write = &block.operations[end - 1];
            if let Some((index, take)) = origins.write_back(&block.operations[..end])
                && let &[Source::Temp(container), key, _] = &write.inputs[..]
                && !live.contains(container)
            {
                let old = Temp(graph.kinds.len() as u32);
                graph.kinds.push(Kind::Any);
                // The key will do for a default, which is not used.
                let inputs = [Source::Temp(container), key, key][..take.inputs()].to_vec();
                let mut take = Operation::new(Action::Apply(take), inputs, vec![container, old]);
                take.site = block.operations[index].site.clone();
                block.operations[index..end - 1].rotate_left(1);
                block.operations.insert(end - 2, take);
                block.operations[end - 2..=end]
                    .iter()
                    .rev()
                    .for_each(|it| live.step_back(it));
                end -= 2;
            } else {
                live.step_back(write);
                end -= 1;
            }
        }
    }
}
