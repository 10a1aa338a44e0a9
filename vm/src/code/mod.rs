//! Compiled code, with the constants and definitions it was compiled against.
//!
//! Units inline and call one another freely, so they are only ever discarded together: when a word
//! that any of them relied on is redefined, or when there are too many. Running frames are first
//! turned back into quotations, and whatever runs again is compiled again.

mod disassemble;
mod environment;
mod library_bodies;
mod pool;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use catbird_compiler::bytecode::{Code, Constant, Site, UnitId};
use catbird_compiler::optimizer::{Compilation, Optimizer, Request};
use foldhash::{HashMap, HashSet};

use self::environment::Surroundings;
pub(crate) use self::library_bodies::LibraryBodies;
use self::pool::Pool;
use crate::context::Context;
use crate::dictionary::HostFunction;
use crate::fault::Fault;
use crate::memory::Reservation;
use crate::native::Native;
use crate::value::{Heap, Items, Value};
use crate::word::{BuiltinId, SymbolId};

/// Compiling costs fuel too, so that limits are checked between large units.
const STEPS_PER_FUEL: usize = 64;

/// What the first node of a list records about running it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark(pub u32);

impl Mark {
    /// Built at run time. The marks from here up count its runs.
    pub const FRESH: Self = Self(0);
    /// It has run often enough to be worth compiling.
    pub const HOT: Self = Self(200);
    /// Written in a program, so it is compiled when first run. The marks above name its unit.
    pub const LITERAL: Self = Self(255);
    const LAST: Self = Self(crate::value::MemoState::Evaluated as u32 - 1);

    #[inline(always)]
    pub fn unit(self) -> Option<UnitId> {
        self.0.checked_sub(Self::LITERAL.0 + 1).map(UnitId)
    }
}

/// The address of an instruction, or of a byte in one.
pub(crate) type Address = *const Cell<u8>;

pub(crate) struct Unit {
    #[cfg(feature = "jit")]
    pub id: UnitId,
    /// The instructions, moved out of `code` because the interpreter notes types in them.
    pub bytes: Box<[Cell<u8>]>,
    pub code: Code,
    /// Whether a call must go through the machine, which may run it as machine code.
    pub needs_attention: Cell<bool>,
    #[cfg(feature = "jit")]
    pub has_run: Cell<bool>,
    #[cfg(feature = "jit")]
    pub native: Cell<Option<crate::jit::Entry>>,
}

impl Unit {
    #[inline(always)]
    pub fn start(&self) -> Address {
        self.bytes.as_ptr()
    }

    pub fn offset(&self, address: Address) -> usize {
        address.addr() - self.start().addr()
    }

    pub fn snapshot(&self) -> Vec<u8> {
        self.bytes.iter().map(Cell::get).collect()
    }

    /// The slots that hold values at the start of the unit or at a loop's head.
    #[cfg(feature = "jit")]
    #[inline]
    pub fn live_at(&self, offset: usize) -> catbird_compiler::bytecode::SlotSet {
        if offset == 0 {
            return self.code.live[0];
        }
        self.site_in(&self.code.entries, self.start().wrapping_add(offset))
            .map(Site::live)
            .unwrap_or_default()
    }

    /// The last of `sites` that is not after `address`.
    pub fn site_in<'a>(&self, sites: &'a [Site], address: Address) -> Option<&'a Site> {
        sites[..sites.partition_point(|site| site.offset <= self.offset(address))].last()
    }
}

/// A Rust function that compiled code calls.
#[derive(Clone)]
pub(crate) enum Function {
    Library(Native),
    Host(Rc<HostFunction>),
}

impl Function {
    #[inline(always)]
    pub fn arity(&self) -> (usize, usize) {
        match self {
            Self::Library(native) => (native.inputs.into(), native.outputs.into()),
            Self::Host(function) => (function.inputs.into(), function.outputs.into()),
        }
    }

    #[inline(always)]
    pub fn call(&self, context: &mut Context, operands: &mut [Value]) -> Result<(), Fault> {
        match self {
            Self::Library(native) => (native.run)(context, operands),
            Self::Host(function) => (function.run)(context, operands),
        }
    }
}

/// What the instructions of all units refer to by number, and the symbols they rely on.
#[derive(Default)]
pub(crate) struct Tables {
    pub pool: Pool,
    pub functions: Vec<Function>,
    pub variables: Vec<Rc<RefCell<Value>>>,
    pub relied_on: HashSet<SymbolId>,
    meanings: HashMap<crate::word::WordKind, catbird_compiler::optimizer::Meaning>,
}

