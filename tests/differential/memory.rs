//! What the heap gives back.

use std::rc::Rc;

use catbird_combinators::new_machine;
use catbird_stdlib::Session;
use catbird_vm::{Limits, Machine, Object};

fn runs(machine: &mut Machine, text: &str) -> bool {
    Session::new(machine, "test".into(), text.into(), None)
        .run(machine)
        .is_ok()
}

struct Witness(#[expect(dead_code, reason = "only its count is looked at")] Rc<()>);

impl Object for Witness {
    fn type_name(&self) -> &'static str {
        "witness"
    }

    fn type_code(&self) -> i64 {
        13
    }
}

#[test]
fn a_suspension_whose_value_holds_it_is_freed_with_the_machine() {
    let (mut machine, count) = (new_machine(), Rc::new(()));
    let witness = machine.context.heap.object(Witness(count.clone()));
    assert!(machine.stack.push(witness).is_ok());
    assert!(runs(
        &mut machine,
        "[knot [] cons cons] cons suspend dup [knot] assign force pop [knot] unassign"
    ));
    assert_eq!(Rc::strong_count(&count), 2);
    drop(machine);
    assert_eq!(Rc::strong_count(&count), 1);
}

#[test]
fn cells_freed_here_and_there_do_not_count_against_the_limit() {
    let mut machine = new_machine();
    machine.set_limits(Limits {
        memory: 4 << 20,
        ..Limits::default()
    });
    // Every hundredth cell of 3 MB stays in use, so that no chunk is wholly free.
    assert!(runs(
        &mut machine,
        "[] [] 1250 [[0 swons] dip 99 [0 swons] times] times pop"
    ));
    assert!(runs(
        &mut machine,
        "\"0123456789abcdef\" 16 [dup concat] times size"
    ));
    assert!(!runs(
        &mut machine,
        "\"0123456789abcdef\" 19 [dup concat] times"
    ));
}
