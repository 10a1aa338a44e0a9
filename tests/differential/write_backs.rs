//! A value that is updated in place on its way back to a variable is whole after any failure.

use catbird::{Engine, Limits, Mode};

use crate::cases::gives;

/// Three levels, each too large to be simply copied.
const CUBE: &str =
    "0 40 range [pop 0 40 range [pop 40 0 make-vector] map to-vector] map to-vector [cube] assign.
DEFINE
  mark == (p q r) cube p cube p at q cube p at q at r 1 set-at set-at set-at [cube] assign;
  total == cube [[sum] map sum] map sum.";

#[test]
fn an_update_that_fails_leaves_every_level_as_it_was() {
    gives(
        &format!("{CUBE} 0 80 range [(k) [3 4 k mark] [pop] try] step total"),
        "40",
    );
    gives(
        &format!("{CUBE} 1 2 3 mark 1 2 40 mark"),
        "needs an index below 40",
    );
}

#[test]
fn no_other_copy_sees_the_update() {
    gives(
        &format!("{CUBE} cube 1 at 1 2 3 mark 2 at sum total"),
        "0 1",
    );
    gives(
        &format!("{CUBE} cube [old] assign 1 2 3 mark total old [cube] assign total"),
        "1 0",
    );
}

#[test]
fn a_second_update_that_fails_undoes_the_first() {
    let deck = "0 50 range to-vector [deck] assign.
        DEFINE trade == (j k) deck j deck k at set-at k deck j at set-at [deck] assign;
        spoil == (j k) deck j -1 set-at k -1 set-at [deck] assign.";
    gives(
        &format!("{deck} 1 2 trade [3 50 spoil] [pop] try deck 5 take"),
        "vector(0 2 1 3 4)",
    );
}

#[test]
fn a_limit_leaves_no_gap_in_a_variable() {
    let setup = "[] 50 [\"part\" swons] times [key] assign.
        dict key 40 0 make-vector dict-put [index] assign.
        DEFINE add == index key index key dict-get 1 push dict-put [index] assign";
    for mode in [Mode::Interpreter, Mode::Jit] {
        let mut engine = Engine::new();
        engine.set_mode(mode).unwrap();
        engine.run(setup).unwrap();
        for fuel in 1..500 {
            engine.set_limits(Limits::default().fuel(fuel));
            assert!(engine.run("100 [add] times").is_err());
            engine.set_limits(Limits::default());
            let is_whole: bool = engine
                .eval("index key dict-get dup size swap sum - 40 =")
                .unwrap();
            assert!(is_whole, "{mode:?} with {fuel}");
        }
    }
}
