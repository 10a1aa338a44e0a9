//! Turns a call whose results are returned at once into a tail call, and a unit's tail call of
//! itself into a loop.

use super::graph::{Edge, Exit, Graph};
use crate::bytecode::{Action, UnitId};

pub fn run(graph: &mut Graph, unit: UnitId, needs_tail_call: &dyn Fn(Option<UnitId>) -> bool) {
    for block in &mut graph.blocks {
        let [.., call, last] = &mut block.operations[..] else {
            continue;
        };
        let tail_action = match call.action {
            Action::Call => Action::TailCall,
            Action::Invoke => Action::TailInvoke,
            Action::Run => Action::TailRun,
            _ => continue,
        };
        let callee = (call.action == Action::Call).then_some(UnitId(call.index));
        let returns_its_results = last.action == Action::Return
            && last.inputs.iter().map(|input| input.temp()).eq(call
                .outputs
                .iter()
                .copied()
                .map(Some));
        // A callee that bails out relies on its caller's site for whatever was still to be done.
        let is_last = call.site.as_ref().is_some_and(|site| {
            site.continuation.is_tail() && site.stack.items(&site.inputs).is_empty()
        });
        if !(returns_its_results && is_last && needs_tail_call(callee)) {
            continue;
        }
        if callee == Some(unit) {
            let moves = graph
                .parameters
                .iter()
                .copied()
                .zip(call.inputs.iter().copied())
                .collect();
            block.exit = Exit::Jump(Edge { target: 0, moves });
            block.operations.pop();
        } else {
            (call.action, call.site, call.outputs) = (tail_action, None, Vec::new());
        }
        block.operations.pop();
    }
}
