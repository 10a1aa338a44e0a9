//! Runs a compiled pattern on a text, paying as it goes.
//!
//! A search takes time in proportion to the text times the pattern, which can be minutes, and the
//! `regex` crates' own engines can be neither metered nor stopped. So this walks their automaton: it
//! backtracks, but tries no choice twice at one place, which keeps it linear in the text.

use std::ops::Range;

use catbird_vm::{Context, Fault, Reservation};
use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;

/// How many steps are taken between two looks at the limits, and how many cost one unit of fuel.
const BATCH: usize = 1024;
const STEPS_PER_UNIT: usize = 4;

/// A pattern, ready for searching.
pub struct Automaton {
    pub nfa: NFA,
    /// For each state that offers a choice, how many such come before it.
    choice_numbers: Vec<usize>,
    choices: usize,
    /// Which bytes a match can start with.
    can_start: [bool; 256],
}

/// Where a state leads on a byte, if it reads one.
#[inline(always)]
fn successor(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}

impl Automaton {
    pub fn new(nfa: NFA) -> Self {
        let mut choices = 0;
        let number = |state: &State| {
            let is_choice = matches!(state, State::Union { .. } | State::BinaryUnion { .. });
            choices += usize::from(is_choice);
            choices - usize::from(is_choice)
        };
        let choice_numbers = nfa.states().iter().map(number).collect();

        let (mut can_start, mut is_seen) = ([false; 256], vec![false; nfa.states().len()]);
        let mut pending = vec![nfa.start_anchored()];
        while let Some(id) = pending.pop() {
            match nfa.state(id) {
                _ if std::mem::replace(&mut is_seen[id], true) => {}
                State::Look { next, .. } | State::Capture { next, .. } => pending.push(*next),
                State::Union { alternates } => pending.extend(alternates),
                State::BinaryUnion { alt1, alt2 } => pending.extend([alt1, alt2]),
                State::Match { .. } => can_start = [true; 256],
                state => (0..=255)
                    .zip(&mut can_start)
                    .for_each(|(byte, can)| *can |= successor(state, byte).is_some()),
            }
        }
        Self {
            nfa,
            choice_numbers,
            choices,
            can_start,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.nfa.memory_usage() + size_of_val(&self.choice_numbers[..])
    }
}

/// What to do when a path fails. A string's offsets fit 32 bits.
enum Retreat {
    Try(StateID, u32),
    Restore(u32, u32),
}

const UNSET: u32 = u32::MAX;

/// The successive matches of a pattern in a text.
pub struct Search<'a> {
    automaton: &'a Automaton,
    text: &'a str,
    /// Where the last match ended.
    last_end: Option<usize>,
    /// The start and the end of each group.
    slots: Vec<u32>,
    retreats: Vec<Retreat>,
    /// One bit for each choice at each offset from `base` on.
    tried: Vec<u64>,
    base: usize,
    unpaid_steps: usize,
    memory: Reservation,
}

impl<'a> Search<'a> {
    pub fn new(context: &Context, automaton: &'a Automaton, text: &'a str) -> Self {
        Self {
            automaton,
            text,
            last_end: None,
            slots: vec![UNSET; automaton.nfa.group_info().slot_len()],
            retreats: Vec::with_capacity(text.len().min(128)),
            tried: Vec::new(),
            base: 0,
            unpaid_steps: 0,
            memory: Reservation::empty(&context.heap),
        }
    }

