//! The values of a module's definitions that have no parameters, each computed at most once.
//!
//! They outlive a call, which brings two duties. A call that stops early leaves the suspensions it
//! was running without code or value, so the next call starts them all afresh. And a value defined
//! in terms of itself is the one way to make a cycle, which is cut when the machine goes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use catbird_vm::{
    Definition, Fault, Heap, HostClosure, HostFunction, List, Machine, MemoState, SymbolId, Value,
};
use foldhash::HashSet;

#[derive(Default)]
pub struct SharedValues {
    /// The suspension of each value, and the code that computes it.
    values: Vec<(Rc<RefCell<Value>>, List)>,
    /// Earlier suspensions, which a paused call may still be using.
    abandoned: RefCell<Vec<Value>>,
    has_unfinished_call: Cell<bool>,
}

impl SharedValues {
    /// The definition of a word that pushes the suspension of `code`.
    pub fn add(&mut self, heap: &Heap, code: List) -> Definition {
        let cell = Rc::new(RefCell::new(heap.suspend(code.clone().into())));
        self.values.push((cell.clone(), code));
        Definition::Variable(cell)
    }

    /// The words to run before and after each call from Joy, if any are needed.
    pub fn into_guards(self, machine: &mut Machine) -> Result<Option<[SymbolId; 2]>, Fault> {
        if self.values.is_empty() {
            return Ok(None);
        }
        let mut define = |name, run: Box<HostClosure>| {
            let symbol = machine.context.dictionary.private_symbol(name)?;
            let (inputs, outputs) = (0, 0);
            let function = Rc::new(HostFunction {
                inputs,
                outputs,
                run,
            });
            machine.define(symbol, Definition::Function(function), None);
            Ok::<_, Fault>(symbol)
        };
        let entering = Rc::new(self);
        let leaving = entering.clone();
        let enter = define(
            "enter",
            Box::new(move |context, _| {
                let work = entering.enter(&context.heap);
                context.charge(work)
            }),
        )?;
        let leave = define(
            "leave",
            Box::new(move |_, _| {
                leaving.has_unfinished_call.set(false);
                Ok(())
            }),
        )?;
        Ok(Some([enter, leave]))
    }

    fn current(&self) -> Vec<Value> {
        self.values.iter().map(|it| it.0.borrow().clone()).collect()
    }

    /// Begins a call, and says how much work that took.
    fn enter(&self, heap: &Heap) -> usize {
        if !self.has_unfinished_call.replace(true) {
            return 0;
        }
        let suspensions = suspensions_in(self.current());
        let is_running = |it: &Value| {
            it.as_memo()
                .is_some_and(|it| it.state() == MemoState::Running)
        };
        if suspensions.iter().any(is_running) {
            for (cell, code) in &self.values {
                let old = cell.replace(heap.suspend(code.clone().into()));
                self.abandoned.borrow_mut().push(old);
            }
        }
        suspensions.len()
    }
}

impl Drop for SharedValues {
    fn drop(&mut self) {
        let roots = [self.current(), self.abandoned.take()].concat();
        for suspension in suspensions_in(roots) {
            if let Some(memo) = suspension.as_memo() {
                memo.replace(MemoState::Running, Value::VOID);
            }
        }
    }
}

/// Every suspension that can be reached from `pending`.
fn suspensions_in(mut pending: Vec<Value>) -> Vec<Value> {
    let (mut seen, mut found) = (HashSet::default(), Vec::new());
    while let Some(value) = pending.pop() {
        if let Some(memo) = value.as_memo()
            && seen.insert(value.bits())
        {
            pending.push(memo.contents());
            found.push(value);
        } else if let Some(members) = value.as_list()
            && seen.insert(value.bits())
        {
            let is_code = |it: &Value| it.as_word().is_some();
            pending.extend(
                members
                    .map(|it| it.to_value())
                    .take_while(|it| !is_code(it)),
            );
        }
    }
    found
}
