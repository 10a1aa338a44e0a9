//! Turns bytecode frames back into the stack and the quotations that they stand for.

use catbird_compiler::bytecode::{Duty, MAX_SLOTS, Opcode, Operand, Site};

use super::Frames;
use crate::code::CodeSpace;
use crate::context::Context;
use crate::frames::{Frame, Guard, Loop};
use crate::locals::fill_in_small;
use crate::stack::Stack;
use crate::value::{List, Value};
use crate::word::SymbolId;

/// A bytecode frame, read through a site.
pub(super) struct FrameView<'a> {
    pub site: &'a Site,
    pub slots: &'a [Value],
    pub code: &'a CodeSpace,
    pub context: &'a Context,
}

impl FrameView<'_> {
    pub fn value(&self, operand: &Operand) -> Value {
        match operand {
            Operand::Temp(temp, _) => self.slots[self.site.slot(*temp).index()].clone(),
            Operand::Constant(constant) => self.code.tables.pool.value(*constant).clone(),
            Operand::Pair(pair) => {
                let mut list = self.list(&pair.tail);
                list.push(&self.context.heap, self.value(&pair.head));
                list.into()
            }
            Operand::Closure(closure) => {
                let (locals, values): (Vec<_>, Vec<_>) = closure
                    .values
                    .iter()
                    .map(|(local, value)| (SymbolId(local.0), self.value(value)))
                    .unzip();
                let Context {
                    dictionary, heap, ..
                } = self.context;
                fill_in_small(
                    self.outline(operand).items(),
                    (&locals, &values),
                    dictionary,
                    heap,
                )
                .0
                .into()
            }
        }
    }

    /// A list without the values of its locals, which is enough to find its words.
    pub fn outline(&self, operand: &Operand) -> List {
        match operand {
            Operand::Closure(closure) => self.list(&Operand::Constant(closure.code)),
            _ => self.list(operand),
        }
    }

    pub fn list(&self, operand: &Operand) -> List {
        self.value(operand).take_list().unwrap_or_default()
    }
}

impl CodeSpace {
    /// The site of a bytecode frame, and how many of its slots lie below the next frame's.
    pub fn site_of(&self, frame: &Frame) -> Option<(&Site, usize)> {
        let (Frame::Caller(address) | Frame::Entry(address)) = *frame else {
            return None;
        };
        let unit = self.unit_at(address);
        match frame {
            Frame::Caller(_) => Some((
                unit.site_in(&unit.code.sites, address)?,
                crate::frames::window_at(address),
            )),
            _ => Some((unit.site_in(&unit.code.entries, address)?, 0)),
        }
    }
}

impl Frames {
    /// Deoptimizes the frames that count on the effect of the call at the top. The items that they
    /// hold belong under the callee's.
    pub fn deoptimize_callers(&mut self, code: &CodeSpace, stack: &mut Stack, context: &Context) {
        let mut first = self.list.len();
        while let Some(&Frame::Caller(address)) = self.list[..first].last() {
            let unit = code.unit_at(address);
            let site = unit.site_in(&unit.code.sites, address);
            if site.is_some_and(|site| unit.bytes[site.offset].get() == Opcode::Run as u8) {
                break;
            }
            first -= 1;
            if unit.code.signature.results.is_none() {
                break;
            }
        }
        self.deoptimize_from(first, code, stack, context);
    }

    /// Deoptimizes every frame from `first` up.
    pub fn deoptimize_from(
        &mut self,
        first: usize,
        code: &CodeSpace,
        stack: &mut Stack,
        context: &Context,
    ) {
        let frames = self.list.split_off(first);
        let windows = frames
            .iter()
            .filter_map(|frame| code.site_of(frame))
            .map(|(_, window)| window);
        self.base -= windows.sum::<usize>();
        let mut base = self.base;
        for frame in frames {
            let Some((site, window)) = code.site_of(&frame) else {
                self.list.push(frame);
                continue;
            };
            let slots = if matches!(frame, Frame::Entry(_)) {
                MAX_SLOTS
            } else {
                window
            };
            self.expand(site, code, stack, context, base..base + slots);
            base += window;
        }
    }

    /// Pushes the frames and the items that a site describes, and empties its slots.
    pub fn expand(
        &mut self,
        site: &Site,
        code: &CodeSpace,
        stack: &mut Stack,
        context: &Context,
        slots: std::ops::Range<usize>,
    ) {
        let heap = &context.heap;
        let view = FrameView {
            site,
            slots: &self.slots[slots.clone()],
            code,
            context,
        };
        let first = self.list.len();
        for step in site.continuation().steps() {
            self.list.extend(match step {
                Duty::Run(quotation) => Some(Frame::Run(view.list(quotation))),
                Duty::Push(value) => Some(Frame::Push(heap.list([view.value(value)]), true)),
                Duty::Leave(word) => code
                    .tables
                    .pool
                    .value(*word)
                    .as_word()
                    .map(|word| Frame::Leave(word, 0)),
                Duty::Probe {
                    stack: below,
                    saved,
                    depth,
                    handler,
                } => {
                    let saved = if site.has_saved(*depth) {
                        view.slots[site.slot(*saved).index()]
                            .clone()
                            .take_list()
                            .unwrap_or_default()
                    } else {
                        let mut saved = stack.save();
                        site.items(below)
                            .iter()
                            .for_each(|item| saved.push(heap, view.value(item)));
                        saved
                    };
                    Some(match handler {
                        Some(handler) => Frame::Guard(Box::new(Guard {
                            stack: saved,
                            handler: view.list(handler),
                        })),
                        None => Frame::Probe(saved),
                    })
                }
                &Duty::Loop {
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
        self.list[first..].reverse();
        site.items(site.stack())
            .iter()
            .for_each(|item| stack.put_back(view.value(item)));
        self.slots[slots].fill(Value::VOID);
    }
}
