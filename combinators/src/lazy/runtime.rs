//! The values and suspensions of modules.
//!
//! A value that is a list starts with a label. A positive one is the arity of a function,
//! `[n captured.. code..]`, and the others are in [`Label`].

use catbird_vm::{Declaration, Meaning::Joy, native, words};

/// The labels of the lists that are not functions.
#[derive(Clone, Copy)]
pub enum Label {
    /// `[PAIR first second]`, whose parts may be suspensions.
    Pair = 0,
    /// `[LIST members..]`, a list or a quotation from Joy.
    List = -1,
    /// `[SYMBOL symbol]`, a symbol from Joy, which a closure would run if it held it bare.
    Symbol = -2,
}

macro_rules! labels {
    ($($name:literal $label:ident),*) => {
        words! { Literal: $($name "-> I" "A label." "" => "", native!(|_| -> i64 { Ok(Label::$label as i64) });)* }
    };
}

pub const LABELS: &[Declaration] = labels!("%PAIR" Pair, "%LIST" List, "%SYMBOL" Symbol);

/// The meaning of a word that applies a function to so many arguments, given what it does for
/// anything but a function of just that many.
macro_rules! applier {
    ($count:literal, $otherwise:literal) => {
        catbird_vm::Meaning::Joy(concat!(
            "dup ",
            $count,
            " %labelled [rest ",
            $count,
            " %invoke] [",
            $otherwise,
            "] branch"
        ))
    };
}
pub(super) use applier;

pub const WORDS: &[Declaration] = words! { Early:
    "%pair" "a b -> P" "Makes a pair." "" => "", Joy("[] cons cons %PAIR swons");
    "%labelled" "x N -> B" "Tests for a list with the label N." "" => "", Joy("[%label] dip =");
    "%partial" "x L N -> F" "Gives one argument to the function of N > 1 whose rest is L." "" => "", Joy("
        pred [cons] dip swons");
    "%force" "S -> X" "`force`, but it lets go of what the quotation holds, so a failure is final." "" => "", Joy("
        dup %pending [%shared [dup %begin 0 %invoke %update] [%begin 0 %invoke] branch] [%settled] branch");
};
