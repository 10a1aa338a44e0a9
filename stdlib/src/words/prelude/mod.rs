//! The vocabulary of Joy's traditional libraries, written in Joy. Loops stand in for recursion
//! where they can, and every word is compiled only when it is first used.

pub mod aggregates;
pub mod numbers;
pub mod sequences;
