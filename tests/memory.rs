//! Memory does not grow over repeated calls, or over engines that come and go.
//!
//! The process's own figures are read, so that machine code counts. That needs a process in which
//! nothing else runs, so this is one test in a program of its own.

#![cfg(target_os = "linux")]

use catbird::{Caller, Engine, Limits, Mode, Object, Quotation, Value};

const PROGRAM: &str = "
    DEFINE fib == [2 <] [] [dup pred fib swap 2 - fib +] ifte; wait == [1 2] [pause] dip.
    10 fib pop";

struct Keeper(#[allow(dead_code, reason = "it is only held")] Value);

impl Object for Keeper {
    const NAME: &'static str = "keeper";
}

/// Kilobytes of address space, and of resident memory.
fn footprint() -> [u64; 2] {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    ["VmSize:", "VmRSS:"].map(|field| {
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix(field))
            .unwrap();
        line.trim_end_matches("kB").trim().parse().unwrap()
    })
}

/// Does as many rounds to settle, then again to measure.
#[track_caller]
fn assert_steady(rounds: usize, mut round: impl FnMut(usize)) {
    const SLACK_KILOBYTES: u64 = 1500;
    (0..rounds).for_each(&mut round);
    let before = footprint();
    (rounds..2 * rounds).for_each(&mut round);
    let after = footprint();
    let is_steady = (0..2).all(|figure| after[figure] <= before[figure] + SLACK_KILOBYTES);
    assert!(is_steady, "from {before:?} to {after:?} kB");
}

fn engine(mode: Mode) -> Engine {
    let mut engine = Engine::new();
    engine.set_mode(mode).unwrap();
    engine.set_limits(Limits::default().memory(4 << 20));
    engine.register("keep", Keeper).unwrap();
    engine
        .register("pause", |caller: &mut Caller| caller.suspend("why"))
        .unwrap();
    engine.run(PROGRAM).unwrap();
    engine
}

#[test]
fn memory_stays_level() {
    for mode in [Mode::Interpreter]
        .into_iter()
        .chain(cfg!(feature = "jit").then_some(Mode::Jit))
    {
        // One page of machine code left behind by each of these rounds would show.
        assert_steady(400, |_| {
            let mut engine = engine(mode);
            let held: Value = engine.eval("[1] keep dup keep [slot] assign dup").unwrap();
            let mut task = engine.start("wait", ()).unwrap();
            engine.resume::<()>(&mut task, ()).unwrap();
            drop((engine, held, task));
        });

        let mut engine = engine(mode);
        assert_steady(400, |_| engine.run(PROGRAM).unwrap());

        let script = engine
            .compile(
                "script",
                "HIDE twice == dup concat IN double == twice END double",
            )
            .unwrap();
        let quotation: Quotation = engine.eval("[keep]").unwrap();
        assert_steady(25_000, |round| {
            engine.call::<String>(&script, "text").unwrap();
            engine.call::<Value>(&quotation, [round]).unwrap();
            engine.call::<()>("+", (1, "x")).unwrap_err();
            let mut task = engine.start("wait", ()).unwrap();
            engine.resume::<()>(&mut task, ()).unwrap();
        });

        // The engine keeps the latest megabyte of source, which takes this many rounds to fill.
        assert_steady(40_000, |round| {
            assert_eq!(
                engine.eval::<usize>(&format!("{round} [succ] i")).unwrap(),
                round + 1
            );
        });
    }
}
