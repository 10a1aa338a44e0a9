//! Lays the blocks out as bytes, without the jumps that order makes needless.

use super::allocate::{Placed, PlacedBlock};
use super::graph::BlockId;
use crate::bytecode::{Action, Code, Signature, Site};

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

pub fn run(mut blocks: Vec<PlacedBlock>, signature: Signature) -> Option<Code> {
    let destinations: Vec<_> = (0..blocks.len())
        .map(|block| destination(&blocks, block))
        .collect();
    let mut code = Code {
        bytes: Vec::new(),
        signature,
        origin: None,
        sites: Vec::new(),
        entries: Vec::new(),
        live: Vec::new(),
    };
    let (mut offsets, mut jumps) = (vec![0; blocks.len()], Vec::new());
    for (index, block) in blocks
        .iter_mut()
        .enumerate()
        .filter(|&(index, _)| destinations[index] == index)
    {
        offsets[index] = code.bytes.len();
        let jumping = block
            .instructions
            .iter_mut()
            .filter(|placed| placed.instruction.action.jumps());
        jumping
            .for_each(|placed| placed.instruction.target = destinations[placed.instruction.target]);
        if let Some(next) = (index + 1..destinations.len()).find(|&next| destinations[next] == next)
        {
            fall_into(&mut block.instructions, next);
        }
        code.entries.extend(block.entry.take().map(|site| Site {
            offset: code.bytes.len(),
            ..site
        }));
        for Placed {
            instruction,
            live,
            site,
        } in block.instructions.drain(..)
        {
            code.sites.extend(site.map(|site| Site {
                offset: code.bytes.len(),
                ..site
            }));
            let entry = code
                .entries
                .last()
                .filter(|entry| entry.offset == code.bytes.len());
            code.live.push(entry.map_or(live, Site::live));
            instruction.encode(&mut code.bytes);
            if instruction.action.jumps() {
                jumps.push((code.bytes.len(), instruction.target));
            }
        }
    }
    for (end, target) in jumps {
        let distance = i16::try_from(offsets[target] as isize - end as isize).ok()?;
        code.bytes[end - 2..end].copy_from_slice(&distance.to_ne_bytes());
    }
    Some(code)
}
