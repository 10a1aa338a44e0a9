//! Gives temps their slots, marks last uses and inserts drops.
//!
//! Blocks are visited in order. The first edge to reach a block decides where its values are, and
//! later edges move theirs to match. A result prefers the slot that it will be moved to.

use foldhash::HashMap;

use super::graph::{BlockId, Edge, Exit, Graph, Operation, Source};
use super::liveness::Live;
use crate::bytecode::{
    Action, Input, Instruction, Kind, MAX_SLOTS, Site, Slot, SlotSet, State, Temp,
};

/// An instruction whose target is still a block.
pub struct Placed {
    pub instruction: Instruction,
    pub live: SlotSet,
    pub site: Option<Site>,
}

#[derive(Default)]
pub struct PlacedBlock {
    pub entry: Option<Site>,
    /// Unless the last one leaves the unit, it is a `Jump` or a `Loop`.
    pub instructions: Vec<Placed>,
}

type Assignment = Vec<(Temp, Slot)>;

struct Allocator<'a> {
    kinds: Vec<Kind>,
    at_starts: &'a [Live],
    on_entry: Vec<Option<Assignment>>,
    /// For a temp that an edge moves, the block and the temp it goes to.
    destinations: HashMap<Temp, (BlockId, Temp)>,
    held: Assignment,
    block: PlacedBlock,
}

pub fn run(graph: Graph, at_starts: &[Live]) -> Option<Vec<PlacedBlock>> {
    if graph.parameters.len() > MAX_SLOTS {
        return None;
    }
    let mut destinations = HashMap::default();
    for edge in graph.blocks.iter().flat_map(|block| block.edges()) {
        let moves = edge
            .moves
            .iter()
            .filter_map(|&(temp, source)| Some((source.temp()?, (edge.target, temp))));
        destinations.extend(moves);
    }
    let mut on_entry = vec![None; graph.blocks.len()];
    on_entry[0] = Some(
        graph
            .parameters
            .iter()
            .copied()
            .zip((0..).map(Slot))
            .collect(),
    );
    let mut this = Allocator {
        kinds: graph.kinds,
        at_starts,
        on_entry,
        destinations,
        held: Vec::new(),
        block: PlacedBlock::default(),
    };
    let mut placed = Vec::new();
    for (index, block) in graph.blocks.into_iter().enumerate() {
        let mut live = vec![Live::at_end(&block, at_starts)];
        for operation in block.operations.iter().rev() {
            let mut before = live[live.len() - 1].clone();
            before.step_back(operation);
            live.push(before);
        }
        live.reverse();
        this.held = this.on_entry[index].clone().unwrap_or_default();
        this.block.entry = block.entry.map(|state| this.site(state));
        for (operation, live) in block.operations.into_iter().zip(live.windows(2)) {
            this.drop_all_but(&live[0]);
            this.place(operation, &live[1])?;
        }
        match &block.exit {
            Exit::None => {}
            Exit::Jump(edge) => {
                this.drop_all_but(&live[live.len() - 1]);
                this.follow(edge)?;
                this.jump(
                    if edge.target <= index {
                        Action::Loop
                    } else {
                        Action::Jump
                    },
                    edge.target,
                );
            }
            Exit::Branch([onward, taken]) => {
                this.block.instructions.last_mut()?.instruction.target = taken.target;
                this.jump(Action::Jump, onward.target);
                this.on_entry[onward.target] = Some(this.held.clone());
                this.on_entry[taken.target] = Some(this.held.clone());
            }
        }
        placed.push(std::mem::take(&mut this.block));
    }
    Some(placed)
}

fn slot_in(assignment: &Assignment, temp: Temp) -> Option<Slot> {
    assignment
        .iter()
        .find(|(held, _)| *held == temp)
        .map(|&(_, slot)| slot)
}

