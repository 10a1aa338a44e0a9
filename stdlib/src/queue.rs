//! Priority queues.
//!
//! A queue is a Braun tree: the sizes of a node's branches differ by at most one, so every operation
//! follows one path of logarithmic length, and recursion is safe. Nodes are shared between versions
//! and changed in place when they have one owner, so keeping an old version never costs a whole copy.

use std::mem::swap;
use std::rc::Rc;

use catbird_vm::{Context, Fault, Heap, Object, Parts, Reservation, Value};

use crate::sort::order;

#[derive(Clone)]
pub struct Entry {
    pub key: Value,
    pub item: Value,
    /// How many came before it, which settles ties.
    serial: u64,
}

impl Entry {
    #[inline]
    fn precedes(&self, context: &mut Context, other: &Self) -> Result<bool, Fault> {
        context.charge(1)?;
        let by_key = match self.key.as_integer().zip(other.key.as_integer()) {
            Some((ours, theirs)) => ours.cmp(&theirs),
            None => order(context, &self.key, &other.key)?,
        };
        Ok(by_key.then(self.serial.cmp(&other.serial)).is_lt())
    }
}

type Tree = Option<Rc<Node>>;

struct Node {
    entry: Entry,
    /// It has as many entries as the other, or one more.
    larger: Tree,
    smaller: Tree,
    _memory: Reservation,
}

fn node(heap: &Heap, entry: Entry, larger: Tree, smaller: Tree) -> Rc<Node> {
    let mut _memory = Reservation::empty(heap);
    _memory.record(size_of::<Node>() + 32);
    Rc::new(Node {
        entry,
        larger,
        smaller,
        _memory,
    })
}

/// The node for changing, after copying it if another version has it too.
fn own<'a>(heap: &Heap, shared: &'a mut Rc<Node>) -> &'a mut Node {
    if Rc::strong_count(shared) > 1 {
        *shared = node(
            heap,
            shared.entry.clone(),
            shared.larger.clone(),
            shared.smaller.clone(),
        );
    }
    Rc::get_mut(shared).expect("it has one owner")
}

fn insert(context: &mut Context, mut tree: &mut Tree, mut entry: Entry) -> Result<(), Fault> {
    while let Some(root) = tree {
        let root = own(&context.heap, root);
        if entry.precedes(context, &root.entry)? {
            swap(&mut entry, &mut root.entry);
        }
        swap(&mut root.larger, &mut root.smaller);
        tree = &mut root.larger;
    }
    *tree = Some(node(&context.heap, entry, None, None));
    Ok(())
}

/// Takes out the entry whose loss keeps the tree balanced.
fn remove_leaf(heap: &Heap, tree: &mut Tree) -> Option<Entry> {
    if tree.as_ref()?.larger.is_none() {
        return tree.take().map(|leaf| leaf.entry.clone());
    }
    let root = own(heap, tree.as_mut()?);
    swap(&mut root.larger, &mut root.smaller);
    remove_leaf(heap, &mut root.smaller)
}

/// Moves the entry of a node down to where it belongs.
fn sink(context: &mut Context, mut root: &mut Node) -> Result<(), Fault> {
    loop {
        let least = match (&mut root.larger, &mut root.smaller) {
            (Some(first), Some(second)) if second.entry.precedes(context, &first.entry)? => second,
            (Some(first), _) => first,
            (None, _) => return Ok(()),
        };
        if root.entry.precedes(context, &least.entry)? {
            return Ok(());
        }
        let least = own(&context.heap, least);
        swap(&mut root.entry, &mut least.entry);
        root = least;
    }
}

/// Items under keys, to be taken out least key first. One on which an operation failed is spoilt.
#[derive(Clone, Default)]
pub struct Queue {
    root: Tree,
    length: usize,
    arrivals: u64,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn push(&mut self, context: &mut Context, key: Value, item: Value) -> Result<(), Fault> {
        if self.root.is_none() {
            // A key without an order is refused now, rather than when the next one comes.
            order(context, &key, &key)?;
        }
        let serial = self.arrivals;
        (self.length, self.arrivals) = (self.length + 1, serial + 1);
        insert(context, &mut self.root, Entry { key, item, serial })
    }

    pub fn pop(&mut self, context: &mut Context) -> Result<Option<Entry>, Fault> {
        let Some(mut entry) = remove_leaf(&context.heap, &mut self.root) else {
            return Ok(None);
        };
        self.length -= 1;
        if let Some(root) = &mut self.root {
            let root = own(&context.heap, root);
            swap(&mut entry, &mut root.entry);
            sink(context, root)?;
        }
        Ok(Some(entry))
    }
}

fn show_tree(tree: &Tree, parts: &mut dyn Parts) {
    if let Some(root) = tree
        && (Rc::strong_count(root) == 1 || parts.enters_shared(Rc::as_ptr(root).addr()))
    {
        parts.value(&root.entry.key);
        parts.value(&root.entry.item);
        show_tree(&root.larger, parts);
        show_tree(&root.smaller, parts);
    }
}

impl Object for Queue {
    fn type_name(&self) -> &'static str {
        "heap"
    }

    fn type_code(&self) -> i64 {
        17
    }

    fn is_null(&self) -> bool {
        self.root.is_none()
    }

    fn size(&self) -> Option<usize> {
        Some(self.len())
    }

    fn write(&self, out: &mut dyn std::fmt::Write) -> std::fmt::Result {
        write!(out, "<heap of {}>", self.len())
    }

    fn show_parts(&self, parts: &mut dyn Parts) {
        show_tree(&self.root, parts);
    }
}
