//! Thrown values, in a form that needs no engine.

use catbird_vm::{self as vm, Cause, Context, Dict, Failure, Fault, Position, View, Word};
use num_bigint::BigInt;

use super::{Error, Stop};
use crate::Engine;
use crate::convert::{Converter, FromValue, IntoValue, MAX_DEPTH, SEAL};

/// How many members, or times 16 bytes of text, are copied. A value that shares its parts can be
/// far larger as a copy.
const MAX_SIZE: usize = 1 << 16;

enum Data {
    Logical(bool),
    Character(i32),
    Integer(BigInt),
    Float(f64),
    Set(u64),
    Word(Box<str>),
    Text(Box<str>),
    List(Vec<Self>),
    Vector(Vec<Self>),
    Dict(Vec<(Self, Self)>),
}

/// A copy of what was thrown, and the work that making it took.
#[derive(Default)]
pub(super) struct Thrown {
    data: Option<Data>,
    size: usize,
    /// Whether the host made it, to be thrown in a script.
    is_to_be_thrown: bool,
}

impl Thrown {
    pub fn of(context: &Context, value: &vm::Value) -> Self {
        let mut thrown = Self::default();
        thrown.data = thrown.copy(context, value, 0);
        thrown
    }

    fn grow(&mut self, size: usize) -> Option<()> {
        self.size = (self.size + size).min(MAX_SIZE);
        (self.size < MAX_SIZE).then_some(())
    }

    fn text(&mut self, text: &str) -> Option<Box<str>> {
        self.grow(text.len() / 16).map(|()| text.into())
    }

    fn copy(&mut self, context: &Context, value: &vm::Value, depth: usize) -> Option<Data> {
        self.grow(1).filter(|()| depth <= MAX_DEPTH)?;
        Some(match value.view() {
            View::Logical(flag) => Data::Logical(flag),
            View::Character(code) => Data::Character(code),
            View::Integer(number) => Data::Integer(number.into()),
            View::BigInteger(number) => {
                self.grow((number.bits() / 128) as usize)?;
                Data::Integer(number.clone())
            }
            View::Float(number) => Data::Float(number),
            View::Set(members) => Data::Set(members),
            View::Word(word) => Data::Word(self.text(context.dictionary.name(word.kind()))?),
            View::Text(text) => Data::Text(self.text(text)?),
            View::List(_) | View::Vector(_) => {
                let members = value
                    .as_sequence()?
                    .map(|member| self.copy(context, &member, depth + 1));
                let members = members.collect::<Option<_>>()?;
                if value.as_list().is_some() {
                    Data::List(members)
                } else {
                    Data::Vector(members)
                }
            }
            View::Dict(entries) => {
                let mut copy = |value: &vm::Value| self.copy(context, value, depth + 1);
                let entries = entries.map(|(key, value)| Some((copy(&key)?, copy(&value)?)));
                Data::Dict(entries.collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

impl Data {
    fn make(&self, context: &mut Context) -> Result<vm::Value, Fault> {
        context.charge(1)?;
        Ok(match self {
            Self::Logical(flag) => (*flag).into(),
            Self::Character(code) => vm::Value::character(*code),
            Self::Integer(number) => context.integer(number.clone())?,
            Self::Float(number) => (*number).into(),
            Self::Set(members) => vm::Value::set(*members),
            Self::Word(name) => {
                Word::new(context.dictionary.resolve(name)?, Position::GENERATED).into()
            }
            Self::Text(text) => context.text(text)?.into(),
            Self::List(members) | Self::Vector(members) => {
                let members = members.iter().map(|member| member.make(context));
                let members = members.collect::<Result<Vec<_>, _>>()?;
                match self {
                    Self::List(_) => context.heap.list(members).into(),
                    _ => context.heap.vector(members)?.into(),
                }
            }
            Self::Dict(entries) => {
                let mut dict = Dict::new(&context.heap)?;
                for (key, value) in entries {
                    let (key, value) = (key.make(context)?, value.make(context)?);
                    dict.insert(context, key, value)?;
                }
                dict.into()
            }
        })
    }
}

impl Error {
    /// An error that a script's `try` receives as `value`, like one of its own `throw`. Return it
    /// from a word, or give it to [`Engine::resume_with_error`].
    ///
    /// An error holds only data. Given anything that [`Error::thrown`] could not give back, this
    /// makes an error that says so. A word can throw such a value by calling `throw` through its
    /// [`Caller`](crate::Caller).
    ///
    /// ```
    /// use catbird::{Engine, Error};
    ///
    /// let mut engine = Engine::new();
    /// engine.register("fetch", || Err::<String, _>(Error::throw(404)))?;
    /// assert_eq!(engine.eval::<i64>("[fetch] [succ] try")?, 405);
    /// assert_eq!(engine.run("fetch").unwrap_err().thrown(), Some(404));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn throw(value: impl IntoValue) -> Self {
        let context = &mut Engine::new().machine.context;
        let mut error = match value.into_raw(&mut Converter::new(context), SEAL) {
            Ok(value) => Stop::from(Box::<Failure>::from(Fault::from(Cause::Raised(value))))
                .into_error(context),
            Err(error) => return error,
        };
        if error.0.thrown.data.is_none() {
            return Self::of_kind(
                super::ErrorKind::Usage,
                "an error can hold only plain data of a moderate size",
            );
        }
        error.0.thrown.is_to_be_thrown = true;
        error
    }

    /// The value that was thrown, if there is one and it is a `T`.
    ///
    /// It is a copy, so it is lost if it holds a host object, a file or a suspension, nests over 64
    /// levels, or has about 65,000 members or a megabyte of text.
    pub fn thrown<T: FromValue>(&self) -> Option<T> {
        let data = self.0.thrown.data.as_ref()?;
        let context = &mut Engine::new().machine.context;
        let value = data.make(context).ok()?;
        T::from_raw(&value, &mut Converter::new(context), SEAL).ok()
    }

    pub(crate) fn thrown_size(&self) -> usize {
        self.0.thrown.size
    }

    /// The fault with which a host word passes this error on to a script.
    #[cold]
    pub(crate) fn raise(self, context: &mut Context) -> Fault {
        match &self.0.thrown {
            Thrown {
                data: Some(data),
                is_to_be_thrown: true,
                ..
            } => data
                .make(context)
                .map_or_else(|fault| fault, |value| Cause::Raised(value).into()),
            _ => self.into_fault(),
        }
    }
}
