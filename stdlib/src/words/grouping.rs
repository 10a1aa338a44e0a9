//! Finding and grouping members that are the same.

use std::hash::BuildHasher;

use catbird_vm::{
    Context, Declaration, Fault, Items, List, ListBuilder, Meaning, Ref, Value, View, native, words,
};
use foldhash::HashMap;
use foldhash::quality::RandomState;
use memchr::memmem;

use crate::compare::{name_of, same};
use catbird_vm::Dict;
use catbird_vm::traversal::{Container, Place, Traversal, Visit};

/// A hash that agrees with [`same`], so that the order of a dictionary's keys does not count.
fn hash(context: &mut Context, hasher: &RandomState, value: &Value) -> Result<u64, Fault> {
    let (mut total, mut chain) = (0_u64, 0);
    // The chain around each open dictionary. That of an entry starts afresh at its key.
    let mut outer = Vec::new();
    for (place, step) in Traversal::new(value) {
        context.charge(step.cost())?;
        if matches!(place, Place::FirstKey | Place::LaterKey) {
            chain = outer.last().copied().unwrap_or_default();
        }
        chain = match step {
            Visit::Leaf(leaf) => match leaf.view() {
                View::Text(text) => hasher.hash_one((chain, text)),
                View::Word(word) => {
                    hasher.hash_one((chain, name_of(&context.dictionary, word.kind())))
                }
                View::BigInteger(integer) => hasher.hash_one((chain, integer)),
                // Adding zero turns a negative zero into the other one.
                View::Float(float) => hasher.hash_one((chain, (float + 0.0).to_bits())),
                View::Object(object) if object.is_null() => chain,
                View::Object(object) => {
                    hasher.hash_one((chain, object.hash().unwrap_or(object.identity() as u64)))
                }
                _ => hasher.hash_one((chain, leaf.bits())),
            },
            Visit::Open(Container::Dict) => {
                outer.push(chain);
                chain
            }
            Visit::Close(Container::Dict) => hasher.hash_one(outer.pop()),
            Visit::Open(_) => hasher.hash_one((chain, '[')),
            Visit::Close(_) => hasher.hash_one((chain, ']')),
        };
        total = total.wrapping_add(chain);
    }
    Ok(total)
}

fn unique(context: &mut Context, members: Items) -> Result<List, Fault> {
    let (hasher, mut memory) = (RandomState::default(), context.heap.reserve(0)?);
    let (mut seen, mut kept) = (HashMap::<u64, Ref>::default(), ListBuilder::default());
    'members: for member in members {
        let mut place = hash(context, &hasher, &member)?;
        while let Some(earlier) = seen.get(&place) {
            if same(context, earlier, &member)? {
                continue 'members;
            }
            place = place.wrapping_add(1);
        }
        // What holds a NaN is the same as nothing, and would only crowd the table.
        if !seen.contains_key(&place.wrapping_sub(1)) || same(context, &member, &member)? {
            seen.insert(place, member);
        }
        memory.resize(&context.heap, seen.capacity() * size_of::<(u64, Ref, u8)>())?;
        kept.push(&context.heap, member.to_value());
    }
    Ok(kept.finish())
}

fn group(context: &mut Context, members: Items, keys: Items) -> Result<Value, Fault> {
    let (mut numbers, mut groups) = (Dict::new(&context.heap)?, Vec::new());
    let mut memory = context.heap.reserve(0)?;
    for (member, key) in members.zip(keys) {
        context.charge(2)?;
        let known = numbers
            .entries()
            .get(context, &key)?
            .and_then(|number| number.as_integer());
        if known.is_none() {
            numbers.insert(context, key.to_value(), (groups.len() as i64).into())?;
            groups.push((key, ListBuilder::default()));
            memory.resize(&context.heap, size_of_val(&groups[..]))?;
        }
        let number = known.map_or(groups.len() - 1, |number| number as usize);
        groups[number].1.push(&context.heap, member.to_value());
    }
    for (key, members) in groups {
        context.charge(1)?;
        numbers.insert(context, key.to_value(), members.finish().into())?;
    }
    Ok(numbers.into())
}

fn contains(context: &mut Context, members: &Value, wanted: &Value) -> Result<bool, Fault> {
    let in_text = |context: &mut Context, text: &str, part: &str| {
        let found = memmem::find(text.as_bytes(), part.as_bytes());
        context
            .charge((found.unwrap_or(text.len()) + part.len()) / 16)
            .map(|()| found.is_some())
    };
    match (members.view(), wanted.view()) {
        (View::Text(text), View::Text(part)) => in_text(context, text, part),
        (View::Text(text), View::Character(code))
            if let Some(character) = char::from_u32(code as u32) =>
        {
            in_text(context, text, character.encode_utf8(&mut [0; 4]))
        }
        (View::Set(set), View::Integer(number @ 0..64)) => Ok(set >> number & 1 == 1),
        (View::Text(_) | View::Set(_), _) => Ok(false),
        _ if let Some(members) = members.as_sequence() => {
            for member in members {
                if same(context, &member, wanted)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        _ => Err(Fault::needs(crate::aggregate::AGGREGATE, [members])),
    }
}

pub const LATE: &[Declaration] = words! { Late:
    "contains" "A X -> B" "Whether a member of A is `equal` to X and of its type at every depth. For two strings, whether X is a part of A."
        "[[1] \"\"] [1] contains [\"\"] 0 contains \"catbird\" \"tb\" contains" => "true false true",
        native!(|context, members: &Value, wanted: &Value| -> bool { contains(context, members, wanted) });
    "unique" "A -> B" "The first of each value in A, in order. Values are compared as by `contains`."
        "[3 1 3 [2] [2]] unique" => "[3 1 [2]]", Meaning::Joy("[%unique] %as-list");
    "%unique" "L -> M" "`unique` for a list." "" => "", native!(|context, members: Items| -> List { unique(context, members) });
    "group-by" "A [P] -> D" "The dictionary from each key that P makes of a member to the list of those members, both in order."
        "[1 2 3] [odd] group-by" => "dict(true: [1 3], false: [2])", Meaning::Combinator("P", "%members [P map] nullary %group");
    "%group" "L K -> D" "The members of L under the keys K." "" => "",
        native!(|context, members: Items, keys: Items| -> Value { group(context, members, keys) });
};
