//! What lists, vectors, strings and sets have in common.
//!
//! An operation takes its aggregate out of its slot only when nothing can go wrong but a limit.
//! So one with no other owner is changed in place, and an error can still show it.

use std::ops::Range;

use catbird_compiler::primitive::NEAR_MEMBERS;
use catbird_vm::{
    Context, Fault, List, ListBuilder, Members, Side, Tag, Text, Types, Value, Vector, View,
};
use num_traits::Signed;

/// Completes "the word needs".
pub const AGGREGATE: &str = "a list, a vector, a string or a set";
pub const SEQUENCE: &str = "a list, a vector or a string";
pub const NOT_EMPTY: &str = "an aggregate that is not empty";

/// How many bytes of text cost as much fuel as one list member.
const BYTES_PER_STEP: usize = 16;

/// The bit of a set that stands for `member`.
pub fn set_bit(member: &Value) -> Result<u64, Fault> {
    let index = member.as_ordinal().filter(|index| (0..64).contains(index));
    index
        .map(|index| 1 << index)
        .ok_or_else(|| Fault::needs("set members from 0 to 63", [member]))
}

/// The character with the code of `member`.
pub fn character(member: &Value) -> Result<char, Fault> {
    let code = member
        .as_ordinal()
        .and_then(|code| u32::try_from(code).ok());
    code.and_then(char::from_u32)
        .ok_or_else(|| Fault::needs("characters for a string", [member]))
}

/// A set without its `count` lowest members.
pub fn without_lowest(members: u64, count: usize) -> u64 {
    (0..count.min(64)).fold(members, |rest, _| rest & rest.wrapping_sub(1))
}

/// Joins two strings, growing the longer.
pub fn join_texts(cx: &mut Context, front: Text, back: Text) -> Result<Text, Fault> {
    let (kept, added) = if front.len() >= back.len() {
        (front.as_ptr(), back.len())
    } else {
        (back.as_ptr(), front.len())
    };
    let joined = if front.len() >= back.len() {
        front.append(&cx.heap, &back)
    } else {
        back.prepend(&cx.heap, &front)
    }?;
    let is_in_place = joined.as_bytes().as_ptr_range().contains(&kept);
    cx.charge(if is_in_place { added } else { joined.len() } / BYTES_PER_STEP)?;
    Ok(joined)
}

/// Joins two lists. The second is shared, and the first reused as far as it has no other owner.
pub fn join_lists(cx: &mut Context, front: List, back: List) -> Result<List, Fault> {
    if back.is_empty() {
        return Ok(front);
    }
    let mut joined = ListBuilder::default();
    let shared = joined.adopt(front, usize::MAX);
    cx.charge(joined.length())?;
    let mut uncopied = shared.items();
    while let Some(rest) = joined.push_first(&cx.heap, uncopied) {
        cx.charge(1)?;
        uncopied = rest;
    }
    Ok(joined.finish_with(back))
}

fn join_vectors(cx: &mut Context, front: &mut Vector, back: Members) -> Result<(), Fault> {
    // Adding a few members to a shared vector patches it, and adding many is worth a copy.
    if back.size() > front.len() / 8 {
        cx.charge((front.len() + back.size()) / 4)?;
        front.reserve(&cx.heap, back.size())?;
    }
    for member in back {
        cx.charge(1)?;
        front.push(&cx.heap, member.to_value())?;
    }
    Ok(())
}

/// Puts a member in front of an aggregate.
pub fn cons(cx: &mut Context, member: &mut Value, aggregate: &mut Value) -> Result<Value, Fault> {
    if let Some(mut list) = aggregate.take_list() {
        list.push(&cx.heap, member.take());
        return Ok(list.into());
    } else if let Some(vector) = aggregate.as_vector_mut() {
        let copied = vector.push_front(&cx.heap, member.take())?;
        return cx.charge(copied / 4).map(|()| aggregate.take());
    }
    match (member.view(), aggregate.view()) {
        (_, View::Set(members)) => Ok(Value::set(members | set_bit(member)?)),
        (View::Character(_), View::Text(_)) => {
            if aggregate.add_short(&cx.heap, member, Side::Front) {
                return Ok(aggregate.take());
            }
            let mut bytes = [0; 4];
            let prefix = character(member)?.encode_utf8(&mut bytes);
            let Some(text) = aggregate.take_text() else {
                return Ok(Value::VOID);
            };
            let old_end = text.as_bytes().as_ptr_range().end;
            let text = text.prepend(&cx.heap, prefix)?;
            if text.as_bytes().as_ptr_range().end != old_end {
                cx.charge(text.len() / BYTES_PER_STEP)?;
            }
            Ok(text.into())
        }
        (_, View::Text(_)) => Err(Fault::needs("a character to put in a string", [&*member])),
        _ => Err(Fault::needs(AGGREGATE, [&*aggregate])),
    }
}

