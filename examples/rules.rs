//! A rules engine over serde data. The rules are compiled once and shared by a thread per region.

use std::thread;

use catbird::{Engine, Error, Limits, Script, Serde};
use serde::{Deserialize, Serialize};

const RULES: &str = r#"
DEFINE
    field == dict-get;
    total == "items" field [["price" field] ["count" field] bi *] map sum;
    variant == dict rollup swap dict-put;

    decide ==
        [[["country" field embargoed] pop "we do not ship there" "Refuse" variant]
         [[total 1000 >] total dict "total" rolldown dict-put "Review" variant]
         [["coupon" field "WELCOME" =] pop 10 "Discount" variant]
         [pop "Accept"]] cond.

decide
"#;

#[derive(Serialize)]
struct Order {
    id: u32,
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

fn order(id: u32, country: &'static str, coupon: Option<&'static str>, count: u32) -> Order {
    let items = vec![
        Item { price: 19.5, count },
        Item {
            price: 4.0,
            count: 1,
        },
    ];
    Order {
        id,
        country,
        coupon,
        items,
    }
}

fn decide(rules: &Script, orders: &[Order]) -> Result<String, Error> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().fuel(10_000).memory(8 << 20));
    engine.register("embargoed", |country: &str| country == "Atlantis")?;
    let mut report = String::new();
    for order in orders {
        let Serde(decision) = engine.call(rules, Serde(order))?;
        let verdict = match decision {
            Decision::Accept => "accepted".into(),
            Decision::Discount(percent) => format!("accepted with {percent}% off"),
            Decision::Review { total } => format!("held for review at {total:.2}"),
            Decision::Refuse(reason) => format!("refused: {reason}"),
        };
        report += &format!("order {}: {verdict}\n", order.id);
    }
    Ok(report)
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}

fn report() -> Result<String, Error> {
    let rules = Engine::new().compile("rules.joy", RULES)?;
    let regions = [
        [
            order(1, "Norway", None, 2),
            order(2, "Spain", Some("WELCOME"), 1),
        ],
        [order(3, "Japan", None, 60), order(4, "Atlantis", None, 1)],
    ];
    thread::scope(|scope| {
        let workers = regions
            .each_ref()
            .map(|orders| scope.spawn(|| decide(&rules, orders)));
        workers
            .into_iter()
            .map(|worker| worker.join().expect("no worker panics"))
            .collect()
    })
}

#[test]
fn each_rule_decides_one_order() {
    let expected = "\
order 1: accepted
order 2: accepted with 10% off
order 3: held for review at 1174.00
order 4: refused: we do not ship there
";
    assert_eq!(report().unwrap(), expected);
}
