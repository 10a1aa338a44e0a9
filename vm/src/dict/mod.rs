//! Dictionaries: values that remember the order in which their keys were added.
//!
//! One with a few short strings for keys is a record. Its keys are names, which are compared by
//! address, and each instruction remembers where it last found one. Any other dictionary is a [`table`].

mod key;
mod table;

pub(crate) use self::key::{KeyHasher, is_free};
use crate::context::Context;
use crate::fault::{Cause, Fault, Limit};
use crate::value::{Dict, Entries, Heap, MAX_NAME, Ref, SMALL, Tag, Value, Vector, field};

impl<'a> Entries<'a> {
    /// The value of a name, if this is a record that has it at this place.
    #[inline(always)]
    pub(crate) fn value_of_name(self, key: &Value, place: usize) -> Option<Ref<'a>> {
        let is_there = 2 * place < self.fields.size() && self.field(2 * place).bits() == key.bits();
        (is_there && key.tag() == Tag::Text).then(|| self.field(2 * place + 1))
    }

    /// What an integer maps to or that it maps to nothing, if this is a flat table with a direct index.
    #[inline(always)]
    pub(crate) fn get_directly(self, key: &Value) -> Option<Option<Ref<'a>>> {
        match table::find_directly(self, key)? {
            Some(place) => Some(Some(self.column(field::VALUES).get_plain(place)?.0)),
            None => Some(None),
        }
    }

    /// The place of a string in a record.
    #[inline]
    pub(crate) fn place_in_record(self, key: &Value) -> Option<usize> {
        let is_name = key.is_name();
        let is_key = |place: &usize| match self.field(2 * place) {
            name if is_name => name.bits() == key.bits(),
            name => key.is_same_text(&name),
        };
        let mut places = 0..self.size();
        let guess = key.last_place().filter(|place| places.contains(place));
        guess.filter(is_key).or_else(|| {
            places
                .find(is_key)
                .inspect(|&place| key.set_last_place(place))
        })
    }

    #[inline(always)]
    fn place(self, context: &mut Context, key: &Value) -> Result<Option<usize>, Fault> {
        if self.is_table() {
            return Ok(table::search_again(context, self, key)?.place);
        }
        match key.tag() {
            Tag::Text => Ok(self.place_in_record(key)),
            _ => key::hash(context, key).map(|_| None),
        }
    }

    /// The place of a key in a table, unless finding it costs fuel or fails.
    #[cfg(feature = "jit")]
    #[inline(always)]
    pub(crate) fn place_in_table(
        self,
        context: &mut Context,
        key: &Value,
    ) -> Option<Option<usize>> {
        table::recall(context, self, key)
            .map(Some)
            .or_else(|| table::find_freely(context, self, key))
    }

    /// What a key maps to. Fails if the value cannot be a key.
    #[inline(always)]
    pub fn get(self, context: &mut Context, key: &Value) -> Result<Option<Ref<'a>>, Fault> {
        Ok(self
            .place(context, key)?
            .and_then(|place| self.value_at(place)))
    }
}

impl Dict {
    /// Maps a key to a value, or fails and changes nothing. A key that is already there keeps its place.
    #[inline]
    pub fn insert(
        &mut self,
        context: &mut Context,
        mut key: Value,
        mut value: Value,
    ) -> Result<(), Fault> {
        self.put(context, &mut key, &mut value)
    }

    /// The same. It takes nothing before the search for the key has ended well.
    #[inline]
    pub fn put(
        &mut self,
        context: &mut Context,
        key: &mut Value,
        value: &mut Value,
    ) -> Result<(), Fault> {
        if self.entries().is_table() {
            table::insert(context, self, key, value)
        } else {
            self.insert_in_record(context, key, value)
        }
    }

