//! Memoized quotations, for call by need.

use catbird_compiler::primitive::{Control, Intrinsic};
use catbird_compiler::rule;
use catbird_vm::{Context, Declaration, Fault, Meaning, MemoState, Tag, Value, words};

pub const WORDS: &[Declaration] = words! { Late:
    "suspend" "[P] -> S" "Makes a suspension: P, which must take nothing and leave one value, runs when S is first forced and never again once it has given that value."
        "[6 7 *] suspend dup force swap force" => "42 42", Meaning::Intrinsic(Intrinsic::Suspend, suspend);
    "force" "S -> X" "The value of a suspension. Anything else is left as it is." "[1 2 +] suspend force 4 force" => "3 4",
        Meaning::Joy("dup %pending [%shared [dup %enter 0 %invoke %finish] [%begin 0 %invoke] branch] [%settled] branch");
    "%enter" "S -> [P]" "A copy of the quotation of a suspension, to run it." "" => "", Meaning::raw(&rule!(MEMO -> LIST), enter);
    "%finish" "S X -> Y" "Gives a suspension its value, unless another run has done so first." "" => "", Meaning::raw(&rule!(MEMO ANY -> ANY), finish);
    "%invoke" "[P] N -> R" "Runs P, which is promised to turn N items into one." "" => "", Meaning::Control(Control::Invoke);
    "%pending" "X -> B" "Whether X is a suspension that has no value yet." "" => "", Meaning::Intrinsic(Intrinsic::Pending, pending);
    "%settled" "X -> Y" "The value of a suspension that has one. Anything else is left as it is." "" => "", Meaning::Intrinsic(Intrinsic::Settled, settled);
    "%shared" "X -> X B" "Whether X has another owner." "" => "", Meaning::Intrinsic(Intrinsic::Shared, shared);
    "%begin" "S -> [P]" "Takes the quotation out of a suspension, to run it." "" => "", Meaning::Intrinsic(Intrinsic::Begin, begin);
    "%update" "S X -> X" "Gives a running suspension its value." "" => "", Meaning::Intrinsic(Intrinsic::Update, update);
};

fn suspend(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if items[0].tag() != Tag::List {
        return Err(Fault::needs("a quotation", &*items));
    }
    items[0] = cx.heap.suspend(items[0].take());
    Ok(())
}

fn pending(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = items[0]
        .as_memo()
        .is_some_and(|memo| memo.state() != MemoState::Evaluated)
        .into();
    Ok(())
}

fn settled(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if let Some(memo) = items[0]
        .as_memo()
        .filter(|memo| memo.state() == MemoState::Evaluated)
    {
        items[0] = memo.contents();
    }
    Ok(())
}

fn shared(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[1] = items[0].is_shared().into();
    Ok(())
}

fn enter(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let quotation = items[0].as_memo().and_then(|memo| memo.enter(cx.epoch()));
    items[0] = quotation.ok_or_else(|| {
        Fault::invalid("met a suspension that needs its own value, or that failed earlier")
    })?;
    Ok(())
}

fn begin(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let suspension = items[0].clone();
    enter(cx, items)?;
    drop(
        suspension
            .as_memo()
            .map(|memo| memo.replace(MemoState::Running, Value::VOID)),
    );
    Ok(())
}

fn finish(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    match items[0].as_memo().map(|memo| memo.state()) {
        Some(MemoState::Evaluated) => settled(cx, items),
        _ => update(cx, items),
    }
}

fn update(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let memo = items[0]
        .as_memo()
        .ok_or_else(|| Fault::needs("a suspension", [&items[0]]))?;
    memo.replace(MemoState::Evaluated, items[1].clone());
    items[0] = items[1].take();
    Ok(())
}
