//! The `serde` feature.

use std::collections::BTreeMap;

use catbird::{Engine, ErrorKind, Limit, Limits, Serde, Value};
use serde::{Deserialize, Serialize};

use crate::{engines, kind_of, message_of, on_a_small_stack};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Segment(i8, i8),
    Box { wide: bool },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Drawing {
    title: Option<String>,
    shapes: Vec<Shape>,
    origin: (char, u64, i128),
    layers: BTreeMap<u8, ()>,
}

fn drawing() -> Drawing {
    Drawing {
        title: None,
        shapes: vec![
            Shape::Dot,
            Shape::Circle(0.5),
            Shape::Segment(1, -1),
            Shape::Box { wide: true },
        ],
        origin: ('o', u64::MAX, i128::MIN),
        layers: BTreeMap::from([(3, ())]),
    }
}

#[test]
fn data_has_the_shape_of_json_and_comes_back_the_same() {
    let mut engine = Engine::new();
    let value: Value = engine.convert(Serde(drawing())).unwrap();
    let expected = concat!(
        r#"dict("title": null, "shapes": ["Dot" dict("Circle": 0.5) dict("Segment": [1 -1]) dict("Box": dict("wide": true))], "#,
        r#""origin": ['o 18446744073709551615 -170141183460469231731687303715884105728], "layers": dict(3: null))"#,
    );
    assert_eq!(engine.show(&value).unwrap(), expected);
    assert_eq!(
        engine.convert::<Serde<Drawing>>(value).unwrap().0,
        drawing()
    );
}

#[test]
fn scripts_and_host_words_work_on_it() {
    for mut engine in engines() {
        engine
            .register("count", |Serde(it): Serde<Drawing>| {
                Serde(Shape::Circle(it.shapes.len() as f64))
            })
            .unwrap();
        engine
            .run(r#"DEFINE retitle == "title" "Birds" dict-put dup count."#)
            .unwrap();
        let (Serde(changed), Serde(shape)): (Serde<Drawing>, Serde<Shape>) =
            engine.call("retitle", Serde(drawing())).unwrap();
        assert_eq!(
            (changed.title.as_deref(), shape),
            (Some("Birds"), Shape::Circle(4.0))
        );
    }
}

#[test]
fn words_serve_as_names_and_sets_as_sequences() {
    let Serde(read) = Engine::new()
        .eval::<Serde<(Shape, String, Vec<u8>)>>("[Dot word {1 63}]")
        .unwrap();
    assert_eq!(read, (Shape::Dot, "word".into(), vec![1, 63]));
}

#[test]
fn an_error_gives_the_path_to_the_value() {
    let mut engine = Engine::new();
    let mut message = |json: &str| message_of(engine.call::<Serde<Drawing>>("from-json", json));
    assert_eq!(
        message(r#"{"shapes": ["Dot", {"Box": {"wide": 1}}]}"#),
        "expected a boolean, but found integer `1` at `.shapes[1].Box.wide`"
    );
    assert_eq!(
        message(r#"{"shapes": [{"Segment": [1, 2, 3]}]}"#),
        "expected a list of size 2, but found the list [1 2 3] at `.shapes[0].Segment`"
    );
    assert_eq!(message("{}"), "missing field `shapes`");
}

#[derive(Debug, Serialize, Deserialize)]
struct Tree(Vec<Tree>);

#[test]
fn deep_and_shared_data_stop_at_a_limit() {
    on_a_small_stack(|| {
        let mut engine = Engine::new();
        engine.set_limits(Limits::default().memory(8 << 20));
        let too_deep = ErrorKind::Limit(Limit::Nesting);
        let Serde(tree) = engine.eval::<Serde<Tree>>("[] 63 [[] cons] times").unwrap();
        engine.convert::<Value>(Serde(&tree)).unwrap();
        assert_eq!(
            kind_of(engine.convert::<Value>(Serde(Tree(vec![tree])))),
            too_deep
        );
        assert_eq!(
            kind_of(engine.eval::<Serde<Tree>>("[] 64 [[] cons] times")),
            too_deep
        );
        let shared = engine.eval::<Serde<Tree>>("[] 60 [dup [] cons cons] times");
        assert_eq!(kind_of(shared), ErrorKind::Limit(Limit::Memory));
    });
}
