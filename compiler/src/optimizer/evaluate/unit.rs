//! The start and the end of a unit: its parameters, its effect and its returns.

use std::rc::Rc;

use foldhash::HashMap;

use super::{Evaluator, Reach};
use crate::bytecode::{Action, Constant, Duty, Operand, State, Temp};
use crate::optimizer::graph::{Block, Graph, Operation, Source};
use crate::optimizer::units::{Assumption, Entry, Key, Session};
use crate::primitive::Effect;

/// The most items that a unit of fixed effect takes or leaves.
const MAX_FIXED_ITEMS: usize = 24;

pub struct Evaluated {
    pub graph: Graph,
    pub effect: Assumption,
}

/// Evaluates a unit. One that is too large to compile is handed straight back to the machine.
pub fn unit(
    session: &mut Session,
    key: &Key,
    origin: Option<Constant>,
    assumed: Assumption,
    is_too_large: bool,
) -> Evaluated {
    let mut this = Evaluator {
        session,
        blocks: vec![Block::default()],
        kinds: Vec::new(),
        pulls: Vec::new(),
        stretches: Vec::new(),
        returns: Vec::new(),
        probe_ends: Vec::new(),
        block: 0,
        state: State::default(),
        operations: 0,
        flushes: 0,
        fixed_loops: 0,
        known_loops: HashMap::default(),
        loops: 0,
        inlining: Vec::new(),
    };
    let mut holes = Vec::new();
    let mut fill = |_, kind| {
        holes.push(this.temp(kind));
        Operand::Temp(holes[holes.len() - 1], kind)
    };
    let pattern: Vec<_> = key
        .pattern
        .iter()
        .map(|operand| operand.map_temps(&mut fill))
        .collect();
    let body = if key.entry == Entry::Combinator {
        // Errors in a combinator's own workings need a position even after a tail call.
        if let Some(word) = origin.filter(|_| !key.is_general()) {
            this.enter(word);
        }
        this.instantiate(key.body, &pattern)
    } else {
        this.state.stack.entries = pattern;
        Operand::Constant(key.body)
    };
    let outside = this.state.continuation.clone();
    this.state.continuation = outside.after(Duty::Run(body.clone()));
    this.start_stretch();
    this.blocks[0].entry = this.blocks[0].operations[0].site.clone();
    if let Assumption::Fixed(effect) = assumed {
        this.pulls[this.state.pull].need = effect.inputs;
    }
    if is_too_large {
        this.bail(this.state.clone());
    } else {
        this.state.continuation = outside;
        if this
            .run_from(body, true)
            .is_ok_and(|reach| reach == Reach::Continues)
        {
            this.leave();
        }
    }
    this.finish(holes, assumed)
}

impl Evaluator<'_, '_> {
    fn fixed_effect(&self, assumed: Assumption) -> Assumption {
        let Some((_, first)) = self.returns.first() else {
            return if self.flushes == 0 {
                assumed
            } else {
                Assumption::Unknown
            };
        };
        let growth = first.stack.growth();
        let inputs = self.pulls.iter().map(|pull| pull.need).max().unwrap_or(0);
        let outputs = inputs.saturating_add_signed(growth);
        let is_fixed = assumed != Assumption::Unknown
            && self.flushes == 0
            && inputs.max(outputs) <= MAX_FIXED_ITEMS
            && self
                .returns
                .iter()
                .all(|(_, state)| state.stack.growth() == growth);
        if is_fixed {
            Assumption::Fixed(Effect { inputs, outputs })
        } else {
            Assumption::Unknown
        }
    }

    fn finish(mut self, holes: Vec<Temp>, assumed: Assumption) -> Evaluated {
        let mut effect = self.fixed_effect(assumed);
        let mut parameters = Vec::new();
        if let Assumption::Fixed(Effect { inputs, .. }) = &mut effect {
            *inputs = self.pull_everything_at_entry();
            parameters.extend(self.inputs(0).iter().rev());
        }
        for (block, state) in std::mem::take(&mut self.returns) {
            (self.block, self.state) = (block, state);
            let mut results = Vec::new();
            if effect == Assumption::Unknown {
                self.push_everything();
            } else {
                let inputs = self.inputs(0);
                let items = self.state.stack.items(&inputs);
                results.extend(
                    items
                        .iter()
                        .map(|item| Source::Temp(self.materialize(item))),
                );
            }
            self.emit(Operation::new(Action::Return, results, Vec::new()));
        }
        let inputs: Vec<Rc<[Temp]>> = (0..self.pulls.len())
            .map(|pull| self.inputs(pull))
            .collect();
        let mut blocks = self.blocks;
        for block in &mut blocks {
            let sites = block
                .operations
                .iter_mut()
                .filter_map(|operation| operation.site.as_mut());
            sites
                .chain(&mut block.entry)
                .for_each(|site| site.inputs = inputs[site.pull].clone());
            block.operations.retain_mut(|operation| {
                if let (Action::Pop, Some(site)) = (operation.action, &operation.site) {
                    operation.outputs =
                        inputs[operation.index as usize][site.inputs.len()..].to_vec();
                }
                operation.action != Action::Pop || !operation.outputs.is_empty()
            });
        }
        let signature = effect.signature(holes.len());
        parameters.extend(holes);
        Evaluated {
            graph: Graph {
                blocks,
                kinds: self.kinds,
                parameters,
                signature,
            },
            effect,
        }
    }
}
