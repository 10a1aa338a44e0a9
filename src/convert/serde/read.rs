//! Describes a script's value to serde.

use catbird_stdlib::{is_null, print::brief};
use catbird_vm::{Ref, Sequence, Value, View};
use serde::de::value::SeqDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Error as _, IntoDeserializer, Visitor};

use super::Problem;
use crate::convert::{Converter, FromValue, SEAL};

type Read<T> = Result<T, Problem>;

/// About what one value takes in a Rust type that can hold any.
const NODE_BYTES: usize = 32;

pub struct Reader<'a, 'c> {
    pub value: &'a Value,
    pub converter: &'a mut Converter<'c>,
}

/// Reads something that is inside another value.
fn member<T>(
    converter: &mut Converter,
    value: &Value,
    read: impl FnOnce(Reader) -> Read<T>,
) -> Read<T> {
    converter.pay_for_copy(NODE_BYTES)?;
    converter.nested(|converter| read(Reader { value, converter }))
}

/// Reads what a dictionary has under a key.
fn mapped<T>(
    converter: &mut Converter,
    (key, value): (Ref, Ref),
    read: impl FnOnce(Reader) -> Read<T>,
) -> Read<T> {
    member(converter, &value, read).map_err(|problem| {
        let key = brief(&converter.context.dictionary, &key, 40);
        problem.within(format_args!(".{}", key.trim_matches('"')))
    })
}

impl Reader<'_, '_> {
    fn unfit(&self, needed: &dyn de::Expected) -> Problem {
        self.converter.mismatch(needed, self.value).into()
    }

    /// Apart from the aggregates, so that their recursion takes little stack.
    fn scalar<'de, V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let (value, converter) = (self.value, &mut *self.converter);
        match value.view() {
            View::Logical(flag) => visitor.visit_bool(flag),
            View::Character(_) => visitor.visit_char(char::from_raw(value, converter, SEAL)?),
            View::Integer(number) => visitor.visit_i64(number),
            View::BigInteger(number) => {
                match (number.try_into(), number.try_into(), number.try_into()) {
                    (Ok(number), ..) => visitor.visit_u64(number),
                    (_, Ok(number), _) => visitor.visit_i128(number),
                    (.., Ok(number)) => visitor.visit_u128(number),
                    _ => Err(self.unfit(&visitor)),
                }
            }
            View::Float(number) => visitor.visit_f64(number),
            View::Set(members) => {
                let members = (0..64u8).filter(|member| members >> member & 1 == 1);
                SeqDeserializer::new(members).deserialize_any(visitor)
            }
            View::Word(_) if is_null(converter.context, value) => visitor.visit_unit(),
            View::Word(word) => {
                converter.pay_for_copy(converter.context.dictionary.name(word.kind()).len())?;
                visitor.visit_str(converter.context.dictionary.name(word.kind()))
            }
            View::Text(text) => {
                converter.pay_for_copy(text.len())?;
                visitor.visit_str(text)
            }
            _ => Err(self.unfit(&visitor)),
        }
    }
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        if let Some(rest) = self.value.as_sequence() {
            self.converter.check_depth()?;
            let mut members = Members {
                converter: self.converter,
                rest,
                index: 0,
            };
            let result = visitor.visit_seq(&mut members)?;
            if members.rest.next().is_none() {
                return Ok(result);
            }
            let needed = format!("a list of size {}", members.index);
            Err(self.converter.mismatch(needed, self.value).into())
        } else if let Some(dict) = self.value.as_dict() {
            self.converter.check_depth()?;
            visitor.visit_map(Entries {
                converter: self.converter,
                rest: dict,
                current: None,
            })
        } else {
            self.scalar(visitor)
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        if is_null(self.converter.context, self.value) {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Read<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Read<V::Value> {
        match (self.value.view(), self.value.as_dict()) {
            (View::Text(name), _) => visitor.visit_enum(name.into_deserializer()),
            (View::Word(word), _) => {
                let name = self.converter.context.dictionary.name(word.kind());
                visitor.visit_enum(name.into_deserializer())
            }
            (_, Some(dict))
                if dict.size() == 1
                    && let Some(entry) = dict.last() =>
            {
                visitor.visit_enum(Variant {
                    converter: self.converter,
                    entry,
                })
            }
            _ => Err(self.unfit(&visitor)),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_f32(f32::from_raw(self.value, self.converter, SEAL)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_f64(f64::from_raw(self.value, self.converter, SEAL)?)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.value.as_vector() {
            Some(_) => visitor.visit_byte_buf(self.converter.bytes(self.value)?.into_owned()),
            None => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 char str string bytes unit
        unit_struct seq tuple tuple_struct map struct identifier
    }
}

struct Members<'a, 'c> {
    converter: &'a mut Converter<'c>,
    rest: Sequence<'a>,
    index: usize,
}

impl<'de> de::SeqAccess<'de> for Members<'_, '_> {
    type Error = Problem;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Read<Option<T::Value>> {
        let Some(value) = self.rest.next() else {
            return Ok(None);
        };
        self.index += 1;
        member(self.converter, &value, |it| seed.deserialize(it).map(Some))
            .map_err(|problem| problem.within(format_args!("[{}]", self.index - 1)))
    }
}

struct Entries<'a, 'c> {
    converter: &'a mut Converter<'c>,
    rest: catbird_vm::Entries<'a>,
    current: Option<(Ref<'a>, Ref<'a>)>,
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = Problem;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Read<Option<K::Value>> {
        self.current = self.rest.next();
        let read = |(key, _): (Ref, Ref)| member(self.converter, &key, |it| seed.deserialize(it));
        self.current.map(read).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Read<V::Value> {
        let entry = self.current.take();
        let entry = entry.ok_or_else(|| Problem::custom("a value was asked for before its key"))?;
        mapped(self.converter, entry, |it| seed.deserialize(it))
    }
}

struct Variant<'a, 'c> {
    converter: &'a mut Converter<'c>,
    entry: (Ref<'a>, Ref<'a>),
}

impl<'de> de::EnumAccess<'de> for Variant<'_, '_> {
    type Error = Problem;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Read<(V::Value, Self)> {
        let name = member(self.converter, &self.entry.0, |it| seed.deserialize(it))?;
        Ok((name, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_, '_> {
    type Error = Problem;

    fn unit_variant(self) -> Read<()> {
        self.newtype_variant()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Read<T::Value> {
        mapped(self.converter, self.entry, |it| seed.deserialize(it))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        mapped(self.converter, self.entry, |it| it.deserialize_any(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Read<V::Value> {
        self.tuple_variant(0, visitor)
    }
}
