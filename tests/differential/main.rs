//! The optimizer and the JIT change nothing that a program can see.
//!
//! `CATBIRD_SEEDS=START..END` runs other generated programs than the usual ones, and
//! `CATBIRD_SHRINK=1` takes the time to cut down one that fails.

#![cfg(feature = "jit")]

mod cases;
mod generate;
mod locals;
mod memory;
mod model;
mod observe;
mod operations;
mod scale;
mod shrink;
mod write_backs;

use catbird_vm::Mode;

use self::generate::Generator;
use self::observe::{Allowance, Run, run, run_in_slices};

/// Runs a program in every way, and gives the run on the JIT, or else what differs.
fn compare(text: &str, seed: u64) -> Result<Run, String> {
    let [bytecode, native] =
        [Mode::Interpreter, Mode::Jit].map(|mode| run(text, mode, Allowance::small()));
    let [interpreted, compiled] =
        [&bytecode, &native].map(|it| (&it.calls, it.fuel_left, &it.behaviour));
    if interpreted != compiled {
        return Err(format!(
            "the interpreter gives {interpreted:?}\nbut the JIT gives {compiled:?}"
        ));
    }
    let plain = run(text, Mode::Unoptimized, Allowance::small());
    let mode = if seed.is_multiple_of(4) {
        Mode::Jit
    } else {
        Mode::Interpreter
    };
    for (name, other) in [
        ("bytecode", bytecode),
        ("a paused run", run_in_slices(text, mode, seed)),
    ] {
        if !plain.hit_limit && !other.hit_limit && plain.behaviour != other.behaviour {
            return Err(format!(
                "the walker gives {:?}\nbut {name} gives {:?}",
                plain.behaviour, other.behaviour
            ));
        }
    }
    Ok(native)
}

fn check(text: &str, seed: u64) -> Run {
    compare(text, seed).unwrap_or_else(|difference| {
        if std::env::var_os("CATBIRD_SHRINK").is_some() {
            let short = shrink::shrink(text, |text| compare(text, seed).is_err());
            panic!(
                "seed {seed}:\n{short}\n{}",
                compare(&short, seed).err().unwrap_or(difference)
            );
        }
        panic!("seed {seed}:\n{text}\n{difference}")
    })
}

/// Fewer programs than this say nothing of the generator.
const MANY_SEEDS: usize = 100;

fn seeds() -> std::ops::Range<u64> {
    let seeds = std::env::var("CATBIRD_SEEDS").unwrap_or("0..150".into());
    let (start, end) = seeds.split_once("..").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

/// Machine code that is made for a loop already running relies on what the interpreter has seen.
#[test]
fn generated_programs_behave_alike_when_they_get_hot() {
    let allowance = Allowance {
        fuel: 3_000_000,
        ..Allowance::small()
    };
    let mut entries = 0;
    for seed in seeds().step_by(4) {
        let text = Generator::program(seed, 6000);
        let [bytecode, hot] =
            [Mode::Interpreter, Mode::Auto].map(|mode| run(&text, mode, allowance));
        entries += hot.statistics.native_entries;
        assert!(
            bytecode.behaviour == hot.behaviour && bytecode.fuel_left == hot.fuel_left,
            "seed {seed} ends with {:?} and with {:?}:\n{text}",
            (bytecode.behaviour.error, bytecode.fuel_left),
            (hot.behaviour.error, hot.fuel_left),
        );
    }
    assert!(
        entries > 0 || seeds().count() < MANY_SEEDS,
        "no program reached machine code"
    );
}

#[test]
fn generated_programs_behave_alike_in_every_mode() {
    let runs: Vec<_> = seeds()
        .map(|seed| check(&Generator::program(seed, 40), seed))
        .collect();

    if runs.len() < MANY_SEEDS {
        return;
    }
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
