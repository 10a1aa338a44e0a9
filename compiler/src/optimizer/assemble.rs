//! Encodes the blocks as bytes, and fills in the offsets of jumps and sites.

use super::allocate::{Placed, PlacedBlock};
use super::graph::BlockId;
use crate::bytecode::{Code, Signature, Site};

pub fn run(mut blocks: Vec<PlacedBlock>, order: &[BlockId], signature: Signature) -> Option<Code> {
    let mut code = Code {
        bytes: Vec::new(),
        signature,
        may_run_long: false,
        origin: None,
        sites: Vec::new(),
        entries: Vec::new(),
        live: Vec::new(),
    };
    let (mut offsets, mut jumps) = (vec![0; blocks.len()], Vec::new());
    for &index in order {
        let block = &mut blocks[index];
        offsets[index] = code.bytes.len();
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
            code.may_run_long |= instruction.action.repeats_or_calls();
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
