//! Text in common formats: patterns, tables and reports.

use catbird_vm::{Context, Declaration, Fault, List, Sequence, Text, Value, native, words};

use crate::print::append;
use crate::sprintf::sprintf;
use crate::{csv, json, regex};

/// Compact JSON with a line for each member.
fn indented(context: &mut Context, compact: &str) -> Result<String, Fault> {
    let (mut out, mut depth) = (String::new(), 0);
    let (mut is_in_string, mut is_escaped) = (false, false);
    let (bytes, mut copied) = (compact.as_bytes(), 0);
    for (offset, &byte) in bytes.iter().enumerate() {
        let (end, breaks) = match byte {
            _ if is_in_string || byte == b'"' => {
                is_in_string ^= byte == b'"' && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                continue;
            }
            b'[' | b'{' if !b"]}".contains(&bytes[offset + 1]) => {
                depth += 1;
                (offset + 1, true)
            }
            b']' | b'}' if !b"[{".contains(&bytes[offset - 1]) => {
                depth -= 1;
                (offset, true)
            }
            b',' => (offset + 1, true),
            b':' => (offset + 1, false),
            _ => continue,
        };
        append(
            context,
            &mut out,
            &compact[std::mem::replace(&mut copied, end)..end],
        )?;
        out.push(if breaks { '\n' } else { ' ' });
        append(
            context,
            &mut out,
            &"  ".repeat(if breaks { depth } else { 0 }),
        )?;
    }
    append(context, &mut out, &compact[copied..]).map(|()| out)
}

pub const TEXT: &[Declaration] = words! { Late:
    "to-pretty-json" "X -> S" "X as JSON, with a line for each member, indented by two."
        "[1 []] to-pretty-json" => "\"[\\n  1,\\n  []\\n]\"",
        native!(|context, value: &Value| -> Text {
            let compact = json::write(context, value)?;
            let text = indented(context, &compact)?;
            context.text(&text)
        });
    "sprintf" "L S -> T" "S with the members of L in place of its directives: C's `%s %d %o %x %f %e %g %%` with flags, width and precision. `%s` takes any value. The flag `,` groups thousands, and widths count characters."
        "[\"tea\" 1234.5] \"%-5s%,9.2f\" sprintf" => "\"tea   1,234.50\"",
        native!(|context, values: Sequence, pattern: &str| -> Text {
            let text = sprintf(context, values.map(|value| value.to_value()), pattern)?;
            context.text(&text)
        });
};

pub const PATTERNS: &[Declaration] = words! { Late:
    "regex-match" "S R -> L" "The first match in S of the pattern R, then what each group took, or `[]` if there is none. A group that took no part gives the empty string."
        "\"x = 12\" \"([a-z]+) = ([0-9]+)\" regex-match" => "[\"x = 12\" \"x\" \"12\"]",
        native!(|context, text: Text, pattern: &str| -> List { regex::first(context, &text, pattern) });
    "regex-all" "S R -> L" "Every match in S of the pattern R, each as `regex-match` gives it."
        "\"1, 22\" \"\\\\d+\" regex-all" => "[[\"1\"] [\"22\"]]",
        native!(|context, text: Text, pattern: &str| -> List { regex::all(context, &text, pattern) });
    "regex-replace" "S R T -> U" "S with T in place of every match of the pattern R. In T, `$1`, `${1}` and `${name}` stand for a group, and `$$` for a dollar sign."
        "\"a=1\" \"(.)=(.)\" \"$2=$1\" regex-replace" => "\"1=a\"",
        native!(|context, text: &str, pattern: &str, replacement: &str| -> Text {
            let text = regex::replace(context, text, pattern, replacement)?;
            context.text(&text)
        });
};

pub const TABLES: &[Declaration] = words! { Late:
    "from-csv" "S -> L" "The rows of the CSV text S, as lists of strings. The separator is a comma, a semicolon or a tab, whichever the rows agree on, unless a first line such as `sep=;` names it. Empty rows are skipped."
        "\"a;b\\n1,5;2\\n\" from-csv" => "[[\"a\" \"b\"] [\"1,5\" \"2\"]]",
        native!(|context, text: &str| -> List { csv::parse(context, text) });
    "to-csv" "L -> S" "The rows L as CSV with commas. Text that starts with `=`, `+`, `-` or `@` and is not a number gets a `'` in front, so that no spreadsheet takes it for a formula."
        "[[\"=A1\" -2] [\"x\" 2.5]] to-csv" => "\"'=A1,-2\\nx,2.5\\n\"",
        native!(|context, rows: &Value| -> Text {
            let text = csv::write(context, rows)?;
            context.text(&text)
        });
    "to-records" "L -> M" "The rows under the first, as dictionaries whose keys are the cells of the first, trimmed. It is an error if a row has another length, or two columns have one name."
        "[[\"a\" \"b\"] [1 2]] to-records" => "[dict(\"a\": 1, \"b\": 2)]",
        native!(|context, rows: &Value| -> List { csv::records(context, rows) });
};
