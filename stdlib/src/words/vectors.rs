//! Vectors, and the words that work on any sequence by index or at its end.

use catbird_compiler::primitive::Intrinsic;
use catbird_compiler::rule;
use catbird_vm::{
    Context, Declaration, Fault, List, Meaning, Side, Value, Vector, View, native, words,
};

use crate::aggregate::{
    self, NOT_EMPTY, SEQUENCE, at, concat, cons, drop_first, index_below, size, take,
};

pub const LATE: &[Declaration] = words! { Late:
    "make-vector" "N X -> V" "A vector of N copies of X. A vector is an aggregate whose `at`, `size`, `set-at` and `push` take constant time."
        "3 0 make-vector" => "vector(0 0 0)",
        native!(|cx, count: usize, member: &Value| -> Vector {
            let vector = cx.heap.repeated(member, count)?;
            cx.charge(count / 4).map(|()| vector)
        });
    "to-vector" "A -> V" "The members of A, as a vector." "[1 2] to-vector" => "vector(1 2)",
        Meaning::raw(&rule!(AGGREGATE -> VECTOR), |cx, items| to_vector(cx, &mut items[0]));
    "to-list" "A -> L" "The members of A, as a list." "\"ab\" to-list" => "['a 'b]", TO_LIST;
    "%members" "A -> L" "`to-list`, whose errors are those of the word that uses it." "" => "", TO_LIST;
    "is-vector" "X -> B" "Whether X is a vector." "[] is-vector" => "false", Meaning::Joy("typeof 16 =");
    "set-at" "A I X -> B" "A with X as its member at index I. Other copies of A do not change." "[1 2 3] 1 9 set-at" => "[1 9 3]",
        Meaning::Intrinsic(Intrinsic::SetAt, set_at);
    "update-at" "A I [P] -> B" "A with what P makes of its member at index I." "2 0 make-vector 1 [succ] update-at" => "vector(0 1)",
        Meaning::Combinator("P", "dup [%take-at swap] dip P dip2 rolldown set-at");
    "%take-at" "A I -> B X" "The member at index I, which must be replaced before B is used otherwise." "" => "",
        Meaning::Intrinsic(Intrinsic::TakeAt, take_at);
    "push" "A X -> B" "A with X after its last member. A list is copied for that." "[1] to-vector 2 push" => "vector(1 2)",
        Meaning::Intrinsic(Intrinsic::Push, push);
    "unpush" "A -> B X" "All but the last member, and that member." "[1 2] to-vector unpush" => "vector(1) 2",
        Meaning::Intrinsic(Intrinsic::Unpush, unpush);
    "last" "A -> X" "The last member." "\"abc\" last" => "'c",
        Meaning::Intrinsic(Intrinsic::Last, |cx, items| last(cx, &items[0]).map(|(_, member)| items[0] = member));
    "slice" "A From To -> B" "The members from index From up to, but not including, To." "\"catbird\" 3 5 slice" => "\"bi\"",
        Meaning::raw(&rule!(ANY ANY ANY -> AGGREGATE), slice);
};

const TO_LIST: Meaning = Meaning::raw(&rule!(AGGREGATE -> LIST), |cx, items| {
    to_list(cx, &mut items[0]).map(|list| items[0] = list.into())
});

fn to_list(cx: &mut Context, members: &mut Value) -> Result<List, Fault> {
    if let Some(list) = members.take_list() {
        return Ok(list);
    }
    let count = size(cx, members)?;
    cx.charge(count)?;
    cx.heap.check(count.saturating_mul(3 * size_of::<u64>()))?;
    Ok(cx.heap.list(aggregate::members(members)?))
}

fn to_vector(cx: &mut Context, members: &mut Value) -> Result<(), Fault> {
    if members.as_vector().is_none() {
        let vector = match members.take_list() {
            Some(list) => aggregate::vector_of(cx, list)?,
            None => cx.heap.vector(aggregate::members(members)?)?,
        };
        cx.charge(vector.len())?;
        *members = vector.into();
    }
    Ok(())
}

fn check_sequence(members: &Value) -> Result<(), Fault> {
    let is_sequence = members.as_sequence().is_some() || members.as_str().is_some();
    if is_sequence {
        Ok(())
    } else {
        Err(Fault::needs(SEQUENCE, [members]))
    }
}

