//! Which temps are still needed at the start of each block.
//!
//! A site counts as a use. So a value lives just as long as the source program could still see it.

use super::graph::{Block, Graph, Operation};
use crate::bytecode::Temp;

/// A set of temps. Few are live at once, so a sorted vector does best.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Live(Vec<Temp>);

impl Live {
    pub fn contains(&self, temp: Temp) -> bool {
        self.0.binary_search(&temp).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = Temp> {
        self.0.iter().copied()
    }

    fn insert(&mut self, temp: Temp) {
        if let Err(index) = self.0.binary_search(&temp) {
            self.0.insert(index, temp);
        }
    }

    /// Turns what is live after the operation into what is live before it.
    pub fn step_back(&mut self, operation: &Operation) {
        self.0.retain(|temp| !operation.outputs.contains(temp));
        operation.each_use(&mut |temp| self.insert(temp));
    }

    /// What is live after the block's last operation.
    pub fn at_end(block: &Block, at_starts: &[Self]) -> Self {
        let mut live = Self::default();
        for edge in block.edges() {
            for temp in at_starts[edge.target].iter() {
                match edge.moves.iter().find(|(moved, _)| *moved == temp) {
                    Some((_, source)) => source
                        .temp()
                        .into_iter()
                        .for_each(|source| live.insert(source)),
                    None => live.insert(temp),
                }
            }
        }
        live
    }
}

pub fn run(graph: &Graph) -> Vec<Live> {
    let mut at_starts = vec![Live::default(); graph.blocks.len()];
    loop {
        let mut is_stable = true;
        for (index, block) in graph.blocks.iter().enumerate().rev() {
            let mut live = Live::at_end(block, &at_starts);
            block
                .operations
                .iter()
                .rev()
                .for_each(|operation| live.step_back(operation));
            block
                .entry
                .iter()
                .for_each(|entry| entry.each_temp(&mut |temp| live.insert(temp)));
            graph
                .parameters
                .iter()
                .filter(|_| index == 0)
                .for_each(|&temp| live.insert(temp));
            // Other blocks are read only by earlier ones, which this round is yet to visit.
            let is_loop_head = || {
                graph.blocks[index..]
                    .iter()
                    .flat_map(Block::edges)
                    .any(|edge| edge.target == index)
            };
            is_stable &= live == at_starts[index] || block.entry.is_none() || !is_loop_head();
            at_starts[index] = live;
        }
        if is_stable {
            return at_starts;
        }
    }
}
