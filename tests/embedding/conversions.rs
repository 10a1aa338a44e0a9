//! Rust types as values, and back.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use catbird::{
    Converter, Engine, Error, ErrorKind, FromValue, IntoValue, Limit, Limits, Quotation, Value,
};

use crate::{kind_of, message_of, on_a_small_stack, stack_of};

#[track_caller]
fn assert_round_trip<T: IntoValue + FromValue + Clone + PartialEq + Debug>(
    given: T,
    printed: &str,
) {
    let mut engine = Engine::new();
    let value: Value = engine.convert(given.clone()).unwrap();
    assert_eq!(engine.show(&value).unwrap(), printed);
    assert_eq!(engine.convert::<T>(value).unwrap(), given);
}

#[test]
fn standard_types_go_both_ways() {
    assert_round_trip(true, "true");
    assert_round_trip('λ', "'λ");
    assert_round_trip(1.5_f32, "1.5");
    assert_round_trip(-2.0_f64, "-2.0");
    assert_round_trip(String::from("a \"b\""), r#""a \"b\"""#);
    assert_round_trip(vec![vec![1_u8], vec![]], "[[1] []]");
    assert_round_trip([Some(1), None], "[1 null]");
    assert_round_trip(BTreeMap::from([(1, 'a'), (2, 'b')]), "dict(1: 'a, 2: 'b)");
    assert_round_trip(
        HashMap::from([(String::from("k"), [0.5])]),
        r#"dict("k": [0.5])"#,
    );
}

#[test]
fn integers_are_exact_up_to_the_edges_of_their_types() {
    macro_rules! check {
        ($($type:ty)*) => {$(
            for (edge, beyond) in [(<$type>::MIN, "pred"), (<$type>::MAX, "succ")] {
                assert_round_trip(edge, &edge.to_string());
                let message = message_of(Engine::new().call::<$type>(beyond, edge));
                let range = format!("expected an integer from {} to {},", <$type>::MIN, <$type>::MAX);
                assert!(message.starts_with(&range), "{message}");
            }
        )*};
    }
    check!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
}

#[test]
fn a_mismatch_says_what_was_expected_and_found() {
    let mut engine = Engine::new();
    let cases = [
        (
            message_of(engine.eval::<i64>("1.0")),
            "an integer, but found the float 1.0",
        ),
        (
            message_of(engine.eval::<bool>("1")),
            "a logical, but found the integer 1",
        ),
        (
            message_of(engine.eval::<String>("'a")),
            "a string, but found the character 'a",
        ),
        (
            message_of(engine.eval::<Vec<f64>>("[1 x]")),
            "a number, but found the word x",
        ),
        (
            message_of(engine.eval::<[i64; 2]>("[1 2 3]")),
            "a list of size 2, but found the list [1 2 3]",
        ),
        (
            message_of(engine.eval::<Quotation>("{1}")),
            "a quotation, but found the set {1}",
        ),
        (
            message_of(engine.eval::<BTreeMap<i64, i64>>("[]")),
            "a dictionary, but found the list []",
        ),
        (
            message_of(engine.eval::<(i64, i64)>("1")),
            "2 results, but the stack has only 1",
        ),
        (
            message_of(engine.eval::<i64>("")),
            "a result, but the stack is empty",
        ),
    ];
    for (message, expected) in cases {
        assert_eq!(message, format!("expected {expected}"));
    }
    assert_eq!(stack_of(&mut engine), "");
}

#[test]
fn a_string_from_the_host_stays_text() {
    let text = "\" quit \"\n$ echo\r\n\0";
    assert_eq!(Engine::new().call::<String>("id", text).unwrap(), text);
}

#[derive(Debug)]
struct Tree(Vec<Tree>);

impl FromValue for Tree {
    fn from_value(value: &Value, converter: &mut Converter) -> Result<Self, Error> {
        Vec::from_value(value, converter).map(Self)
    }
}

impl IntoValue for Tree {
    fn into_value(self, converter: &mut Converter) -> Result<Value, Error> {
        self.0.into_value(converter)
    }
}

#[test]
fn data_may_nest_64_deep() {
    on_a_small_stack(|| {
        let mut engine = Engine::new();
        let too_deep = ErrorKind::Limit(Limit::Nesting);
        let tree = |engine: &mut Engine| engine.eval::<Tree>("[] 63 [[] cons] times").unwrap();
        let (fitting, deeper) = (tree(&mut engine), Tree(vec![tree(&mut engine)]));
        engine.convert::<Value>(fitting).unwrap();
        assert_eq!(kind_of(engine.convert::<Value>(deeper)), too_deep);
        assert_eq!(
            kind_of(engine.eval::<Tree>("[] 64 [[] cons] times")),
            too_deep
        );
        assert_eq!(
            kind_of(engine.eval::<Tree>("[] 1000000 [[] cons] times")),
            too_deep
        );
    });
}

#[test]
fn copying_out_shared_data_is_held_to_the_limits() {
    let shared_tree = "[] 60 [dup [] cons cons] times";
    let shared_text = "[] \"x\" 16 [dup concat] times 1000 [dup [swons] dip] times pop";
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(4 << 20));
    assert_eq!(
        kind_of(engine.eval::<Tree>(shared_tree)),
        ErrorKind::Limit(Limit::Memory)
    );
    assert_eq!(
        kind_of(engine.eval::<Vec<String>>(shared_text)),
        ErrorKind::Limit(Limit::Memory)
    );
    let value: Value = engine.eval(shared_tree).unwrap();
    assert_eq!(
        kind_of(engine.show(&value)),
        ErrorKind::Limit(Limit::Memory)
    );
    engine.set_limits(Limits::default().fuel(100_000));
    assert_eq!(
        kind_of(engine.eval::<Tree>(shared_tree)),
        ErrorKind::Limit(Limit::Fuel)
    );
}

#[test]
fn arguments_are_held_to_the_memory_limit() {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(1 << 20));
    let over = ErrorKind::Limit(Limit::Memory);
    assert_eq!(kind_of(engine.call::<()>("pop", "x".repeat(2 << 20))), over);
    assert_eq!(kind_of(engine.call::<()>("pop", vec![0; 100_000])), over);
    assert_eq!(
        engine.call::<usize>("size", vec![0; 10_000]).unwrap(),
        10_000
    );
}

#[derive(Debug)]
struct Explosive;

impl IntoValue for Explosive {
    fn into_value(self, _: &mut Converter) -> Result<Value, Error> {
        panic!("going in")
    }
}

impl FromValue for Explosive {
    fn from_value(_: &Value, _: &mut Converter) -> Result<Self, Error> {
        panic!("coming out")
    }
}

#[test]
fn a_panic_in_a_conversion_is_an_error() {
    let mut engine = Engine::new();
    engine.run("7").unwrap();
    engine.register("take", |_: Explosive| ()).unwrap();
    assert_eq!(
        kind_of(engine.call::<()>("id", (1, Explosive))),
        ErrorKind::Panic
    );
    assert_eq!(kind_of(engine.eval::<Explosive>("pop 8")), ErrorKind::Panic);
    assert_eq!(kind_of(engine.run("take")), ErrorKind::Panic);
    assert_eq!(stack_of(&mut engine), "7");
}
