//! Tables: the keys and the values in the order of their arrival, and an index to their places.
//!
//! All three are vectors, so a table is flat while it has one owner and cheap to update when it has
//! more. Where the keys are small integers that lie close together, the index is *direct*: it has a
//! place for each. Otherwise it is hashed, with linear probing. An item of the index is zero, or
//! one more than a place, with a hashed key's hash in its upper half.

use super::key::{self, KeyHasher};
use crate::context::Context;
use crate::fault::{Fault, Limit};
use crate::value::buffer::Form;
use crate::value::field::{INDEX, KEYS, SIZE, VALUES};
use crate::value::{Dict, Entries, Heap, Ref, Tag, Value, Vector};

/// A direct index has at most so many items for each key.
const MAX_SPREAD: usize = 8;
const MIN_INDEX: usize = 8;

/// How many places a hashed index of this size takes. While it fits the processor's caches it is
/// kept sparse, as each further probe is a branch that cannot be predicted.
fn capacity(index_size: usize) -> usize {
    const CACHED: usize = 1 << 14;
    index_size / 8 * if index_size <= CACHED { 3 } else { 6 }
}

/// The size of a hashed index for so many places, and a good many more.
fn hashed_size(places: usize) -> usize {
    let size = (2 * places + 2).next_power_of_two().max(MIN_INDEX);
    if capacity(size) > places + places / 4 {
        size
    } else {
        2 * size
    }
}

/// What a search found: the key's place if it has one, and where the index has that or would have it.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub place: Option<usize>,
    position: usize,
    hash: u32,
}

#[inline(always)]
fn item(hash: u32, place: usize) -> Value {
    ((u64::from(hash) << 32 | (place as u64 + 1)) as i64).into()
}

#[inline(always)]
fn place_in(item: u64) -> Option<usize> {
    (item as u32 as usize).checked_sub(1)
}

/// The position of a key in a direct index, if it could have one.
#[inline(always)]
fn position_of(key: &Value) -> Option<usize> {
    key.as_integer()?.try_into().ok()
}

/// The place of an integer, or that it has none, if the table has a direct index that is flat.
#[inline(always)]
pub(super) fn find_directly(table: Entries, key: &Value) -> Option<Option<usize>> {
    let key = key
        .as_integer()
        .filter(|_| table.is_table() && table.is_direct())?;
    let index = table.column(INDEX);
    match usize::try_from(key as u64)
        .ok()
        .filter(|&it| it < index.size())
    {
        Some(position) => Some(place_in(index.get_plain(position)?.0.bits())),
        None => Some(None),
    }
}

/// Like [`search`], but the position says nothing if the key is found.
#[inline(always)]
pub(super) fn search_again(
    context: &mut Context,
    table: Entries,
    key: &Value,
) -> Result<Search, Fault> {
    match recall(context, table, key) {
        None => search(context, table, key),
        place => Ok(Search {
            place,
            position: 0,
            hash: 0,
        }),
    }
}

#[inline(always)]
fn search(context: &mut Context, table: Entries, key: &Value) -> Result<Search, Fault> {
    let index = table.column(INDEX);
    if table.is_direct()
        && let Some(position) = position_of(key)
    {
        let place = index.get(position).and_then(|item| place_in(item.bits()));
        return Ok(Search {
            place,
            position,
            hash: 0,
        });
    }
    search_by_hash(context, table, key)
}

/// The place of a key that has just been found, as keys often have. It costs no fuel, like its hash.
#[inline(always)]
pub(super) fn recall(context: &Context, table: Entries, key: &Value) -> Option<usize> {
    let (bits, place) = context.last_found;
    (bits == key.bits()
        && key::is_same(
            &*table
                .column(KEYS)
                .get(place)
                .filter(|_| key::is_free(key))?,
            key,
        ))
    .then_some(place)
}

fn search_by_hash(context: &mut Context, table: Entries, key: &Value) -> Result<Search, Fault> {
    let hash = key::hash(context, key)?;
    Ok(probe(context, table, key, hash))
}

