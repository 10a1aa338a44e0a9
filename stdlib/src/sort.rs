//! A stable sort of values by their keys.
//!
//! Comparing can fail or pass a limit, which the standard library's sorts cannot report, so this is
//! a small merge sort. Following a key's pointers costs more than comparing it, so each key is first
//! abbreviated to two numbers, which decide most comparisons.

use std::cmp::Ordering;

use catbird_vm::{Context, Fault, Items, List, ListBuilder, Ref, Value, View};

use crate::compare::{compare, exact_order};
use crate::numeral::whole;
use catbird_vm::traversal::{Container, Traversal, Visit};

fn order_of_leaves(context: &mut Context, left: &Value, right: &Value) -> Result<Ordering, Fault> {
    if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer()) {
        return Ok(left.cmp(&right));
    }
    let is_textual = |value: &Value| match value.view() {
        View::Text(_) | View::Word(_) => Some(true),
        View::Logical(_)
        | View::Character(_)
        | View::Integer(_)
        | View::BigInteger(_)
        | View::Float(_) => Some(false),
        _ => None,
    };
    match (is_textual(left), is_textual(right)) {
        (Some(first), Some(second)) if first == second => {
            let is_nan = |value: &Value| value.as_float().is_some_and(f64::is_nan);
            let order = match (
                compare(context, left, right)?,
                left.as_float(),
                right.as_float(),
            ) {
                // Comparing rounds an integer, and an order in which unequal numbers tie is no order.
                (Some(Ordering::Equal), None, Some(float)) if let Some(left) = whole(left) => {
                    exact_order(&left, float)
                }
                (Some(Ordering::Equal), Some(float), None) if let Some(right) = whole(right) => {
                    exact_order(&right, float).map(Ordering::reverse)
                }
                (order, ..) => order,
            };
            Ok(order.unwrap_or_else(|| is_nan(left).cmp(&is_nan(right))))
        }
        _ => Err(Fault::needs(
            "two numbers, two strings or two lists of such to compare",
            [left, right],
        )),
    }
}

/// Orders lists member by member, with a prefix first.
pub fn order(context: &mut Context, left: &Value, right: &Value) -> Result<Ordering, Fault> {
    let Some((mut firsts, mut seconds)) = left.as_sequence().zip(right.as_sequence()) else {
        return order_of_leaves(context, left, right);
    };
    // Most keys are flat, and need no walk.
    loop {
        context.charge(1)?;
        match (firsts.next(), seconds.next()) {
            (Some(first), Some(second))
                if first.as_sequence().or(second.as_sequence()).is_some() =>
            {
                return order_of_trees(context, left, right);
            }
            (Some(first), Some(second)) => match order_of_leaves(context, &first, &second)? {
                Ordering::Equal => {}
                ordering => return Ok(ordering),
            },
            (first, second) => return Ok(first.is_some().cmp(&second.is_some())),
        }
    }
}

fn order_of_trees(context: &mut Context, left: &Value, right: &Value) -> Result<Ordering, Fault> {
    for ((_, first), (_, second)) in Traversal::new(left).zip(Traversal::new(right)) {
        context.charge(1)?;
        let ordering = match (first, second) {
            (Visit::Leaf(first), Visit::Leaf(second)) => order_of_leaves(context, &first, &second)?,
            (
                Visit::Open(Container::List | Container::Vector),
                Visit::Open(Container::List | Container::Vector),
            )
            | (Visit::Close(_), Visit::Close(_)) => Ordering::Equal,
            (Visit::Close(_), _) => Ordering::Less,
            (_, Visit::Close(_)) => Ordering::Greater,
            _ => return Err(Fault::needs("lists of one shape to compare", [left, right])),
        };
        if ordering.is_ne() {
            return Ok(ordering);
        }
    }
    Ok(Ordering::Equal)
}

/// What one number of an abbreviation stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Nothing,
    Integer,
    StartOfString,
}

/// The start of a key. If two have one shape and their numbers differ, the keys differ the same way.
#[derive(Clone, Copy)]
struct Abbreviation {
    /// Whether the key is a list, and the kinds of the numbers.
    shape: (bool, Kind, Kind),
    numbers: (u64, u64),
}

impl Abbreviation {
    fn of(key: Ref) -> Self {
        let number = |leaf: Option<Ref>| match leaf.map(Ref::view) {
            Some(View::Integer(integer)) => (Kind::Integer, integer.abs_diff(i64::MIN)),
            Some(View::Text(text)) => {
                let start =
                    std::array::from_fn(|index| text.as_bytes().get(index).copied().unwrap_or(0));
                (Kind::StartOfString, u64::from_be_bytes(start))
            }
            _ => Default::default(),
        };
        let mut members = key.as_sequence();
        let first = number(members.as_mut().map_or(Some(key), Iterator::next));
        // The second member counts only if the number for the first leaves nothing out.
        let second = number(
            members
                .filter(|_| first.0 == Kind::Integer)
                .and_then(|mut rest| rest.next()),
        );
        Self {
            shape: (members.is_some(), first.0, second.0),
            numbers: (first.1, second.1),
        }
    }
}

#[derive(Clone, Copy)]
struct Keyed<'a> {
    abbreviation: Abbreviation,
    key: Ref<'a>,
    member: Ref<'a>,
}

impl Keyed<'_> {
    #[inline]
    fn precedes(&self, context: &mut Context, other: &Self) -> Result<bool, Fault> {
        context.charge(1)?;
        let (ours, theirs) = (self.abbreviation, other.abbreviation);
        if ours.shape == theirs.shape && ours.numbers != theirs.numbers {
            return Ok(ours.numbers < theirs.numbers);
        }
        Ok(order(context, &other.key, &self.key)?.is_gt())
    }
}

fn merge<'a, 'b>(
    context: &mut Context,
    mut left: &'b [Keyed<'a>],
    mut right: &'b [Keyed<'a>],
    out: &mut Vec<Keyed<'a>>,
) -> Result<(), Fault> {
    while let (Some(first), Some(second)) = (left.first(), right.first()) {
        let side = if second.precedes(context, first)? {
            &mut right
        } else {
            &mut left
        };
        out.extend(side.split_off_first());
    }
    out.extend(left.iter().chain(right));
    Ok(())
}

/// The members in the order of their keys.
pub fn sort_by_keys(context: &mut Context, members: Items, keys: Items) -> Result<List, Fault> {
    let length = members.count();
    context.charge(length)?;
    let _memory = context.heap.reserve(2 * length * size_of::<Keyed>())?;
    let mut sorted = Vec::with_capacity(length);
    sorted.extend(keys.zip(members).map(|(key, member)| Keyed {
        abbreviation: Abbreviation::of(key),
        key,
        member,
    }));
    let mut merged = Vec::with_capacity(length);
    let mut width = 1;
    while width < length {
        for pair in sorted.chunks(2 * width) {
            let (left, right) = pair.split_at(width.min(pair.len()));
            merge(context, left, right, &mut merged)?;
        }
        std::mem::swap(&mut sorted, &mut merged);
        merged.clear();
        width *= 2;
    }
    let mut list = ListBuilder::default();
    for Keyed { member, .. } in sorted {
        context.charge(1)?;
        list.push(&context.heap, member.to_value());
    }
    Ok(list.finish())
}
