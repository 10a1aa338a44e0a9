//! No word does much work for little fuel, whether it succeeds or fails.
//!
//! Time cannot be tested, so work is seen in two other ways: as the bytes that a word allocates, and
//! as a table of the words that have to read all of an operand.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use catbird::{Engine, Limits, Mode, Quotation, Value};

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: everything is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: as the caller promises.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Makes an operand of each type, with about `size` bytes or members.
const HUGE: &[(&str, &str)] = &[
    ("letters", r#""" size-n ['a swons] times"#),
    ("blanks", r#""1" size-n ['\032 swons] times"#),
    ("accents", r#""" size-n ['é swons] times"#),
    ("digits", r#""" size-n ['0 swons] times"#),
    ("integers", "0 size-n 8 / range"),
    ("vector", "0 size-n 8 / range to-vector"),
    ("nested", "[] size-n 8 / [unitlist] times"),
    ("table", "dict 0 size-n 16 / range [0 dict-put] step"),
    ("big", "1 size-n 8 * shift-left pred"),
    ("name", r#""" size-n ['n swons] times intern"#),
    ("call", r#""" size-n ['n swons] times intern unitlist"#),
    ("count", "size-n"),
];
const SMALL: &[&str] = &["1", "\"b\"", "[pop 1]"];

const FUEL: u64 = 5000;
const SIZE: usize = 1 << 18;

struct Bench {
    engine: Engine,
}

impl Bench {
    fn new(size: usize) -> Self {
        let mut engine = Engine::new();
        engine.set_limits(Limits::default().integer_bits(1 << 30));
        engine.set_mode(Mode::Interpreter).unwrap();
        engine.set_output(std::io::sink());
        engine.set_error_output(std::io::sink());
        engine.run(&format!("DEFINE size-n == {size}.")).unwrap();
        for (name, maker) in HUGE {
            engine.run(&format!("{maker} unitlist [kept-{name}] assign. DEFINE huge-{name} == kept-{name} first.")).unwrap();
        }
        Self { engine }
    }

    /// The fuel and the bytes that a program takes under `try`, once it has been compiled.
    fn measure(&mut self, program: &str) -> (u64, usize) {
        let guarded: Quotation = self
            .engine
            .eval(&format!("[[{program}] [pop] try]"))
            .unwrap();
        let mut figures = (0, usize::MAX);
        // Code is discarded now and then, so any one round may have to compile.
        for _ in 0..3 {
            let before = ALLOCATED.get();
            let _ = self.engine.call::<()>(&guarded, ());
            figures = (
                self.engine.fuel_used(),
                figures.1.min(ALLOCATED.get() - before),
            );
            let _: Vec<Value> = self.engine.take_stack();
        }
        figures
    }
}

#[test]
fn every_word_pays_for_what_it_allocates() {
    /// A unit of fuel is a list member or 16 bytes of text, which may be copied a few times.
    const BYTES_PER_FUEL: usize = 400;
    const FREE_BYTES: usize = SIZE / 2;
    let mut bench = Bench::new(SIZE);
    bench.engine.set_limits(Limits::default().fuel(FUEL));
    let huge: Vec<_> = HUGE
        .iter()
        .map(|(name, _)| format!("huge-{name}"))
        .collect();
    let mut unpaid = Vec::new();
    for word in catbird_stdlib::manual::topics().flat_map(|(_, words)| words) {
        let count = word.declared_inputs();
        for operand in huge.iter().filter(|_| count > 0) {
            let mut rows = vec![vec![operand.as_str(); count]];
            for (place, small) in (0..count)
                .filter(|_| count > 1)
                .flat_map(|it| SMALL.iter().map(move |small| (it, *small)))
            {
                rows.push(
                    (0..count)
                        .map(|it| if it == place { operand } else { small })
                        .collect(),
                );
            }
            for row in rows {
                let program = format!("{} {}", row.join(" "), word.name);
                let (fuel, bytes) = bench.measure(&program);
                // A word that is refused for want of fuel has been asked for more than it got.
                if fuel < FUEL && bytes > FREE_BYTES + fuel as usize * BYTES_PER_FUEL {
                    unpaid.push(format!("{program}: {bytes} bytes for {fuel}"));
                }
            }
        }
    }
    assert!(unpaid.is_empty(), "{unpaid:#?}");
}

#[test]
fn the_fuel_grows_with_what_a_word_reads() {
    let programs = "blanks from-json, blanks 'x swons reverse from-json, blanks trim, blanks words, blanks parse-number,
        blanks strtod, blanks 10 strtol, digits parse-number, letters lines, letters \"b\" find,
        letters \"b\" split-on, \"b\" letters split-on, \"b\" letters find, \"b\" letters \"\" replace, letters upper-case, letters intern,
        'b letters in, \"é\" accents concat accents concat size, letters letters =,
        letters \"b\" contains, integers -1 contains, integers unique, letters from-csv,
        letters unitlist unitlist to-csv, integers to-pretty-json, [] letters sprintf,
        letters letters ends-with, letters to-json, letters put, letters print, table letters dict-has,
        integers size, integers count at, integers count drop, -1 integers in, integers [1] concat,
        integers integers equal, integers integers assert-equal, integers sort, integers 'a swons [] swons sort, integers to-string,
        vector to-list, integers to-vector, vector -1 has, vector vector equal, vector reverse, vector sort, vector put,
        vector vector concat, table vector dict-has, count 0 make-vector, integers 1 push, integers last,
        nested to-json, nested nested equal, table nested dict-has, table dict-keys, table table equal,
        table table dict-merge, table put, big succ, big neg, big big <, big 3 /, big 1 shift-right,
        big big bit-and, table big dict-has, name name, name name =, call i, count pick";
    let huge =
        |word: &str, is_last: bool| match HUGE.iter().any(|(name, _)| *name == word) && !is_last {
            true => format!("huge-{word}"),
            false => word.into(),
        };
    let mut benches = [SIZE / 16, SIZE / 4].map(Bench::new);
    for program in programs.split(',') {
        let words: Vec<_> = program.split_whitespace().collect();
        let words = words
            .iter()
            .enumerate()
            .map(|(index, word)| huge(word, index + 1 == words.len()));
        let program = words.collect::<Vec<_>>().join(" ");
        let program = program.replace("huge-count pick", "huge-integers [huge-count pick] infra");
        let [small, large] = benches.each_mut().map(|bench| bench.measure(&program).0);
        assert!(large > 2 * small, "{program}: {small}, then {large}");
    }
}
