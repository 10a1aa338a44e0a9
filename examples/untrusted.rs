//! A host for scripts that nobody has vetted. Each gets a fresh engine, tight limits, one library
//! to include, and nothing else.

use std::io;
use std::time::Duration;

use catbird::{Engine, Error, ErrorKind, Limits};

const SUBMISSIONS: &[&str] = &[
    r#""shapes" include. 7 square put"#,
    "[] forever",
    r#""x" 60 [dup concat] times"#,
    "DEFINE down == down 1 +. down",
    "3 [dup *] forever",
    r#"[[] forever] ["caught" putchars] try"#,
    r#""notes.txt" "r" fopen"#,
    r#""bye" putchars 3 exit"#,
    r#"1 "one" +"#,
];

fn run(source: &str) -> (String, Result<(), Error>) {
    let mut engine = Engine::new();
    engine.set_limits(
        Limits::default()
            .fuel(5_000_000)
            .timeout(Duration::from_secs(10))
            .memory(16 << 20)
            .call_depth(10_000)
            .integer_bits(4096),
    );
    engine.set_loader(|name| match name {
        "shapes" => Ok("DEFINE square == dup *.".into()),
        _ => Err(io::ErrorKind::NotFound.into()),
    });
    let output = engine.capture_output();
    let result = engine.run(source);
    (output.take(), result)
}

fn verdict(source: &str) -> String {
    match run(source) {
        (output, Ok(())) => format!("printed {output:?}"),
        (output, Err(error)) => match error.kind() {
            ErrorKind::Quit(status) => format!("printed {output:?} and quit with {status}"),
            ErrorKind::Limit(limit) => format!("stopped: {limit:?}"),
            _ => format!("failed: {error}"),
        },
    }
}

fn main() {
    for source in SUBMISSIONS {
        println!("{source}\n    {}", verdict(source));
    }
}

#[test]
fn no_submission_gets_out() {
    let verdicts: Vec<_> = SUBMISSIONS.iter().copied().map(verdict).collect();
    let expected = [
        r#"printed "49""#,
        "stopped: Fuel",
        "stopped: Memory",
        "stopped: CallDepth",
        "stopped: IntegerBits",
        "stopped: Fuel",
        "failed: <eval>:1:17: `fopen` needs the `files` permission",
        r#"printed "bye" and quit with 3"#,
        r#"failed: <eval>:1:9: `+` needs two numbers, but found the integer 1 and the string "one""#,
    ];
    assert_eq!(verdicts, expected);
}