/// The place of a key, unless it is not [free](key::is_free).
#[cfg(feature = "jit")]
#[inline(always)]
pub(super) fn find_freely(
    context: &mut Context,
    table: Entries,
    key: &Value,
) -> Option<Option<usize>> {
    if table.is_direct() {
        return key::is_free(key)
            .then(|| place_in(table.column(INDEX).get(position_of(key)?)?.bits()));
    }
    let hash = key::free_hash(&context.hasher, key)?;
    Some(probe(context, table, key, hash).place)
}

#[inline(always)]
fn probe(context: &mut Context, table: Entries, key: &Value, hash: u32) -> Search {
    let (keys, index) = (table.column(KEYS), table.column(INDEX));
    if table.is_direct() {
        return Search {
            place: None,
            position: usize::MAX,
            hash,
        };
    }
    let mut position = hash as usize;
    loop {
        position &= index.size() - 1;
        let item = index.get(position).map_or(0, |item| item.bits());
        let place = place_in(item);
        let is_key = |place| keys.get(place).is_some_and(|it| key::is_same(&it, key));
        if place.is_none_or(|place| (item >> 32) as u32 == hash && is_key(place)) {
            context.last_found = (key.bits(), place.unwrap_or(usize::MAX));
            return Search {
                place,
                position,
                hash,
            };
        }
        position += 1;
    }
}

/// An index to the table's keys with room for more, `coming` among them, and whether it is direct.
fn new_index(
    heap: &Heap,
    hasher: &KeyHasher,
    table: Entries,
    coming: &Value,
) -> Result<(Vector, bool), Limit> {
    let (keys, old) = (table.column(KEYS), table.column(INDEX));
    let is_near = |highest: &usize| highest / MAX_SPREAD <= keys.size() + 1;
    let direct_size = |highest: usize| (highest + 1).next_power_of_two().max(MIN_INDEX);
    if let Some(highest) = position_of(coming).filter(|it| table.is_direct() && is_near(it)) {
        return Ok((heap.padded(old, direct_size(highest))?, true));
    }
    let live = || keys.enumerate().filter(|(_, key)| key.tag() != Tag::Void);
    let highest = live().fold(position_of(coming), |highest, (_, key)| {
        Some(highest?.max(position_of(&key)?))
    });
    if let Some(highest) = highest.filter(is_near) {
        let mut index = heap.repeated(&0.into(), direct_size(highest))?;
        live().try_for_each(|(place, key)| index.set(heap, key.bits() as usize, item(0, place)))?;
        return Ok((index, true));
    }
    let size = hashed_size(keys.size());
    let (mut items, _memory) = (Vec::new(), heap.reserve(size * size_of::<u64>())?);
    items.resize(size, 0);
    let mut add = |hash: u32, place| {
        let position = (hash as usize..)
            .map(|it| it & (size - 1))
            .find(|&it| items[it] == 0);
        items[position.unwrap_or(0)] = item(hash, place).bits() as i64;
    };
    if table.is_direct() {
        live().for_each(|(place, key)| add(hasher.integer(key.bits()), place));
    } else {
        old.filter_map(|it| Some(((it.bits() >> 32) as u32, place_in(it.bits())?)))
            .for_each(|(hash, place)| add(hash, place));
    }
    Ok((heap.vector(items.into_iter().map(Value::from))?, false))
}

/// A table of the same entries, with no gaps. It has room for a few more like the first or the `coming` one.
pub(super) fn of(
    context: &mut Context,
    entries: Entries,
    coming: (Ref, Ref),
) -> Result<Dict, Fault> {
    let (heap, (key, value)) = (&context.heap, entries.into_iter().next().unwrap_or(coming));
    let is_direct = position_of(&key).is_some();
    let index = heap.repeated(
        &0.into(),
        if is_direct {
            MIN_INDEX
        } else {
            hashed_size(entries.size())
        },
    )?;
    let column = |first: Ref| {
        Vector::with_form(heap, Form::of(&first), entries.size() / 2 * 3 + 3).map(Value::from)
    };
    let mut table = Dict::with_fields(
        heap,
        [
            index.into(),
            0.into(),
            column(key)?,
            is_direct.into(),
            column(value)?,
        ],
    )?;
    for (key, value) in entries {
        context.charge(1)?;
        table.insert(context, key.to_value(), value.to_value())?;
    }
    Ok(table)
}

