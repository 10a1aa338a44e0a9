use catbird_compiler::program::Item;
use catbird_compiler::syntax::print::{general, write_float};
use catbird_compiler::syntax::{Content, ReadLimits, Reader, Target, parse_all, parse_program};

fn reprint(text: &str) -> String {
    parse_program(text, ReadLimits::NONE).unwrap().to_string()
}

/// Each definition of a block, with a hidden word shown as its name and index.
fn definitions(text: &str) -> Vec<String> {
    let phrase = Reader::default()
        .phrase(text, ReadLimits::NONE)
        .unwrap()
        .unwrap();
    let Content::Definitions(block) = phrase.content else {
        panic!("not a block");
    };
    let show = |target: Target| match target {
        Target::Global(name) => name.into_owned(),
        Target::Hidden(index) => format!("{}/{index}", block.hidden[index]),
    };
    let mut lines = Vec::new();
    for definition in &block.definitions {
        let mut line = show(definition.target.clone()) + ":";
        for (index, (item, _)) in definition.body.items.iter().enumerate() {
            if let Item::Name(name) = item {
                line += " ";
                line += &show(definition.resolve(index, name, |member| member == "m.old"));
            }
        }
        lines.push(line);
    }
    lines
}

#[test]
fn tokens_end_where_joy_ends_them() {
    assert_eq!(reprint("[a[b]c\"d\"e{1}f'g]"), "[a [b] c \"d\" e {1} f 'g]");
    assert_eq!(
        reprint("7up 2+ 9-4 08 1e3 --2 - m.f +.3"),
        "7 up 2 + 9 -4 0 8 1 e3 --2 - m.f +.3"
    );
    assert_eq!(
        reprint("010 -0x2a 0x 010.5 1.5E3 1."),
        "8 -42 0 x 10.5 1500.0 1"
    );
    assert_eq!(reprint("a#b\n(**)c(* (* *)\u{a0}d\u{a0}é"), "a c d é");
    assert_eq!(reprint(r#"'\0651 '  "\0491\z""#), r#"'A 1 '\032 "11z""#);
}

#[test]
fn printed_programs_read_back_unchanged() {
    for text in [
        "[zap] dip swap",
        r#"'\\ '' '\n "a\\b\"\001é" {0 63} [] [[]]"#,
        "0.1 1.0e300 1.0e-7 -0.0 1.0e999 0.30000000000000004",
        "-9223372036854775808 9223372036854775808",
        " $x $y",
    ] {
        assert_eq!(reprint(text), text);
    }
    let least = parse_program("-9223372036854775808", ReadLimits::NONE).unwrap();
    assert_eq!(least.items[0].0, Item::Integer(i64::MIN));
}

#[test]
fn floats_print_as_c_prints_them() {
    let mut text = String::new();
    for float in [
        3.0,
        1e6,
        123456789.0,
        1e-5,
        0.0001,
        -0.0,
        999999.5,
        f64::NEG_INFINITY,
        f64::NAN,
    ] {
        write_float(&mut text, float).unwrap();
        text.push(' ');
    }
    assert_eq!(
        text,
        "3.0 1.0e+06 1.23457e+08 1.0e-05 0.0001 -0.0 1.0e+06 -inf nan "
    );
    assert_eq!(general(1250.0, 0), "1e+03");
}

#[test]
fn factors_are_read_between_phrases() {
    let text = "get. [1 [2]] 3\n$ echo\n4";
    let mut reader = Reader::default();
    let first = reader.phrase(text, ReadLimits::NONE).unwrap().unwrap();
    let factor = reader.factor(text, ReadLimits::NONE).unwrap().unwrap();
    let last = reader.phrase(text, ReadLimits::NONE).unwrap().unwrap();
    assert_eq!(&text[first.span.range()], "get.");
    assert_eq!(&text[factor.span.range()], "[1 [2]]");
    assert_eq!(&text[last.shell_lines[0].range()], "$ echo");
    assert!(reader.phrase(text, ReadLimits::NONE).unwrap().is_none());
}

#[test]
fn a_full_stop_after_end_is_not_another_phrase() {
    assert_eq!(
        parse_all("DEFINE a == 1 END. a.", ReadLimits::NONE).0.len(),
        2
    );
}

#[test]
fn hidden_names_are_visible_throughout_their_block_only() {
    let text =
        "LIBRA a == h; HIDE g == h k; HIDE h == g IN k == h END; h == h IN b == h k END; c == h.";
    let expected = [
        "a: h",
        "g/0: h/3 k/2",
        "h/1: g/0",
        "k/2: h/1",
        "h/3: h/3",
        "b: h/3 k/2",
        "c: h",
    ];
    assert_eq!(definitions(text), expected);
}

#[test]
fn members_take_the_name_of_their_module() {
    let text = "MODULE m PRIVATE p == f; PUBLIC f == p g old new; HIDE h == f IN g == h END END";
    assert_eq!(
        definitions(text),
        ["p/0: m.f", "m.f: p/0 m.g m.old new", "h/1: m.f", "m.g: h/1"]
    );
}

#[test]
fn deep_nesting_needs_no_native_stack() {
    let quotation = "[".repeat(200_000) + &"]".repeat(200_000);
    assert_eq!(reprint(&quotation), quotation);
    let blocks = "HIDE h == h IN ".repeat(50_000) + &"END ".repeat(50_000);
    assert_eq!(definitions(&blocks)[49_999], "h/49999: h/49999");
}
