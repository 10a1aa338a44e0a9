//! The values that compiled code refers to. The pool keeps them alive, and so unchanged.

use catbird_compiler::bytecode::Constant;
use catbird_compiler::optimizer::Shape;
use foldhash::HashMap;

use crate::value::Mark;
use crate::value::{Heap, ListBuilder, Tag, Value, View};

/// A closure over constants is compiled for itself, which would never end if running one made the
/// next. So once there are this many pairs, closures share their code as they do at run time.
const MAX_SPECIALIZED: usize = 2048;

#[derive(Default)]
pub(crate) struct Pool {
    values: Vec<Value>,
    shapes: Vec<Option<Shape>>,
    by_identity: HashMap<(Tag, u64), Constant>,
    pairs: HashMap<(Constant, Constant), Constant>,
}

impl Pool {
    #[inline(always)]
    pub fn value(&self, constant: Constant) -> &Value {
        &self.values[constant.0 as usize]
    }

    pub fn get(&self, constant: Constant) -> Option<&Value> {
        self.values.get(constant.0 as usize)
    }

    pub fn bytes(&self) -> usize {
        self.values.capacity() * (size_of::<Value>() + size_of::<Option<Shape>>())
            + self.by_identity.capacity() * size_of::<((Tag, u64), Constant)>()
    }

    pub fn intern(&mut self, value: Value) -> Constant {
        *self
            .by_identity
            .entry((value.tag(), value.bits()))
            .or_insert_with(|| {
                self.values.push(value);
                self.shapes.push(None);
                Constant(self.values.len() as u32 - 1)
            })
    }

    pub fn shape(&mut self, constant: Constant) -> Shape {
        if let Some(shape) = self.shapes[constant.0 as usize] {
            return shape;
        }
        let value = self.value(constant).clone();
        let shape = match value.view() {
            View::Void => Shape::Parameter(value.bits() as usize),
            View::Logical(flag) => Shape::Logical(flag),
            View::Character(code) => Shape::Character(code),
            View::Integer(number) => Shape::Integer(number),
            View::Word(word) => Shape::Word {
                is_visible: word.is_visible(),
            },
            View::List(list) => list.split().map_or(Shape::Empty, |(head, tail)| {
                Shape::Pair(
                    self.intern(head.to_value()),
                    self.intern(tail.to_list().into()),
                )
            }),
            _ => Shape::Other {
                is_counted: value.tag() >= Tag::List,
            },
        };
        *self.shapes[constant.0 as usize].insert(shape)
    }

    pub fn with_shape(&mut self, shape: Shape, heap: &Heap) -> Constant {
        match shape {
            Shape::Integer(number) => self.intern(number.into()),
            Shape::Logical(flag) => self.intern(flag.into()),
            Shape::Parameter(index) => self.intern(Value::parameter(index)),
            Shape::Empty => self.intern(crate::value::List::EMPTY.into()),
            Shape::Pair(head, tail) => self.pair(head, tail, heap),
            _ => unreachable!("the optimizer makes no other constants"),
        }
    }

    fn pair(&mut self, head: Constant, tail: Constant, heap: &Heap) -> Constant {
        if let Some(&pair) = self.pairs.get(&(head, tail)) {
            return pair;
        }
        let mut list = ListBuilder::default();
        match self.value(head).clone() {
            captured if captured.as_word().is_none() && self.pairs.len() > MAX_SPECIALIZED => {
                list.push(heap, captured);
            }
            member => list.push_marked(heap, member, Mark::LITERAL),
        }
        let list = list.finish_with(self.value(tail).clone().take_list().unwrap_or_default());
        let pair = self.intern(list.into());
        self.pairs.insert((head, tail), pair);
        pair
    }
}
