//! Turns bytecode frames back into the stack and the quotations that they stand for.

use catbird_compiler::bytecode::{MAX_SLOTS, Opcode, Operand, Site, Step};

use super::Machine;
use super::frame::{Frame, Loop, Next};
use crate::code::{Address, CodeSpace};
use crate::value::{Heap, List, Value};

/// After this many surprises, code stops assuming that captured values are not words.
const MAX_CAPTURED_WORDS: u32 = 64;

/// A bytecode frame, read through a site.
pub(super) struct FrameView<'a> {
    pub site: &'a Site,
    pub slots: &'a [Value],
    pub code: &'a CodeSpace,
    pub heap: &'a Heap,
}

impl FrameView<'_> {
    pub fn value(&self, operand: &Operand) -> Value {
        match operand {
            Operand::Temp(temp, _) => self.slots[self.site.slot(*temp).index()].clone(),
            Operand::Constant(constant) => self.code.tables.pool.value(*constant).clone(),
            Operand::Pair(pair) => {
                let mut list = self.list(&pair.tail);
                list.push(self.heap, self.value(&pair.head));
                list.into()
            }
        }
    }

    pub fn list(&self, operand: &Operand) -> List {
        self.value(operand).take_list().unwrap_or_default()
    }
}

impl CodeSpace {
    /// The site of a bytecode frame, and how many of its slots lie below the next frame's.
    pub(super) fn site_of(&self, frame: &Frame) -> Option<(&Site, usize)> {
        let (Frame::Caller(address) | Frame::Entry(address)) = *frame else {
            return None;
        };
        let unit = self.unit_at(address);
        match frame {
            Frame::Caller(_) => Some((
                unit.site_in(&unit.code.sites, address)?,
                super::window_at(address),
            )),
            _ => Some((unit.site_in(&unit.code.entries, address)?, 0)),
        }
    }
}

impl Machine {
    /// Carries on from the source of the instruction at `address`.
    #[cold]
    pub(super) fn bail(&mut self, address: Address) -> Next {
        self.statistics.bailouts += 1;
        let unit = self.code.unit_at(address);
        let is_captured_word = unit.bytes[unit.offset(address)].get() == Opcode::RequireInert as u8;
        let top_base = self.base;
        if unit.code.signature.results.is_some() {
            self.deoptimize_callers();
        }
        self.with_code(None, |machine, code| {
            let unit = code.unit_at(address);
            if let Some(site) = unit.site_in(&unit.code.sites, address) {
                machine.expand(site, code, top_base..top_base + MAX_SLOTS);
            }
        });
        self.captured_words += u32::from(is_captured_word);
        if self.captured_words > MAX_CAPTURED_WORDS
            && std::mem::take(&mut self.assumptions.captures_are_inert)
        {
            self.discard_code();
        }
        // Its code would only bail out again.
        match self.frames.pop_if(|frame| matches!(frame, Frame::Run(_))) {
            Some(Frame::Run(quotation)) => Next::Walk(quotation),
            _ => Next::Return,
        }
    }

    /// Deoptimizes the frames that count on the effect of the call at the top. The items that they
    /// hold belong under the callee's.
    pub(super) fn deoptimize_callers(&mut self) {
        let mut first = self.frames.len();
        while let Some(&Frame::Caller(address)) = self.frames[..first].last() {
            let unit = self.code.unit_at(address);
            let site = unit.site_in(&unit.code.sites, address);
            if site.is_some_and(|site| unit.bytes[site.offset].get() == Opcode::Run as u8) {
                break;
            }
            first -= 1;
            if unit.code.signature.results.is_none() {
                break;
            }
        }
        self.deoptimize_from(first, None);
    }

    /// Lends out the code that the frames are in: `retired`, or else the current.
    fn with_code(
        &mut self,
        retired: Option<&CodeSpace>,
        action: impl FnOnce(&mut Self, &CodeSpace),
    ) {
        if let Some(code) = retired {
            return action(self, code);
        }
        let code = std::mem::replace(&mut self.code, CodeSpace::new(&self.context.heap));
        action(self, &code);
        self.code = code;
    }

    /// Deoptimizes every frame from `first` up.
    pub(super) fn deoptimize_from(&mut self, first: usize, retired: Option<&CodeSpace>) {
        self.with_code(retired, |machine, code| {
            let frames = machine.frames.split_off(first);
            let windows = frames
                .iter()
                .filter_map(|frame| code.site_of(frame))
                .map(|(_, window)| window);
            machine.base -= windows.sum::<usize>();
            let mut base = machine.base;
            for frame in frames {
                let Some((site, window)) = code.site_of(&frame) else {
                    machine.frames.push(frame);
                    continue;
                };
                let slots = if matches!(frame, Frame::Entry(_)) {
                    MAX_SLOTS
                } else {
                    window
                };
                machine.expand(site, code, base..base + slots);
                base += window;
            }
        });
    }

    /// Pushes the frames and the items that a site describes, and empties its slots.
    fn expand(&mut self, site: &Site, code: &CodeSpace, slots: std::ops::Range<usize>) {
        let heap = &self.context.heap;
        let view = FrameView {
            site,
            slots: &self.slots[slots.clone()],
            code,
            heap,
        };
        let first = self.frames.len();
        for step in site.continuation().steps() {
            self.frames.extend(match step {
                Step::Run(quotation) => Some(Frame::Run(view.list(quotation))),
                Step::Push(value) => Some(Frame::Push(heap.list([view.value(value)]), true)),
                Step::Leave(word) => code
                    .tables
                    .pool
                    .value(*word)
                    .as_word()
                    .map(|word| Frame::Leave(word, 0)),
                Step::Probe { saved, depth, .. } if site.has_saved(*depth) => view.slots
                    [site.slot(*saved).index()]
                .clone()
                .take_list()
                .map(Frame::Probe),
                Step::Probe { stack, .. } => {
                    let mut saved = self.stack.save();
                    site.items(stack)
                        .iter()
                        .for_each(|item| saved.push(heap, view.value(item)));
                    Some(Frame::Probe(saved))
                }
                &Step::Loop {
                    ref test,
                    ref body,
                    tested,
                } => Some(Frame::Loop(Box::new(Loop {
                    test: view.list(test),
                    body: view.list(body),
                    tested,
                    rounds: 0,
                }))),
            });
        }
        self.frames[first..].reverse();
        site.items(site.stack())
            .iter()
            .for_each(|item| self.stack.put_back(view.value(item)));
        self.slots[slots].fill(Value::VOID);
    }
}
