//! The common cases of the instructions on vectors and dictionaries.
//!
//! Each function tells whether it has done the instruction. If not, it has changed nothing.
//! [`Cursor`]'s contract holds for all of them, and the offsets follow the opcode table.
#![allow(
    clippy::missing_safety_doc,
    reason = "the module's contract covers them all"
)]

use catbird_compiler::bytecode::Opcode;
use catbird_compiler::primitive::Intrinsic;

use super::cursor::Cursor;
use crate::context::Context;
use crate::dict::is_free;
use crate::fast;
use crate::fault::Fault;
use crate::seen::{Seen, key};
use crate::value::buffer::Layout;
use crate::value::{Ref, Tag, Value, Vector};

impl Cursor {
    /// The input, if it is this instruction's alone to change.
    #[inline(always)]
    unsafe fn unshared<'a>(self, at: usize) -> Option<&'a mut Value> {
        // SAFETY: as the module says. No other input is the slot of a value at its last use.
        unsafe { (self.is_last_use(at) && !self.peek(at).is_shared()).then(|| self.input(at)) }
    }

    /// Notes how a key is found and where, in the `Place` at `at`. Gives its class.
    #[inline]
    pub unsafe fn note_key(self, dict: &Value, key: &Value, at: usize) -> Seen {
        // SAFETY: as the module says.
        unsafe {
            let record = dict.as_dict().filter(|it| !it.is_table() && key.is_name());
            let Some(place) = record.and_then(|it| it.place_in_record(key)) else {
                let class = Seen::of_key(dict, key);
                self.note_class(class);
                return class;
            };
            let old = (*self.address.add(at)).replace(place as u8);
            if usize::from(old) != place && self.read::<u8>(1) & key::REMEMBERED.0 != 0 {
                self.note_class(key::SEARCHED);
            }
            self.note_class(key::REMEMBERED);
        }
        key::REMEMBERED
    }

    /// The value of the key that follows a record at `at`, for changing, if it is where it was last found.
    #[inline(always)]
    unsafe fn remembered_value<'a>(self, at: usize, context: &Context) -> Option<&'a mut Value> {
        // SAFETY: as the module says. No other input is the slot of a value at its last use.
        unsafe {
            let place = self.count(at + 3);
            self.peek(at)
                .as_dict()
                .filter(|_| self.is_last_use(at))?
                .value_of_name(&self.peek(at + 1), place)?;
            self.note_class(if self.peek(at).is_shared() {
                Seen(key::REMEMBERED.0 | key::SHARED.0)
            } else {
                key::REMEMBERED
            });
            self.input(at)
                .as_dict_mut()?
                .fields_mut(&context.heap)
                .get_mut(2 * place + 1)
        }
    }

