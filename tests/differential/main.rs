//! The optimizer and the JIT change nothing that a program can see.
//!
//! `CATBIRD_SEEDS=START..END` runs other generated programs than the usual ones.

#![cfg(feature = "jit")]

mod cases;
mod generate;
mod memory;
mod observe;
mod scale;

use catbird_vm::Mode;

use self::generate::Generator;
use self::observe::{Allowance, Run, run, run_in_slices};

/// Runs a program in every way, and gives the run on the JIT.
fn check(text: &str, seed: u64) -> Run {
    let [plain, bytecode, native] = [Mode::Unoptimized, Mode::Interpreter, Mode::Jit]
        .map(|mode| run(text, mode, Allowance::small()));
    assert_eq!(
        bytecode.behaviour, native.behaviour,
        "interpreter and JIT differ on seed {seed}:\n{text}"
    );
    assert_eq!(
        (&bytecode.calls, bytecode.fuel_left),
        (&native.calls, native.fuel_left),
        "seed {seed}:\n{text}"
    );
    let sliced = run_in_slices(
        text,
        if seed.is_multiple_of(4) {
            Mode::Jit
        } else {
            Mode::Interpreter
        },
        seed,
    );
    for (name, other) in [("bytecode", bytecode), ("a paused run", sliced)] {
        if !plain.hit_limit && !other.hit_limit {
            assert_eq!(
                plain.behaviour, other.behaviour,
                "{name} differs on seed {seed}:\n{text}"
            );
        }
    }
    native
}

#[test]
fn generated_programs_behave_alike_in_every_mode() {
    let seeds = std::env::var("CATBIRD_SEEDS").unwrap_or("0..150".into());
    let (start, end) = seeds.split_once("..").unwrap();
    let seeds = start.parse::<u64>().unwrap()..end.parse().unwrap();
    let runs: Vec<_> = seeds
        .map(|seed| check(&Generator::program(seed), seed))
        .collect();

    let percent = |is_counted: fn(&Run) -> bool| {
        100 * runs.iter().filter(|run| is_counted(run)).count() / runs.len()
    };
    assert!(
        percent(|run| run.behaviour.error.is_none()) > 35,
        "too few programs finish"
    );
    assert!(
        percent(|run| run.behaviour.error.is_some()) > 10,
        "too few programs fail"
    );
    assert!(
        percent(|run| run.statistics.failed_guards > 0) > 20,
        "too few programs change their types"
    );
}
