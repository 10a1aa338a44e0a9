//! Compiled code, with the constants and definitions it was compiled against.
//!
//! Units inline and call one another freely, so they are only ever discarded together: when a word
//! that any of them relied on is redefined, or when there are too many. Running frames are first
//! turned back into quotations, and whatever runs again is compiled again.

mod compiler;
mod disassemble;
mod environment;
mod free_locals;
mod library_bodies;
mod outline;
mod pool;
mod procedures;
mod specialize;
mod tables;

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use catbird_compiler::bytecode::{Code, Constant, Referents, Signature, Site, UnitId, verify};
use catbird_compiler::optimizer::{Compilation, Optimizer, Request};
use catbird_compiler::types::Rule;
use foldhash::HashMap;

pub(crate) use self::compiler::Compiler;
pub use self::compiler::Mode;
pub use self::disassemble::Listing;
use self::environment::Surroundings;
pub(crate) use self::library_bodies::LibraryBodies;
pub(crate) use self::tables::{Function, Tables};
use crate::context::Context;
use crate::value::Reservation;
use crate::value::{Heap, Items, Mark, Types, Value};
use crate::word::BuiltinId;

/// Compiling costs fuel too, so that limits are checked between large units.
const STEPS_PER_FUEL: usize = 64;

/// The address of an instruction, or of a byte in one.
pub(crate) type Address = *const Cell<u8>;

/// The address of a native function that takes its values from the exchange and leaves its results
/// there. It is never a status, so a helper can return either.
#[cfg(feature = "jit")]
#[derive(Clone, Copy)]
pub struct Entry(pub u64);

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
    pub native: Cell<Option<Entry>>,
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

/// Where the code goes when it is discarded, if a paused run still has frames in it.
pub(crate) type Retirement = Rc<OnceCell<CodeSpace>>;

pub(crate) struct CodeSpace {
    pub tables: Tables,
    /// An attempt that the optimizer gave up leaves a gap.
    units: Vec<Option<Box<Unit>>>,
    by_address: BTreeMap<usize, UnitId>,
    optimizer: Optimizer,
    /// The units of each combinator for quotations that were not known, the general one included.
    combinators: HashMap<BuiltinId, specialize::Variants>,
    closures: specialize::Variants,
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
            closures: HashMap::default(),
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
        let added: Vec<_> = added
            .into_iter()
            .map(|(id, code)| self.add(id, code))
            .collect();
        self.memory
            .record(self.unit_bytes + self.tables.pool.bytes() + self.tables.free_locals.bytes());
        for &id in added.iter().filter(|_| cfg!(debug_assertions)) {
            if let Err(complaint) = verify(&self.unit(id).snapshot(), &self.unit(id).code, self) {
                let listing =
                    self.disassemble(vec![(id, None)], &context.dictionary, &|_, _| String::new());
                panic!("the optimizer made bad code, {complaint}\n{}", listing.text);
            }
        }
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

impl Referents for CodeSpace {
    fn constant(&self, constant: Constant) -> Option<Types> {
        self.tables
            .pool
            .get(constant)
            .map(|value| Types::of(value.tag()))
    }

    fn function(&self, index: u32) -> Option<Rule> {
        self.tables
            .functions
            .get(index as usize)
            .map(Function::rule)
    }

    fn signature(&self, unit: UnitId) -> Option<Signature> {
        Some(self.units.get(unit.0 as usize)?.as_ref()?.code.signature)
    }

    fn is_closure(&self, function: u32) -> bool {
        matches!(
            self.tables.functions.get(function as usize),
            Some(Function::Closure(_))
        )
    }

    fn has_variable(&self, index: u32) -> bool {
        (index as usize) < self.tables.variables.len()
    }
}