    #[inline(always)]
    pub unsafe fn member_at(self, index: &Value) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let Some(Ok(index)) = index.as_integer().map(|it| usize::try_from(it as u64)) else {
                return false;
            };
            if !self.is_last_use(3)
                && let Some((member, Tag::Integer)) =
                    self.peek(3).as_vector().and_then(|it| it.get_plain(index))
            {
                self.note(Tag::Integer);
                self.write(2, member.bits() as i64);
                return true;
            }
            let Some((member, class)) = fast::member_at(&self.peek(3), index) else {
                return false;
            };
            self.note(class);
            self.finish_with(3);
            self.write(2, member);
        }
        true
    }

    /// Does a `Load` and the next instruction at once, if that finds the constant in a record.
    #[inline(always)]
    pub unsafe fn get_constant(&mut self, key: &Value) -> bool {
        let next = Self {
            address: self.address.wrapping_add(6),
            ..*self
        };
        // SAFETY: as the module says. A `Load` has a successor, whose fields are those of its opcode.
        unsafe {
            if next.read::<Opcode>(0) != Opcode::Get
                || next.count(4) != self.count(1) | 1
                || next.count(3) == self.count(1)
            {
                return false;
            }
            let dict = next.peek(3);
            let found = dict
                .as_dict()
                .and_then(|entries| entries.value_of_name(key, next.count(5)));
            let Some(value) = found.map(|found| found.to_value()) else {
                return false;
            };
            next.note_class(key::REMEMBERED);
            next.finish_with(3);
            next.write(2, value);
            self.advance(12);
        }
        true
    }

    /// Replaces a member by the input at `at`, if the vector takes that as it is.
    #[inline(always)]
    unsafe fn set_member(self, vector: &mut Vector, index: usize, at: usize) -> bool {
        // SAFETY: as the module says. The slot keeps its count until the vector has taken the copy.
        unsafe {
            let member = self.peek(at);
            let outcome = vector.set_plain(index, Value::from_parts(member.tag(), member.bits()));
            let is_done = outcome.is_ok();
            std::mem::forget(outcome.err().unwrap_or_else(|| self.fetch(at)));
            is_done
        }
    }

    #[inline(always)]
    pub unsafe fn set_at(self) -> bool {
        // SAFETY: as the module says. No other input is the slot of a value at its last use.
        unsafe {
            if self.peek(4).tag() != Tag::Integer || !self.is_last_use(3) {
                return false;
            }
            let (index, Some(vector)) = (
                self.peek(4).bits().try_into().unwrap_or(usize::MAX),
                self.input(3).as_vector_mut(),
            ) else {
                return false;
            };
            let member = self.peek(5);
            if !self.set_member(vector, index, 5) {
                return false;
            }
            let form = vector.members().form();
            self.note(if form.layout == Layout::Mixed {
                Tag::Vector
            } else {
                member.tag()
            });
            self.write(2, self.input(3).take_fresh());
        }
        true
    }

    #[inline(never)]
    pub unsafe fn take_at(self) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let index = self
                .peek(5)
                .as_integer()
                .and_then(|index| usize::try_from(index).ok());
            let vector = self.unshared(4).and_then(Value::as_vector_mut);
            let Some(member) = vector
                .zip(index)
                .and_then(|(vector, index)| vector.take(index))
            else {
                return false;
            };
            self.note_class(Seen::of_aggregate(&self.peek(4)));
            self.write(2, self.input(4).take_fresh());
            self.write(3, member);
        }
        true
    }

    #[inline(never)]
    pub unsafe fn push_member(self, context: &Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            let Some(vector) = self.unshared(3).and_then(Value::as_vector_mut) else {
                return Ok(false);
            };
            vector.push(&context.heap, self.fetch(4))?;
            self.note_class(Seen::of_aggregate(&self.peek(3)));
            self.write(2, self.input(3).take_fresh());
        }
        Ok(true)
    }

    #[inline(always)]
    pub unsafe fn uncons_vector(self) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let Some((first, class)) = self
                .unshared(4)
                .and_then(|it| it.as_vector_mut()?.pop_plain())
            else {
                return false;
            };
            self.note(class);
            self.write(3, self.input(4).take_fresh());
            self.write(2, first);
        }
        true
    }

    #[inline(always)]
    pub unsafe fn get_field(self, intrinsic: Intrinsic) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let dict = self.peek(3);
            let found = dict
                .as_dict()
                .and_then(|it| it.value_of_name(&self.peek(4), self.count(3 + intrinsic.inputs())));
            found.is_some() && {
                self.note_class(key::REMEMBERED);
                self.finish_look_up(intrinsic, found)
            }
        }
    }

    #[inline(never)]
    pub unsafe fn look_up<const INTRINSIC: u8>(self, context: &mut Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            let dict = self.peek(3);
            let Some(found) = dict.as_dict().and_then(|it| it.get_directly(&self.peek(4))) else {
                return self.search::<INTRINSIC>(context);
            };
            self.note_class(key::INTEGER);
            Ok(self.finish_look_up(Intrinsic::ALL[INTRINSIC as usize], found))
        }
    }

    #[inline(never)]
    unsafe fn search<const INTRINSIC: u8>(self, context: &mut Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            let (dict, key) = (self.peek(3), self.peek(4));
            // The hash of any other key costs fuel, which must not be paid twice if it is missing.
            let Some(entries) = dict.as_dict().filter(|_| is_free(&key)) else {
                return Ok(false);
            };
            let intrinsic = Intrinsic::ALL[INTRINSIC as usize];
            self.note_key(&dict, &key, 3 + intrinsic.inputs());
            Ok(self.finish_look_up(intrinsic, entries.get(context, &key)?))
        }
    }

    #[inline(always)]
    unsafe fn finish_look_up(self, intrinsic: Intrinsic, found: Option<Ref>) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let result = match (found, intrinsic) {
                (found, Intrinsic::Has) => found.is_some().into(),
                (Some(found), _) => found.to_value(),
                (None, Intrinsic::GetOr) => (*self.peek(5)).clone(),
                (None, _) => return false,
            };
            (3..3 + intrinsic.inputs()).for_each(|at| self.finish_with(at));
            self.write(2, result);
        }
        true
    }

    #[inline(always)]
    pub unsafe fn put_field(self, context: &Context) -> bool {
        // SAFETY: as the module says.
        unsafe {
            let Some(value) = self.remembered_value(3, context) else {
                return false;
            };
            let old = std::mem::replace(value, self.fetch(5));
            self.finish_with(4);
            self.write(2, self.input(3).take_fresh());
            drop(old);
        }
        true
    }

    #[inline(never)]
    pub unsafe fn put(self, context: &mut Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            let table = self.unshared(3).and_then(Value::as_dict_mut);
            let Some((values, place)) = table.and_then(|it| it.find_value_directly(&self.peek(4)))
            else {
                return self.insert(context);
            };
            if !self.set_member(values, place, 5) {
                return self.insert(context);
            }
            self.note_class(key::INTEGER);
            self.write(2, self.input(3).take_fresh());
        }
        Ok(true)
    }

    #[inline(never)]
    unsafe fn insert(self, context: &mut Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            self.note_key(&self.peek(3), &self.peek(4), 6);
            // Hashing any other key may fail, and the word's own function leaves its operands then.
            let Some(dict) = self
                .unshared(3)
                .filter(|_| is_free(&self.peek(4)))
                .and_then(Value::as_dict_mut)
            else {
                return Ok(false);
            };
            dict.insert(context, self.fetch(4), self.fetch(5))?;
            self.write(2, self.input(3).take_fresh());
        }
        Ok(true)
    }

    #[inline(never)]
    pub unsafe fn take_key(self, context: &mut Context) -> Result<bool, Fault> {
        // SAFETY: as the module says.
        unsafe {
            let value = if let Some(value) = self.remembered_value(4, context) {
                value.take()
            } else {
                self.note_key(&self.peek(4), &self.peek(5), 7);
                let Some(dict) = self.unshared(4).and_then(Value::as_dict_mut) else {
                    return Ok(false);
                };
                dict.take(context, &self.peek(5))?
                    .unwrap_or_else(|| (*self.peek(6)).clone())
            };
            self.finish_with(5);
            self.finish_with(6);
            self.write(2, self.input(4).take_fresh());
            self.write(3, value);
        }
        Ok(true)
    }
}
