//! A whole host: a word of its own, a definition, and a typed call.

use catbird::{Engine, Error, Limits};

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().fuel(1_000_000).memory(16 << 20));
    engine.register("with-tax", |price: f64| price * 1.25)?;
    engine.run("DEFINE total == [with-tax] map sum.")?;
    let total: f64 = engine.call("total", [4.0, 12.0])?;
    assert_eq!(total, 20.0);
    Ok(())
}

#[test]
fn adds_the_tax() {
    main().unwrap();
}
