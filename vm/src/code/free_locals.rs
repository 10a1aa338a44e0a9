//! Which locals each part of a quotation mentions.

use std::rc::Rc;

use catbird_compiler::bytecode::Local;
use foldhash::HashMap;

use crate::dictionary::{Definition, Dictionary};
use crate::locals::symbol;
use crate::value::{Items, Ref, Value};

/// Compiled code fills in the locals of no list with more members than this, at all depths.
const MAX_MEMBERS: usize = 1 << 16;

#[derive(Clone, Default)]
struct Mentions {
    locals: Rc<[Local]>,
    members: usize,
}

/// The answers so far, by the address of a list that the pool keeps alive.
#[derive(Default)]
pub(crate) struct FreeLocals {
    known: HashMap<u64, Mentions>,
    none: Mentions,
}

impl FreeLocals {
    pub fn bytes(&self) -> usize {
        self.known.capacity() * size_of::<(u64, Mentions)>()
    }

    fn known(&self, value: &Value, dictionary: &Dictionary) -> Option<Mentions> {
        match (value.as_list(), symbol(value)) {
            (Some(list), _) if !list.is_empty() => self.known.get(&list.address()).cloned(),
            (_, Some(id)) if matches!(dictionary.definition(id), Definition::Local) => {
                Some(Mentions {
                    locals: [Local(id.0)].into(),
                    members: 0,
                })
            }
            _ => Some(self.none.clone()),
        }
    }

    pub fn of(&mut self, value: &Value, dictionary: &Dictionary) -> Option<Rc<[Local]>> {
        let mut pending: Vec<Items> = value.as_list().into_iter().collect();
        while let Some(&list) = pending.last() {
            let Some((first, tail)) = list
                .split()
                .filter(|_| !self.known.contains_key(&list.address()))
            else {
                pending.pop();
                continue;
            };
            let head = &*if list.is_captured() { Ref::VOID } else { first };
            match (
                self.known(head, dictionary),
                self.known(&tail.borrow(), dictionary),
            ) {
                _ if pending.len() > MAX_MEMBERS => return None,
                (_, None) => pending.push(tail),
                (None, _) => pending.extend(first.as_list()),
                (Some(first), Some(rest)) => {
                    let mut locals = rest.locals.to_vec();
                    dictionary
                        .bound_by(head)
                        .for_each(|bound| locals.retain(|it| it.0 != bound.0));
                    locals.extend(first.locals.iter().filter(|it| !rest.locals.contains(it)));
                    let members = if locals.len() > u8::MAX.into() {
                        usize::MAX
                    } else {
                        first.members.saturating_add(rest.members).saturating_add(1)
                    };
                    let locals = if *locals == *rest.locals || members > MAX_MEMBERS {
                        rest.locals
                    } else {
                        locals.into()
                    };
                    self.known
                        .insert(list.address(), Mentions { locals, members });
                }
            }
        }
        self.known(value, dictionary)
            .filter(|it| it.members <= MAX_MEMBERS)
            .map(|it| it.locals)
    }
}
