//! Why a run stops early.

use std::borrow::Cow;
use std::error::Error;
use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;

pub use crate::limit::Limit;
use crate::source::Source;
use crate::value::Value;
use crate::warning::Warning;
use crate::word::Word;

/// What went wrong, or why the run was told to stop.
pub enum Cause {
    /// An operand is not what the word needs.
    Type {
        /// Completes "the word needs", such as "two numbers".
        needed: Cow<'static, str>,
        /// The operands at fault.
        found: Vec<Value>,
    },
    /// The stack is too short.
    Underflow {
        /// How many items the word needs.
        needed: usize,
        /// How many there are.
        found: usize,
    },
    /// The word has no definition.
    Undefined,
    /// Any other complaint. It follows the word's name, such as "cannot divide by zero".
    Invalid(Cow<'static, str>),
    /// The word has doubts. A run fails with this only if warnings are errors.
    Warning(&'static Warning),
    /// The script raised this value.
    Raised(Value),
    /// The word needs the named permission.
    Permission(&'static str),
    /// A text that the run was reading is wrong.
    Syntax(Diagnostic, Rc<Source>),
    /// A host word failed.
    Host(Box<dyn Error + Send + Sync>),
    /// A host word failed in a way that scripts may not catch, such as by panicking.
    Fatal(Box<dyn Error + Send + Sync>),
    /// A limit was hit.
    Limit(Limit),
    /// The rest of the phrase is to be dropped.
    Abort,
    /// The program is to end with this status.
    Quit(i32),
}

/// A [`Cause`], boxed to keep results small.
pub struct Fault(pub Box<Cause>);

impl Fault {
    /// The word needs `needed` where it found these operands.
    #[cold]
    pub fn needs<'a>(
        needed: impl Into<Cow<'static, str>>,
        found: impl IntoIterator<Item = &'a Value>,
    ) -> Self {
        let found = found.into_iter().cloned().collect();
        Cause::Type {
            needed: needed.into(),
            found,
        }
        .into()
    }

    /// See [`Cause::Invalid`].
    #[cold]
    pub fn invalid(complaint: impl Into<Cow<'static, str>>) -> Self {
        Cause::Invalid(complaint.into()).into()
    }

    /// Whether a script's handler may deal with it.
    pub fn is_catchable(&self) -> bool {
        match &*self.0 {
            Cause::Fatal(_) | Cause::Limit(_) | Cause::Abort | Cause::Quit(_) => false,
            Cause::Syntax(diagnostic, _) => !diagnostic.is_limit,
            _ => true,
        }
    }
}

impl From<Cause> for Fault {
    #[cold]
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<Limit> for Fault {
    #[cold]
    fn from(limit: Limit) -> Self {
        Cause::Limit(limit).into()
    }
}

/// A fault, and what the program was doing.
pub struct Failure {
    /// What went wrong.
    pub fault: Fault,
    /// The word to name in the message. Its own position may be inside the library.
    pub word: Option<Word>,
    /// The failing word and the unfinished calls around it as the program wrote them, innermost
    /// first. Tail calls may be missing, and a long chain is cut.
    pub calls: Vec<Word>,
    /// Whether `calls` was cut.
    pub more_calls: bool,
    /// The top of the stack, top first. Empty if the word had already used up its operands.
    pub top: Vec<Value>,
    /// Whether the stack goes on below `top`.
    pub more_items: bool,
}

impl From<Limit> for Box<Failure> {
    fn from(limit: Limit) -> Self {
        Fault::from(limit).into()
    }
}

impl From<Fault> for Box<Failure> {
    /// A failure outside any running program.
    fn from(fault: Fault) -> Self {
        Box::new(Failure {
            fault,
            word: None,
            calls: Vec::new(),
            more_calls: false,
            top: Vec::new(),
            more_items: true,
        })
    }
}
