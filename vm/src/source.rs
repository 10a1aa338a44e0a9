//! Source texts, laid end to end so that one number names a place in any of them.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use catbird_compiler::diagnostic::Span;

use crate::limit::Limit;
use crate::value::Heap;
use crate::value::Reservation;
use crate::word::Position;

/// A text that programs were read from.
#[derive(Debug)]
pub struct Source {
    /// What error messages call it.
    pub name: Arc<str>,
    /// The decoded text.
    pub text: Arc<str>,
    /// The word that included it.
    pub included_at: Option<Position>,
    base: u64,
    memory: RefCell<Weak<Reservation>>,
}

/// A source that counts against the memory limit, once however many keep it.
#[derive(Clone)]
pub struct KeptSource {
    /// The source.
    pub source: Rc<Source>,
    _memory: Rc<Reservation>,
}

impl KeptSource {
    /// Keeps a source, if it fits.
    pub fn new(source: &Rc<Source>, heap: &Heap) -> Result<Self, Limit> {
        let counted = source.memory.borrow().upgrade();
        let memory = counted.map_or_else(|| heap.reserve(weight(source)).map(Rc::new), Ok)?;
        source.memory.replace(Rc::downgrade(&memory));
        Ok(Self {
            source: source.clone(),
            _memory: memory,
        })
    }
}

impl Source {
    /// The position of something read from this text.
    pub fn position(&self, span: Span) -> Position {
        if span.is_empty() || self.base + span.start as u64 > Position::LAST.0 {
            Position::GENERATED
        } else {
            Position(self.base + span.start as u64)
        }
    }
}

/// A host may evaluate any number of texts, so old ones are kept only while a definition or a
/// running program needs them, and these many bytes of the latest for the quotations they made.
const RECENT_BYTES: usize = 1 << 20;

/// The texts a machine has read.
#[derive(Default)]
pub struct Sources {
    all: Vec<(u64, Weak<Source>)>,
    recent: VecDeque<Rc<Source>>,
    recent_bytes: usize,
    length: u64,
}

fn weight(source: &Source) -> usize {
    source.name.len() + source.text.len() + size_of::<Source>()
}

impl Sources {
    /// Gives a text its positions.
    pub fn add(
        &mut self,
        name: Arc<str>,
        text: Arc<str>,
        included_at: Option<Position>,
    ) -> Rc<Source> {
        let base = Position::GENERATED.0 + 1 + self.length;
        self.length += text.len() as u64 + 1;
        let source = Rc::new(Source {
            name,
            text,
            included_at,
            base,
            memory: RefCell::default(),
        });
        while self.recent_bytes > RECENT_BYTES
            && let Some(oldest) = self.recent.pop_front()
        {
            self.recent_bytes -= weight(&oldest);
        }
        if self.all.len() == self.all.capacity() {
            self.all.retain(|(_, source)| source.strong_count() > 0);
            self.all.reserve(self.all.len());
        }
        self.all.push((base, Rc::downgrade(&source)));
        self.recent_bytes += weight(&source);
        self.recent.push_back(source.clone());
        source
    }

    /// The text that `position` lies in, if it is still known, and the byte offset there.
    pub fn locate(&self, position: Position) -> Option<(Rc<Source>, usize)> {
        let after = self.all.partition_point(|&(base, _)| base <= position.0);
        let source = self.all[..after].last()?.1.upgrade()?;
        let offset = usize::try_from(position.0 - source.base).ok()?;
        (offset <= source.text.len()).then_some((source, offset))
    }
}
