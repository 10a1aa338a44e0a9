//! Call by need on both engines: Lazy K, the lambda calculus, combinator modules and `--via need`.

mod by_need;
mod commands;
#[cfg(all(unix, feature = "cli"))]
#[path = "../support/ctrl_c.rs"]
mod ctrl_c;
mod generated;
mod harness;
mod lambda;
mod large;
mod lazy_k;
mod manual;
mod modules;
mod processes;
#[cfg(feature = "cli")]
#[path = "../support/program.rs"]
mod program;
