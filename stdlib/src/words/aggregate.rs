//! Building aggregates, and taking them apart.

use std::cmp::Ordering;

use catbird_compiler::primitive::{Intrinsic, NO_LABEL};
use catbird_compiler::rule;
use catbird_vm::{
    Context, Declaration, Fault, Gatherer, List, Meaning, Tag, Types, Value, View, native, words,
};

use crate::aggregate::{self, AGGREGATE, at, character, count, join_lists, set_bit, size};
use crate::compare::{compare, is_filled_list};
use crate::warning::LIST_AS_MEMBER;

/// Stores what a function of two operands gives, in the order named.
macro_rules! of_two {
    ([$($operand:ident),*] => $function:path[$($argument:ident),*]) => {
        |cx, items| {
            let [$($operand),*] = items else { unreachable!("a native gets all its inputs") };
            items[0] = $function(cx, $($argument),*)?;
            Ok(())
        }
    };
}

pub const WORDS: &[Declaration] = words! { Early:
    "cons" "X A -> B" "Puts X in front of a list, vector or string, or into a set." "1 [2 3] cons" => "[1 2 3]",
        Meaning::Intrinsic(Intrinsic::Cons, of_two!([member, rest] => aggregate::cons[member, rest]));
    "swons" "A X -> B" "`cons`, with the new member on top." "\"ark\" 'l swons" => "\"lark\"",
        Meaning::Intrinsic(Intrinsic::Swons, of_two!([rest, member] => aggregate::cons[member, rest]));
    "first" "A -> X" "The first member. That of a set is its lowest." "[7 8] first" => "7",
        Meaning::Intrinsic(Intrinsic::First, |_, items| aggregate::first(&items[0]).map(|first| items[0] = first));
    "rest" "A -> B" "All but the first member." "\"finch\" rest" => "\"inch\"",
        Meaning::Intrinsic(Intrinsic::Rest, |cx, items| aggregate::uncons(cx, &mut items[0]).map(|(_, rest)| items[0] = rest));
    "uncons" "A -> X B" "The first member and the rest." "[7 8 9] uncons" => "7 [8 9]",
        Meaning::Intrinsic(Intrinsic::Uncons, |cx, items| aggregate::uncons(cx, &mut items[0]).map(|parts| (items[0], items[1]) = parts));
    "unswons" "A -> B X" "The rest and the first member." "[7 8 9] unswons" => "[8 9] 7",
        Meaning::Intrinsic(Intrinsic::Unswons, |cx, items| aggregate::uncons(cx, &mut items[0]).map(|parts| (items[1], items[0]) = parts));
    "at" "A I -> X" "The member at index I, counting from 0." "[a b c] 1 at" => "b",
        Meaning::Intrinsic(Intrinsic::At, of_two!([members, index] => at[members, index]));
    "of" "I A -> X" "`at`, with the aggregate on top." "0 \"heron\" of" => "'h",
        Meaning::Intrinsic(Intrinsic::Of, of_two!([index, members] => at[members, index]));
    "size" "A -> I" "How many members there are." "[a [b c]] size" => "2",
        Meaning::Intrinsic(Intrinsic::Size, |cx, items| size(cx, &items[0]).map(|size| items[0] = (size as i64).into()));
    "take" "A N -> B" "The first N members, or all if there are fewer. With a quotation on top, `X [P] take` is `[P X]`."
        "[a b c] 2 take" => "[a b]", Meaning::raw(&rule!(ANY ANY -> AGGREGATE), of_two!([members, count] => take[members, count]));
    "drop" "A N -> B" "All but the first N members." "\"sparrow\" 2 drop" => "\"arrow\"",
        Meaning::raw(&rule!(ANY ANY -> AGGREGATE), of_two!([members, count] => drop_first[members, count]));
    "concat" "A B -> C" "Joins two aggregates of one type." "[1] [2 3] concat" => "[1 2 3]",
        Meaning::Intrinsic(Intrinsic::Concat, of_two!([front, back] => aggregate::concat[front, back]));
    "enconcat" "X A B -> C" "Joins A and B with X between them." "'- \"blue\" \"jay\" enconcat" => "\"blue-jay\"",
        Meaning::Combinator("", "swapd cons concat");
    "in" "X A -> B" "Whether some member of A is `=` to X." "'r \"robin\" in" => "true",
        Meaning::Intrinsic(Intrinsic::In, of_two!([wanted, members] => has[members, wanted]));
    "has" "A X -> B" "`in`, with the aggregate below." "{1 2} 3 has" => "false", Meaning::Combinator("", "swap in");
    "%capture" "X L -> M" "`cons`, for the value of a local." "" => "",
        native!(|cx, value: Value, rest: List| -> List {
            let mut list = rest;
            list.capture(&cx.heap, value);
            Ok(list)
        }).with_fast_path(Intrinsic::Capture);
    "%recons" "X L -> M" "`cons`, for what is written ahead of a local." "" => "",
        native!(|cx, member: Value, rest: List| -> List {
            let mut list = rest;
            list.recons(&cx.heap, member);
            Ok(list)
        }).with_fast_path(Intrinsic::Recons);
    "%aggregate" "A -> I" "`typeof`, but it fails unless given an aggregate." "" => "", Meaning::Intrinsic(Intrinsic::AggregateType, aggregate_type);
    "%label" "X -> I" "The integer that a list starts with. Anything else has the least integer." "" => "", Meaning::Intrinsic(Intrinsic::Label, label);
    "%second" "L -> X" "The second member of a list." "" => "", Meaning::Intrinsic(Intrinsic::Second, |_, items| member(items, 1));
    "%third" "L -> X" "The third member of a list." "" => "", Meaning::Intrinsic(Intrinsic::Third, |_, items| member(items, 2));
    "%gather" "A -> G" "Starts to gather members for an aggregate of A's type." "" => "", Meaning::Intrinsic(Intrinsic::Gather, gather);
    "%append" "X G -> G" "Adds a member at the end." "" => "", Meaning::Intrinsic(Intrinsic::Append, append);
    "%collect" "G -> A" "The aggregate of the members gathered." "" => "", Meaning::Intrinsic(Intrinsic::Collect, collect);
};

