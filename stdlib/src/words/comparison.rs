//! Words that compare two values.

use std::cmp::Ordering;

use catbird_compiler::primitive::Intrinsic;
use catbird_vm::{Context, Declaration, Fault, Meaning, Tag, Value, native, words};

use crate::compare::{compare, doubt_about_order, equal, is_filled_list, pattern_of};
use crate::warning::EQUAL_LISTS;

pub const WORDS: &[Declaration] = words! { Early:
    "=" "X Y -> B" "Whether two numbers, characters, sets, strings or symbols are equal. Any two false values are. It does not look into lists: see `equal`."
        "2 2.0 = [1] [1] =" => "true false", Meaning::Intrinsic(Intrinsic::Equal, |cx, items| equality(cx, items, true));
    "!=" "X Y -> B" "The opposite of `=`." "1 2 !=" => "true", Meaning::Intrinsic(Intrinsic::NotEqual, |cx, items| equality(cx, items, false));
    "<" "X Y -> B" "Whether X comes before Y. For sets, whether it is a proper subset."
        "1 2 < \"pear\" \"fig\" <" => "true false", Meaning::Intrinsic(Intrinsic::Less, |cx, items| ordering(cx, items, Ordering::is_lt));
    "<=" "X Y -> B" "Whether X comes before Y or equals it. For sets, whether it is a subset."
        "{1} {1 2} <=" => "true", Meaning::Intrinsic(Intrinsic::LessOrEqual, |cx, items| ordering(cx, items, Ordering::is_le));
    ">" "X Y -> B" "Whether X comes after Y. For sets, whether it is a proper superset."
        "'b 'a >" => "true", Meaning::Intrinsic(Intrinsic::Greater, |cx, items| ordering(cx, items, Ordering::is_gt));
    ">=" "X Y -> B" "Whether X comes after Y or equals it. For sets, whether it is a superset."
        "2 2 >=" => "true", Meaning::Intrinsic(Intrinsic::GreaterOrEqual, |cx, items| ordering(cx, items, Ordering::is_ge));
    "compare" "X Y -> I" "-1, 0 or 1 as X comes before, equals or comes after Y. A pair with no order gives 1."
        "3 8 compare" => "-1", native!(|cx, left: &Value, right: &Value| -> i64 { Ok(order(cx, left, right)?.map_or(1, |order| order as i64)) });
    "equal" "X Y -> B" "Whether two values are equal, looking into lists at every depth."
        "[1 [2]] [1 [2]] equal" => "true", native!(|cx, left: &Value, right: &Value| -> bool { equal(cx, left, right) });
};

fn equality(cx: &mut Context, items: &mut [Value], wanted: bool) -> Result<(), Fault> {
    if is_filled_list(&items[0]) && is_filled_list(&items[1]) {
        cx.warnings.raise(&EQUAL_LISTS)?;
    }
    items[0] = ((compare(cx, &items[0], &items[1])? == Some(Ordering::Equal)) == wanted).into();
    Ok(())
}

#[inline(always)]
fn order(cx: &mut Context, left: &Value, right: &Value) -> Result<Option<Ordering>, Fault> {
    // Two strings are what the fast paths most often leave to this.
    if (left.tag(), right.tag()) != (Tag::Text, Tag::Text)
        && let Some(warning) = doubt_about_order(left, right)
    {
        cx.warnings.raise(warning)?;
    }
    compare(cx, left, right)
}

fn inclusion(left: i64, right: i64) -> Option<Ordering> {
    match (left & !right, right & !left) {
        (0, 0) => Some(Ordering::Equal),
        (0, _) => Some(Ordering::Less),
        (_, 0) => Some(Ordering::Greater),
        _ => None,
    }
}

fn ordering(
    cx: &mut Context,
    items: &mut [Value],
    holds: fn(Ordering) -> bool,
) -> Result<(), Fault> {
    let (left, right) = (&items[0], &items[1]);
    let order = match pattern_of(left).zip(pattern_of(right)) {
        Some(patterns) if left.tag() == Tag::Set || right.tag() == Tag::Set => {
            inclusion(patterns.0, patterns.1)
        }
        _ => order(cx, left, right)?,
    };
    items[0] = order.is_some_and(holds).into();
    Ok(())
}
