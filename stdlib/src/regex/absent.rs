//! What stands in for regular expressions in a build without them.

use catbird_vm::{Context, Fault, List, Text};

fn absent<T>() -> Result<T, Fault> {
    Err(Fault::invalid(
        "needs a build of catbird with the `regex` feature",
    ))
}

pub fn first(_: &mut Context, _: &Text, _: &str) -> Result<List, Fault> {
    absent()
}

pub fn all(_: &mut Context, _: &Text, _: &str) -> Result<List, Fault> {
    absent()
}

pub fn replace(_: &mut Context, _: &str, _: &str, _: &str) -> Result<String, Fault> {
    absent()
}
