//! What locals mean: a binding puts values in place of their names in the rest of its quotation.
//!
//! A binding is a word, and so is each name, apart from any other of that spelling. The node of a
//! value that has been put in is marked as *captured*: it is pushed even if it is a word, and no
//! later binding looks into it. The other nodes that had to be copied are marked as that.

use crate::dictionary::{Definition, Dictionary};
use crate::value::{Heap, Items, List, ListBuilder, Mark, Value};
use crate::word::{SymbolId, WordKind};

pub(crate) fn symbol(value: &Value) -> Option<SymbolId> {
    match value.as_word()?.kind() {
        WordKind::Symbol(id) => Some(id),
        WordKind::Builtin(_) => None,
    }
}

impl Dictionary {
    /// The locals that a value binds, bottom first, if it is a binding.
    pub fn bound_by(&self, value: &Value) -> impl Iterator<Item = SymbolId> + use<'_> {
        let names = symbol(value).and_then(|id| match self.definition(id) {
            Definition::Binding(names) => Some(names.items()),
            _ => None,
        });
        names.into_iter().flatten().filter_map(|name| symbol(&name))
    }
}

/// A list that is being searched.
struct Scan<'a> {
    next: Items<'a>,
    /// The first node that has not been copied.
    uncopied: Items<'a>,
    copy: ListBuilder,
    /// One bit for each local that no inner binding hides.
    visible: u64,
}

impl<'a> Scan<'a> {
    fn new(list: Items<'a>, visible: u64) -> Self {
        Self {
            next: list,
            uncopied: list,
            copy: ListBuilder::default(),
            visible,
        }
    }

    /// Puts a member in place of the one last looked at.
    fn replace(&mut self, heap: &Heap, member: Value, mark: Mark) {
        while let Some((kept, rest)) = self.uncopied.split()
            && rest.address() != self.next.address()
        {
            let mark = if self.uncopied.is_captured() {
                self.uncopied.mark()
            } else {
                Mark::COPIED
            };
            self.copy.push_marked(heap, kept.to_value(), mark);
            self.uncopied = rest;
        }
        self.copy.push_marked(heap, member, mark);
        self.uncopied = self.next;
    }
}

/// A list with values in place of at most 64 locals, the last of one name winning. It shares all
/// that mentions none. `pay` is called for each member that is looked at, and may stop it.
pub(crate) fn fill_in<E>(
    list: Items,
    (locals, values): (&[SymbolId], &[Value]),
    dictionary: &Dictionary,
    heap: &Heap,
    mut pay: impl FnMut() -> Result<(), E>,
) -> Result<List, E> {
    let bits_of = |id| {
        (0..)
            .zip(locals)
            .filter(|(_, local)| **local == id)
            .fold(0_u64, |bits, (index, _)| bits | 1 << index)
    };
    let (mut scan, mut outer) = (
        Scan::new(list, u64::MAX.unbounded_shr(64 - locals.len() as u32)),
        Vec::<Scan>::new(),
    );
    loop {
        let node = scan.next;
        let Some(member) = scan.next.next().filter(|_| scan.visible != 0) else {
            let is_changed = scan.copy.length() > 0;
            let filled = scan.copy.finish_with(scan.uncopied.to_list());
            let Some(enclosing) = outer.pop() else {
                return Ok(filled);
            };
            scan = enclosing;
            if is_changed {
                scan.replace(heap, filled.into(), Mark::COPIED);
            }
            continue;
        };
        pay()?;
        match (member.as_list(), symbol(&member)) {
            _ if node.is_captured() => {}
            (Some(inner), _) => {
                let inner = Scan::new(inner, scan.visible);
                outer.push(std::mem::replace(&mut scan, inner));
            }
            (_, Some(id)) => match (bits_of(id) & scan.visible).checked_ilog2() {
                Some(index) => {
                    scan.replace(heap, values[index as usize].clone(), Mark::captured(id.0))
                }
                None => dictionary
                    .bound_by(&member)
                    .for_each(|hidden| scan.visible &= !bits_of(hidden)),
            },
            _ => {}
        }
    }
}

/// [`fill_in`], for a quotation that the optimizer has found to be small. Gives the work done too.
pub(crate) fn fill_in_small(
    list: Items,
    locals: (&[SymbolId], &[Value]),
    dictionary: &Dictionary,
    heap: &Heap,
) -> (List, i64) {
    let mut work = 0;
    let Ok(list) = fill_in(list, locals, dictionary, heap, || {
        work += 1;
        Ok::<_, std::convert::Infallible>(())
    });
    (list, work)
}
