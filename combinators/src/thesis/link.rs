//! Links the translation of a term, which is more data than code.
//!
//! The machine compiles each quotation of a program when it first runs. That would be wasted on a
//! term's applications, most of which run once. So they are made as if by `cons`, and are compiled
//! only if they get hot. The combinators, which do the work, are linked as code, once each.

use std::mem::{replace, take};

use catbird_compiler::diagnostic::Span;
use catbird_compiler::program::{Item, Program};
use catbird_vm::{Context, Fault, List, ListBuilder, Value};
use foldhash::HashMap;

/// The most items that a translation writes for one combinator or variable.
const LEAF_ITEMS: usize = 6;

/// Links a program, asking `bind` for the value of each name.
pub(crate) fn link_term(
    context: &mut Context,
    program: &Program,
    mut bind: impl FnMut(&mut Context, &str) -> Result<Value, Fault>,
) -> Result<List, Fault> {
    let mut leaves: HashMap<Vec<Key<'_>>, Value> = HashMap::default();
    let (mut enclosing, mut list) = (Vec::new(), ListBuilder::default());
    let (mut rest, mut key) = (&program.items[..], Vec::new());
    while let Some(((first, _), after)) = rest.split_first() {
        context.charge(1)?;
        let value = match (first, leaf_length(rest)) {
            (Item::Open, None) => {
                enclosing.push(take(&mut list));
                rest = after;
                continue;
            }
            (_, None) => {
                rest = after;
                replace(&mut list, enclosing.pop().unwrap_or_default())
                    .finish()
                    .into()
            }
            (_, Some(length)) => {
                let leaf;
                (leaf, rest) = rest.split_at(length);
                key.clear();
                key.extend(leaf.iter().map(|(item, _)| Key::of(item)));
                if !leaves.contains_key(&key) {
                    let leaf = Program {
                        items: leaf.to_vec(),
                    };
                    let mut linked = context.link_with(&leaf, |it, name, _| bind(it, name))?;
                    leaves.insert(key.clone(), linked.pop().unwrap_or_default());
                }
                leaves[&key].clone()
            }
        };
        list.push(&context.heap, value);
    }
    Ok(list.finish())
}

/// How many items make up the word or short quotation that comes first, if that is what does.
fn leaf_length(items: &[(Item, Span)]) -> Option<usize> {
    let mut depth = 0_usize;
    for (length, (item, _)) in (1..=LEAF_ITEMS).zip(items) {
        match item {
            Item::Open => depth += 1,
            Item::Close => depth = depth.checked_sub(1)?,
            _ => {}
        }
        if depth == 0 {
            return Some(length);
        }
    }
    None
}

/// The items that translations write, in a form that can be hashed.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key<'a> {
    Name(&'a str),
    String(&'a str),
    Integer(i64),
    Bracket { opens: bool },
}

impl<'a> Key<'a> {
    fn of(item: &'a Item) -> Self {
        match item {
            Item::Name(name) => Self::Name(name),
            Item::String(text) => Self::String(text),
            Item::Integer(number) => Self::Integer(*number),
            _ => Self::Bracket {
                opens: *item == Item::Open,
            },
        }
    }
}
