//! Host objects, and when they are dropped.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use catbird::{Caller, Engine, ErrorKind, Limit, Limits, Object, Value};

use crate::{assert_stopped, engines, engines_with, kind_of, message_of, on_a_small_stack};

/// Counts how many of its kind are alive.
#[derive(Debug)]
struct Token(Rc<Cell<i64>>);

impl Object for Token {
    const NAME: &'static str = "token";
}

impl Drop for Token {
    fn drop(&mut self) {
        self.0.update(|alive| alive - 1);
    }
}

/// Defines `token` and `alive`.
fn count_tokens(engine: &mut Engine) -> Rc<Cell<i64>> {
    let alive = Rc::new(Cell::new(0));
    let (maker, reader) = (alive.clone(), alive.clone());
    let make = move || {
        maker.update(|alive| alive + 1);
        Token(maker.clone())
    };
    engine.register("token", make).unwrap();
    engine.register("alive", move || reader.get()).unwrap();
    alive
}

#[test]
fn an_object_is_dropped_as_soon_as_the_script_lets_go() {
    for mut engine in engines() {
        let alive = count_tokens(&mut engine);
        engine.register("touch", |_: &Token| ()).unwrap();
        let cases = [
            ("token dup pop alive swap pop alive", (1, 0)),
            ("token [] cons alive swap rest pop alive", (1, 0)),
            (
                "dict 1 token dict-put alive swap 1 dict-remove pop alive",
                (1, 0),
            ),
            ("token [slot] assign alive 0 [slot] assign alive", (1, 0)),
            ("0 50000 [token touch alive max] times alive", (0, 0)),
            (
                "token [touch] cons 50000 [dup i] times alive swap pop alive",
                (1, 0),
            ),
            ("[token 1 0 /] [pop alive] try alive", (0, 0)),
        ];
        for (source, expected) in cases {
            assert_eq!(
                engine.eval::<(i64, i64)>(source).unwrap(),
                expected,
                "{source}"
            );
            assert_eq!(alive.get(), 0, "{source}");
        }
    }
}

#[test]
fn a_failed_call_keeps_no_object() {
    for mut engine in engines_with(Limits::default().fuel(100_000).call_depth(5000)) {
        let alive = count_tokens(&mut engine);
        engine
            .register("explode", |_: &Token| -> i64 { panic!("on purpose") })
            .unwrap();
        engine.run("DEFINE hoard == token [hoard] dip.").unwrap();
        for source in [
            "token 1 +",
            "token throw",
            "token explode",
            "[token] forever",
            "hoard",
            "token quit",
        ] {
            let error = engine.run(source).unwrap_err();
            assert_eq!(alive.get(), 0, "{source}: {error}");
        }
        assert_eq!(kind_of(engine.eval::<i64>("token")), ErrorKind::Type);
        assert_eq!(alive.get(), 0);
    }
}

#[test]
fn objects_go_with_their_task_handle_or_engine() {
    for mut engine in engines() {
        let alive = count_tokens(&mut engine);
        engine
            .register("pause", |caller: &mut Caller| caller.suspend(0))
            .unwrap();
        engine
            .run("DEFINE hold == token token [pause] dip. token [slot] assign token")
            .unwrap();
        let handle: Value = engine.eval("token").unwrap();
        let mut tasks = [(); 2].map(|()| engine.start("hold", ()).unwrap());
        for task in &mut tasks {
            engine.resume::<()>(task, ()).unwrap();
        }
        let [early, late] = tasks;
        assert_eq!(alive.get(), 7);
        drop(early);
        assert_eq!(alive.get(), 5);
        drop(engine);
        assert_eq!(alive.get(), 3);
        drop(late);
        assert_eq!(alive.get(), 1);
        drop(handle);
        assert_eq!(alive.get(), 0);
    }
}

struct Log(RefCell<Vec<i64>>);

impl Object for Log {
    const NAME: &'static str = "audit log";
}

#[test]
fn the_host_can_keep_a_share() {
    for mut engine in engines() {
        count_tokens(&mut engine);
        let log = Rc::new(Log(RefCell::default()));
        engine
            .register("note", |log: &Log, entry: i64| {
                log.0.borrow_mut().push(entry)
            })
            .unwrap();
        engine
            .run("DEFINE record == dup 1 note dup 2 note.")
            .unwrap();
        let same: Rc<Log> = engine.call("record", log.clone()).unwrap();
        assert!(Rc::ptr_eq(&same, &log));
        assert_eq!(*log.0.borrow(), [1, 2]);
        assert!(engine.call::<bool>("=", (log.clone(), same)).unwrap());
        assert!(!engine.eval::<bool>("token token =").unwrap());
        assert_eq!(Rc::strong_count(&log), 1);
        assert_eq!(
            message_of(engine.run("token 1 note")),
            "`note` needs an audit log, but found the token <token>"
        );
    }
}

struct Buffer(Vec<u8>);

impl Object for Buffer {
    const NAME: &'static str = "buffer";

    fn heap_size(&self) -> usize {
        self.0.capacity()
    }
}

#[test]
fn objects_count_against_the_memory_limit() {
    for mut engine in engines_with(Limits::default().memory(4 << 20)) {
        engine
            .register("buffer", || Buffer(Vec::with_capacity(1 << 20)))
            .unwrap();
        engine
            .run("100 [buffer buffer buffer pop pop pop] times")
            .unwrap();
        assert_stopped(
            &mut engine,
            "[buffer buffer buffer buffer] [] try",
            Limit::Memory,
        );
    }
}

struct Link(#[allow(dead_code, reason = "it is only held")] Value, bool);

impl Object for Link {
    const NAME: &'static str = "link";
}

impl Drop for Link {
    fn drop(&mut self) {
        assert!(!self.1, "in a destructor");
    }
}

#[test]
fn a_long_chain_of_objects_drops_without_recursion() {
    on_a_small_stack(|| {
        for mut engine in engines() {
            engine
                .register("link", |next: Value, panics: bool| Link(next, panics))
                .unwrap();
            let source = "0 true link 200000 [false link] times";
            assert_eq!(engine.eval::<i64>(&format!("{source} pop 1")).unwrap(), 1);
            let _outlives_the_engine: Value = engine.eval(source).unwrap();
            drop(engine);
        }
    });
}