/// The first member of an aggregate.
#[inline]
pub fn first(aggregate: &Value) -> Result<Value, Fault> {
    let member = match aggregate.view() {
        View::List(mut members) => members.next().map(|member| member.to_value()),
        View::Vector(members) => members.get(0).map(|member| member.to_value()),
        View::Text(text) => text.chars().next().map(Value::from),
        View::Set(members) => (members != 0).then(|| i64::from(members.trailing_zeros()).into()),
        _ => return Err(Fault::needs(AGGREGATE, [aggregate])),
    };
    member.ok_or_else(|| Fault::needs(NOT_EMPTY, [aggregate]))
}

/// The first member of an aggregate, and the rest.
#[inline]
pub fn uncons(cx: &mut Context, aggregate: &mut Value) -> Result<(Value, Value), Fault> {
    let member = first(aggregate)?;
    let rest = if let Some(text) = aggregate.take_text() {
        let rest = text.chars().next().map_or(0, char::len_utf8)..text.len();
        text.slice(&cx.heap, rest).into()
    } else if let Some(mut list) = aggregate.take_list() {
        list.pop();
        list.into()
    } else {
        drop_first(cx, aggregate, 1)?
    };
    Ok((member, rest))
}

/// Joins two aggregates of one type.
pub fn concat(cx: &mut Context, front: &mut Value, back: &mut Value) -> Result<Value, Fault> {
    if front.tag() == back.tag() {
        if let Some((front, back)) = front.take_list().zip(back.take_list()) {
            return join_lists(cx, front, back).map(Value::from);
        }
        if front.add_short(&cx.heap, back, Side::Back) {
            return Ok(front.take());
        }
        if let Some((front, back)) = front.take_text().zip(back.take_text()) {
            return join_texts(cx, front, back).map(Value::from);
        }
        if let Some((joined, added)) = front.as_vector_mut().zip(back.as_vector()) {
            join_vectors(cx, joined, added)?;
            return Ok(front.take());
        }
        if let View::Set(members) = front.view() {
            return Ok(Value::set(members | back.bits()));
        }
    }
    Err(Fault::needs(
        "two lists, two vectors, two strings or two sets",
        [&*front, &*back],
    ))
}

/// Copies of the members of an aggregate.
pub fn members(aggregate: &Value) -> Result<Box<dyn Iterator<Item = Value> + '_>, Fault> {
    Ok(match (aggregate.view(), aggregate.as_sequence()) {
        (_, Some(members)) => Box::new(members.map(|member| member.to_value())),
        (View::Text(text), _) => Box::new(text.chars().map(Value::from)),
        (View::Set(set), _) => Box::new(
            (0..64)
                .filter(move |bit| set >> bit & 1 != 0)
                .map(Value::from),
        ),
        _ => return Err(Fault::needs(AGGREGATE, [aggregate])),
    })
}

/// The members are moved if the list has no other owner.
pub fn vector_of(cx: &Context, mut list: List) -> Result<Vector, Fault> {
    let count = list.items().count();
    Ok(cx
        .heap
        .vector((0..count).map(|_| list.pop().unwrap_or_default()))?)
}

/// Adds to a string, which is left as it was if that fails.
pub fn append(cx: &mut Context, string: &mut Value, suffix: &str) -> Result<(), Fault> {
    let Some(text) = string.to_text() else {
        return Ok(());
    };
    let (start, longer) = (text.as_ptr(), text.append(&cx.heap, suffix)?);
    if longer.as_ptr() != start {
        cx.charge(longer.len() / BYTES_PER_STEP)?;
    }
    *string = longer.into();
    Ok(())
}

/// A count of members, which may be more than there are.
#[inline]
pub fn count(value: &Value) -> Result<usize, Fault> {
    match value.view() {
        View::BigInteger(number) if number.is_positive() => Some(usize::MAX),
        _ => value.as_ordinal().and_then(|index| index.try_into().ok()),
    }
    .ok_or_else(|| Fault::needs("an integer that is not negative", [value]))
}

/// Pays for what a search in a string has read.
fn in_text(cx: &mut Context, search: impl FnOnce(&mut usize) -> usize) -> Result<usize, Fault> {
    let mut work = 0;
    let found = search(&mut work);
    if work > 0 {
        cx.charge(work / BYTES_PER_STEP)?;
    }
    Ok(found)
}