#[inline(always)]
fn take(cx: &mut Context, members: &mut Value, wanted: &mut Value) -> Result<Value, Fault> {
    if let Some(quotation) = wanted.take_list() {
        let last = cx.heap.list([members.take()]);
        return join_lists(cx, quotation, last).map(Value::from);
    }
    aggregate::take(cx, members, count(wanted)?)
}

#[inline(always)]
fn drop_first(cx: &mut Context, members: &mut Value, unwanted: &Value) -> Result<Value, Fault> {
    aggregate::drop_first(cx, members, count(unwanted)?)
}

fn has(cx: &mut Context, members: &Value, wanted: &Value) -> Result<Value, Fault> {
    let is_found = match (members.view(), wanted.as_ordinal()) {
        _ if let Some(list) = members.as_sequence() => {
            if is_filled_list(wanted) && list.clone().any(|member| is_filled_list(&member)) {
                cx.warnings.raise(&LIST_AS_MEMBER)?;
            }
            for member in list {
                cx.charge(1)?;
                if compare(cx, &member, wanted)? == Some(Ordering::Equal) {
                    return Ok(true.into());
                }
            }
            false
        }
        (View::Text(text), Some(code @ 0..128)) if text.len() < 32 => {
            text.bytes().any(|byte| i64::from(byte) == code)
        }
        (View::Text(text), code) => {
            cx.charge(text.len() / 64)?;
            code.and_then(|code| char::from_u32(code.try_into().ok()?))
                .is_some_and(|wanted| text.contains(wanted))
        }
        (View::Set(set), code) => {
            code.is_some_and(|code| (0..64).contains(&code) && set >> code & 1 != 0)
        }
        _ => return Err(Fault::needs(AGGREGATE, [members])),
    };
    Ok(is_found.into())
}

fn label(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let first = items[0].as_list().and_then(|mut list| list.next());
    items[0] = first
        .and_then(|it| it.as_integer())
        .unwrap_or(NO_LABEL)
        .into();
    Ok(())
}

fn member(items: &mut [Value], index: usize) -> Result<(), Fault> {
    let member = items[0].as_list().and_then(|mut list| list.nth(index));
    items[0] = member
        .ok_or_else(|| Fault::needs("a longer list", &*items))?
        .to_value();
    Ok(())
}

fn aggregate_type(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if !Types::AGGREGATE.meets(Types::of(items[0].tag())) {
        return Err(Fault::needs(AGGREGATE, &*items));
    }
    items[0] = items[0].type_code().into();
    Ok(())
}

fn gather(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let aggregate = items[0].tag();
    aggregate_type(cx, items)?;
    items[0] = cx.heap.gatherer(aggregate);
    Ok(())
}

fn gatherer(value: &Value) -> Result<Gatherer<'_>, Fault> {
    value
        .as_gatherer()
        .ok_or_else(|| Fault::needs("an unfinished aggregate", [value]))
}

fn append(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items.swap(0, 1);
    let member = items[1].take();
    gatherer(&items[0]).map(|members| members.append(&cx.heap, member))
}

/// The loop that gathered the members has paid for them.
fn collect(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let gatherer = gatherer(&items[0])?;
    let members = gatherer.take();
    items[0] = if gatherer.is_for(Tag::Text) {
        let mut text = String::with_capacity(256);
        members
            .items()
            .try_for_each(|member| character(&member).map(|character| text.push(character)))?;
        cx.heap.text(&text)?.into()
    } else if gatherer.is_for(Tag::Vector) {
        aggregate::vector_of(cx, members)?.into()
    } else if gatherer.is_for(Tag::Set) {
        Value::set(
            members
                .items()
                .try_fold(0, |set, member| set_bit(&member).map(|bit| set | bit))?,
        )
    } else {
        members.into()
    };
    Ok(())
}