impl Allocator<'_> {
    fn slot(&self, temp: Temp) -> Slot {
        slot_in(&self.held, temp).expect("a live temp has a slot")
    }

    fn occupied(&self) -> SlotSet {
        self.held.iter().map(|&(_, slot)| slot).collect()
    }

    fn site(&self, state: State) -> Site {
        Site {
            offset: 0,
            state,
            slots: self.held.as_slice().into(),
        }
    }

    fn emit(&mut self, instruction: Instruction, live: SlotSet) {
        self.block.instructions.push(Placed {
            instruction,
            live,
            site: None,
        });
    }

    fn jump(&mut self, action: Action, target: BlockId) {
        self.emit(
            Instruction {
                target,
                ..Instruction::new(action, Vec::new(), Vec::new())
            },
            self.occupied(),
        );
    }

    fn drop_all_but(&mut self, live: &Live) {
        while let Some(index) = self.held.iter().position(|&(temp, _)| !live.contains(temp)) {
            let occupied = self.occupied();
            let (temp, slot) = self.held.remove(index);
            if !self.kinds[temp.0 as usize].is_scalar() {
                self.emit(
                    Instruction::new(Action::Drop, vec![Input::Take(slot)], Vec::new()),
                    occupied,
                );
            }
        }
    }

    fn wanted_slot(&self, mut temp: Temp) -> Option<Slot> {
        for _ in 0..4 {
            let block;
            (block, temp) = *self.destinations.get(&temp)?;
            if let Some(assignment) = &self.on_entry[block] {
                return slot_in(assignment, temp);
            }
        }
        None
    }

    fn place(&mut self, operation: Operation, live_after: &Live) -> Option<()> {
        let Operation {
            action,
            index,
            inputs: sources,
            outputs: temps,
            site,
        } = operation;
        // A guard only looks, and a frame must keep what its site shows while its callee runs.
        let mut is_kept = vec![action.required().is_some(); sources.len()];
        if let Some(site) = site.as_ref().filter(|_| action.calls()) {
            site.each_temp(&mut |temp| {
                sources
                    .iter()
                    .zip(&mut is_kept)
                    .for_each(|(source, kept)| *kept |= source.temp() == Some(temp));
            });
        }
        let (live, site) = (self.occupied(), site.map(|state| self.site(state)));
        let mut inputs = Vec::new();
        for (position, &source) in sources.iter().enumerate() {
            inputs.push(match source {
                Source::Temp(temp)
                    if is_kept[position]
                        || live_after.contains(temp) && !temps.contains(&temp)
                        || sources[position + 1..].contains(&source) =>
                {
                    Input::Borrow(self.slot(temp))
                }
                Source::Temp(temp) => {
                    let slot = self.slot(temp);
                    self.held.retain(|&(held, _)| held != temp);
                    Input::Take(slot)
                }
                Source::Integer(number) => Input::Integer(number),
                Source::Constant(_) => unreachable!("only edges carry constants"),
            });
        }
        // Those that have a slot waiting for them choose first.
        let mut order = temps.clone();
        order.sort_by_key(|&temp| self.wanted_slot(temp).is_none());
        for temp in order {
            let occupied = self.occupied();
            let reusable = inputs.iter().filter_map(|input| input.slot());
            let preferred = self
                .wanted_slot(temp)
                .into_iter()
                .chain(reusable.filter(|_| !action.calls()))
                .find(|&slot| !occupied.contains(slot));
            self.held
                .push((temp, preferred.or(occupied.first_absent())?));
        }
        let outputs: Vec<_> = temps.iter().map(|&temp| self.slot(temp)).collect();
        if action == Action::Move && inputs == [Input::Take(outputs[0])] {
            return Some(());
        }
        let instruction = Instruction {
            index,
            window: live.end(),
            ..Instruction::new(action, inputs, outputs)
        };
        self.block.instructions.push(Placed {
            instruction,
            live,
            site,
        });
        Some(())
    }

    /// Puts every value where the edge's target expects it.
    fn follow(&mut self, edge: &Edge) -> Option<()> {
        let source_of = |temp| {
            edge.moves
                .iter()
                .find(|(moved, _)| *moved == temp)
                .map_or(Source::Temp(temp), |&(_, source)| source)
        };
        let needed = &self.at_starts[edge.target];
        if self.on_entry[edge.target].is_none() {
            let (mut assignment, mut homeless) = (Assignment::new(), Vec::new());
            for temp in needed.iter() {
                match source_of(temp).temp().map(|source| self.slot(source)) {
                    Some(slot) if assignment.iter().all(|&(_, used)| used != slot) => {
                        assignment.push((temp, slot))
                    }
                    _ => homeless.push(temp),
                }
            }
            for temp in homeless {
                let used: SlotSet = assignment.iter().map(|&(_, slot)| slot).collect();
                let wanted = self.wanted_slot(temp).filter(|&slot| !used.contains(slot));
                assignment.push((temp, wanted.or(used.first_absent())?));
            }
            self.on_entry[edge.target] = Some(assignment);
        }
        let assignment = self.on_entry[edge.target].clone()?;
        let (mut copies, mut literals) = (Vec::new(), Vec::new());
        for &(temp, slot) in &assignment {
            match source_of(temp) {
                Source::Temp(source) => copies.push((slot, self.slot(source))),
                Source::Integer(number) => literals.push(Instruction::new(
                    Action::Move,
                    vec![Input::Integer(number)],
                    vec![slot],
                )),
                Source::Constant(constant) => {
                    literals.push(Instruction {
                        index: constant.0,
                        ..Instruction::new(Action::Load, Vec::new(), vec![slot])
                    });
                }
            }
        }
        let mut filled = self.permute(copies)?;
        for literal in literals {
            let live = filled.iter().copied().collect();
            filled.extend(&literal.outputs);
            self.emit(literal, live);
        }
        self.held = assignment;
        Some(())
    }

    /// Carries out `(to, from)` copies as if all at once, and gives the slots then filled.
    fn permute(&mut self, mut copies: Vec<(Slot, Slot)>) -> Option<Vec<Slot>> {
        let mut filled: Vec<Slot> = copies
            .extract_if(.., |(to, from)| to == from)
            .map(|(to, _)| to)
            .collect();
        while !copies.is_empty() {
            let live: SlotSet = copies
                .iter()
                .map(|&(_, from)| from)
                .chain(filled.iter().copied())
                .collect();
            let (to, input) = match copies.iter().position(|&(to, _)| !live.contains(to)) {
                Some(ready) => {
                    let (to, from) = copies.remove(ready);
                    let is_needed =
                        filled.contains(&from) || copies.iter().any(|&(_, other)| other == from);
                    filled.push(to);
                    (
                        to,
                        if is_needed {
                            Input::Borrow(from)
                        } else {
                            Input::Take(from)
                        },
                    )
                }
                // Only cycles are left, and a spare slot opens one.
                None => {
                    let (spare, blocked) = (live.first_absent()?, copies[0].0);
                    copies
                        .iter_mut()
                        .filter(|(_, from)| *from == blocked)
                        .for_each(|(_, from)| *from = spare);
                    (spare, Input::Take(blocked))
                }
            };
            self.emit(Instruction::new(Action::Move, vec![input], vec![to]), live);
        }
        Some(filled)
    }
}
