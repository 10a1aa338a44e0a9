//! Runs a program in one way, and reports everything that can be seen of it.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use catbird_combinators::new_machine;
use catbird_stdlib::{Host, Progress, Session, explain, locate, print};
use catbird_vm::{Cause, Failure, Limits, Machine, Mode, Statistics, Value};

#[derive(Clone, Copy)]
pub struct Allowance {
    pub limits: Limits,
    pub fuel: u64,
}

impl Allowance {
    /// Little enough that a generated program which runs away is soon stopped.
    pub fn small() -> Self {
        Self {
            limits: Limits {
                memory: 64 << 20,
                integer_bits: 4096,
                ..Limits::default()
            },
            fuel: 400_000,
        }
    }

    pub fn ample() -> Self {
        Self {
            limits: Limits::default(),
            fuel: 200_000_000,
        }
    }
}

#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// What must not depend on how a program was run.
#[derive(Debug, PartialEq)]
pub struct Behaviour {
    pub output: String,
    /// The stack at the end, or as much of it as the error shows.
    pub stack: Vec<String>,
    /// The message and the offset of the error.
    pub error: Option<(String, Option<usize>)>,
}

pub struct Run {
    pub behaviour: Behaviour,
    pub hit_limit: bool,
    /// These two depend on the bytecode, but not on the engine.
    pub calls: Vec<Option<usize>>,
    pub fuel_left: u64,
    pub statistics: Statistics,
}

fn observe(
    text: &str,
    mode: Mode,
    allowance: Allowance,
    run: impl FnOnce(&mut Machine, &mut Session) -> Result<(), Box<Failure>>,
) -> Run {
    let (mut machine, output) = (new_machine(), Output::default());
    machine.set_mode(mode).unwrap();
    machine.set_limits(allowance.limits);
    machine.context.meter.set_fuel(allowance.fuel);
    machine.context.state::<Host>().output = Box::new(output.clone());
    let mut session = Session::new(&mut machine, "test".into(), text.into(), None);
    let failure = run(&mut machine, &mut session).err();

    let context = &machine.context;
    let show = |value: &Value| print::brief(&context.dictionary, value, 200);
    let calls = failure.iter().flat_map(|failure| &failure.calls);
    let calls: Vec<_> = calls
        .map(|word| locate(context, word.position()).map(|(_, span)| span.start))
        .collect();
    let behaviour = Behaviour {
        output: String::from_utf8_lossy(&output.0.borrow()).into(),
        stack: match &failure {
            Some(failure) => failure.top.iter().map(show).collect(),
            None => machine.stack.items().map(|item| show(&item)).collect(),
        },
        error: failure.as_ref().map(|failure| {
            (
                explain(context, failure).message,
                calls.first().copied().flatten(),
            )
        }),
    };
    let hit_limit = failure.is_some_and(|failure| matches!(*failure.fault.0, Cause::Limit(_)));
    let run = Run {
        behaviour,
        hit_limit,
        calls,
        fuel_left: context.meter.fuel(),
        statistics: machine.statistics(),
    };
    let heap = context.heap.clone();
    drop((session, machine));
    assert!(heap.is_empty(), "{mode:?} leaks a value in:\n{text}");
    run
}

pub fn run(text: &str, mode: Mode, allowance: Allowance) -> Run {
    observe(text, mode, allowance, |machine, session| {
        session.run(machine)
    })
}

/// Pauses the run every few steps, and now and then has all its code thrown away meanwhile.
pub fn run_in_slices(text: &str, mode: Mode, seed: u64) -> Run {
    let mut random = fastrand::Rng::with_seed(seed);
    observe(text, mode, Allowance::small(), |machine, session| {
        for pause in 0..4000 {
            machine.context.meter.set_fuel(random.u64(1..200));
            if matches!(session.advance(machine)?, Progress::Finished) {
                return Ok(());
            }
            if pause < 40 && random.u8(..8) == 0 {
                machine.set_undefined_is_error(false);
                machine.set_undefined_is_error(true);
            }
        }
        Err(catbird_vm::Fault::from(catbird_vm::Limit::Fuel).into())
    })
}
