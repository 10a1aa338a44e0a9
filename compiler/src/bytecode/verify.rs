//! Checks all that the engines take on trust in a unit's bytecode.
//!
//! It follows the types of the slots along every path, from the same declarations as the optimizer,
//! because only a value that may be counted has to be moved or dropped.

use std::collections::BTreeMap;

use super::{
    Action, Code, Constant, Input, Instruction, MAX_SLOTS, Signature, Site, Slot, SlotSet, UnitId,
};
use crate::primitive::Intrinsic;
use crate::types::{Rule, Types};

/// What the numbers in instructions stand for. Each method gives nothing for a number that is unknown.
pub trait Referents {
    /// The type of a constant.
    fn constant(&self, constant: Constant) -> Option<Types>;
    /// What a Rust function takes and leaves.
    fn function(&self, index: u32) -> Option<Rule>;
    /// How a unit is called.
    fn signature(&self, unit: UnitId) -> Option<Signature>;
    /// Whether there is such a variable.
    fn has_variable(&self, index: u32) -> bool;
    /// Whether a function only fills in the locals of a quotation.
    fn is_closure(&self, _function: u32) -> bool {
        false
    }
}

/// What each slot holds on every path, if anything.
#[derive(Clone, PartialEq)]
struct Held([Option<Types>; MAX_SLOTS]);

type Checked<T = ()> = Result<T, &'static str>;

fn ensure(holds: bool, complaint: &'static str) -> Checked {
    holds.then_some(()).ok_or(complaint)
}

fn is_counted(held: Option<Types>) -> bool {
    held.is_some_and(|types| types.meets(Types::COUNTED))
}

impl Held {
    fn get(&self, slot: Slot) -> Checked<Types> {
        self.0
            .get(slot.index())
            .copied()
            .flatten()
            .ok_or("a slot is read while it is empty")
    }

    fn counted(&self) -> impl Iterator<Item = Slot> {
        (0..)
            .map(Slot)
            .zip(self.0)
            .filter(|(_, held)| is_counted(*held))
            .map(|(slot, _)| slot)
    }

    /// Checks that `live` names only slots with values, and every one that has to be released.
    fn agrees_with(&self, live: SlotSet) -> Checked {
        live.iter().try_for_each(|slot| self.get(slot).map(drop))?;
        ensure(
            self.counted().all(|slot| live.contains(slot)),
            "a value is in a slot that is not live",
        )
    }

    fn check_site(&self, site: &Site) -> Checked {
        let mut is_whole = true;
        site.state
            .each_temp(&mut |temp| is_whole &= site.slots.iter().any(|(held, _)| *held == temp));
        ensure(is_whole, "a site mentions a value that it has no slot for")?;
        self.agrees_with(site.live())
    }

    /// Allows for another way here, and tells whether that changed anything.
    fn join(&mut self, other: &Self) -> Checked<bool> {
        let before = self.clone();
        for (ours, theirs) in self.0.iter_mut().zip(other.0) {
            let both = ours.zip(theirs).map(|(ours, theirs)| ours | theirs);
            ensure(
                both.is_some() || !is_counted(ours.or(theirs)),
                "a value is dropped on only one path",
            )?;
            *ours = both;
        }
        Ok(*self != before)
    }
}

struct Verifier<'a> {
    code: &'a Code,
    referents: &'a dyn Referents,
}

