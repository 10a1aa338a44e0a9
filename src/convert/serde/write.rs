//! Makes a script's value from what serde describes.

use catbird_stdlib::{from_json, null};
use catbird_vm::{Dict, ListBuilder, Value};
use serde::ser::{self, Serialize, Serializer};

use super::Problem;
use super::vector::VECTOR;
use crate::convert::{Bytes, Converter, IntoValue, SEAL};

type Written<T = Value> = Result<T, Problem>;

/// With its feature `arbitrary_precision`, serde_json describes a number as a struct with this field.
const JSON_NUMBER: &str = "$serde_json::private::Number";

/// The flag tells whether a vector is wanted.
pub struct Writer<'a, 'c>(&'a mut Converter<'c>, bool);

fn member(converter: &mut Converter, value: &(impl Serialize + ?Sized)) -> Written {
    converter.nested(|converter| value.serialize(Writer::new(converter)))
}

/// Puts the contents of a variant, if they are that, under its name.
fn tagged(converter: &mut Converter, variant: Option<&str>, contents: Value) -> Written {
    let Some(name) = variant else {
        return Ok(contents);
    };
    let mut dict = converter.new_dict()?;
    let name = name.into_raw(converter, SEAL)?;
    converter.insert(&mut dict, name, contents)?;
    Ok(dict.into())
}

impl<'a, 'c> Writer<'a, 'c> {
    pub fn new(converter: &'a mut Converter<'c>) -> Self {
        Self(converter, false)
    }
    fn list(self, variant: Option<&'static str>) -> Written<ListWriter<'a, 'c>> {
        self.0.check_depth()?;
        Ok(ListWriter {
            list: ListBuilder::default(),
            converter: self.0,
            variant,
        })
    }

    fn dict(self, variant: Option<&'static str>) -> Written<DictWriter<'a, 'c>> {
        self.0.check_depth()?;
        Ok(DictWriter {
            dict: self.0.new_dict()?,
            key: None,
            number: None,
            converter: self.0,
            variant,
        })
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, value: $type) -> Written {
            Ok(value.into_raw(self.0, SEAL)?)
        }
    )*};
}

impl<'a, 'c> Serializer for Writer<'a, 'c> {
    type Ok = Value;
    type Error = Problem;
    type SerializeSeq = ListWriter<'a, 'c>;
    type SerializeTuple = ListWriter<'a, 'c>;
    type SerializeTupleStruct = ListWriter<'a, 'c>;
    type SerializeTupleVariant = ListWriter<'a, 'c>;
    type SerializeMap = DictWriter<'a, 'c>;
    type SerializeStruct = DictWriter<'a, 'c>;
    type SerializeStructVariant = DictWriter<'a, 'c>;

    scalars! {
        serialize_bool: bool, serialize_char: char, serialize_str: &str,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128, serialize_f32: f32, serialize_f64: f64
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        Ok(match self {
            Self(converter, true) => Bytes(bytes).into_raw(converter, SEAL)?,
            Self(converter, false) => bytes.into_raw(converter, SEAL)?,
        })
    }

    fn serialize_none(self) -> Written {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Written {
        Ok(null(self.0.context))
    }

    fn serialize_unit_struct(self, _: &str) -> Written {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Written {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &str, value: &T) -> Written {
        if name != VECTOR {
            return value.serialize(self);
        }
        let contents = value.serialize(Writer(self.0, true))?;
        let Some(members) = contents.as_list() else {
            return Ok(contents);
        };
        let members = members.map(|member| member.to_value());
        Ok(self
            .0
            .attempt(|context| Ok(context.heap.vector(members)?.into()))?)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Written {
        let contents = member(self.0, value)?;
        tagged(self.0, Some(variant), contents)
    }

    fn serialize_seq(self, _: Option<usize>) -> Written<ListWriter<'a, 'c>> {
        self.list(None)
    }

    fn serialize_tuple(self, _: usize) -> Written<ListWriter<'a, 'c>> {
        self.list(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Written<ListWriter<'a, 'c>> {
        self.list(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Written<ListWriter<'a, 'c>> {
        self.list(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Written<DictWriter<'a, 'c>> {
        self.dict(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Written<DictWriter<'a, 'c>> {
        self.dict(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Written<DictWriter<'a, 'c>> {
        self.dict(Some(variant))
    }
}

pub struct ListWriter<'a, 'c> {
    converter: &'a mut Converter<'c>,
    list: ListBuilder,
    variant: Option<&'static str>,
}

macro_rules! list_writers {
    ($($trait:ident $method:ident),*) => {$(
        impl ser::$trait for ListWriter<'_, '_> {
            type Ok = Value;
            type Error = Problem;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Written<()> {
                let value = member(self.converter, value)?;
                Ok(self.converter.append(&mut self.list, value)?)
            }

            fn end(self) -> Written {
                tagged(self.converter, self.variant, self.list.finish().into())
            }
        }
    )*};
}

list_writers! {
    SerializeSeq serialize_element, SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field, SerializeTupleVariant serialize_field
}

pub struct DictWriter<'a, 'c> {
    converter: &'a mut Converter<'c>,
    dict: Dict,
    /// The key whose value comes next.
    key: Option<Value>,
    /// What the struct stands for, if it is a [`JSON_NUMBER`].
    number: Option<Value>,
    variant: Option<&'static str>,
}

impl ser::SerializeMap for DictWriter<'_, '_> {
    type Ok = Value;
    type Error = Problem;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Written<()> {
        self.key = Some(member(self.converter, key)?);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Written<()> {
        let key = self.key.take();
        let key = key.ok_or_else(|| <Problem as ser::Error>::custom("a value has no key"))?;
        let value = member(self.converter, value)?;
        Ok(self.converter.insert(&mut self.dict, key, value)?)
    }

    fn end(self) -> Written {
        let dict = self.number.unwrap_or_else(|| self.dict.into());
        tagged(self.converter, self.variant, dict)
    }
}

macro_rules! struct_writers {
    ($($trait:ident),*) => {$(
        impl ser::$trait for DictWriter<'_, '_> {
            type Ok = Value;
            type Error = Problem;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Written<()> {
                if name == JSON_NUMBER {
                    let spelling = member(self.converter, value)?;
                    let spelling = spelling.as_str().unwrap_or_default();
                    self.number = Some(self.converter.attempt(|context| from_json(context, spelling))?);
                    return Ok(());
                }
                ser::SerializeMap::serialize_entry(self, name, value)
            }

            fn end(self) -> Written {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

struct_writers!(SerializeStruct, SerializeStructVariant);
