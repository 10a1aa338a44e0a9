//! Dictionaries.

use catbird_vm::{
    Argument, Context, Declaration, Fault, Items, List, ListBuilder, Meaning, Value, native, words,
};

use crate::dict::Dict;
use crate::print::brief;

impl<'a> Argument<'a> for &'a Dict {
    const NEEDED: &'static str = "a dictionary";

    #[inline]
    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        let value = &*value;
        value.as_object().ok_or(value)
    }
}

/// A dictionary taken off the stack, so that it can be changed in place if nothing else has it.
struct Owned(Value);

impl<'a> Argument<'a> for Owned {
    const NEEDED: &'static str = "a dictionary";

    #[inline]
    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        if value.as_object::<Dict>().is_some() {
            Ok(Self(value.take()))
        } else {
            Err(value)
        }
    }
}

impl Owned {
    #[inline]
    fn change(
        mut self,
        context: &mut Context,
        change: impl FnOnce(&mut Context, &mut Dict) -> Result<(), Fault>,
    ) -> Result<Value, Fault> {
        if let Some(dict) = self.0.as_unique_object() {
            return change(context, dict).map(|()| self.0);
        }
        let mut copy = self
            .0
            .as_object::<Dict>()
            .expect("its type was checked")
            .clone();
        change(context, &mut copy).map(|()| context.heap.object(copy))
    }
}

fn listing(
    context: &mut Context,
    dict: &Dict,
    member: fn(&Context, &Value, &Value) -> Value,
) -> Result<List, Fault> {
    let mut list = ListBuilder::default();
    for (key, value) in dict.entries() {
        context.charge(2)?;
        list.push(&context.heap, member(context, key, value));
    }
    Ok(list.finish())
}

pub const LATE: &[Declaration] = words! { Late:
    "dict" "-> D" "The empty dictionary. Keys stay in the order they were added. Two keys are the same if they have one type and one value, and a key may be a list."
        "dict" => "dict()", native!(|context| -> Value { Ok(context.heap.object(Dict::new(&context.heap))) });
    "to-dict" "L -> D" "A dictionary from a list of [key value] pairs."
        "[[\"a\" 1] [\"b\" 2]] to-dict" => "dict(\"a\": 1, \"b\": 2)",
        native!(|context, pairs: Items| -> Value {
            let mut dict = Dict::new(&context.heap);
            for pair in pairs {
                context.charge(1)?;
                let mut members = pair.as_list().into_iter().flatten();
                let (Some(key), Some(value), None) = (members.next(), members.next(), members.next()) else {
                    return Err(Fault::needs("a [key value] pair as each member", [&*pair]));
                };
                dict.insert(context, key.to_value(), value.to_value())?;
            }
            Ok(context.heap.object(dict))
        });
    "is-dict" "X -> B" "Whether X is a dictionary." "dict is-dict [] is-dict" => "true false",
        native!(|_, value: &Value| -> bool { Ok(value.as_object::<Dict>().is_some()) });
    "dict-put" "D K V -> E" "D with the key K mapped to V. Other copies of D do not change."
        "dict \"a\" 1 dict-put" => "dict(\"a\": 1)",
        native!(|context, dict: Owned, key: Value, value: Value| -> Value {
            dict.change(context, |context, dict| dict.insert(context, key, value))
        });
    "dict-get" "D K -> V" "What K maps to in D. It is an error if D has no such key."
        "[[\"a\" 1]] to-dict \"a\" dict-get" => "1",
        native!(|context, dict: &Dict, key: &Value| -> Value {
            let found = dict.get(context, key)?.cloned();
            found.ok_or_else(|| Fault::invalid(format!("found no key {}", brief(&context.dictionary, key, 60))))
        });
    "dict-get-or" "D K X -> V" "What K maps to in D, or else X." "dict \"a\" 0 dict-get-or" => "0",
        native!(|context, dict: &Dict, key: &Value, default: Value| -> Value {
            Ok(dict.get(context, key)?.cloned().unwrap_or(default))
        });
    "dict-has" "D K -> B" "Whether D has the key K." "[[1 'a]] to-dict 1 dict-has" => "true",
        native!(|context, dict: &Dict, key: &Value| -> bool { Ok(dict.get(context, key)?.is_some()) });
    "dict-remove" "D K -> E" "D without the key K." "[[1 'a] [2 'b]] to-dict 1 dict-remove" => "dict(2: 'b)",
        native!(|context, dict: Owned, key: &Value| -> Value { dict.change(context, |context, dict| dict.remove(context, key)) });
    "dict-update" "D K X [P] -> E" "D with K mapped to what P makes of its value, or of X if it has none."
        "dict \"a\" 0 [succ] dict-update" => "dict(\"a\": 1)",
        Meaning::Combinator("P", "[dup2] dip dict-get-or rollup P dip2 rolldown dict-put");
    "dict-merge" "D E -> F" "D with every key of E put into it."
        "[[1 'a] [2 'b]] to-dict [[2 'z]] to-dict dict-merge" => "dict(1: 'a, 2: 'z)",
        native!(|context, dict: Owned, other: &Dict| -> Value {
            dict.change(context, |context, dict| {
                other.entries().into_iter().try_for_each(|(key, value)| {
                    context.charge(2)?;
                    dict.insert(context, key.clone(), value.clone())
                })
            })
        });
    "dict-size" "D -> N" "How many keys D has." "[[1 'a]] to-dict dict-size" => "1",
        native!(|_, dict: &Dict| -> i64 { Ok(dict.len() as i64) });
    "dict-keys" "D -> L" "The keys of D, oldest first." "[[2 'b] [1 'a]] to-dict dict-keys" => "[2 1]",
        native!(|context, dict: &Dict| -> List { listing(context, dict, |_, key, _| key.clone()) });
    "dict-values" "D -> L" "The values of D, in the order of its keys." "[[2 'b] [1 'a]] to-dict dict-values" => "['b 'a]",
        native!(|context, dict: &Dict| -> List { listing(context, dict, |_, _, value| value.clone()) });
    "dict-pairs" "D -> L" "The [key value] pairs of D, in the order of its keys." "dict 1 'a dict-put dict-pairs" => "[[1 'a]]",
        native!(|context, dict: &Dict| -> List {
            listing(context, dict, |context, key, value| context.heap.list([key.clone(), value.clone()]).into())
        });
};
