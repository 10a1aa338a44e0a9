//! What instructions refer to by number.

use std::cell::RefCell;
use std::rc::Rc;

use catbird_compiler::optimizer::Meaning;
use catbird_compiler::primitive::Intrinsic;
use catbird_compiler::types::Rule;
use foldhash::{HashMap, HashSet};

use super::pool::Pool;
use crate::context::Context;
use crate::dictionary::HostFunction;
use crate::fault::Fault;
use crate::locals::fill_in_small;
use crate::native::{Native, checked};
use crate::value::{List, Types, Value};
use crate::word::{SymbolId, WordKind};
use catbird_compiler::bytecode::MAX_SLOTS;

/// The tables of all units, and the symbols that they rely on.
#[derive(Default)]
pub(crate) struct Tables {
    pub pool: Pool,
    pub(super) free_locals: super::free_locals::FreeLocals,
    pub functions: Vec<Function>,
    pub variables: Vec<Rc<RefCell<Value>>>,
    pub relied_on: HashSet<SymbolId>,
    pub(super) meanings: HashMap<WordKind, Meaning>,
}

/// A Rust function that code calls.
#[derive(Clone)]
pub(crate) enum Function {
    Library(Native),
    Intrinsic(Intrinsic),
    Host(Rc<HostFunction>),
    /// It fills these locals of a quotation with its operands.
    Closure(Rc<(List, Vec<SymbolId>)>),
}

impl Function {
    #[inline(always)]
    pub fn arity(&self) -> (usize, usize) {
        match self {
            Self::Library(native) => (native.rule.operands.len(), native.rule.results.len()),
            Self::Intrinsic(intrinsic) => (intrinsic.inputs(), intrinsic.outputs()),
            Self::Host(function) => (function.inputs.into(), function.outputs.into()),
            Self::Closure(closure) => (closure.1.len(), 1),
        }
    }

    pub fn rule(&self) -> Rule {
        static ANY: [Types; MAX_SLOTS] = [Types::ANY; MAX_SLOTS];
        match (self, self.arity()) {
            (Self::Library(native), _) => *native.rule,
            (Self::Closure(_), (inputs, _)) => Rule {
                operands: &ANY[..inputs],
                results: &[Types::LIST],
            },
            (_, (inputs, outputs)) => Rule {
                operands: &ANY[..inputs],
                results: &ANY[..outputs],
            },
        }
    }

    #[inline(always)]
    pub fn call(&self, context: &mut Context, operands: &mut [Value]) -> Result<(), Fault> {
        match self {
            Self::Library(native) => native.call(context, operands),
            &Self::Intrinsic(intrinsic) => {
                let run = context.dictionary.library.intrinsic(intrinsic);
                checked(
                    intrinsic.inputs(),
                    intrinsic.outputs(),
                    operands,
                    |items| run(context, items),
                    |index, operands| intrinsic.result(index, operands),
                )
            }
            Self::Host(function) => (function.run)(context, operands),
            Self::Closure(closure) => {
                let (list, work) = fill_in_small(
                    closure.0.items(),
                    (&closure.1, operands),
                    &context.dictionary,
                    &context.heap,
                );
                context.meter.slice -= work / 4;
                operands[0] = list.into();
                Ok(())
            }
        }
    }
}