/// Checks a unit whose instructions are `bytes`.
///
/// # Errors
/// What is wrong, and at which offset.
pub fn verify(bytes: &[u8], code: &Code, referents: &dyn Referents) -> Result<(), String> {
    let mut instructions = BTreeMap::new();
    let mut offset = 0;
    while offset < bytes.len() {
        let (instruction, next) = Instruction::try_decode(bytes, offset)
            .ok_or(format!("at {offset}: this is no instruction"))?;
        let live = code
            .live
            .get(instructions.len())
            .ok_or(format!("at {offset}: no live slots are recorded"))?;
        instructions.insert(offset, (instruction, next, *live));
        offset = next;
    }
    let mut start = Held([None; MAX_SLOTS]);
    start
        .0
        .iter_mut()
        .take(code.signature.parameters)
        .for_each(|slot| *slot = Some(Types::ANY));
    let (mut arrivals, mut pending) = (
        BTreeMap::from([(0, start)]),
        std::collections::BTreeSet::from([0]),
    );
    while let Some(offset) = pending.pop_first() {
        let mut held = arrivals[&offset].clone();
        let mut follow = || {
            let (instruction, next, live) = instructions
                .get(&offset)
                .ok_or("control arrives where no instruction starts")?;
            let action = instruction.action;
            let untouched =
                matches!(action, Action::UnlessIs | Action::Unpair).then(|| held.clone());
            Verifier { code, referents }.step(offset, instruction, *live, &mut held)?;
            let onward = action.falls_through().then_some((*next, &held));
            let jump = (instruction.target, untouched.as_ref().unwrap_or(&held));
            for (successor, held) in onward.into_iter().chain(action.jumps().then_some(jump)) {
                let is_new = match arrivals.get_mut(&successor) {
                    Some(known) => known.join(held)?,
                    None => arrivals.insert(successor, held.clone()).is_none(),
                };
                pending.extend(is_new.then_some(successor));
            }
            Ok(())
        };
        follow().map_err(|complaint: &str| format!("at {offset}: {complaint}"))?;
    }
    Ok(())
}

fn site_at(sites: &[Site], offset: usize) -> Option<&Site> {
    sites.iter().find(|site| site.offset == offset)
}

