//! Predefined words: one declaration each, shared by every machine in the process.

use std::any::Any;

use catbird_compiler::primitive::{Control, Intrinsic, Shuffle};
use catbird_compiler::types::Rule;
use foldhash::HashMap;

use crate::fault::Fault;
use crate::frames::Describe;
use crate::machine::Machine;
use crate::native::{Body, Native};
use crate::word::BuiltinId;

/// Everything about one predefined word.
pub struct Declaration {
    /// Its name. A name that starts with `%` is hidden: only library and generated code see it.
    pub name: &'static str,
    /// What it takes and leaves, such as `A [P] -> B`.
    pub effect: &'static str,
    /// What it does, in a sentence or two.
    pub description: &'static str,
    /// A program that shows it.
    pub example: &'static str,
    /// The stack that the example leaves, bottom first.
    pub result: &'static str,
    /// When its name is bound.
    pub binding: Binding,
    /// How it runs.
    pub meaning: Meaning,
}

/// When a predefined name is bound to its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// The word runs when it is read, and its one result takes its place.
    Literal,
    /// When it is read. A later definition of the name affects only later text.
    Early,
    /// When it runs, like a user's word. A program's own definition wins.
    Late,
}

/// How a predefined word runs.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// It rearranges the stack.
    Shuffle(Shuffle),
    /// A Rust function with a fixed stack effect.
    Native(Native),
    /// The same, but it always fails, so the code after it does not count towards an effect.
    Failing(Native),
    /// A native word for which the engines have fast paths.
    Intrinsic(Intrinsic, Body),
    /// The machine itself carries it out.
    Control(Control),
    /// [`Control::Try`], and how the value for a handler is made.
    Try(Describe),
    /// Joy text. Its names always mean predefined words.
    Joy(&'static str),
    /// Joy text, after the blank-separated names of the quotations it pops first. Each name pushes
    /// its quotation. The stack is checked against the declared effect beforehand.
    Combinator(&'static str, &'static str),
    /// A Rust function that may do anything to the machine. Code around it cannot be optimized as
    /// one piece, so this is for words that have no fixed effect.
    Machine(fn(&mut Machine) -> Result<(), Fault>),
}

impl Meaning {
    /// A native word that works on its operands in place.
    pub const fn raw(rule: &'static Rule, run: Body) -> Self {
        Self::Native(Native { rule, run })
    }

    /// Marks a native word as one that always fails.
    pub const fn failing(self) -> Self {
        if let Self::Native(native) = self {
            Self::Failing(native)
        } else {
            self
        }
    }

    /// Makes a native word an intrinsic.
    pub const fn with_fast_path(self, intrinsic: Intrinsic) -> Self {
        if let Self::Native(native) = self {
            Self::Intrinsic(intrinsic, native.run)
        } else {
            self
        }
    }

    /// A word that leaves these of its `inputs` items, counting from the deepest.
    pub const fn shuffle(inputs: u8, outputs: &'static [u8]) -> Self {
        Self::Shuffle(Shuffle { inputs, outputs })
    }
}

impl Declaration {
    /// Whether programs can name it.
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('%')
    }

    /// How many items the declared effect takes.
    pub fn declared_inputs(&self) -> usize {
        let inputs = self.effect.split("->").next().unwrap_or_default();
        let mut depth = 0;
        let starts_item = |token: &&str| {
            let outside = depth == 0;
            depth = depth + token.matches('[').count() - token.matches(']').count();
            outside && !token.starts_with("..")
        };
        inputs.split_whitespace().filter(starts_item).count()
    }
}

/// The state that a library's words share within one machine: files, hooks, settings.
pub type HostState = Box<dyn Any>;

/// A complete set of predefined words.
pub struct Library {
    words: Vec<&'static Declaration>,
    by_name: HashMap<&'static str, BuiltinId>,
    intrinsics: [Body; Intrinsic::ALL.len()],
    pub(crate) describe: Option<Describe>,
}

impl Library {
    /// Indexes the declarations.
    ///
    /// # Panics
    /// If a name is declared twice or an intrinsic not at all.
    pub fn new(declarations: impl IntoIterator<Item = &'static Declaration>) -> Self {
        let words: Vec<_> = declarations.into_iter().collect();
        let mut by_name = HashMap::with_capacity_and_hasher(words.len(), Default::default());
        let mut intrinsics = [None; Intrinsic::ALL.len()];
        for (id, word) in (0..).map(BuiltinId).zip(&words) {
            assert!(
                by_name.insert(word.name, id).is_none(),
                "`{}` is declared twice",
                word.name
            );
            if let Meaning::Intrinsic(intrinsic, native) = word.meaning {
                intrinsics[intrinsic as usize] = Some(native);
            }
        }
        let intrinsics = intrinsics.map(|native| native.expect("every intrinsic is declared"));
        Self {
            describe: words.iter().find_map(|word| {
                if let Meaning::Try(describe) = word.meaning {
                    Some(describe)
                } else {
                    None
                }
            }),
            words,
            by_name,
            intrinsics,
        }
    }

    /// The word with this name, hidden or not.
    pub fn find(&self, name: &str) -> Option<BuiltinId> {
        self.by_name.get(name).copied()
    }

    /// The declaration of a word.
    #[inline(always)]
    pub fn declaration(&self, id: BuiltinId) -> &'static Declaration {
        self.words[id.0 as usize]
    }

    /// Every declaration, in the order given.
    pub fn declarations(&self) -> &[&'static Declaration] {
        &self.words
    }

    #[inline(always)]
    pub(crate) fn intrinsic(&self, intrinsic: Intrinsic) -> Body {
        self.intrinsics[intrinsic as usize]
    }
}

/// Declares a table of words that share a [`Binding`].
///
/// Each entry is `"name" "effect" "description" "example" => "result", meaning;`.
#[macro_export]
macro_rules! words {
    ($binding:ident: $($name:literal $effect:literal $description:literal $example:literal => $result:literal, $meaning:expr;)*) => {
        &[$($crate::Declaration {
            name: $name,
            effect: $effect,
            description: $description,
            example: $example,
            result: $result,
            binding: $crate::Binding::$binding,
            meaning: $meaning,
        }),*]
    };
}
