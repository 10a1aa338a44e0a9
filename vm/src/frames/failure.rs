//! Describes what a program was doing when it met a fault.

use catbird_compiler::bytecode::{Duty, Site};

use super::Frames;
use super::deoptimize::FrameView;
use crate::code::CodeSpace;
use crate::context::Context;
use crate::fault::{Cause, Failure};
use crate::frames::{Frame, Place, Stop};
use crate::stack::Stack;
use crate::value::{Tag, Value};
use crate::word::Word;

const MAX_CALLS: usize = 32;
const MAX_ITEMS: usize = 5;
/// A failure is described from the top of a deep recursion only.
const MAX_FRAMES: usize = 1000;

#[derive(Default)]
struct Findings {
    calls: Vec<Word>,
    items: Vec<Value>,
    /// The next word that was to run, for a fault that has no other position.
    upcoming: Option<Word>,
}

impl Findings {
    fn note_upcoming(&mut self, quotation: &crate::value::List) {
        let mut words = quotation
            .items()
            .take(MAX_CALLS)
            .filter_map(|item| item.as_word());
        self.upcoming = self
            .upcoming
            .or_else(|| words.find(|word| word.is_visible()));
    }

    fn read(&mut self, view: &FrameView) {
        for step in view.site.continuation().steps() {
            match step {
                Duty::Leave(word) => self
                    .calls
                    .extend(view.code.tables.pool.value(*word).as_word()),
                Duty::Run(quotation) if self.calls.is_empty() => {
                    self.note_upcoming(&view.outline(quotation))
                }
                _ => {}
            }
        }
        let wanted = (MAX_ITEMS + 1).saturating_sub(self.items.len());
        self.items.extend(
            view.site
                .items(view.site.stack())
                .iter()
                .rev()
                .take(wanted)
                .map(|item| view.value(item)),
        );
    }
}

/// The state of a machine that has met a fault.
pub struct Scene<'a> {
    pub frames: &'a Frames,
    pub stack: &'a Stack,
    pub code: &'a CodeSpace,
    pub context: &'a Context,
    /// Whether the function that failed had taken an operand, so that the stack is not whole.
    pub has_used_up_operands: bool,
}

impl Scene<'_> {
    fn view<'a>(&'a self, site: &'a Site, base: usize) -> FrameView<'a> {
        FrameView {
            site,
            slots: &self.frames.slots[base..],
            code: self.code,
            context: self.context,
        }
    }

    /// The failing word, as far as the top frame tells.
    fn read_place(&self, place: Place, findings: &mut Findings) -> Option<Word> {
        let address = match place {
            Place::Frames => return None,
            Place::Word(word) => return Some(word),
            Place::Instruction(address) => address,
        };
        let unit = self.code.unit_at(address);
        let site = unit
            .site_in(&unit.code.sites, address)
            .or(unit.site_in(&unit.code.entries, address))?;
        let view = self.view(site, self.frames.base);
        findings.read(&view);
        if site.offset != unit.offset(address) {
            findings.items = vec![Value::VOID];
            return None;
        }
        let Duty::Run(quotation) = site.continuation().steps().next()? else {
            return None;
        };
        view.outline(quotation).items().next()?.as_word()
    }

    #[cold]
    pub fn describe(&self, stop: Stop) -> Box<Failure> {
        let mut findings = Findings::default();
        let failing = self.read_place(stop.place, &mut findings);
        let mut base = self.frames.base;
        for frame in self.frames.list.iter().rev().take(MAX_FRAMES) {
            match (frame, self.code.site_of(frame)) {
                (_, Some((site, window))) => {
                    base -= window;
                    findings.read(&self.view(site, base));
                }
                (Frame::Leave(word, _), _) => findings.calls.push(*word),
                (Frame::Run(quotation), _) => findings.note_upcoming(quotation),
                _ => {}
            }
        }
        let Findings {
            mut calls,
            mut items,
            upcoming,
        } = findings;
        items.extend(
            self.stack
                .items()
                .take(MAX_ITEMS + 1)
                .map(|item| item.to_value()),
        );
        let more_items = items.len() > MAX_ITEMS;
        items.truncate(MAX_ITEMS);
        let is_used_up =
            self.has_used_up_operands || items.iter().any(|item| item.tag() == Tag::Void);

        // What fails inside a built-in is the built-in's failure; a library word shows its insides.
        let word = match (failing, calls.first()) {
            (Some(word), Some(&outer))
                if !word.is_visible()
                    && (self.context.dictionary.is_hidden(word)
                        || self.context.dictionary.is_primitive(outer)) =>
            {
                Some(outer)
            }
            (word, outer) => word.or(outer.copied()),
        };
        calls.splice(0..0, failing.filter(|word| word.is_visible()));
        let mut is_first = true;
        calls.retain(|&call| {
            std::mem::take(&mut is_first) || !self.context.dictionary.is_primitive(call)
        });
        if calls.is_empty() {
            calls.extend(upcoming);
        }
        let more_calls = calls.len() > MAX_CALLS || self.frames.list.len() > MAX_FRAMES;
        calls.truncate(MAX_CALLS);
        // A library word that runs short has its own workings on the stack.
        let is_inside = word.is_some_and(|word| !word.is_visible());
        let is_used_up =
            is_used_up || is_inside && matches!(*stop.fault.0, Cause::Underflow { .. });
        let top = if is_used_up { Vec::new() } else { items };
        Box::new(Failure {
            fault: stop.fault,
            word,
            calls,
            more_calls,
            top,
            more_items: more_items || is_used_up,
        })
    }
}
