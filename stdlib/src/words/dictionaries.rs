//! Dictionaries.

use catbird_compiler::primitive::Intrinsic;
use catbird_vm::{
    Context, Declaration, Dict, Entries, Fault, List, ListBuilder, Meaning, Ref, Sequence, Value,
    native, words,
};

use crate::print::brief;

#[inline(always)]
fn look_up<'a>(
    context: &mut Context,
    dict: &'a Value,
    key: &Value,
) -> Result<Option<Ref<'a>>, Fault> {
    dict.as_dict()
        .ok_or_else(|| Fault::needs("a dictionary", [dict]))?
        .get(context, key)
}

/// It stays in its slot, so that it is still there if the change fails.
#[inline(always)]
fn to_change(dict: &mut Value) -> Result<&mut Dict, Fault> {
    if dict.as_dict().is_none() {
        return Err(Fault::needs("a dictionary", [&*dict]));
    }
    Ok(dict.as_dict_mut().expect("its type was checked"))
}

fn get(context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let found = look_up(context, &items[0], &items[1])?.map(Ref::to_value);
    let missing = || {
        Fault::invalid(format!(
            "found no key {}",
            brief(&context.dictionary, &items[1], 60)
        ))
    };
    items[0] = found
        .or_else(|| items.get(2).cloned())
        .ok_or_else(missing)?;
    Ok(())
}

fn has(context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = look_up(context, &items[0], &items[1])?.is_some().into();
    Ok(())
}

fn put(context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [dict, key, value] = items else {
        unreachable!("a native gets all its inputs")
    };
    to_change(dict)?.put(context, key, value)
}

fn take(context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [dict, key, default] = items else {
        unreachable!("a native gets all its inputs")
    };
    *key = to_change(dict)?
        .take(context, key)?
        .unwrap_or_else(|| default.take());
    Ok(())
}

fn remove(context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let [dict, key] = items else {
        unreachable!("a native gets all its inputs")
    };
    to_change(dict)?.remove(context, key)
}

fn listing(
    context: &mut Context,
    dict: Entries,
    member: impl Fn(&Context, Ref, Ref) -> Value,
) -> Result<List, Fault> {
    let mut list = ListBuilder::default();
    for (key, value) in dict {
        context.charge(2)?;
        list.push(&context.heap, member(context, key, value));
    }
    Ok(list.finish())
}

pub const LATE: &[Declaration] = words! { Late:
    "dict" "-> D" "The empty dictionary. Keys stay in the order they were added. Two keys are the same if they have one type and one value, and a key may be a list."
        "dict" => "dict()", native!(|context| -> Dict { Ok(Dict::new(&context.heap)?) });
    "to-dict" "L -> D" "A dictionary from a list of [key value] pairs."
        "[[\"a\" 1] [\"b\" 2]] to-dict" => "dict(\"a\": 1, \"b\": 2)",
        native!(|context, pairs: Sequence| -> Dict {
            let mut dict = Dict::new(&context.heap)?;
            for pair in pairs {
                context.charge(1)?;
                let members = pair.as_sequence().map(|mut it| (it.next(), it.next(), it.next()));
                let Some((Some(key), Some(value), None)) = members else {
                    return Err(Fault::needs("a [key value] pair as each member", [&*pair]));
                };
                dict.insert(context, key.to_value(), value.to_value())?;
            }
            Ok(dict)
        });
    "is-dict" "X -> B" "Whether X is a dictionary." "dict is-dict [] is-dict" => "true false",
        native!(|_, value: &Value| -> bool { Ok(value.as_dict().is_some()) });
    "dict-put" "D K V -> E" "D with the key K mapped to V. Other copies of D do not change."
        "dict \"a\" 1 dict-put" => "dict(\"a\": 1)",
        Meaning::Intrinsic(Intrinsic::Put, put);
    "dict-get" "D K -> V" "What K maps to in D. It is an error if D has no such key."
        "[[\"a\" 1]] to-dict \"a\" dict-get" => "1",
        Meaning::Intrinsic(Intrinsic::Get, get);
    "dict-get-or" "D K X -> V" "What K maps to in D, or else X." "dict \"a\" 0 dict-get-or" => "0",
        Meaning::Intrinsic(Intrinsic::GetOr, get);
    "dict-has" "D K -> B" "Whether D has the key K." "[[1 'a]] to-dict 1 dict-has" => "true",
        Meaning::Intrinsic(Intrinsic::Has, has);
    "dict-remove" "D K -> E" "D without the key K." "[[1 'a] [2 'b]] to-dict 1 dict-remove" => "dict(2: 'b)",
        Meaning::Intrinsic(Intrinsic::Remove, remove);
    "dict-update" "D K X [P] -> E" "D with K mapped to what P makes of its value, or of X if it has none."
        "dict \"a\" 0 [succ] dict-update" => "dict(\"a\": 1)",
        Meaning::Combinator("P", "over [%dict-take swap] dip P dip2 rolldown dict-put");
    "%dict-take" "D K X -> E V" "`dict-get-or`, for a key that must get a value before E is used otherwise." "" => "",
        Meaning::Intrinsic(Intrinsic::TakeKey, take);
    "dict-merge" "D E -> F" "D with every key of E put into it."
        "[[1 'a] [2 'b]] to-dict [[2 'z]] to-dict dict-merge" => "dict(1: 'a, 2: 'z)",
        native!(|context, dict: Dict, other: Entries| -> Dict {
            let mut merged = dict;
            for (key, value) in other {
                context.charge(2)?;
                merged.insert(context, key.to_value(), value.to_value())?;
            }
            Ok(merged)
        });
    "dict-size" "D -> N" "How many keys D has." "[[1 'a]] to-dict dict-size" => "1",
        native!(|_, dict: Entries| -> i64 { Ok(dict.size() as i64) });
    "dict-keys" "D -> L" "The keys of D, oldest first." "[[2 'b] [1 'a]] to-dict dict-keys" => "[2 1]",
        native!(|context, dict: Entries| -> List { listing(context, dict, |_, key, _| key.to_value()) });
    "dict-values" "D -> L" "The values of D, in the order of its keys." "[[2 'b] [1 'a]] to-dict dict-values" => "['b 'a]",
        native!(|context, dict: Entries| -> List { listing(context, dict, |_, _, value| value.to_value()) });
    "dict-pairs" "D -> L" "The [key value] pairs of D, in the order of its keys." "dict 1 'a dict-put dict-pairs" => "[[1 'a]]",
        native!(|context, dict: Entries| -> List {
            listing(context, dict, |context, key, value| context.heap.list([key.to_value(), value.to_value()]).into())
        });
};
