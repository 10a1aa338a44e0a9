//! The forms that a program of the lambda calculus takes.

use catbird_combinators::lazy::{Convention, Notation};

/// How a program for [`Engine::run_lambda`](crate::Engine::run_lambda) is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Binary Lambda Calculus, in the digits `0` and `1`.
    Blc,
    /// Binary Lambda Calculus, eight bits to a byte.
    Blc8,
    /// Text, with lambdas such as `\x\y x` and definitions by `let`.
    Lam,
}

/// What such a program's input and output are lists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Io {
    /// The lowest bit of each byte of the input. The output is written as the digits `0` and `1`.
    Bits,
    /// Bytes, each a list of eight bits with the highest first.
    Bytes,
}

impl Format {
    pub(crate) fn notation(self) -> Notation {
        match self {
            Self::Blc => Notation::Binary,
            Self::Blc8 => Notation::Packed,
            Self::Lam => Notation::Lam,
        }
    }
}

impl Io {
    pub(crate) fn convention(self) -> Convention {
        match self {
            Self::Bits => Convention::Bits,
            Self::Bytes => Convention::Bytes,
        }
    }
}
