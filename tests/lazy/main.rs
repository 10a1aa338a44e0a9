//! Call by need on both engines: Lazy K, combinator modules and `--via need`.

mod by_need;
mod generated;
mod harness;
mod lazy_k;
mod manual;
mod modules;
mod processes;
