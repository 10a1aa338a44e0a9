//! From quotations to bytecode.
//!
//! The optimizer is a partial evaluator. It runs a quotation on a stack of symbolic values, doing
//! at once whatever does not depend on data: shuffles, calls of small words, and every combinator
//! whose quotations are known. What is left is a graph of operations, which a few passes tidy and
//! turn into instructions. Combinators need no cases of their own, because the library writes them
//! in Joy over a handful of [`Control`](crate::primitive::Control) words.
//!
//! Any part can be left to the machine as an ordinary call of a quotation. That is the answer to
//! everything unknown and to every exhausted budget, so compiling never fails and takes bounded
//! time and native stack.

mod allocate;
mod assemble;
mod environment;
mod evaluate;
mod fuse_tests;
mod graph;
mod lay_out;
mod liveness;
mod origins;
mod split_edges;
mod tail_calls;
mod thread_jumps;
mod units;
mod verify;
mod write_backs;

pub use self::environment::{Environment, Meaning, Shape};
use self::graph::Graph;
pub use self::units::{Compilation, Optimizer, Quotation, Request};
use crate::bytecode::{Code, UnitId};

/// The passes after evaluation, in order. Gives nothing if the unit is too large for one frame.
fn lower(
    mut graph: Graph,
    unit: UnitId,
    needs_tail_call: &dyn Fn(Option<UnitId>) -> bool,
    environment: &mut dyn Environment,
) -> Option<Code> {
    let check =
        |graph: &Graph, pass: &str| debug_assert_eq!(verify::run(graph), Ok(()), "after {pass}");
    check(&graph, "evaluation");
    tail_calls::run(&mut graph, unit, needs_tail_call);
    thread_jumps::run(&mut graph, environment);
    fuse_tests::run(&mut graph);
    split_edges::run(&mut graph);
    let live = liveness::run(&graph);
    write_backs::run(&mut graph, &live);
    check(&graph, "the passes");
    let signature = graph.signature;
    let mut blocks = allocate::run(graph, &live)?;
    let order = lay_out::run(&mut blocks);
    assemble::run(blocks, &order, signature)
}
