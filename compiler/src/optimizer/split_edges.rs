//! Drops unreachable blocks, and gives each edge of a branch a block that no other edge enters, so
//! that there is a place for the edge's moves and drops.

use super::graph::{Block, Edge, Exit, Graph};

pub fn run(graph: &mut Graph) {
    let mut arrivals = vec![0; graph.blocks.len()];
    arrivals[0] = 1;
    for (index, block) in graph.blocks.iter().enumerate() {
        if arrivals[index] > 0 {
            block
                .edges()
                .iter()
                .for_each(|edge| arrivals[edge.target] += 1);
        }
    }
    let mut new_index = vec![0; graph.blocks.len()];
    // Each block, and which of its edges already have their new targets.
    let mut blocks: Vec<(Block, [bool; 2])> = Vec::new();
    for (index, mut block) in std::mem::take(&mut graph.blocks).into_iter().enumerate() {
        if arrivals[index] == 0 {
            continue;
        }
        new_index[index] = blocks.len();
        let (mut is_split, mut inserted) = ([false; 2], Vec::new());
        if let Exit::Branch(arms) = &mut block.exit {
            for (arm, is_split) in arms.iter_mut().zip(&mut is_split) {
                *is_split = arrivals[arm.target] > 1 || !arm.moves.is_empty();
                if *is_split {
                    let edge = std::mem::replace(arm, Edge::to(blocks.len() + 1 + inserted.len()));
                    inserted.push((
                        Block {
                            exit: Exit::Jump(edge),
                            ..Block::default()
                        },
                        [false; 2],
                    ));
                }
            }
        }
        blocks.push((block, is_split));
        blocks.extend(inserted);
    }
    for (mut block, is_split) in blocks {
        for (edge, _) in block
            .edges_mut()
            .iter_mut()
            .zip(is_split)
            .filter(|(_, is_split)| !is_split)
        {
            edge.target = new_index[edge.target];
        }
        graph.blocks.push(block);
    }
}
