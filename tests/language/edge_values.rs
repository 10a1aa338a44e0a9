//! Every word on awkward operands: nothing may panic, and the engines must agree.

use catbird_stdlib::{Permission, Permissions, explain, manual};
use catbird_vm::{Cause, Declaration, Limits, List, Mode, Value};

use crate::harness::{Joy, modes};

const VALUES: &str = r#"
    true 'a 'é '\000 -1 chr 0 1 -1 3 64 maxint maxint neg pred maxint succ maxint dup * neg
    -0.0 2.5 1.0e999 1.0e999 dup - {} {0 63} "" "x" "é%1" [] [1 2] [[1] [2 "x"] []] [pop] [dup] [[true] []]
    [dup] first [nameless] first stdout stdin dict dict 1 [2] dict-put
    [] to-vector 40 1 make-vector [2.5 "x"] to-vector [(a b) b [a]]"#;

/// How many tuples are tried for a word with too many to try them all.
const SAMPLES: usize = 1500;

/// Words whose results depend on the time, on chance or on files.
const UNREPEATABLE: &str = "time clock rand now today show-todaynow localtime-strings filetime \
    fopen fremove frename read-file write-file include finclude";

struct Subject {
    joy: Joy,
    values: Vec<Value>,
    program: List,
}

impl Subject {
    fn new(word: &Declaration, mode: Mode) -> Self {
        let mut permissions = Permissions::NONE;
        for permission in [
            Permission::Files,
            Permission::Environment,
            Permission::Clock,
            Permission::Include,
        ] {
            permissions.grant(permission);
        }
        let mut joy = Joy::new(mode, permissions);
        joy.machine.set_limits(Limits {
            memory: 16 << 20,
            integer_bits: 4096,
            ..Limits::default()
        });
        joy.run(&format!("{VALUES} [{}]", word.name)).unwrap();
        let program = joy.machine.stack.pop().unwrap().take_list().unwrap();
        let values = std::iter::from_fn(|| joy.machine.stack.pop()).collect();
        Self {
            joy,
            values,
            program,
        }
    }

    /// The stack or the message, unless a limit was hit: engines count fuel differently.
    fn apply(&mut self, operands: &[usize]) -> Option<Result<String, String>> {
        let machine = &mut self.joy.machine;
        machine.stack.restore(List::EMPTY);
        for &index in operands {
            machine.stack.push(self.values[index].clone()).ok()?;
        }
        machine.context.meter.set_fuel(2000);
        let result = machine.run(self.program.clone());
        let output = self.joy.output();
        match result {
            Ok(()) => Some(Ok(output + &self.joy.stack())),
            Err(failure) if matches!(*failure.fault.0, Cause::Limit(_)) => None,
            Err(failure) => Some(Err(explain(&self.joy.machine.context, &failure).message)),
        }
    }
}

fn tuples(arity: usize, values: usize, random: &mut fastrand::Rng) -> Vec<Vec<usize>> {
    let mut tuples: Vec<Vec<_>> = match values.pow(arity as u32) {
        all @ ..=SAMPLES => {
            let digits = |number: usize| {
                (0..arity)
                    .map(|place| number / values.pow(place as u32) % values)
                    .collect()
            };
            (0..all).map(digits).collect()
        }
        _ => (0..SAMPLES)
            .map(|_| (0..arity).map(|_| random.usize(..values)).collect())
            .collect(),
    };
    tuples.extend((0..arity).map(|too_few| vec![0; too_few]));
    tuples
}

#[test]
fn every_word_survives_every_kind_of_operand() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut disagreements = Vec::new();
    for word in manual::topics().flat_map(|(_, words)| words) {
        let mut subjects: Vec<_> = modes()
            .into_iter()
            .map(|mode| Subject::new(word, mode))
            .collect();
        let is_repeatable = !UNREPEATABLE.split(' ').any(|name| name == word.name);
        for operands in tuples(
            word.declared_inputs(),
            subjects[0].values.len(),
            &mut random,
        ) {
            let results: Vec<_> = subjects
                .iter_mut()
                .filter_map(|subject| subject.apply(&operands))
                .collect();
            if is_repeatable && results.windows(2).any(|pair| pair[0] != pair[1]) {
                let Subject { joy, values, .. } = &subjects[0];
                let show = |&index: &usize| {
                    catbird_stdlib::print::brief(
                        &joy.machine.context.dictionary,
                        &values[index],
                        80,
                    )
                };
                let operands: Vec<_> = operands.iter().map(show).collect();
                disagreements.push(format!("{} {}: {results:?}", operands.join(" "), word.name));
                break;
            }
        }
    }
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
}
