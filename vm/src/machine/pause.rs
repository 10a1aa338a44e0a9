//! Runs that stop and go on later.

use std::rc::Rc;

use catbird_compiler::bytecode::MAX_SLOTS;

use super::Machine;
use crate::code::Retirement;
use crate::fault::{Failure, Fault};
use crate::frames::{Frame, Next, Pause, Place, SLOT_HEADROOM};
use crate::value::Reservation;
use crate::value::{Heap, List, Value};
use crate::word::Word;

/// How a resumable run ended.
pub enum Outcome {
    /// It is over.
    Finished,
    /// It needs more fuel.
    OutOfFuel(Paused),
    /// A word asked for a pause.
    Suspended(Paused),
}

/// The frames of a run that has stopped. Its stack stays in the machine.
pub struct Paused {
    frames: Vec<Frame>,
    slots: Vec<Value>,
    /// The first slot of the top frame.
    base: usize,
    /// The word that suspended the run, and the fault with which it is to fail after all.
    suspender: Option<Word>,
    fault: Option<Fault>,
    /// The code that the frames are in, in case the machine discards it meanwhile.
    code: Retirement,
    /// Keeps the private words in use that the frames and slots hold bare.
    _words: List,
    _memory: Reservation,
    heap: Heap,
}

impl Paused {
    /// Makes the word that suspended the run fail, once that goes on.
    pub fn fail(&mut self, fault: Fault) {
        self.fault = Some(fault);
    }
}

fn outcome(paused: Option<Box<Outcome>>) -> Outcome {
    paused.map_or(Outcome::Finished, |paused| *paused)
}

impl Machine {
    /// Runs a quotation until it ends, runs out of fuel or is suspended.
    pub fn start(&mut self, quotation: List) -> Result<Outcome, Box<Failure>> {
        self.execute(true, None, |machine| Ok(machine.open_phrase(quotation)))
            .map(outcome)
    }

    /// Goes on with a run of this machine.
    pub fn resume(&mut self, mut paused: Paused) -> Result<Outcome, Box<Failure>> {
        if paused.heap != self.context.heap {
            return Err(Fault::invalid("the run belongs to another engine").into());
        }
        self.execute(true, None, |machine| {
            let (first_frame, first_slot) = (machine.frames.list.len(), machine.frames.base);
            machine.frames.base += paused.base;
            machine.frames.slots.resize(
                machine
                    .frames
                    .slots
                    .len()
                    .max(machine.frames.base + SLOT_HEADROOM),
                Value::VOID,
            );
            machine.frames.slots[first_slot..][..paused.slots.len()]
                .swap_with_slice(&mut paused.slots);
            machine.frames.list.append(&mut paused.frames);
            if let Some(retired) = paused.code.get() {
                machine.frames.deoptimize_from(
                    first_frame,
                    retired,
                    &mut machine.stack,
                    &machine.context,
                );
            }
            let place = paused.suspender.map_or(Place::Frames, Place::Word);
            (paused.fault.take()).map_or(Ok(Next::Return), |fault| Err(fault.at(place)))
        })
        .map(outcome)
    }

    /// Takes the innermost run's frames out of the machine.
    pub(super) fn pause(&mut self, reason: Pause) -> Outcome {
        self.context.epoch = self.context.epoch.wrapping_add(1);
        let host = self
            .frames
            .list
            .iter()
            .rposition(|frame| matches!(frame, Frame::Host))
            .unwrap_or(0);
        let frames = self.frames.list.split_off(host + 1);
        self.frames.list.pop();
        let base = frames
            .iter()
            .filter_map(|frame| self.code.site_of(frame))
            .map(|(_, window)| window)
            .sum();
        let top_slots = if matches!(frames.last(), Some(Frame::Entry(_))) {
            MAX_SLOTS
        } else {
            0
        };
        self.frames.base -= base;
        let slots: Vec<_> = self.frames.slots[self.frames.base..][..base + top_slots]
            .iter_mut()
            .map(Value::take)
            .collect();
        let heap = self.context.heap.clone();
        let mut memory = Reservation::empty(&heap);
        memory.record(size_of_val(&frames[..]) + size_of_val(&slots[..]));
        let callers = frames.iter().filter_map(|frame| match frame {
            Frame::Leave(word, _) => Some(*word),
            _ => None,
        });
        let suspender = self.run.suspender.take();
        let words = (callers.chain(suspender)).chain(slots.iter().filter_map(Value::as_word));
        let paused = Paused {
            _words: heap.list(words.map(Value::from)),
            frames,
            slots,
            base,
            suspender,
            fault: None,
            code: Rc::clone(&self.code.retirement),
            _memory: memory,
            heap,
        };
        match reason {
            Pause::OutOfFuel => Outcome::OutOfFuel(paused),
            Pause::Suspended => Outcome::Suspended(paused),
        }
    }
}