    /// What a group took in the last match, if anything. The whole match is group 0.
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        let (start, end) = (self.slots[2 * index], self.slots[2 * index + 1]);
        (start != UNSET && end != UNSET).then_some(start as usize..end as usize)
    }

    /// Finds the next match. An empty one does not count where the last ended.
    pub fn advance(&mut self, context: &mut Context) -> Result<Option<Range<usize>>, Fault> {
        let (automaton, bytes) = (self.automaton, self.text.as_bytes());
        let mut start = self.last_end.unwrap_or(0);
        let last_start = if automaton.nfa.is_always_start_anchored() {
            0
        } else {
            bytes.len()
        };
        self.forget();
        while start <= last_start {
            let can_start = |&byte: &u8| automaton.can_start[usize::from(byte)];
            let ahead = &bytes[start..last_start.min(start + 4 * BATCH)];
            let skipped = ahead.iter().position(can_start).unwrap_or(ahead.len());
            start += skipped;
            self.unpaid_steps += skipped / 4;
            if self.text.is_char_boundary(start)
                && let Some(end) = self.attempt(context, start)?
            {
                if self.last_end.replace(end) != Some(end) {
                    return self.pay(context).map(|()| Some(start..end));
                }
                self.forget();
            }
            start += 1;
        }
        self.pay(context).map(|()| None)
    }

    fn forget(&mut self) {
        self.unpaid_steps += self.slots.len() / 4;
        self.slots.fill(UNSET);
        self.retreats.clear();
        self.tried.clear();
    }

    fn pay(&mut self, context: &mut Context) -> Result<(), Fault> {
        let bytes =
            size_of::<Retreat>() * self.retreats.len() + size_of::<u64>() * self.tried.len();
        self.memory.resize(&context.heap, bytes)?;
        context.charge(1 + std::mem::take(&mut self.unpaid_steps) / STEPS_PER_UNIT)
    }

    /// Notes that a choice is made at an offset, and tells whether that is for the first time.
    #[inline(always)]
    fn is_untried(&mut self, state: StateID, offset: usize) -> bool {
        let bit =
            (offset - self.base) * self.automaton.choices + self.automaton.choice_numbers[state];
        if bit / 64 >= self.tried.len() {
            self.unpaid_steps += (bit / 64 - self.tried.len()) / 8;
            self.tried.resize(bit / 64 + 1, 0);
        }
        let (word, mask) = (&mut self.tried[bit / 64], 1 << (bit % 64));
        std::mem::replace(word, *word | mask) & mask == 0
    }

    /// The end of the preferred match that starts at an offset.
    fn attempt(&mut self, context: &mut Context, start: usize) -> Result<Option<usize>, Fault> {
        let (nfa, bytes) = (&self.automaton.nfa, self.text.as_bytes());
        if self.tried.is_empty()
            || (start - self.base) * self.automaton.choices >= 64 * self.tried.len()
        {
            self.tried.clear();
            self.base = start;
        }
        let (mut id, mut offset) = (nfa.start_anchored(), start);
        loop {
            self.unpaid_steps += 1;
            if self.unpaid_steps > BATCH {
                self.pay(context)?;
            }
            let next = match nfa.state(id) {
                State::Match { .. } => return Ok(Some(offset)),
                State::Look { look, next } => nfa
                    .look_matcher()
                    .matches(*look, bytes, offset)
                    .then_some(*next),
                State::Capture { next, slot, .. } => {
                    let old = std::mem::replace(&mut self.slots[*slot], offset as u32);
                    self.retreats.push(Retreat::Restore(slot.as_u32(), old));
                    Some(*next)
                }
                State::BinaryUnion { .. } | State::Union { .. } if !self.is_untried(id, offset) => {
                    None
                }
                State::BinaryUnion { alt1, alt2 } => {
                    self.retreats.push(Retreat::Try(*alt2, offset as u32));
                    Some(*alt1)
                }
                State::Union { alternates } => {
                    self.unpaid_steps += alternates.len();
                    self.retreats.extend(
                        alternates
                            .iter()
                            .rev()
                            .map(|&it| Retreat::Try(it, offset as u32)),
                    );
                    None
                }
                state => {
                    offset += 1;
                    bytes
                        .get(offset - 1)
                        .and_then(|&byte| successor(state, byte))
                }
            };
            (id, offset) = match next {
                Some(next) => (next, offset),
                None => loop {
                    match self.retreats.pop() {
                        Some(Retreat::Try(id, offset)) => break (id, offset as usize),
                        Some(Retreat::Restore(slot, old)) => self.slots[slot as usize] = old,
                        None => return Ok(None),
                    }
                },
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use catbird_vm::{Library, Machine};
    use regex_automata::nfa::thompson::pikevm::PikeVM;

    use super::*;

    fn pattern(random: &mut fastrand::Rng, depth: usize) -> String {
        const ATOMS: [&str; 11] = [
            "a", "b", "é", ".", "", r"\w", "[^a]", r"\b", "^", "$", "(?m:^)",
        ];
        let (form, atom) = (random.usize(..8), ATOMS[random.usize(..ATOMS.len())]);
        let repeat = ["*", "+", "?", "*?", "+?", "{2}", "{1,3}"][random.usize(..7)];
        let mut part = || pattern(random, depth - 1);
        match form {
            _ if depth == 0 => atom.into(),
            0..3 => part() + &part(),
            3 | 4 => format!("({}|{})", part(), part()),
            5 | 6 => format!("({}){repeat}", part()),
            _ => atom.into(),
        }
    }

    #[test]
    fn matches_and_groups_are_those_of_the_crate() {
        static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(crate::declarations()));
        let context = &mut Machine::new(&LIBRARY, |_| Box::new(())).context;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1500 {
            let pattern = pattern(&mut random, 4);
            let oracle = PikeVM::new(&pattern).unwrap();
            let automaton = Automaton::new(oracle.get_nfa().clone());
            for length in [0, 1, 4, 9, 80] {
                let text: String = (0..length)
                    .map(|_| ['a', 'a', 'b', 'é', ' ', '\n'][random.usize(..6)])
                    .collect();
                let mut search = Search::new(context, &automaton, &text);
                for expected in oracle.captures_iter(&mut oracle.create_cache(), &text) {
                    assert!(
                        matches!(search.advance(context), Ok(Some(_))),
                        "{pattern} in {text:?}"
                    );
                    for (index, group) in expected.iter().enumerate() {
                        assert_eq!(
                            search.group(index),
                            group.map(|it| it.range()),
                            "{pattern} in {text:?}"
                        );
                    }
                }
                assert!(
                    matches!(search.advance(context), Ok(None)),
                    "{pattern} in {text:?}"
                );
            }
        }
    }
}
