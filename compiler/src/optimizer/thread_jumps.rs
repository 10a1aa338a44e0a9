//! Where paths join only to test the flag that each brings, lets each path do its own test, or go
//! straight on if its flag is a constant. This is what nested `ifte`s in a test leave behind.

use super::Environment;
use super::graph::{Edge, Exit, Graph, Source};
use crate::bytecode::Action;

pub fn run(graph: &mut Graph, environment: &mut dyn Environment) {
    let uses = graph.use_counts();
    for join in (1..graph.blocks.len()).rev() {
        let (earlier, [block, ..]) = graph.blocks.split_at_mut(join) else {
            continue;
        };
        let ([test], Exit::Branch(arms), None) = (&block.operations[..], &block.exit, &block.entry)
        else {
            continue;
        };
        let Some(flag) = test.inputs[0]
            .temp()
            .filter(|flag| uses[flag.0 as usize] == 1)
        else {
            continue;
        };
        if test.action != Action::JumpUnless || arms.iter().any(|arm| !arm.moves.is_empty()) {
            continue;
        }
        for path in earlier {
            let Exit::Jump(edge) = &path.exit else {
                continue;
            };
            let Some(&(_, source)) = edge
                .moves
                .iter()
                .find(|(temp, _)| edge.target == join && *temp == flag)
            else {
                continue;
            };
            let moves: Vec<_> = edge
                .moves
                .iter()
                .copied()
                .filter(|(temp, _)| *temp != flag)
                .collect();
            let arm = |index: usize| Edge {
                target: arms[index].target,
                moves: moves.clone(),
            };
            let truth = match source {
                Source::Temp(_) => {
                    path.operations.push(super::graph::Operation {
                        inputs: vec![source],
                        ..test.clone()
                    });
                    path.exit = Exit::Branch([arm(0), arm(1)]);
                    continue;
                }
                Source::Integer(number) => Some(number != 0),
                Source::Constant(constant) => environment.shape(constant).truth(),
            };
            if let Some(truth) = truth {
                path.exit = Exit::Jump(arm(usize::from(!truth)));
            }
        }
    }
}
