//! Bytes, vectors, tuples in collections, and borrowed collections.

use std::collections::BTreeMap;
use std::sync::Arc;

use catbird::{Bytes, IntoValue, Value, Vector};

use super::*;

fn shown(value: impl IntoValue) -> String {
    let mut engine = Engine::new();
    let value: Value = engine.convert(value).unwrap();
    engine.show(&value).unwrap()
}

#[test]
fn sequences_of_every_shape_convert() {
    let (pairs, numbers) = (vec![("a", 1), ("b", 2)], vec![1, 2]);
    assert_eq!(shown(&pairs), r#"[["a" 1] ["b" 2]]"#);
    assert_eq!(shown(Vector(pairs)), r#"vector(["a" 1] ["b" 2])"#);
    assert_eq!(shown(Some((1, (2.5, 'c'), true))), "[1 [2.5 'c] true]");
    assert_eq!(
        [
            shown(&numbers),
            shown(Arc::<[i32]>::from(numbers)),
            shown(b"\x01\x02")
        ],
        ["[1 2]"; 3]
    );
    assert_eq!(shown(Vector([None, Some(1)])), "vector(null 1)");
    assert_eq!(shown(Vector(0..0)), "vector()");
    assert_eq!(shown(Arc::<str>::from("a")), r#""a""#);

    let mut engine = Engine::new();
    let pairs: Vec<(String, u8)> = engine.eval(r#"["a" "b"] [1 2] zip to-vector"#).unwrap();
    assert_eq!(pairs, [("a".into(), 1), ("b".into(), 2)]);
    let grid = BTreeMap::from([((0, 1), (2, 3))]);
    assert_eq!(
        engine
            .convert::<BTreeMap<(i8, i8), (i8, i8)>>(grid.clone())
            .unwrap(),
        grid
    );
    assert_eq!(
        message_of(engine.eval::<Vec<(u8, u8)>>("[[1 2 3]]")),
        "expected a list of size 2, but found the list [1 2 3]"
    );
    engine.set_limits(Limits::default().memory(1 << 20));
    assert_eq!(
        kind_of(engine.convert::<Value>(Vector(0_i64..))),
        ErrorKind::Limit(Limit::Memory)
    );
}

#[test]
fn bytes_take_a_byte_each() {
    fn body(packet: &[u8]) -> Bytes<&[u8]> {
        Bytes(&packet[1..])
    }
    for mut engine in engines_with(Limits::default().memory(3 << 20)) {
        engine.register("body", body).unwrap();
        engine
            .register("count", |bytes: &[u8]| bytes.len())
            .unwrap();
        let packet: Vec<u8> = (0..1 << 20).map(|index| index as u8).collect();
        let held: Value = engine.convert(Bytes(&packet)).unwrap();
        assert!(engine.memory_used() < packet.len() + (64 << 10));
        assert_eq!(engine.call::<Bytes>("body", held).unwrap().0, packet[1..]);
        assert_eq!(
            engine
                .eval::<(u8, u8)>(r#""é" count [1 2 3] count"#)
                .unwrap(),
            (2, 3)
        );
        assert_eq!(
            message_of(engine.run("[1 256] to-vector count")),
            "`count` needs an integer from 0 to 255, but found the integer 256"
        );
        assert_eq!(kind_of(engine.run("1 count")), ErrorKind::Type);
    }
}

#[cfg(feature = "serde")]
#[test]
fn fields_can_be_vectors_and_bytes() {
    use catbird::Serde;

    #[derive(serde::Serialize, serde::Deserialize, Clone, Debug, PartialEq)]
    struct Upload {
        body: Bytes,
        rows: Vector<Vec<Vec<u8>>>,
    }

    let mut upload = Upload {
        body: Bytes(vec![1, 2]),
        rows: Vector(vec![vec![3]]),
    };
    assert_eq!(
        shown(Serde(&upload)),
        r#"dict("body": vector(1 2) "rows": vector([3]))"#.replace(") \"", "), \"")
    );
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().memory(2 << 20));
    upload.body.0.resize(1 << 20, 7);
    assert!(engine.convert::<Serde<Upload>>(Serde(&upload)).unwrap().0 == upload);
    assert_eq!(
        engine.eval::<Serde<Bytes>>("[4 5]").unwrap().0,
        Bytes(vec![4, 5])
    );
}
