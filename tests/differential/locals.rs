//! What locals and vectors promise, on every tier.

use catbird_combinators::new_machine;
use catbird_stdlib::Session;
use catbird_vm::{Limits, Mode};

use crate::cases::{gives, gives_within, outcome, with_depth};
use crate::observe::{Allowance, run, run_in_slices};

const TIERS: [Mode; 3] = [Mode::Unoptimized, Mode::Interpreter, Mode::Jit];

#[test]
fn a_binding_keeps_tail_calls() {
    for text in [
        "DEFINE down == (n total) n 0 = [total] [n pred total 2 + down] branch. 5000 0 down",
        "DEFINE ping == (n t) [n 0 =] [t] [n pred (m) m t 2 + pong] ifte; pong == (n t) n t ping. 5000 0 ping",
        "DEFINE down == (n t k) n 0 = [t k i] [n pred t succ [2 *] down] branch. 5000 0 [] down",
    ] {
        gives_within(with_depth(50), text, "10000");
    }
}

#[test]
fn a_local_hides_the_words_of_a_module_and_is_not_seen_by_them() {
    let module =
        "MODULE m PRIVATE k == 100 PUBLIC add == (n) n k +; hide == (k add) k add m.add END";
    gives(
        &format!("{module} 1 (k) 2 m.add 3 4 m.hide k"),
        "102 3 104 1",
    );
    gives("HIDE h == 1 IN f == (h) [h]; g == h END 5 f g", "[5] 1");
    gives("DEFINE seen == n. 1 (n) seen", "`n`");
    gives("1 (n) n n. n", "`n`");
}

#[test]
fn assigning_a_name_leaves_the_local_alone() {
    gives(
        "DEFINE name-n == [n]; get-n == n. 1 (n) 2 name-n assign n get-n",
        "1 2",
    );
}

#[test]
fn a_binding_that_finds_too_few_items_is_the_place_of_the_error() {
    let [plain, ..] = gives("DEFINE f == (a b c) a. 1 2 f", "`(a b c)` needs");
    assert_eq!(plain.behaviour.error.unwrap().1, Some(12));
}

#[test]
fn a_paused_run_keeps_its_locals() {
    let text = "DEFINE fibo == (n) n 2 < [n] [n 1 - fibo n 2 - fibo +] branch.
        40 0 make-vector 3 (v k) v 0 12 range [(j) j [pop j fibo k *] update-at] step sum v sum";
    for mode in TIERS {
        assert_eq!(outcome(&run_in_slices(text, mode, 1)), "696 0");
    }
}

#[test]
fn locals_nest_deeply_and_come_in_numbers() {
    let nested = format!("7 (a) {}a{}", "[".repeat(3000), "] i".repeat(3000));
    gives(&nested, "7");
    gives(&format!("0 {} n", "(n) n succ ".repeat(1000)), "1000 999");
    let names: String = (0..48).map(|n| format!("n{n} ")).collect();
    let wide = format!("DEFINE f == ({names}) [{names}] sum. 0 48 range [] step f");
    gives(&wide, "1128");
    let many: String = (0..200).map(|n| format!("{n} succ (n{n}) ")).collect();
    let all: String = (0..200).map(|n| format!("n{n} + ")).collect();
    gives(&format!("DEFINE f == {many} {all}. 0 f"), "20100");
}

#[test]
fn nested_closures_and_vectors_take_no_native_stack() {
    gives("0 [] 100000 [(f) [f i succ]] times i", "100000");
    let nest = "0 100000 [1 swap make-vector] times";
    gives(
        &format!("{nest} {nest} equal {nest} to-string size"),
        "true 800001",
    );
    gives(
        "0 100000 [dict 1 rolldown dict-put 40 swap make-vector] times size",
        "40",
    );
}

/// The bytes in use after a program.
fn bytes_after(text: &str, mode: Mode) -> usize {
    let mut machine = new_machine();
    machine.set_mode(mode).unwrap();
    let mut session = Session::new(&mut machine, "test".into(), text.into(), None);
    assert!(session.run(&mut machine).is_ok(), "{text}");
    machine.context.heap.used()
}

#[test]
fn numbers_are_stored_unboxed() {
    for (member, other) in [("1000", "-7"), ("0.5", "2.5")] {
        let [small, large] = [1_000_000, 3_000_000].map(|size| {
            let text = format!("{size} {member} make-vector 0 999 range [{other} set-at] step");
            bytes_after(&text, Mode::Interpreter)
        });
        assert_eq!((large - small + 1_000_000) / 2_000_000, 8, "{member}");
    }
}

#[test]
fn a_vector_is_refused_before_it_is_allocated() {
    let allowance = Allowance {
        limits: Limits {
            memory: 8 << 20,
            ..Limits::default()
        },
        ..Allowance::ample()
    };
    for text in [
        "1000000000000 0 make-vector",
        "maxint 0.5 make-vector",
        "4000000 0 make-vector 0 0.5 set-at",
        "4000000 0 make-vector 1000 push",
        "4000000 0 make-vector to-list",
        "1 0 make-vector 60 [dup concat] times",
        "1 0.5 make-vector [true] [0.5 push] while",
    ] {
        for mode in TIERS {
            let outcome = outcome(&run(text, mode, allowance));
            assert!(outcome.contains("memory"), "{text} gives {outcome}");
        }
    }
}

/// A copy is paid for in fuel or, when all are kept, in memory. So a copy for each update would
/// pass a limit many times over.
#[test]
fn an_update_beside_another_copy_copies_little() {
    let allowance = Allowance {
        limits: Limits {
            memory: 64 << 20,
            ..Limits::default()
        },
        fuel: 5_000_000,
    };
    for (start, put, get) in [
        ("200000 1000 make-vector", "set-at", "at"),
        (
            "dict 0 30000 range [1000 dict-put] step",
            "dict-put",
            "dict-get",
        ),
    ] {
        for update in [
            format!("swap [v] assign v swap 1 {put}"),
            format!("[1 {put}] [] try"),
            format!("[2 {put} pop false] [] [1 {put}] ifte"),
            format!("[dup [swons] dip] dip 1 {put}"),
            format!("(v k) v k 1 {put} v k {get} pop"),
        ] {
            let text = format!(
                "[] {start} 0 20000 range [{update}] step popd [19999 {get}] [20000 {get}] bi"
            );
            for mode in TIERS {
                assert_eq!(
                    outcome(&run(&text, mode, allowance)),
                    "1 1000",
                    "{text} in {mode:?}"
                );
            }
        }
    }
}

#[test]
fn a_member_that_is_put_straight_back_leaves_other_copies_and_errors_whole() {
    let grid = "0 2 range [pop 40 0 make-vector] map to-vector";
    let record = "dict \"row\" 40 0 make-vector dict-put";
    for (start, get, put) in [
        (grid, "1 at", "1 swap set-at"),
        (record, "\"row\" dict-get", "\"row\" swap dict-put"),
    ] {
        let define = format!("DEFINE f == (c j) c c {get} j 7 set-at {put}. {start}");
        gives(&format!("{define} 0 40 range [f] step {get} sum"), "280");
        gives(&format!("{define} dup 3 f [{get} sum] bi@"), "0 7");
        gives(&format!("{define} [3 f 40 f] [pop] try {get} sum"), "0");
        // Every tier shows the same stack with an error, and the container is on it.
        gives(
            &format!("{define} 0 41 range [f] step"),
            "needs an index below 40",
        );
    }
}