/// The index, the keys, the values and the size, for changing.
#[inline(always)]
fn parts<'a>(heap: &Heap, table: &'a mut Dict) -> ([&'a mut Vector; 3], &'a mut Value) {
    let fields = table
        .fields_mut(heap)
        .get_disjoint_mut([INDEX, KEYS, VALUES, SIZE]);
    let [index, keys, values, size] = fields.expect("a table has its fields");
    let vector = |field: &'a mut Value| field.as_vector_mut().expect("a table has its vectors");
    ([vector(index), vector(keys), vector(values)], size)
}

#[cold]
fn make_room(context: &mut Context, table: &Dict, key: &Value) -> Result<Search, Fault> {
    context.charge(table.entries().size() / 4)?;
    // All copies get the new index, or adding to one old copy could cost this much again and again.
    let (index, is_direct) = new_index(&context.heap, &context.hasher, table.entries(), key)?;
    table.replace_index(index, is_direct);
    search(context, table.entries(), key)
}

#[inline(always)]
pub(super) fn insert(
    context: &mut Context,
    table: &mut Dict,
    key: &mut Value,
    value: &mut Value,
) -> Result<(), Fault> {
    let entries = table.entries();
    let mut found = search_again(context, entries, key)?;
    let (key, value) = (key.take(), value.take());
    if let Some(place) = found.place {
        let ([.., values], _) = parts(&context.heap, table);
        return Ok(values.set(&context.heap, place, value)?);
    }
    let (place, index_size) = (entries.column(KEYS).size(), entries.column(INDEX).size());
    if found.position >= index_size || !entries.is_direct() && place >= capacity(index_size) {
        found = make_room(context, table, &key)?;
    }
    let heap = &context.heap;
    let ([index, keys, values], size) = parts(heap, table);
    let added = values
        .push(heap, value)
        .and_then(|()| keys.push(heap, key))
        .and_then(|()| index.set(heap, found.position, item(found.hash, place)));
    match added {
        Ok(()) => *size = (size.bits() as i64 + 1).into(),
        Err(_) => [keys, values]
            .into_iter()
            .for_each(|column| column.keep(heap, 0..place)),
    }
    Ok(added?)
}

pub(super) fn remove(context: &mut Context, table: &mut Dict, key: &Value) -> Result<(), Fault> {
    let (found, is_direct) = (
        search(context, table.entries(), key)?,
        table.entries().is_direct(),
    );
    let Some(place) = found.place else {
        return Ok(());
    };
    let heap = &context.heap;
    let ([index, keys, values], size) = parts(heap, table);
    // The newest key of a direct index leaves no gap, so a table serves well as a stack.
    if is_direct && place + 1 == keys.len() {
        index.set(heap, found.position, 0.into())?;
        [keys, values]
            .into_iter()
            .for_each(|column| column.keep(heap, 0..place));
        *size = (size.bits() as i64 - 1).into();
        return Ok(());
    }
    keys.set(heap, place, Value::VOID)?;
    *size = (size.bits() as i64 - 1).into();
    // A hashed item stays, since searches for other keys must get past it.
    if is_direct {
        index.set(heap, found.position, 0.into())?;
    }
    if values
        .members()
        .get(place)
        .is_some_and(|it: Ref| it.tag() >= Tag::List)
    {
        values.set(heap, place, Value::VOID)?;
    }
    // The gaps go once removals have paid for that, from whichever copies they were made.
    let size = size.bits() as usize;
    if keys.len() > 2 * size + MIN_INDEX {
        context.removals += 1;
        if context.removals > size / 4 {
            context.removals = 0;
            *table = of(context, table.entries(), (key.borrow(), Ref::VOID))?;
        }
    }
    Ok(())
}
