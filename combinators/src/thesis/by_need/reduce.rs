//! Runs the call-by-need translation, and reads the normal form back.
//!
//! Forcing the value on top gives a head and its arguments. Those go on the stack, first on top,
//! which is the order in which normal-order reduction wants them.

use super::{NEED_WORDS, need_code};
use crate::term::{Combinator, Node, Term};
use crate::thesis::normal_form::NormalForm;
use catbird_vm::{Position, Tag};

use crate::thesis::counted::Runtime;
use crate::thesis::run::{Run, Stop};

/// The normal form of a term, with no argument reduced twice.
pub fn reduce(run: &mut Run<'_>, term: &Term) -> Result<Term, Stop> {
    let runtime = Runtime::define(run, &NEED_WORDS)?;
    let machine = &mut *run.machine;
    let code = runtime.link(&mut machine.context, &need_code(term)?)?;
    let force = machine
        .context
        .read_predefined("%force", Position::GENERATED)?;
    let force = machine.context.heap.list([force]);
    let mut form = NormalForm::new(term);
    let mut outcome = machine.run(code).map_err(Stop::from);
    while !form.is_complete() {
        run.steps.check().and(outcome)?;
        outcome = Ok(());
        let top = machine.stack.pop().expect("an argument is awaited");
        if top.tag() == Tag::Memo {
            machine.stack.push(top)?;
            outcome = machine.run(force.clone()).map_err(Stop::from);
            continue;
        }
        let parts = top.as_list().expect("a value is a quotation").skip(1);
        let arguments = parts.clone().count() - 1;
        for argument in parts.clone().take(arguments) {
            machine.stack.push(argument.to_value())?;
        }
        let (context, head) = (&mut machine.context, parts.last().expect("it has a head"));
        let head = match head.as_word().map(|it| context.dictionary.name(it.kind())) {
            Some(letter) => Node::Combinator(Combinator::from_letter(letter).expect("a letter")),
            None => Node::Free(form.intern(head.as_str().expect("or else a name"))),
        };
        form.push(head, arguments)?;
        context.charge(1 + arguments)?;
        context.heap.check(form.bytes())?;
    }
    Ok(form.finish())
}