/// The aggregate of A's type with X as its one member.
fn unit(cx: &mut Context, members: &Value, member: &mut Value) -> Result<Value, Fault> {
    let mut empty = take(cx, &mut members.clone(), 0)?;
    cons(cx, member, &mut empty)
}

fn set_at(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [members, position, member] = items else {
        unreachable!("a native gets all its inputs")
    };
    check_sequence(members)?;
    let index = index_below(cx, members, position)?;
    if let Some(vector) = members.as_vector_mut() {
        return Ok(vector.set(&cx.heap, index, member.take())?);
    }
    if let (Some(text), View::Character(_)) = (members.to_text(), member.view()) {
        let start = text.offset(index, &mut 0);
        let (front, mut back) = (&text[..start], text[start..].chars());
        back.next();
        let changed = [
            front,
            aggregate::character(member)?.encode_utf8(&mut [0; 4]),
            back.as_str(),
        ]
        .concat();
        return cx.text(&changed).map(|changed| *members = changed.into());
    }
    let mut back = drop_first(cx, &mut members.clone(), index + 1)?;
    let mut back = cons(cx, member, &mut back)?;
    let mut front = take(cx, &mut members.clone(), index)?;
    concat(cx, &mut front, &mut back).map(|changed| *members = changed)
}

fn take_at(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [members, position] = items else {
        unreachable!("a native gets all its inputs")
    };
    // It must fail just as `at` does, since the optimizer puts each for the other.
    let index = position.as_ordinal().and_then(|it| it.try_into().ok());
    *position = match members
        .as_vector_mut()
        .zip(index)
        .and_then(|(vector, index)| vector.take(index))
    {
        Some(member) => member,
        None => at(cx, members, position)?,
    };
    Ok(())
}

fn push(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [members, member] = items else {
        unreachable!("a native gets all its inputs")
    };
    if let Some(vector) = members.as_vector_mut() {
        return Ok(vector.push(&cx.heap, member.take())?);
    } else if let View::Character(_) = member.view()
        && members.as_str().is_some()
    {
        if members.add_short(&cx.heap, member, Side::Back) {
            return Ok(());
        }
        let character = aggregate::character(member)?;
        return aggregate::append(cx, members, character.encode_utf8(&mut [0; 4]));
    }
    check_sequence(members)?;
    let mut back = unit(cx, members, member)?;
    concat(cx, members, &mut back).map(|joined| *members = joined)
}

/// The index of the last member, and that member.
fn last(cx: &mut Context, members: &Value) -> Result<(usize, Value), Fault> {
    let index = size(cx, members)?
        .checked_sub(1)
        .ok_or_else(|| Fault::needs(NOT_EMPTY, [members]))?;
    Ok((index, at(cx, members, &(index as i64).into())?))
}

fn unpush(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    check_sequence(&items[0])?;
    let (index, member) = last(cx, &items[0])?;
    match items[0].as_vector_mut() {
        Some(vector) => vector.keep(&cx.heap, 0..index),
        None => items[0] = take(cx, &mut items[0], index)?,
    }
    items[1] = member;
    Ok(())
}

fn slice(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [members, from, to] = items else {
        unreachable!("a native gets all its inputs")
    };
    check_sequence(members)?;
    let bound = |value: &Value| value.as_integer().and_then(|it| usize::try_from(it).ok());
    let range = match bound(from).zip(bound(to)).filter(|(from, to)| from <= to) {
        Some((from, to)) if members.as_ascii().is_some_and(|it| to <= it.len()) => {
            let part = members.take_text().map(|it| it.slice(&cx.heap, from..to));
            *members = part.map(Value::from).unwrap_or_default();
            return Ok(());
        }
        Some((_, to @ 1..)) if aggregate::member_at(cx, members, to - 1)?.is_none() => None,
        range => range,
    };
    let Some((from, to)) = range else {
        return Err(Fault::needs(
            format!("two indexes in order, from 0 to {}", size(cx, members)?),
            [&*from, &*to],
        ));
    };
    let mut rest = drop_first(cx, members, from)?;
    take(cx, &mut rest, to - from).map(|part| *members = part)
}
