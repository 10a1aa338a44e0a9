//! Checks a graph: its blocks end as their exits say, and every temp is set before it is used.

use std::collections::BTreeSet;

use super::graph::{Block, Exit, Graph};
use crate::bytecode::{Action, Temp};

pub fn run(graph: &Graph) -> Result<(), String> {
    let mut on_entry: Vec<Option<BTreeSet<Temp>>> = vec![None; graph.blocks.len()];
    on_entry[0] = Some(graph.parameters.iter().copied().collect());
    // Only a loop's edge goes backward, and it cannot unset anything. So one round is enough.
    for (index, block) in graph.blocks.iter().enumerate() {
        let Some(mut set) = on_entry[index].take() else {
            continue;
        };
        let fault = |complaint: String| format!("block {index}: {complaint}");
        follow(block, &mut set).map_err(fault)?;
        for edge in block.edges() {
            let target = graph
                .blocks
                .get(edge.target)
                .ok_or_else(|| fault("an edge leads nowhere".into()))?;
            if edge.target <= index && target.entry.is_none() {
                return Err(fault("an edge goes back to what is no loop's head".into()));
            }
            let mut sources = edge.moves.iter().filter_map(|(_, source)| source.temp());
            if let Some(temp) = sources.find(|temp| !set.contains(temp)) {
                return Err(fault(format!("an edge moves {temp:?}, which is not set")));
            }
            let mut arriving = set.clone();
            arriving.extend(edge.moves.iter().map(|&(temp, _)| temp));
            let known = on_entry[edge.target].get_or_insert_with(|| arriving.clone());
            known.retain(|temp| arriving.contains(temp));
        }
    }
    Ok(())
}

fn follow(block: &Block, set: &mut BTreeSet<Temp>) -> Result<(), String> {
    let mut unset = None;
    block.entry.iter().for_each(|entry| {
        entry.each_temp(&mut |temp| unset = unset.or(Some(temp).filter(|it| !set.contains(it))))
    });
    for operation in &block.operations {
        operation.each_use(&mut |temp| unset = unset.or(Some(temp).filter(|it| !set.contains(it))));
        set.extend(&operation.outputs);
    }
    if let Some(temp) = unset {
        return Err(format!("{temp:?} is used before it is set"));
    }
    let mut actions = block.operations.iter().map(|operation| operation.action);
    let is_plain = |action: Action| action.falls_through() && !action.jumps();
    let ends_well = match (&block.exit, actions.next_back()) {
        (Exit::None, last) => last.is_some_and(|last| !last.falls_through()),
        (Exit::Jump(_), last) => last.is_none_or(is_plain),
        (Exit::Branch(_), last) => matches!(last, Some(Action::JumpUnless | Action::Unless(_))),
    };
    (ends_well && actions.all(is_plain))
        .then_some(())
        .ok_or_else(|| "it does not end as its exit says".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytecode::{Kind, Signature};
    use crate::optimizer::graph::{Edge, Operation, Source};

    /// Returns its parameter if that is true, and else 7, which one arm sets.
    fn choice() -> Graph {
        let [flag, seven, joined] = [0, 1, 2].map(Temp);
        let reading = |action, temp| Operation::new(action, vec![Source::Temp(temp)], Vec::new());
        let block = |operations, exit| Block {
            entry: None,
            operations,
            exit,
        };
        let join = |temp| {
            Exit::Jump(Edge {
                target: 3,
                moves: vec![(joined, Source::Temp(temp))],
            })
        };
        Graph {
            blocks: vec![
                block(
                    vec![reading(Action::JumpUnless, flag)],
                    Exit::Branch([1, 2].map(Edge::to)),
                ),
                block(Vec::new(), join(flag)),
                block(
                    vec![Operation::new(
                        Action::Move,
                        vec![Source::Integer(7)],
                        vec![seven],
                    )],
                    join(seven),
                ),
                block(vec![reading(Action::Return, joined)], Exit::None),
            ],
            kinds: vec![Kind::Any; 3],
            parameters: vec![flag],
            signature: Signature {
                parameters: 1,
                results: Some(1),
            },
        }
    }

    #[test]
    fn broken_graphs_are_rejected() {
        assert_eq!(run(&choice()), Ok(()));
        type Damage = fn(&mut Vec<Block>);
        let damages: [(Damage, &str); 6] = [
            (
                |blocks| blocks[3].operations[0].inputs[0] = Source::Temp(Temp(1)),
                "before it is set",
            ),
            (
                |blocks| blocks[1].exit = Exit::Jump(Edge::to(3)),
                "before it is set",
            ),
            (|blocks| blocks[2].operations.clear(), "which is not set"),
            (
                |blocks| blocks[1].exit = Exit::Jump(Edge::to(9)),
                "leads nowhere",
            ),
            (
                |blocks| blocks[1].exit = Exit::Jump(Edge::to(0)),
                "no loop's head",
            ),
            (|blocks| blocks[2].exit = Exit::None, "as its exit says"),
        ];
        for (damage, complaint) in damages {
            let mut graph = choice();
            damage(&mut graph.blocks);
            assert!(run(&graph).unwrap_err().contains(complaint), "{complaint}");
        }
    }
}