    fn insert_in_record(
        &mut self,
        context: &mut Context,
        key: &mut Value,
        value: &mut Value,
    ) -> Result<(), Fault> {
        let place = self.entries().place(context, key)?;
        let (mut key, value) = (key.take(), value.take());
        if let Some(place) = place {
            self.fields_mut(&context.heap)[2 * place + 1] = value;
            return Ok(());
        }
        let (length, heap) = (self.0.len(), &context.heap);
        let Some(text) = key
            .as_str()
            .filter(|text| text.len() <= MAX_NAME && length < SMALL)
        else {
            *self = table::of(context, self.entries(), (key.borrow(), value.borrow()))?;
            return self.insert(context, key, value);
        };
        if !key.is_name() {
            key = context.names.text(heap, text)?.into();
        }
        Ok(self.add_field(heap, key, value)?)
    }

    /// Adds a name that a record does not have, and has a place for.
    #[inline(always)]
    fn add_field(&mut self, heap: &Heap, name: Value, value: Value) -> Result<(), Limit> {
        name.set_last_place(self.entries().size());
        self.0.push_pair(heap, name, value)
    }

    /// The place of a string in a record that has one owner. A new name gets one, with no value yet.
    #[cfg(feature = "jit")]
    #[inline]
    pub(crate) fn make_place(&mut self, heap: &Heap, key: &Value) -> Option<usize> {
        self.entries().place_in_record(key).or_else(|| {
            let place = self.entries().size();
            (key.is_name() && self.0.len() < SMALL).then_some(())?;
            self.add_field(heap, key.clone(), Value::VOID)
                .ok()
                .map(|()| place)
        })
    }

    /// The value of a key that is about to get another. It is moved out if it can be, so that it
    /// stays unshared.
    #[inline]
    pub fn take(&mut self, context: &mut Context, key: &Value) -> Result<Option<Value>, Fault> {
        let Some(place) = self.entries().place(context, key)? else {
            return Ok(None);
        };
        Ok(
            match (self.entries().is_table(), self.0.values_in_place()) {
                (false, Some(fields)) => Some(fields[2 * place + 1].take()),
                (true, Some(fields)) => fields[field::VALUES]
                    .as_vector_mut()
                    .and_then(|it| it.take(place)),
                (_, None) => self.entries().value_at(place).map(Ref::to_value),
            },
        )
    }

    /// The values of a table that has one owner and a direct index, and the place of an integer's.
    #[inline(always)]
    pub(crate) fn find_value_directly(&mut self, key: &Value) -> Option<(&mut Vector, usize)> {
        let place = table::find_directly(self.entries(), key)??;
        Some((
            self.0
                .values_in_place()?
                .get_mut(field::VALUES)?
                .as_vector_mut()?,
            place,
        ))
    }

    /// Gives a key whose value has been moved out a value again. No limit can prevent that.
    pub(crate) fn fill_gap(
        &mut self,
        context: &mut Context,
        key: &Value,
        value: Value,
    ) -> Option<()> {
        let entries = self.entries();
        let is_gap = |place: &usize| {
            entries
                .value_at(*place)
                .is_some_and(|it| it.tag() == Tag::Void)
        };
        let place = match entries.place(context, key) {
            Ok(place) => place.filter(is_gap)?,
            // There is one gap at most, and none in a record for a key that takes work to hash.
            Err(fault) if matches!(*fault.0, Cause::Limit(_)) && entries.is_table() => {
                let keys = entries.column(field::KEYS).enumerate();
                keys.filter(|(_, key)| key.tag() != Tag::Void)
                    .map(|(place, _)| place)
                    .find(is_gap)?
            }
            Err(_) => return None,
        };
        let (is_table, fields) = (entries.is_table(), self.fields_mut(&context.heap));
        if is_table {
            return fields[field::VALUES]
                .as_vector_mut()?
                .set(&context.heap, place, value)
                .ok();
        }
        fields[2 * place + 1] = value;
        Some(())
    }

    /// Takes a key out, if it is there.
    pub fn remove(&mut self, context: &mut Context, key: &Value) -> Result<(), Fault> {
        if self.entries().is_table() {
            return table::remove(context, self, key);
        }
        if let Some(place) = self.entries().place(context, key)? {
            self.fields_mut(&context.heap)[2 * place..].rotate_left(2);
            self.0.keep(&context.heap, 0..self.0.len() - 2);
        }
        Ok(())
    }
}
