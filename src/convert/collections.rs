//! Conversions of sequences to lists, and of maps to dictionaries.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use catbird_vm::{self as vm, Dict, ListBuilder};

use super::member::{FromMember, IntoMember};
use super::{Converter, FromValue, IntoValue, SEAL, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::Error;

impl Converter<'_> {
    pub(super) fn append(
        &mut self,
        list: &mut ListBuilder,
        member: vm::Value,
    ) -> Result<(), Error> {
        list.push(&self.context.heap, member);
        self.attempt(|context| context.charge(1))
    }

    pub(super) fn new_dict(&mut self) -> Result<Dict, Error> {
        self.attempt(|context| Ok(Dict::new(&context.heap)?))
    }

    pub(super) fn insert(
        &mut self,
        dict: &mut Dict,
        key: vm::Value,
        value: vm::Value,
    ) -> Result<(), Error> {
        self.attempt(|context| {
            dict.insert(context, key, value)?;
            context.charge(1)
        })
    }

    fn list(&mut self, members: impl IntoIterator<Item: IntoMember>) -> Result<vm::Value, Error> {
        self.nested(|converter| {
            let mut list = ListBuilder::default();
            for member in members {
                let member = member.into_member(converter, SEAL)?;
                converter.append(&mut list, member)?;
            }
            Ok(list.finish().into())
        })
    }

    fn dictionary(
        &mut self,
        entries: impl IntoIterator<Item = (impl IntoMember, impl IntoMember)>,
    ) -> Result<vm::Value, Error> {
        self.nested(|converter| {
            let mut dict = converter.new_dict()?;
            for (key, value) in entries {
                let key = key.into_member(converter, SEAL)?;
                let value = value.into_member(converter, SEAL)?;
                converter.insert(&mut dict, key, value)?;
            }
            Ok(dict.into())
        })
    }

    pub(super) fn member<T: FromMember>(&mut self, value: &vm::Value) -> Result<T, Error> {
        self.pay_for_copy(size_of::<T>())?;
        T::from_member(value, self, SEAL)
    }

    fn entries<K: FromMember, V: FromMember, M: FromIterator<(K, V)>>(
        &mut self,
        value: &vm::Value,
    ) -> Result<M, Error> {
        let dict = value.as_dict();
        let dict = dict.ok_or_else(|| self.mismatch("a dictionary", value))?;
        self.nested(|converter| {
            dict.map(|(key, value)| Ok((converter.member(&key)?, converter.member(&value)?)))
                .collect()
        })
    }
}

impl<T: IntoMember> IntoValue for Vec<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        converter.list(self)
    }
}

impl<T: IntoMember, const N: usize> IntoValue for [T; N] {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        converter.list(self)
    }
}

macro_rules! like_slices {
    ($([$($parameter:tt)*] $type:ty;)*) => {$(
        impl<T: IntoMember + Clone, $($parameter)*> IntoValue for $type {
            into_value_by_raw!();

            fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
                converter.list(self.iter().cloned())
            }
        }
    )*};
}

like_slices! {
    [] &[T];
    [] &Vec<T>;
    [] Arc<[T]>;
    [const N: usize] &[T; N];
}

impl<K: IntoMember, V: IntoMember, S> IntoValue for HashMap<K, V, S> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        converter.dictionary(self)
    }
}

impl<K: IntoMember, V: IntoMember> IntoValue for BTreeMap<K, V> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        converter.dictionary(self)
    }
}

impl<T: FromMember> FromValue for Vec<T> {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        let members = value.as_sequence();
        let members = members.ok_or_else(|| converter.mismatch("a list", value))?;
        converter.nested(|converter| members.map(|member| converter.member(&member)).collect())
    }
}

impl<T: FromMember, const N: usize> FromValue for [T; N] {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        let members = match value.as_sequence() {
            Some(members) if members.take(N + 1).count() == N => {
                Vec::from_raw(value, converter, SEAL)?.try_into().ok()
            }
            _ => None,
        };
        members.ok_or_else(|| converter.mismatch(format!("a list of size {N}"), value))
    }
}

impl<K: FromMember + Eq + Hash, V: FromMember, S: BuildHasher + Default> FromValue
    for HashMap<K, V, S>
{
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        converter.entries(value)
    }
}

impl<K: FromMember + Ord, V: FromMember> FromValue for BTreeMap<K, V> {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        converter.entries(value)
    }
}
