//! Lent state, objects that change, and words for several types.

use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

use catbird::{Caller, Object, Quotation, State, Step};

use super::*;

struct World(Vec<i64>);
struct Clock(i64);

impl State for World {}
impl State for Clock {}

fn with_world(mut engine: Engine) -> Engine {
    engine
        .register("spawn", |world: &mut World, at: i64| world.0.push(at))
        .unwrap();
    engine
        .register("census", |world: &World| world.0.len())
        .unwrap();
    engine
        .register("stamp", |by: i64, clock: &Clock, world: &mut World| {
            world.0.push(clock.0 + by)
        })
        .unwrap();
    engine
        .register("wait", |caller: &mut Caller| caller.suspend(0))
        .unwrap();
    engine
}

#[test]
fn state_is_there_only_while_it_is_lent() {
    for mut engine in engines().map(with_world) {
        let (mut world, mut other) = (World(Vec::new()), World(Vec::new()));
        engine
            .run("DEFINE job == 1 spawn wait 2 spawn census.")
            .unwrap();
        let mut task = engine.start("job", ()).unwrap();
        engine
            .lend(&mut world, |engine| engine.resume::<i64>(&mut task, ()))
            .unwrap();
        let step = engine
            .lend(&mut other, |engine| engine.resume(&mut task, ()))
            .unwrap();
        assert!(matches!(step, Step::Finished(1)));
        engine
            .lend(&mut world, |engine| {
                engine.lend(&mut Clock(7), |engine| engine.run("2 [1 stamp] times"))
            })
            .unwrap();
        assert_eq!((&world.0[..], &other.0[..]), (&[1, 8, 8][..], &[2][..]));

        let error = engine.run("census").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert_eq!(
            error.message(),
            "`census` failed: the host has lent no `embedding::state::World`"
        );
    }
}

#[test]
fn a_loan_ends_after_a_panic_and_in_an_engine_that_was_moved() {
    let (mut engine, mut world) = (with_world(Engine::new()), World(Vec::new()));
    let fail = |_: &mut Engine| std::panic::resume_unwind(Box::new(()));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.lend(&mut world, fail))).is_err());
    assert_eq!(kind_of(engine.run("census")), ErrorKind::Usage);
    let mut moved = engine.lend(&mut world, std::mem::take);
    assert_eq!(kind_of(moved.run("census")), ErrorKind::Usage);
}

#[test]
fn a_callback_gets_state_only_if_it_is_lent_on() {
    for mut engine in engines().map(with_world) {
        engine
            .register(
                "keeping",
                |caller: &mut Caller, _: &mut World, code: Quotation| caller.call::<()>(code, ()),
            )
            .unwrap();
        engine
            .register(
                "reading",
                |caller: &mut Caller, _: &World, code: Quotation| caller.call::<()>(code, ()),
            )
            .unwrap();
        engine
            .register(
                "sharing",
                |caller: &mut Caller, world: &mut World, code: Quotation| {
                    caller.lend(world, |caller| caller.call::<()>(code, ()))
                },
            )
            .unwrap();
        engine
            .register("twice", |_: &mut World, _: &mut World| ())
            .unwrap();
        let mut world = World(Vec::new());
        engine.lend(&mut world, |engine| {
            for source in ["[census] keeping", "[1 spawn] reading", "twice"] {
                assert!(message_of(engine.run(source)).ends_with("World` is already borrowed"));
            }
            assert_eq!(
                engine
                    .eval::<i64>("[[5 spawn] sharing] sharing [census] reading")
                    .unwrap(),
                1
            );
        });
        assert_eq!(world.0, [5]);
    }
}

struct Account(i64);
struct Point(i64, i64);

impl Object for Account {
    const NAME: &'static str = "account";
}

impl Object for Point {
    const NAME: &'static str = "point";

    fn equality_key(&self) -> Option<impl Eq + Hash> {
        assert!(self.0 >= 0, "a point that panics");
        Some((self.0, self.1))
    }

    fn printed_form(&self) -> Option<String> {
        assert!(self.0 >= 0, "a point that panics");
        Some(format!("point({}, {})", self.0, self.1))
    }
}

fn with_objects(mut engine: Engine) -> Engine {
    engine.register("open", Account).unwrap();
    engine.register("point", Point).unwrap();
    engine
        .register("balance", |account: &Account| account.0)
        .unwrap();
    engine
        .register("deposit", |account: &mut Account, sum: i64| {
            account.0 += sum
        })
        .unwrap();
    engine
        .register("drain", |from: &mut Account, to: &mut Account| {
            to.0 += std::mem::take(&mut from.0)
        })
        .unwrap();
    engine
}