#[inline]
pub fn member_at(cx: &mut Context, members: &Value, index: usize) -> Result<Option<Value>, Fault> {
    Ok(match members.view() {
        View::List(mut list) => list.nth(index).map(|member| member.to_value()),
        View::Vector(vector) => vector.get(index).map(|member| member.to_value()),
        View::Set(set) => first(&Value::set(without_lowest(set, index))).ok(),
        _ if let Some(text) = members.to_text() => text
            [in_text(cx, |work| text.offset(index, work))?..]
            .chars()
            .next()
            .map(Value::from),
        _ => None,
    })
}

pub fn at(cx: &mut Context, members: &Value, position: &Value) -> Result<Value, Fault> {
    if !Types::AGGREGATE.meets(Types::of(members.tag())) {
        return count(position).and(Err(Fault::needs(AGGREGATE, [members])));
    }
    let is_negative = position.as_integer().is_some_and(i64::is_negative);
    let index = if is_negative {
        usize::MAX
    } else {
        count(position)?
    };
    let Some(member) = member_at(cx, members, index)? else {
        let sign = if is_negative {
            "that is not negative, and "
        } else {
            ""
        };
        return Err(Fault::needs(
            format!("an index {sign}below {}", size(cx, members)?),
            [position],
        ));
    };
    if members.tag() == Tag::List && index >= NEAR_MEMBERS {
        cx.charge(index / 4)?;
    }
    Ok(member)
}

/// The index that `position` stands for, if there is a member there.
#[inline]
pub fn index_below(cx: &mut Context, members: &Value, position: &Value) -> Result<usize, Fault> {
    match (
        members.as_vector(),
        position.as_integer().map(usize::try_from),
    ) {
        (Some(vector), Some(Ok(index))) if index < vector.size() => Ok(index),
        _ => at(cx, members, position).and_then(|_| count(position)),
    }
}

pub fn size(cx: &mut Context, members: &Value) -> Result<usize, Fault> {
    match members.view() {
        View::List(list) => {
            let size = list.count();
            if size >= NEAR_MEMBERS {
                cx.charge(size / 4)?;
            }
            Ok(size)
        }
        View::Vector(vector) => Ok(vector.size()),
        View::Object(object) if let Some(size) = object.size() => Ok(size),
        View::Set(set) => Ok(set.count_ones() as usize),
        _ if let Some(text) = members.to_text() => in_text(cx, |work| text.size(work)),
        _ => Err(Fault::needs(AGGREGATE, [members])),
    }
}

#[inline(always)]
pub fn take(cx: &mut Context, members: &mut Value, count: usize) -> Result<Value, Fault> {
    let Some(list) = members.take_list() else {
        return take_otherwise(cx, members, count);
    };
    let mut taken = ListBuilder::default();
    let shared = taken.adopt(list, count);
    cx.charge(taken.length())?;
    for member in shared.items().take(count - taken.length()) {
        cx.charge(1)?;
        taken.push(&cx.heap, member.to_value());
    }
    Ok(taken.finish().into())
}

fn take_otherwise(cx: &mut Context, members: &mut Value, count: usize) -> Result<Value, Fault> {
    /// A part this short is copied, so that it does not keep a long vector alive.
    const FEW: usize = 16;
    if let Some(text) = members.take_text() {
        let end = in_text(cx, |work| text.offset(count, work))?;
        return Ok(text.slice(&cx.heap, 0..end).into());
    }
    match members.view() {
        View::Set(set) => Ok(Value::set(set ^ without_lowest(set, count))),
        View::Vector(vector) if count <= FEW => Ok(cx
            .heap
            .vector(vector.take(count).map(|it| it.to_value()))?
            .into()),
        _ => keep(cx, members, 0..count),
    }
}

fn keep(cx: &Context, members: &mut Value, part: Range<usize>) -> Result<Value, Fault> {
    let mut vector = members
        .take_vector()
        .ok_or_else(|| Fault::needs(AGGREGATE, [&*members]))?;
    vector.keep(
        &cx.heap,
        part.start.min(vector.len())..part.end.min(vector.len()),
    );
    Ok(vector.into())
}

#[inline(always)]
pub fn drop_first(cx: &mut Context, members: &mut Value, count: usize) -> Result<Value, Fault> {
    let Some(mut list) = members.as_list() else {
        return drop_otherwise(cx, members, count);
    };
    cx.charge(list.by_ref().take(count).count() / 4)?;
    Ok(list.to_list().into())
}

fn drop_otherwise(cx: &mut Context, members: &mut Value, count: usize) -> Result<Value, Fault> {
    if let Some(text) = members.take_text() {
        let rest = in_text(cx, |work| text.offset(count, work))?..text.len();
        return Ok(text.slice(&cx.heap, rest).into());
    }
    match members.view() {
        View::Set(set) => Ok(Value::set(without_lowest(set, count))),
        _ => keep(cx, members, count..usize::MAX),
    }
}
