//! Orders the blocks so that most jumps fall through, and skips blocks that only jump.

use super::allocate::{Placed, PlacedBlock};
use super::graph::BlockId;
use crate::bytecode::Action;

/// Where a jump to `block` really leads.
fn destination(blocks: &[PlacedBlock], mut block: BlockId) -> BlockId {
    while let PlacedBlock {
        entry: None,
        instructions,
    } = &blocks[block]
        && let [only] = &instructions[..]
        && only.instruction.action == Action::Jump
    {
        block = only.instruction.target;
    }
    block
}

fn jumps(block: &mut PlacedBlock) -> impl Iterator<Item = &mut BlockId> {
    let instructions = block
        .instructions
        .iter_mut()
        .map(|placed| &mut placed.instruction);
    instructions
        .filter(|instruction| instruction.action.jumps())
        .map(|instruction| &mut instruction.target)
}

/// Leaves out a final jump to the next block, turning a test around if that makes it one.
fn fall_into(instructions: &mut Vec<Placed>, next: BlockId) {
    if let [.., test, jump] = &mut instructions[..]
        && let (test, jump) = (&mut test.instruction, &mut jump.instruction)
        && (test.action, jump.action, test.target) == (Action::JumpUnless, Action::Jump, next)
    {
        test.action = Action::JumpIf;
        std::mem::swap(&mut test.target, &mut jump.target);
    }
    instructions
        .pop_if(|last| last.instruction.action == Action::Jump && last.instruction.target == next);
}

/// Blocks keep their order, except that one with a single way in follows the jump to it.
pub fn run(blocks: &mut [PlacedBlock]) -> Vec<BlockId> {
    let destinations: Vec<_> = (0..blocks.len())
        .map(|block| destination(blocks, block))
        .collect();
    let mut is_left: Vec<_> = (0..blocks.len())
        .map(|block| destinations[block] == block)
        .collect();
    let mut arrivals = vec![0; blocks.len()];
    for (block, _) in blocks
        .iter_mut()
        .zip(&is_left)
        .filter(|(_, is_kept)| **is_kept)
    {
        for target in jumps(block) {
            *target = destinations[*target];
            arrivals[*target] += 1;
        }
    }
    let mut order = Vec::new();
    for first in 0..blocks.len() {
        let mut next = Some(first);
        while let Some(block) = next.filter(|&block| std::mem::take(&mut is_left[block])) {
            order.push(block);
            let jump = blocks[block]
                .instructions
                .last()
                .filter(|last| last.instruction.action == Action::Jump);
            let is_better_next = |&target: &BlockId| {
                arrivals[target] == 1 && !falls_into_test_target(&blocks[block], block, target)
            };
            next = jump
                .map(|jump| jump.instruction.target)
                .filter(is_better_next);
        }
    }
    for pair in order.windows(2) {
        fall_into(&mut blocks[pair[0]].instructions, pair[1]);
    }
    order
}

/// Whether the block's test can be turned around to keep the original order, which is best for loops.
fn falls_into_test_target(block: &PlacedBlock, id: BlockId, onward: BlockId) -> bool {
    matches!(&block.instructions[..], [.., test, _]
        if test.instruction.action == Action::JumpUnless && (id..onward).contains(&test.instruction.target))
}