#[test]
fn a_word_changes_an_object_unless_it_is_borrowed_or_shared() {
    for mut engine in engines().map(with_objects) {
        assert_eq!(
            engine
                .eval::<i64>("0 open 1000 [dup 2 deposit] times 1 open dup rollup drain balance")
                .unwrap(),
            2001
        );
        assert_eq!(
            message_of(engine.run("5 open dup drain")),
            "`drain` failed: the account is already borrowed, so it cannot be changed"
        );
        let (local, atomic) = (Rc::new(Account(1)), Arc::new(Account(2)));
        assert!(
            message_of(engine.call::<()>("deposit", (local.clone(), 1)))
                .contains("shared with the host")
        );
        assert!(
            message_of(engine.call::<()>("deposit", (atomic.clone(), 1)))
                .contains("shared with the host")
        );
        assert_eq!(engine.call::<i64>("balance", atomic.clone()).unwrap(), 2);
        assert!(Arc::ptr_eq(
            &engine.convert(atomic.clone()).unwrap(),
            &atomic
        ));
        assert!(
            engine
                .call::<bool>("=", (atomic.clone(), atomic.clone()))
                .unwrap()
        );
        assert!(engine.convert::<Rc<Account>>(atomic).is_err());
    }
}

#[test]
fn objects_define_equality_hashing_and_printing() {
    for mut engine in engines().map(with_objects) {
        let truths = [
            "1 2 point 1 2 point =",
            "1 2 point 1 3 point !=",
            "1 2 point 1 open !=",
            "1 open 1 open !=",
            "1 2 point [] cons 1 2 point [] cons equal",
            "dict 1 2 point 7 dict-put 1 3 point 8 dict-put 1 2 point dict-get 7 =",
            "-1 0 point -1 0 point !=",
        ];
        for source in truths {
            assert!(engine.eval::<bool>(source).unwrap(), "{source}");
        }
        assert_eq!(
            kind_of(engine.run("dict 1 open 7 dict-put")),
            ErrorKind::Type
        );
        engine.run("1 2 point 1 open -1 0 point").unwrap();
        assert_eq!(stack_of(&mut engine), "point(1, 2) <account> <point>");
    }
}

#[test]
fn one_name_serves_several_types() {
    for mut engine in engines().map(with_objects) {
        engine
            .overload("worth", |account: &Account| account.0)
            .unwrap();
        engine
            .overload("worth", |point: Rc<Point>| point.0 * point.1)
            .unwrap();
        assert_eq!(
            engine
                .eval::<i64>("0 500 [2 open worth + 3 4 point worth +] times")
                .unwrap(),
            7000
        );
        assert_eq!(
            message_of(engine.run("1 worth")),
            "`worth` needs an account or a point, but found the integer 1"
        );
        assert_eq!(kind_of(engine.run("worth")), ErrorKind::Underflow);

        engine
            .overload("+", |a: &Point, b: &Point| Point(a.0 + b.0, a.1 + b.1))
            .unwrap();
        engine
            .overload("deposit", |point: &mut Point| point.0 += 1)
            .unwrap();
        engine.run("DEFINE halve == 2 /.").unwrap();
        engine
            .overload("halve", |account: &Account| account.0 / 2)
            .unwrap();
        engine
            .run("1 2 point 3 4 point + dup deposit 1 2 + 1 open dup 7 deposit halve 10 halve")
            .unwrap();
        assert_eq!(stack_of(&mut engine), "point(5, 6) 3 4 5");
        let error = engine.run("1 open 1 +").unwrap_err();
        assert_eq!(
            (error.kind(), error.position().map(|at| at.column())),
            (ErrorKind::Type, Some(10))
        );
    }
}

#[test]
fn a_function_returns_part_of_its_argument() {
    fn halves(text: &str) -> Result<(&str, &str), &'static str> {
        text.split_once('=').ok_or("there is no `=`")
    }
    fn fields<'a>(_: &mut Caller, text: &'a str) -> Vec<&'a str> {
        text.split(',').collect()
    }
    for mut engine in engines() {
        engine.register("strip", str::trim).unwrap();
        engine.register("halves", halves).unwrap();
        engine.register("fields", fields).unwrap();
        engine.run(r#"" a=b,c " strip halves fields"#).unwrap();
        assert_eq!(stack_of(&mut engine), r#""a" ["b" "c"]"#);
    }
}
