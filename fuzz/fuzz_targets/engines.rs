//! The walker, the interpreter and the JIT agree on any Joy program, and leak nothing.

#![no_main]

#[allow(dead_code, reason = "only the tests use all of it")]
#[path = "../../tests/differential/observe.rs"]
mod observe;

use catbird_compiler::syntax::{ReadLimits, parse_all, parse_program};
use catbird_vm::Mode;
use libfuzzer_sys::Corpus;

use self::observe::{Allowance, run, run_in_slices};

/// Calls `f` on operands of changing types, so that its code is neither folded away nor run once.
const DRIVER: &str = r#"
[[3 2 1] [-1 0 7] [9223372036854775807 -1 -9223372036854775808] [2 1.5 0.5] [[1 2] 1 [3]] ['c "ab" 1]]
[40 0 make-vector 33 0.5 make-vector [1 "a"] to-vector dict "a" 1 dict-put dict 0 20 range [dup dict-put] step]
[] swap infra [[7 1] swap push] map concat
[unstack [f] [put] try stack put] step"#;

fn compare(text: &str) {
    let allowance = Allowance {
        fuel: 20_000,
        ..Allowance::small()
    };
    let [bytecode, native] = [Mode::Interpreter, Mode::Jit].map(|mode| run(text, mode, allowance));
    assert_eq!(bytecode.behaviour, native.behaviour, "{text}");
    assert_eq!(bytecode.calls, native.calls, "{text}");
    assert_eq!(bytecode.fuel_left, native.fuel_left, "{text}");
    // The others use fuel at other rates.
    if bytecode.hit_limit {
        return;
    }
    let sliced = run_in_slices(text, Mode::Interpreter, text.len() as u64);
    for other in [run(text, Mode::Unoptimized, allowance), sliced] {
        if !other.hit_limit {
            assert_eq!(other.behaviour, bytecode.behaviour, "{text}");
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| -> Corpus {
    // Malformed text is the reader's business, and random numbers differ from run to run.
    if !parse_all(text, ReadLimits::NONE).1.is_empty() || text.contains("rand") {
        return Corpus::Reject;
    }
    match parse_program(text, ReadLimits::NONE) {
        Ok(body) => compare(&format!("DEFINE f == {body} .{DRIVER}")),
        Err(_) => compare(text),
    }
    Corpus::Keep
});
