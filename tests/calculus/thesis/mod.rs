//! Each result that the thesis states, by chapter. A value `x` of its stacks is `[x]` here.

mod back;
mod combinators;
mod concatenative;
mod general;
mod regular;