impl Verifier<'_> {
    fn step(
        &self,
        offset: usize,
        instruction: &Instruction,
        live: SlotSet,
        held: &mut Held,
    ) -> Checked {
        let Instruction {
            action,
            inputs,
            outputs,
            ..
        } = instruction;
        held.agrees_with(live)?;
        let (site, entry) = (
            site_at(&self.code.sites, offset),
            site_at(&self.code.entries, offset),
        );
        site.into_iter()
            .chain(entry)
            .try_for_each(|site| held.check_site(site))?;
        // A procedure stands for no Joy, and is never turned back into any.
        let is_procedure = self.code.entries.is_empty();
        ensure(
            entry.is_some() || offset > 0 || is_procedure,
            "the start has no site",
        )?;
        // Only what builds a known list is sure to succeed.
        let needs_site = match action {
            Action::Apply(intrinsic) => !matches!(
                intrinsic,
                Intrinsic::Cons | Intrinsic::Capture | Intrinsic::Recons
            ),
            Action::Native => !self.referents.is_closure(instruction.index),
            Action::Unless(_) | Action::Bail | Action::Pop => true,
            _ => action.calls() || action.required().is_some(),
        };
        ensure(
            site.is_some() || !needs_site || is_procedure,
            "what can fail has no site",
        )?;
        if *action == Action::Loop {
            ensure(
                site_at(&self.code.entries, instruction.target).is_some(),
                "a loop does not go to a loop's head",
            )?;
        }

        let mut operands = Vec::new();
        for &input in inputs {
            operands.push(
                input
                    .slot()
                    .map_or(Ok(Types::INTEGER), |slot| held.get(slot))?,
            );
            match (input, action) {
                (Input::Take(slot), _) => held.0[slot.index()] = None,
                (Input::Borrow(slot), Action::UnlessIs) => {
                    held.0[slot.index()] = Some(Types::INTEGER)
                }
                (Input::Borrow(slot), _) if let Some(required) = action.required() => {
                    held.0[slot.index()] = held.0[slot.index()].map(|it| it & required)
                }
                _ => {}
            }
        }
        if action.calls() {
            ensure(
                live.end() <= instruction.window,
                "a callee's frame overlaps its caller's",
            )?;
        }
        let results = self.results(instruction, &operands)?;
        ensure(
            results.len() == outputs.len(),
            "the outputs are not those of the operation",
        )?;
        for (slot, types) in outputs.iter().zip(results) {
            let place = held
                .0
                .get_mut(slot.index())
                .ok_or("there is no such slot")?;
            ensure(!is_counted(place.replace(types)), "a value is overwritten")?;
        }
        let leaves = *action == Action::Return || action.is_tail_call();
        ensure(
            !leaves || held.counted().next().is_none(),
            "a value is left in the frame",
        )
    }

    /// The types that an instruction gives, if it has the effect that its operation and its unit have.
    fn results(&self, instruction: &Instruction, operands: &[Types]) -> Checked<Vec<Types>> {
        let (action, index, fixed) = (
            instruction.action,
            instruction.index,
            self.code.signature.results,
        );
        let takes = |count| {
            ensure(
                operands.len() == count,
                "the inputs are not those of the operation",
            )
        };
        let uses_stack = || ensure(fixed.is_none(), "a unit of fixed effect uses the stack");
        let returns = |count| {
            ensure(
                fixed.is_none() || count == fixed,
                "the results are not those of the unit",
            )
        };
        let any = |count| vec![Types::ANY; count];
        Ok(match action {
            Action::Move => operands.to_vec(),
            Action::Load => vec![
                self.referents
                    .constant(Constant(index))
                    .ok_or("there is no such constant")?,
            ],
            Action::Apply(intrinsic) => {
                takes(intrinsic.inputs())?;
                (0..intrinsic.outputs())
                    .map(|index| intrinsic.result(index, operands))
                    .collect()
            }
            Action::Native => {
                let rule = self
                    .referents
                    .function(index)
                    .ok_or("there is no such function")?;
                takes(rule.operands.len()).map(|()| rule.results.to_vec())?
            }
            Action::Fetch | Action::Store | Action::Vacate => {
                ensure(
                    self.referents.has_variable(index),
                    "there is no such variable",
                )?;
                vec![Types::INERT; usize::from(action == Action::Fetch)]
            }
            Action::Call | Action::TailCall => {
                let callee = self
                    .referents
                    .signature(UnitId(index))
                    .ok_or("there is no such unit")?;
                takes(callee.parameters)?;
                callee.results.map_or_else(uses_stack, |_| Ok(()))?;
                if action == Action::Call {
                    any(callee.results.unwrap_or(0))
                } else {
                    returns(callee.results).map(|()| any(0))?
                }
            }
            Action::Caught => vec![Types::ANY, Types::LOGICAL],
            Action::Invoke | Action::Close | Action::Delay | Action::Enter => any(1),
            Action::Unpair => any(2),
            Action::TailInvoke => returns(Some(1)).map(|()| any(0))?,
            Action::Return => ensure(
                operands.len() == fixed.unwrap_or(0),
                "the results are not those of the unit",
            )
            .map(|()| any(0))?,
            Action::Pop => uses_stack().map(|()| any(instruction.outputs.len()))?,
            Action::Save => uses_stack().map(|()| vec![Types::LIST])?,
            Action::Push | Action::Discard | Action::Restore | Action::Run | Action::TailRun => {
                uses_stack().map(|()| any(0))?
            }
            _ => any(0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytecode::{Kind, Operand, State, Temp};
    use crate::primitive::Intrinsic;

    /// One constant, a list, and one unit, which turns two items into one.
    struct World;

    impl Referents for World {
        fn constant(&self, constant: Constant) -> Option<Types> {
            (constant.0 == 0).then_some(Types::LIST)
        }

        fn function(&self, _: u32) -> Option<Rule> {
            None
        }

        fn signature(&self, unit: UnitId) -> Option<Signature> {
            (unit.0 == 0).then_some(Signature {
                parameters: 2,
                results: Some(1),
            })
        }

        fn has_variable(&self, _: u32) -> bool {
            false
        }
    }

    const FIRST: Slot = Slot(0);
    const SECOND: Slot = Slot(1);

    fn site(offset: usize, live: SlotSet) -> Site {
        let slots = live
            .iter()
            .map(|slot| (Temp(slot.0.into()), slot))
            .collect();
        Site {
            offset,
            state: State::default(),
            slots,
        }
    }

    /// Makes a unit from one item to one, damages it, and verifies it. A target is an instruction's index.
    fn check(
        damage: fn(&mut Vec<Instruction>),
        spoil: fn(&mut Vec<u8>, &mut Code),
    ) -> Result<(), String> {
        let new = Instruction::new;
        let mut instructions = vec![
            new(Action::Load, vec![], vec![SECOND]),
            Instruction {
                target: 4,
                ..new(Action::JumpUnless, vec![Input::Borrow(FIRST)], vec![])
            },
            new(
                Action::Apply(Intrinsic::Concat),
                vec![Input::Take(FIRST), Input::Take(SECOND)],
                vec![FIRST],
            ),
            Instruction {
                target: 5,
                ..new(Action::Jump, vec![], vec![])
            },
            new(Action::Drop, vec![Input::Take(SECOND)], vec![]),
            new(Action::Return, vec![Input::Take(FIRST)], vec![]),
        ];
        damage(&mut instructions);
        let (mut bytes, mut offsets) = (Vec::new(), vec![0]);
        for instruction in &instructions {
            instruction.encode(&mut bytes);
            offsets.push(bytes.len());
        }
        for (instruction, &end) in instructions
            .iter()
            .zip(&offsets[1..])
            .filter(|it| it.0.action.jumps())
        {
            bytes[end - 2..end]
                .copy_from_slice(&(offsets[instruction.target] as i16 - end as i16).to_ne_bytes());
        }
        let live = [1, 2, 2, 1, 2, 1].map(|count| (0..count).map(Slot).collect::<SlotSet>());
        let mut code = Code {
            bytes: Vec::new(),
            signature: Signature {
                parameters: 1,
                results: Some(1),
            },
            may_run_long: false,
            origin: None,
            sites: vec![site(offsets[2], live[2])],
            entries: vec![site(0, live[0])],
            live: live.into(),
        };
        spoil(&mut bytes, &mut code);
        verify(&bytes, &code, &World)
    }

    #[test]
    fn broken_instructions_are_rejected() {
        assert_eq!(check(|_| (), |_, _| ()), Ok(()));
        type Damage = fn(&mut Vec<Instruction>);
        let damages: [(Damage, &str); 11] = [
            (
                |code| code[5].inputs[0] = Input::Take(SECOND),
                "read while it is empty",
            ),
            (
                |code| code[2].inputs[1] = Input::Take(FIRST),
                "read while it is empty",
            ),
            (|code| code[0].outputs[0] = FIRST, "overwritten"),
            (
                |code| code[4].inputs[0] = Input::Borrow(SECOND),
                "only one path",
            ),
            (
                |code| code[5].inputs[0] = Input::Borrow(FIRST),
                "left in the frame",
            ),
            (
                |code| code[5].inputs.insert(0, Input::Borrow(FIRST)),
                "not those of the unit",
            ),
            (|code| code[5].action = Action::Push, "uses the stack"),
            (|code| code[0].index = 1, "no such constant"),
            (|code| code[2].action = Action::Call, "overlaps"),
            (|code| code[3].action = Action::Loop, "a loop's head"),
            (|code| code[3].target = 6, "no instruction starts"),
        ];
        for (damage, complaint) in damages {
            let message = check(damage, |_, _| ()).unwrap_err();
            assert!(message.contains(complaint), "{message}, not {complaint}");
        }
    }

    #[test]
    fn broken_bytes_and_tables_are_rejected() {
        type Spoil = fn(&mut Vec<u8>, &mut Code);
        let spoils: [(Spoil, &str); 5] = [
            (|bytes, _| bytes[0] = 255, "no instruction"),
            (|bytes, _| bytes.truncate(3), "no instruction"),
            (|_, code| code.sites.clear(), "no site"),
            (|_, code| code.live[1] = code.live[0], "not live"),
            (
                |_, code| {
                    code.sites[0]
                        .state
                        .stack
                        .entries
                        .push(Operand::Temp(Temp(9), Kind::Any))
                },
                "no slot for",
            ),
        ];
        for (spoil, complaint) in spoils {
            let message = check(|_| (), spoil).unwrap_err();
            assert!(message.contains(complaint), "{message}, not {complaint}");
        }
    }
}