/// Where the code goes when it is discarded, if a paused run still has frames in it.
pub(crate) type Retirement = Rc<OnceCell<CodeSpace>>;

pub(crate) struct CodeSpace {
    pub tables: Tables,
    /// An attempt that the optimizer gave up leaves a gap.
    units: Vec<Option<Box<Unit>>>,
    by_address: BTreeMap<usize, UnitId>,
    optimizer: Optimizer,
    /// The units of each combinator for quotations that were not known, the general one included.
    pub combinators: HashMap<BuiltinId, HashMap<Option<crate::machine::Variant>, UnitId>>,
    /// The lists whose mark names a unit, and the marks they had.
    marked: Vec<(Constant, Mark)>,
    unit_bytes: usize,
    pub memory: Reservation,
}

/// What the optimizer may assume.
#[derive(Clone, Copy)]
pub(crate) struct Assumptions {
    pub undefined_is_error: bool,
    pub captures_are_inert: bool,
}

impl CodeSpace {
    pub fn new(heap: &Heap) -> Self {
        Self {
            tables: Tables::default(),
            units: Vec::new(),
            by_address: BTreeMap::new(),
            optimizer: Optimizer::default(),
            combinators: HashMap::default(),
            marked: Vec::new(),
            unit_bytes: 0,
            memory: Reservation::empty(heap),
        }
    }

    #[inline(always)]
    pub fn unit(&self, id: UnitId) -> &Unit {
        self.units[id.0 as usize]
            .as_deref()
            .expect("code refers only to finished units")
    }

    pub fn unit_at(&self, address: Address) -> &Unit {
        let found = self.by_address.range(..=address.addr()).next_back();
        self.unit(*found.expect("frames point into live code").1)
    }

    pub fn constant(&mut self, value: Value) -> Constant {
        self.tables.pool.intern(value)
    }

    /// Gives the unit for a request, and the units that are new.
    pub fn compile(
        &mut self,
        request: Request,
        context: &mut Context,
        bodies: &mut LibraryBodies,
        assumptions: Assumptions,
    ) -> (UnitId, Vec<UnitId>) {
        let mut surroundings = Surroundings {
            tables: &mut self.tables,
            context,
            bodies,
            assumptions,
        };
        let Compilation {
            unit: id,
            added,
            steps,
        } = self.optimizer.compile(request, &mut surroundings);
        context.meter.slice -= (steps / STEPS_PER_FUEL) as i64;
        let added = added
            .into_iter()
            .map(|(id, code)| self.add(id, code))
            .collect();
        self.memory
            .record(self.unit_bytes + self.tables.pool.bytes());
        (id, added)
    }

    fn add(&mut self, id: UnitId, mut code: Code) -> UnitId {
        /// A site with its share of operands and continuation, and a unit with its key.
        const SITE_BYTES: usize = 320;
        let sites = code.sites.len() + code.entries.len() + 1;
        self.unit_bytes += code.bytes.len() + size_of_val(&code.live[..]) + sites * SITE_BYTES;
        let bytes = std::mem::take(&mut code.bytes)
            .into_iter()
            .map(Cell::new)
            .collect();
        let unit = Box::new(Unit {
            bytes,
            code,
            needs_attention: Cell::new(false),
            #[cfg(feature = "jit")]
            id,
            #[cfg(feature = "jit")]
            has_run: Cell::new(false),
            #[cfg(feature = "jit")]
            native: Cell::new(None),
        });
        self.by_address.insert(unit.start().addr(), id);
        self.units
            .resize_with(self.units.len().max(id.0 as usize + 1), || None);
        self.units[id.0 as usize] = Some(unit);
        id
    }

    /// Makes a list lead straight to its unit.
    pub fn attach(&mut self, list: Items, id: UnitId) {
        let mark = Mark(Mark::LITERAL.0 + 1 + id.0);
        if mark <= Mark::LAST && list.mark().unit().is_none() {
            let constant = self.constant(list.to_list().into());
            self.marked.push((constant, list.mark()));
            list.set_mark(mark);
        }
    }

    /// Leaves no list leading to a unit here.
    pub fn detach_all(&mut self) {
        for (constant, mark) in self.marked.drain(..) {
            if let Some(list) = self.tables.pool.value(constant).as_list() {
                list.set_mark(mark);
            }
        }
    }
}
