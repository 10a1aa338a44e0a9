//! The control-flow graph that the passes work on.
//!
//! Blocks are in the order they will be laid out, and only a loop's edge goes backward. A temp may
//! be defined on several paths; where paths bring different values, their edges say so with moves.

use crate::bytecode::{Action, Constant, Kind, Signature, State, Temp};

pub type BlockId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Temp(Temp),
    Integer(i32),
    /// Only in an edge's moves.
    Constant(Constant),
}

impl Source {
    pub fn temp(self) -> Option<Temp> {
        if let Self::Temp(temp) = self {
            Some(temp)
        } else {
            None
        }
    }
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub action: Action,
    pub index: u32,
    pub inputs: Vec<Source>,
    pub outputs: Vec<Temp>,
    pub site: Option<State>,
}

impl Operation {
    pub fn new(action: Action, inputs: Vec<Source>, outputs: Vec<Temp>) -> Self {
        Self {
            action,
            index: 0,
            inputs,
            outputs,
            site: None,
        }
    }

    pub fn with_index(self, index: u32) -> Self {
        Self { index, ..self }
    }

    pub fn at(self, site: State) -> Self {
        Self {
            site: Some(site),
            ..self
        }
    }

    pub fn each_use(&self, visit: &mut impl FnMut(Temp)) {
        self.inputs
            .iter()
            .filter_map(|input| input.temp())
            .for_each(&mut *visit);
        self.site.iter().for_each(|site| site.each_temp(visit));
    }
}

#[derive(Clone, Debug, Default)]
pub struct Edge {
    pub target: BlockId,
    /// Made all at once.
    pub moves: Vec<(Temp, Source)>,
}

impl Edge {
    pub fn to(target: BlockId) -> Self {
        Self {
            target,
            moves: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    /// The last operation leaves the unit.
    #[default]
    None,
    Jump(Edge),
    /// The last operation is a `JumpUnless` or an `Unless`: where it goes on, then where it jumps.
    Branch([Edge; 2]),
}

#[derive(Debug, Default)]
pub struct Block {
    /// The frame on arrival, at the start of the unit and at a loop's head.
    pub entry: Option<State>,
    pub operations: Vec<Operation>,
    pub exit: Exit,
}

impl Block {
    pub fn edges(&self) -> &[Edge] {
        match &self.exit {
            Exit::None => &[],
            Exit::Jump(edge) => std::slice::from_ref(edge),
            Exit::Branch(edges) => edges,
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match &mut self.exit {
            Exit::None => &mut [],
            Exit::Jump(edge) => std::slice::from_mut(edge),
            Exit::Branch(edges) => edges,
        }
    }
}

#[derive(Debug)]
pub struct Graph {
    pub blocks: Vec<Block>,
    /// What is known about each temp wherever it is defined.
    pub kinds: Vec<Kind>,
    pub parameters: Vec<Temp>,
    pub signature: Signature,
}

impl Graph {
    /// How often each temp is read, by sites too.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.kinds.len()];
        let mut count = |temp: Temp| counts[temp.0 as usize] += 1;
        for block in &self.blocks {
            block
                .entry
                .iter()
                .for_each(|entry| entry.each_temp(&mut count));
            block
                .operations
                .iter()
                .for_each(|operation| operation.each_use(&mut count));
            let moves = block.edges().iter().flat_map(|edge| &edge.moves);
            moves
                .filter_map(|(_, source)| source.temp())
                .for_each(&mut count);
        }
        counts
    }
}
