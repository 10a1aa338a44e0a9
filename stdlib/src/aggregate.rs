//! What lists, strings and sets have in common.
//!
//! An operation takes its aggregate out of its slot only when nothing can go wrong but a limit.
//! So one with no other owner is changed in place, and an error can still show it.

use catbird_vm::{Context, Fault, List, ListBuilder, Text, Value, View};

/// Completes "the word needs".
pub const AGGREGATE: &str = "a list, a string or a set";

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

/// The byte offset of the character at `index`, or the length.
pub fn offset_of(cx: &mut Context, text: &Text, index: usize) -> Result<usize, Fault> {
    if text.is_known_ascii() {
        return Ok(index.min(text.len()));
    }
    let offset = text
        .char_indices()
        .nth(index)
        .map_or(text.len(), |(offset, _)| offset);
    cx.charge(offset / 4).map(|()| offset)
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
    let shared = joined.adopt(front);
    cx.charge(joined.length())?;
    for member in shared.items() {
        cx.charge(1)?;
        joined.push(&cx.heap, member.to_value());
    }
    Ok(joined.finish_with(back))
}

/// Puts a member in front of an aggregate.
pub fn cons(cx: &mut Context, member: &mut Value, aggregate: &mut Value) -> Result<Value, Fault> {
    if let Some(mut list) = aggregate.take_list() {
        list.push(&cx.heap, member.take());
        return Ok(list.into());
    }
    match (member.view(), aggregate.view()) {
        (_, View::Set(members)) => Ok(Value::set(members | set_bit(member)?)),
        (View::Character(_), View::Text(_)) => {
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
        View::Text(text) => text.chars().next().map(Value::from),
        View::Set(members) => (members != 0).then(|| i64::from(members.trailing_zeros()).into()),
        _ => return Err(Fault::needs(AGGREGATE, [aggregate])),
    };
    member.ok_or_else(|| Fault::needs("an aggregate that is not empty", [aggregate]))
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
        Value::set(without_lowest(aggregate.bits(), 1))
    };
    Ok((member, rest))
}

/// Joins two aggregates of one type.
pub fn concat(cx: &mut Context, front: &mut Value, back: &mut Value) -> Result<Value, Fault> {
    if front.tag() == back.tag() {
        if let Some((front, back)) = front.take_list().zip(back.take_list()) {
            return join_lists(cx, front, back).map(Value::from);
        }
        if let Some((front, back)) = front.take_text().zip(back.take_text()) {
            return join_texts(cx, front, back).map(Value::from);
        }
        if let View::Set(members) = front.view() {
            return Ok(Value::set(members | back.bits()));
        }
    }
    Err(Fault::needs(
        "two lists, two strings or two sets",
        [&*front, &*back],
    ))
}
