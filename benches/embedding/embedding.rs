//! What a host pays at the boundary, beside mlua (Lua 5.4) and Rhai.
//!
//! Each engine does the same job in its own idiom, through its safe API and with default settings.
//! Every job's result is checked before it is timed.

use std::hint::black_box;
use std::rc::Rc;

use catbird::{Engine, Mode, Object, Value};
use criterion::{Criterion, criterion_group, criterion_main};
use mlua::{Function, Lua, Table, UserData, UserDataRef};
use rhai::{Array, CallFnOptions, Dynamic, Scope};

const CALLS: i64 = 10_000;
const OBJECTS: i64 = 10_000;
const MODES: [(&str, Mode); 2] = [
    ("catbird", Mode::Auto),
    ("catbird-interp", Mode::Interpreter),
];

#[derive(Clone)]
struct Item {
    key: i64,
}

impl Object for Item {
    const NAME: &'static str = "item";
}

impl UserData for Item {}

/// One item for each key below `OBJECTS`, shuffled the same way every time.
fn items() -> Vec<Item> {
    let mut items: Vec<_> = (0..OBJECTS).map(|key| Item { key }).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut items);
    items
}

fn engine(mode: Mode) -> Engine {
    let mut engine = Engine::new();
    engine.set_mode(mode).unwrap();
    engine
}

/// Calls a Rhai function without running the rest of its script again.
fn call_rhai<T: Clone + 'static>(
    engine: &rhai::Engine,
    script: &rhai::AST,
    name: &str,
    arguments: impl rhai::FuncArgs,
) -> T {
    let options = CallFnOptions::new().eval_ast(false);
    engine
        .call_fn_with_options(options, &mut Scope::new(), script, name, arguments)
        .unwrap()
}

fn measure(criterion: &mut Criterion, id: [&str; 2], expected: i64, mut job: impl FnMut() -> i64) {
    criterion.bench_function(&id.join("/"), |bencher| {
        assert_eq!(job(), expected);
        bencher.iter(&mut job);
    });
}

fn create(criterion: &mut Criterion) {
    criterion.bench_function("create/catbird", |bencher| bencher.iter(Engine::new));
    criterion.bench_function("create/mlua", |bencher| bencher.iter(Lua::new));
    criterion.bench_function("create/rhai", |bencher| bencher.iter(rhai::Engine::new));
}

/// Counts whatever an engine puts off until its first use.
fn create_and_evaluate(criterion: &mut Criterion) {
    let job = "create-and-evaluate";
    for (name, mode) in MODES {
        measure(criterion, [job, name], 5, || {
            engine(mode).eval("2 3 +").unwrap()
        });
    }
    measure(criterion, [job, "mlua"], 5, || {
        Lua::new().load("return 2 + 3").eval().unwrap()
    });
    measure(criterion, [job, "rhai"], 5, || {
        rhai::Engine::new().eval("2 + 3").unwrap()
    });
}

/// The same for a job that needs the library and a loop.
fn first_use(criterion: &mut Criterion) {
    let job = "first-use";
    for (name, mode) in MODES {
        measure(criterion, [job, name], 14, || {
            engine(mode).eval("[1 2 3] [dup *] map sum").unwrap()
        });
    }
    let source = "local squares, sum = {}, 0
        for i, x in ipairs { 1, 2, 3 } do squares[i] = x * x end
        for _, x in ipairs(squares) do sum = sum + x end
        return sum";
    measure(criterion, [job, "mlua"], 14, || {
        Lua::new().load(source).eval().unwrap()
    });
    let source = "[1, 2, 3].map(|x| x * x).reduce(|sum, x| sum + x, 0)";
    measure(criterion, [job, "rhai"], 14, || {
        rhai::Engine::new().eval(source).unwrap()
    });
}

/// A compiled script that defines a function, sets a global and loops, and must leave nothing behind.
fn request(criterion: &mut Criterion) {
    for (job, items) in [("request-short", 10), ("request-long", CALLS)] {
        let expected = (0..items).map(|item| item * 7 % 11).sum();
        let source = "DEFINE fee == 7 * 11 rem.
            0 [total] assign
            0 swap [dup fee total + [total] assign succ] times pop total";
        for (name, mode) in MODES {
            let mut engine = engine(mode);
            let script = engine.compile("request", source).unwrap();
            measure(criterion, [job, name], expected, || {
                engine.call_isolated(&script, items).unwrap()
            });
        }
        let mut shared = Engine::new();
        let mut rivals = [source; 2].map(|source| shared.compile("request", source).unwrap());
        measure(criterion, [job, "catbird-alternating"], expected, || {
            rivals.reverse();
            shared.call_isolated(&rivals[0], items).unwrap()
        });
        // What isolation is to cost little more than, and far less than.
        let mut reused = Engine::new();
        let script = reused.compile("request", source).unwrap();
        measure(criterion, [job, "catbird-unisolated"], expected, || {
            reused.call(&script, items).unwrap()
        });
        measure(criterion, [job, "catbird-new-engine"], expected, || {
            Engine::new().call(&script, items).unwrap()
        });

        let lua = Lua::new();
        let source = "function fee(item) return item * 7 % 11 end
            total = 0
            for item = 0, ... - 1 do total = total + fee(item) end
            return total";
        let script = lua.load(source).into_function().unwrap();
        let inherits = lua.create_table_from([("__index", lua.globals())]).unwrap();
        measure(criterion, [job, "mlua"], expected, || {
            let globals = lua.create_table().unwrap();
            globals.set_metatable(Some(inherits.clone())).unwrap();
            script.set_environment(globals).unwrap();
            script.call(items).unwrap()
        });

        let rhai = rhai::Engine::new();
        let source = "fn fee(item) { item * 7 % 11 }
            let total = 0;
            for item in 0..items { total += fee(item) }
            total";
        let script = rhai.compile(source).unwrap();
        measure(criterion, [job, "rhai"], expected, || {
            rhai.eval_ast_with_scope(Scope::new().push("items", items), &script)
                .unwrap()
        });
    }
}

