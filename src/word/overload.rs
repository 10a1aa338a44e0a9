//! One name for words on several types of object.

use std::rc::Rc;

use catbird_stdlib::{claim, with_article};
use catbird_vm::{Definition, Fault, HostFunction, Machine, Position, Value, Word, WordKind};

use super::{HostWord, IntoWord, Signature, check_name};
use crate::convert::SEAL;
use crate::engine::Engine;
use crate::error::{Error, Stop};

impl Engine {
    /// Like [`Engine::register`], but the closure runs only if the objects that it takes are on the
    /// stack. Otherwise the word does what it did before, even if it is predefined.
    ///
    /// ```
    /// use catbird::{Engine, Object};
    ///
    /// struct Square(f64);
    /// struct Circle(f64);
    /// # impl Object for Square { const NAME: &'static str = "square"; }
    /// # impl Object for Circle { const NAME: &'static str = "circle"; }
    ///
    /// let mut engine = Engine::new();
    /// engine.register("width", |square: &Square| square.0)?;
    /// engine.overload("width", |circle: &Circle| 2.0 * circle.0)?;
    /// assert_eq!(engine.call::<f64>("width", Square(3.0))?, 3.0);
    /// assert_eq!(engine.call::<f64>("width", Circle(3.0))?, 6.0);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Engine::register`].
    pub fn overload<Signature>(
        &mut self,
        name: &str,
        word: impl IntoWord<Signature>,
    ) -> Result<(), Error> {
        check_name(name)?;
        let word = self.combine(name, word.into_word(SEAL));
        let word = word.map_err(|fault| Stop::from(fault).into_error(&self.machine.context))?;
        self.install(name, word)
    }

    fn combine(&mut self, name: &str, mut word: HostWord) -> Result<HostWord, Fault> {
        let symbol = claim(&mut self.machine, name)?;
        let earlier = self.machine.context.dictionary.definition(symbol).clone();
        let known = self.host_words.get(&symbol).cloned().unwrap_or_default();
        let signatures = &mut word.signatures;
        match earlier {
            Definition::Undefined => return Ok(word),
            Definition::Function(_) | Definition::Procedure(_) => {
                signatures.objects.extend(known.objects)
            }
            _ => signatures.objects.push(Signature::new()),
        }
        signatures
            .effect
            .take_if(|effect| known.effect != Some(*effect));
        let all = signatures.objects.clone();
        word.definition = match (word.definition, earlier) {
            (Definition::Function(new), Definition::Function(old))
                if (new.inputs, new.outputs) == (old.inputs, old.outputs) =>
            {
                let inputs = new.inputs;
                Definition::Function(Rc::new(HostFunction {
                    inputs,
                    outputs: new.outputs,
                    run: Box::new(move |context, slots| {
                        let is_new = fits_first(&all, &slots[..inputs.into()])?;
                        (if is_new { &new.run } else { &old.run })(context, slots)
                    }),
                }))
            }
            (new, earlier) => either(&mut self.machine, name, all, [new, earlier])?,
        };
        Ok(word)
    }
}

/// A word that leaves it to the machine to run the first or the second meaning.
fn either(
    machine: &mut Machine,
    name: &str,
    all: Vec<Signature>,
    meanings: [Definition; 2],
) -> Result<Definition, Fault> {
    let mut words = Vec::new();
    for meaning in meanings {
        let kind = match meaning {
            Definition::Predefined(id) => WordKind::Builtin(id),
            meaning => {
                let id = machine.context.dictionary.private_symbol(name)?;
                machine.define(id, meaning, None);
                WordKind::Symbol(id)
            }
        };
        words.push(Value::from(Word::new(kind, Position::GENERATED)));
    }
    // In a list, private words count as used.
    let words = machine.context.heap.list(words);
    let most = all.iter().map(Vec::len).max().unwrap_or(0);
    Ok(Definition::Procedure(Rc::new(move |machine| {
        let count = machine.stack.items().take(most).count();
        let is_new = fits_first(&all, machine.stack.require(count)?)?;
        let chosen = words.items().nth(usize::from(!is_new));
        let position = machine
            .current_word()
            .map_or(Position::GENERATED, Word::position);
        let call = chosen.and_then(|it| Some(Word::new(it.as_word()?.kind(), position).into()));
        machine.schedule(machine.context.heap.list(call));
        Ok(())
    })))
}

/// Whether the top items fit the first signature. It is a fault if they fit none.
#[inline]
fn fits_first(all: &[Signature], top: &[Value]) -> Result<bool, Fault> {
    let fits = |signature: &Signature| {
        signature.len() <= top.len()
            && (signature.iter().rev().zip(top.iter().rev()))
                .all(|(object, item)| object.is_none_or(|object| (object.holds)(item)))
    };
    match all.iter().position(fits) {
        Some(index) => Ok(index == 0),
        // The earlier word tells how many items are missing.
        None if all.iter().all(|it| it.len() > top.len()) => Ok(false),
        None => Err(Fault::needs(alternatives(all), top)),
    }
}

#[cold]
fn alternatives(all: &[Signature]) -> String {
    let describe = |signature: &Signature| {
        let items = signature
            .iter()
            .map(|it| with_article(it.map_or("value", |it| it.name)));
        items.collect::<Vec<_>>().join(" and ")
    };
    let separator = if all.iter().any(|it| it.len() > 1) {
        ", or "
    } else {
        " or "
    };
    all.iter()
        .rev()
        .map(describe)
        .collect::<Vec<_>>()
        .join(separator)
}
