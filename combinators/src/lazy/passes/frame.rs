//! The compiler's picture of the stack, and the shuffles that keep it true.
//!
//! A variable is copied for every use but the last, which moves it. So nothing stays on the stack
//! once it is dead, a call in tail position has nothing left to clean up, and the consumed part of
//! a stream is freed at once.

use super::expression::word;
use super::uses::Occurrences;
use super::variables::Variable;
use crate::lazy::unit::Item;
use catbird_compiler::diagnostic::Span;

/// One item of the stack.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub variable: Variable,
    /// How many of its occurrences are still to be compiled.
    pub uses: usize,
    /// Whether it is certain not to be a suspension.
    pub is_evaluated: bool,
}

/// Something that takes no computing to push.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    /// A variable on the stack, and how many of its uses this is.
    Variable(Variable, usize),
    Number(i64),
    Literal(&'a Item),
}

/// Stack code being written, and what it leaves on the stack so far.
#[derive(Default)]
pub struct Frame {
    pub items: Vec<(Item, Span)>,
    /// Bottom first.
    pub slots: Vec<Slot>,
    /// How many slots have been searched or moved past, to be charged to the budget.
    pub work: usize,
}

impl Frame {
    pub fn item(&mut self, item: Item) {
        self.items.push((item, Span::default()));
    }

    pub fn word(&mut self, name: &'static str) {
        self.item(word(name));
    }

    /// How many slots lie above `variable`.
    fn depth(&mut self, variable: Variable) -> usize {
        let mut from_top = self.slots.iter().rev();
        let depth = from_top.position(|slot| slot.variable == variable);
        let depth = depth.expect("a variable stays on the stack until its last use");
        self.work += depth;
        depth
    }

    pub fn slot(&mut self, variable: Variable) -> &mut Slot {
        let index = self.slots.len() - 1 - self.depth(variable);
        &mut self.slots[index]
    }

    fn reach(&mut self, depth: usize, near: [Option<&'static str>; 3], far: &'static str) {
        match near.get(depth) {
            Some(Some(name)) => self.word(name),
            Some(None) if depth == 0 => {}
            _ => {
                self.item(Item::Integer(depth as i64));
                self.word(far);
            }
        }
    }

    /// Moves `variable` to the top.
    pub fn raise(&mut self, variable: Variable) {
        let depth = self.depth(variable);
        self.reach(depth, [None, Some("swap"), Some("rolldown")], "%roll");
        let slot = self.slots.remove(self.slots.len() - 1 - depth);
        self.slots.push(slot);
    }

    /// Pushes each operand in turn, taking variables that are in place already as they lie.
    /// Each ends under a name that `name` gives.
    pub fn arrange(&mut self, operands: &[Operand<'_>], mut name: impl FnMut() -> Variable) {
        let lies_at = |slot: &Slot, operand: &Operand<'_>| matches!(*operand, Operand::Variable(it, uses) if (it, uses) == (slot.variable, slot.uses));
        let start = match operands.first() {
            Some(&Operand::Variable(first, _)) => self.slots.len() - 1 - self.depth(first),
            _ => self.slots.len(),
        };
        let (top, mut in_place) = (&self.slots[start..], 0);
        if top.len() <= operands.len() && top.iter().zip(operands).all(|it| lies_at(it.0, it.1)) {
            in_place = top.len();
            self.slots[start..]
                .iter_mut()
                .for_each(|slot| (slot.variable, slot.uses) = (name(), 1));
        }
        for operand in &operands[in_place..] {
            match operand {
                Operand::Variable(variable, uses) => self.fetch(*variable, *uses, name()),
                Operand::Number(number) => self.literal(Item::Integer(*number), name()),
                Operand::Literal(item) => self.literal((*item).clone(), name()),
            }
        }
    }

    fn literal(&mut self, item: Item, name: Variable) {
        self.item(item);
        self.replace(0, name, true);
    }

    fn fetch(&mut self, variable: Variable, uses: usize, copy: Variable) {
        let slot = self.slot(variable);
        slot.uses -= uses;
        let slot = *slot;
        if slot.uses == 0 {
            self.raise(variable);
            self.slots.pop();
        } else {
            let depth = self.depth(variable);
            self.reach(depth, [Some("dup"), Some("over"), None], "pick");
        }
        self.replace(0, copy, slot.is_evaluated);
    }

    /// Puts the slots in the order of `model`, which has the same variables.
    pub fn conform(&mut self, model: &[Slot]) {
        let pairs = self.slots.iter().zip(model);
        let same = pairs
            .take_while(|(own, it)| own.variable == it.variable)
            .count();
        model[same..].iter().for_each(|it| self.raise(it.variable));
        for (slot, other) in self.slots.iter_mut().zip(model) {
            slot.is_evaluated &= other.is_evaluated;
        }
    }

    /// Notes that the code just written took so many items and left `result`.
    pub fn replace(&mut self, taken: usize, result: Variable, is_evaluated: bool) {
        self.slots.truncate(self.slots.len() - taken);
        self.slots.push(Slot {
            variable: result,
            uses: 1,
            is_evaluated,
        });
    }

    /// Strikes out uses that will not happen, and drops whatever has none left.
    pub fn forget(&mut self, uses: &Occurrences) {
        self.work += self.slots.len();
        for index in (0..self.slots.len()).rev() {
            let slot = &mut self.slots[index];
            slot.uses -= uses.get(&slot.variable).unwrap_or(&0);
            if slot.uses == 0 {
                let variable = slot.variable;
                self.raise(variable);
                self.word("pop");
                self.slots.pop();
            }
        }
    }
}