fn host_to_script(criterion: &mut Criterion) {
    let job = "host-to-script";
    let arguments = || black_box((6_i64, 7_i64));
    for (name, mode) in MODES {
        let mut engine = engine(mode);
        engine.run("DEFINE score == * 1 +.").unwrap();
        measure(criterion, [job, name], 43, || {
            engine.call("score", arguments()).unwrap()
        });
    }

    let lua = Lua::new();
    let score: Function = lua
        .load("function(a, b) return a * b + 1 end")
        .eval()
        .unwrap();
    measure(criterion, [job, "mlua"], 43, || {
        score.call(arguments()).unwrap()
    });

    let rhai = rhai::Engine::new();
    let script = rhai.compile("fn score(a, b) { a * b + 1 }").unwrap();
    measure(criterion, [job, "rhai"], 43, || {
        call_rhai(&rhai, &script, "score", arguments())
    });
}

fn script_to_host(criterion: &mut Criterion) {
    let job = "script-to-host";
    for (name, mode) in MODES {
        let mut engine = engine(mode);
        engine.register("add", |a: i64, b: i64| a + b).unwrap();
        engine.run("DEFINE tally == 0 swap [2 add] times.").unwrap();
        measure(criterion, [job, name], 2 * CALLS, || {
            engine.call("tally", CALLS).unwrap()
        });
    }

    let lua = Lua::new();
    let add = lua
        .create_function(|_, (a, b): (i64, i64)| Ok(a + b))
        .unwrap();
    let source = "local add = ...
        return function(n) local sum = 0; for _ = 1, n do sum = add(sum, 2) end; return sum end";
    let tally: Function = lua.load(source).call(add).unwrap();
    measure(criterion, [job, "mlua"], 2 * CALLS, || {
        tally.call(CALLS).unwrap()
    });

    let mut rhai = rhai::Engine::new();
    rhai.register_fn("add", |a: i64, b: i64| a + b);
    let source = "fn tally(n) { let sum = 0; for i in 0..n { sum = add(sum, 2) } sum }";
    let script = rhai.compile(source).unwrap();
    measure(criterion, [job, "rhai"], 2 * CALLS, || {
        call_rhai(&rhai, &script, "tally", (CALLS,))
    });
}

/// Each script sorts a copy of the objects with its library's sort, and gives the 1,235th.
fn sort(criterion: &mut Criterion) {
    let job = "sort";
    for (name, mode) in MODES {
        let mut engine = engine(mode);
        engine
            .register("before", |a: &Item, b: &Item| a.key < b.key)
            .unwrap();
        engine
            .run("DEFINE order == [before] sort-with 1234 at.")
            .unwrap();
        let list: Value = engine.convert(items()).unwrap();
        measure(criterion, [job, name], 1234, || {
            engine.call::<Rc<Item>>("order", &list).unwrap().key
        });
    }

    let lua = Lua::new();
    let before = |_: &Lua, (a, b): (UserDataRef<Item>, UserDataRef<Item>)| Ok(a.key < b.key);
    let source = "local before = ...
        return function(items)
            local copy = table.move(items, 1, #items, 1, {})
            table.sort(copy, before)
            return copy[1235]
        end";
    let order: Function = lua
        .load(source)
        .call(lua.create_function(before).unwrap())
        .unwrap();
    let table: Table = lua.create_sequence_from(items()).unwrap();
    measure(criterion, [job, "mlua"], 1234, || {
        order.call::<UserDataRef<Item>>(&table).unwrap().key
    });

    let mut rhai = rhai::Engine::new();
    rhai.register_fn("compare", |a: Item, b: Item| a.key.cmp(&b.key) as i64);
    let source = r#"fn order(items) { items.sort(Fn("compare")); items[1234] }"#;
    let script = rhai.compile(source).unwrap();
    let array: Array = items().into_iter().map(Dynamic::from).collect();
    measure(criterion, [job, "rhai"], 1234, || {
        call_rhai::<Item>(&rhai, &script, "order", (array.clone(),)).key
    });
}

criterion_group!(
    benches,
    create,
    create_and_evaluate,
    first_use,
    request,
    host_to_script,
    script_to_host,
    sort
);
criterion_main!(benches);
