//! What remains to be done, and the slots of the bytecode that is doing it.

mod deoptimize;
mod failure;
mod frame;

pub(crate) use self::failure::Scene;
pub use self::frame::Describe;
pub(crate) use self::frame::{
    Flow, Frame, Guard, Loop, Next, Pause, Place, SLOT_HEADROOM, Stop, catcher_after, window_at,
};
use crate::context::Context;
use crate::fault::{Fault, Limit};
use crate::value::{Heap, Reservation, Value};
use crate::word::Word;

/// How many words that end with tail calls are remembered in a row, for the chain of calls.
const MAX_TAIL_CALLS: u8 = 8;

pub(crate) struct Frames {
    pub list: Vec<Frame>,
    /// How many frames there may be before the limits have to be checked again.
    pub room: usize,
    /// The slots of all bytecode frames, end to end.
    pub slots: Vec<Value>,
    /// The first slot of the top frame.
    pub base: usize,
    memory: Reservation,
}

impl Frames {
    pub fn new(heap: &Heap) -> Self {
        Self {
            list: Vec::new(),
            room: 0,
            slots: Vec::new(),
            base: 0,
            memory: Reservation::empty(heap),
        }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.list.len() <= self.room && self.base + SLOT_HEADROOM <= self.slots.len()
    }

    #[inline]
    pub fn make_room(&mut self, context: &Context) -> Result<(), Fault> {
        if self.has_room() {
            return Ok(());
        }
        self.grow(context)
    }

    #[cold]
    fn grow(&mut self, context: &Context) -> Result<(), Fault> {
        // One frame is the host's.
        let limit = context.limits.call_depth.saturating_add(1);
        if self.list.len() > limit {
            return Err(Limit::CallDepth.into());
        }
        let frame_room = (self.list.len() + self.list.len() / 4 + 64).min(limit);
        let slots = self
            .slots
            .len()
            .max(self.base + self.base / 4 + SLOT_HEADROOM);
        self.memory.resize(
            &context.heap,
            frame_room * size_of::<Frame>() + slots * size_of::<Value>(),
        )?;
        self.room = frame_room;
        self.slots.resize(slots, Value::VOID);
        Ok(())
    }

    /// Gives back the memory of a deep recursion that is over.
    #[inline(always)]
    pub fn shrink(&mut self) {
        const KEPT: usize = 4096;
        if self.room > KEPT || self.slots.len() > KEPT {
            (self.list, self.slots, self.room) = (Vec::new(), Vec::new(), 0);
            self.memory.record(0);
        }
    }

    /// Ends the run if all that is left of it is the end of one word.
    #[inline(always)]
    pub fn leave_to_host(&mut self) -> bool {
        let is_over = matches!(self.list[..], [.., Frame::Host, Frame::Leave(..)]);
        if is_over {
            // Neither frame owns anything.
            std::mem::forget([self.list.pop(), self.list.pop()]);
        }
        is_over
    }

    /// The word whose last step is running, which tells apart the callers of shared code.
    pub fn ending_call(&self) -> Option<u64> {
        match self.list.last()? {
            Frame::Leave(word, _) => Some(word.0),
            _ => None,
        }
    }

    /// Notes for errors that what follows happens inside `word`.
    #[inline]
    pub fn note_call(&mut self, word: Word) {
        match self.list.last_mut() {
            _ if !word.is_visible() => {}
            Some(Frame::Leave(last, MAX_TAIL_CALLS)) => *last = word,
            Some(&mut Frame::Leave(_, below)) => self.list.push(Frame::Leave(word, below + 1)),
            _ => self.list.push(Frame::Leave(word, 0)),
        }
    }
}
