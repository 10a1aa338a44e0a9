//! Pricing rules over serde data, which are reloaded while the host runs.
//!
//! A new version is checked against the host's words, and replaces the old one whole or not at all.
//! Each order is decided in isolation, so no rule can be swayed by the order before.

use catbird::{Engine, Error, Limits, Serde};
use serde::{Deserialize, Serialize};

const RULES: &str = r#"
DEFINE
    field == dict-get;
    total == "items" field [["price" field] ["count" field] bi *] map sum;
    variant == dict rollup swap dict-put;
    welcome == 10;

    decide ==
        [[["country" field embargoed] pop "we do not ship there" "Refuse" variant]
         [[total review-above >] total dict "total" rolldown dict-put "Review" variant]
         [["coupon" field "WELCOME" =] pop welcome "Discount" variant]
         [pop "Accept"]] cond.
"#;

#[derive(Serialize)]
struct Order {
    country: &'static str,
    coupon: Option<&'static str>,
    items: Vec<Item>,
}

#[derive(Serialize)]
struct Item {
    price: f64,
    count: u32,
}

#[derive(Deserialize)]
enum Decision {
    Accept,
    Discount(u8),
    Review { total: f64 },
    Refuse(String),
}

fn order(country: &'static str, coupon: Option<&'static str>, count: u32) -> Order {
    let items = [(19.5, count), (4.0, 1)].map(|(price, count)| Item { price, count });
    Order {
        country,
        coupon,
        items: items.into(),
    }
}

struct Shop(Engine);

impl Shop {
    fn new() -> Result<Self, Error> {
        let mut engine = Engine::new();
        engine.set_limits(Limits::default().fuel(10_000).memory(8 << 20));
        engine.register("embargoed", |country: &str| country == "Atlantis")?;
        engine.describe(
            "embargoed",
            "country -> flag",
            "Whether we may not ship there.",
        )?;
        engine.set_variable("review-above", 1000)?;
        engine.protect_words();
        Ok(Self(engine))
    }

    /// A real host calls this when the file of rules changes.
    fn reload(&mut self, source: &str) -> String {
        match self.0.load("rules", source) {
            Ok(()) => "loaded".into(),
            Err(error) => format!("kept the old rules: {error}"),
        }
    }

    fn decide(&mut self, order: &Order) -> String {
        match self.0.call_isolated("rules.decide", Serde(order)) {
            Ok(Serde(Decision::Accept)) => "accepted".into(),
            Ok(Serde(Decision::Discount(percent))) => format!("accepted with {percent}% off"),
            Ok(Serde(Decision::Review { total })) => format!("held for review at {total:.2}"),
            Ok(Serde(Decision::Refuse(reason))) => format!("refused: {reason}"),
            Err(error) => format!("undecided: {error}"),
        }
    }
}

fn day() -> Result<Vec<String>, Error> {
    let mut shop = Shop::new()?;
    let welcome = order("Spain", Some("WELCOME"), 1);
    let generous = RULES.replace("welcome == 10", "welcome == 25");
    Ok(vec![
        shop.reload(RULES),
        shop.decide(&order("Norway", None, 2)),
        shop.decide(&order("Japan", None, 60)),
        shop.decide(&order("Atlantis", None, 1)),
        shop.decide(&welcome),
        shop.reload(&generous.replace("embargoed", "embargod")),
        shop.reload(&format!("{generous} DEFINE embargoed == pop false.")),
        shop.decide(&welcome),
        shop.reload(&generous),
        shop.decide(&welcome),
        shop.reload(&generous.replace("pop welcome", "pop 0 welcome")),
        shop.decide(&welcome),
    ])
}

fn main() -> Result<(), Error> {
    println!("{}", day()?.join("\n"));
    Ok(())
}

#[test]
fn only_sound_rules_take_effect() {
    let expected = r#"loaded
accepted
held for review at 1174.00
refused: we do not ship there
accepted with 10% off
kept the old rules: rules:9:28: `embargod` is not defined
kept the old rules: rules:13:9: `embargoed` is protected by the host, and cannot be redefined
accepted with 10% off
loaded
accepted with 25% off
loaded
undecided: expected one result, but the stack has 2: 0 dict("Discount": 25)"#;
    assert_eq!(day().unwrap().join("\n"), expected);
}
