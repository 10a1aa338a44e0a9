//! Merges a comparison, `null` or `not` into the branch that is its only reader.

use super::graph::{Exit, Graph, Operation};
use crate::bytecode::{Action, Kind};
use crate::primitive::Intrinsic;

pub fn run(graph: &mut Graph) {
    let mut uses = graph.use_counts();
    for block in &mut graph.blocks {
        let Exit::Branch(arms) = &mut block.exit else {
            continue;
        };
        while let [.., operation, test] = &block.operations[..]
            && let (Action::Apply(intrinsic), Action::JumpUnless) = (operation.action, test.action)
            && let Some(flag) = test.inputs[0].temp()
            && operation.outputs == [flag]
            && uses[flag.0 as usize] == 1
        {
            let is_logical = || graph.kinds[flag.0 as usize] == Kind::Logical;
            let fused = if intrinsic.is_comparison() {
                Operation {
                    action: Action::Unless(intrinsic),
                    outputs: Vec::new(),
                    ..operation.clone()
                }
            } else if intrinsic == Intrinsic::Null || intrinsic == Intrinsic::Not && is_logical() {
                // Neither can fail, so the site goes, and with it its hold on the operand.
                operation
                    .site
                    .iter()
                    .for_each(|site| site.each_temp(&mut |temp| uses[temp.0 as usize] -= 1));
                arms.swap(0, 1);
                Operation::new(Action::JumpUnless, operation.inputs.clone(), Vec::new())
            } else {
                break;
            };
            block.operations.truncate(block.operations.len() - 2);
            block.operations.push(fused);
        }
    }
}
