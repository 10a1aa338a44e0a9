//! Any bytes decode and parse or are refused with a position, and programs print as they read.

#![no_main]

use catbird_compiler::program::Program;
use catbird_compiler::syntax::{
    Content, Reader, decode, is_incomplete, parse_all, parse_program, tokens,
};
use catbird_fuzz::{READ_LIMITS, check_diagnostic};

fn check_printing(program: &Program) {
    let printed = program.to_string();
    let again = parse_program(&printed, READ_LIMITS).expect(&printed);
    let items = |it: &Program| {
        it.items
            .iter()
            .map(|(item, _)| item.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(items(program), items(&again), "{printed}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = match decode(bytes) {
        Ok(text) => text,
        Err(error) => return check_diagnostic(&error.diagnostic, &error.text),
    };
    tokens(&text).fold(0, |end, (_, span)| {
        assert!(end <= span.start && !text[span.range()].is_empty());
        span.end
    });

    let (phrases, faults) = parse_all(&text, READ_LIMITS);
    faults
        .iter()
        .for_each(|fault| check_diagnostic(fault, &text));
    let mut reader = Reader::default();
    let read: Result<Vec<_>, _> =
        std::iter::from_fn(|| reader.phrase(&text, READ_LIMITS).transpose()).collect();
    match read {
        Ok(read) => assert_eq!((read.len(), faults.first()), (phrases.len(), None)),
        Err(fault) => assert!(faults.contains(&fault), "{fault:?} is not in {faults:?}"),
    }
    let _ = is_incomplete(&text, READ_LIMITS);

    for phrase in phrases.iter().filter(|_| faults.is_empty()) {
        match &phrase.content {
            Content::Term(program) => check_printing(program),
            Content::Definitions(block) => block
                .definitions
                .iter()
                .for_each(|it| check_printing(&it.body)),
            Content::Nothing => {}
        }
    }
    let mut reader = Reader::default();
    while let Ok(Some(_)) = reader
        .factor(&text, READ_LIMITS)
        .inspect_err(|it| check_diagnostic(it, &text))
    {}
});
