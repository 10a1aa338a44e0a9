//! Any bytes are a program of Binary Lambda Calculus that runs, or are refused with a position.
//! One that ends does the same packed as in digits, and writes what a plain evaluator does.

#![no_main]

use std::rc::Rc;

use catbird_combinators::lazy::{Convention, Extent, Notation, unpack};
use catbird_fuzz::run_term;

enum Term {
    Index(usize),
    Lambda(Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
    /// What an output is examined with.
    Probe(u8),
}

#[derive(Clone)]
struct Closure(Rc<Term>, Rc<[Closure]>);

fn parse(digits: &mut std::str::Chars<'_>) -> Rc<Term> {
    Rc::new(match (digits.next(), digits.next()) {
        (Some('0'), Some('0')) => Term::Lambda(parse(digits)),
        (Some('0'), _) => Term::Apply(parse(digits), parse(digits)),
        (_, Some('0')) => Term::Index(0),
        _ => Term::Index(1 + digits.take_while(|&it| it == '1').count()),
    })
}

/// The probe at the head of a term that is applied to two, and its arguments, by call by name.
fn examine(mut current: Closure, probes: [u8; 2], steps: &mut usize) -> Option<(u8, Vec<Closure>)> {
    let mut arguments =
        Vec::from([1, 0].map(|it| Closure(Rc::new(Term::Probe(probes[it])), [].into())));
    loop {
        *steps = steps.checked_sub(1)?;
        let Closure(term, scope) = current;
        current = match &*term {
            Term::Index(index) => scope[*index].clone(),
            Term::Lambda(body) => Closure(
                body.clone(),
                [&[arguments.pop()?], &scope[..]].concat().into(),
            ),
            Term::Apply(function, argument) => {
                arguments.push(Closure(argument.clone(), scope.clone()));
                Closure(function.clone(), scope)
            }
            Term::Probe(probe) => return Some((*probe, arguments)),
        };
    }
}

/// The output of a program on the bits of [`catbird_fuzz::INPUT`], if it is plainly a short list of bits.
fn evaluate(digits: &str) -> Option<Vec<u8>> {
    let bits = catbird_fuzz::INPUT
        .bytes()
        .map(|it| ["000101100000110", "00010110000010"][usize::from(it & 1)]);
    let whole = format!("01{digits}{}000010", String::from_iter(bits));
    let (mut list, mut output, steps) = (
        Closure(parse(&mut whole.chars()), [].into()),
        Vec::new(),
        &mut 2000,
    );
    loop {
        // Each cell has probes of its own, in case it passes on an earlier one.
        let own = u8::try_from(2 * output.len() + 2).ok()?;
        match examine(list, [own, own + 1], steps)? {
            (probe, none) if probe == own + 1 && none.is_empty() => return Some(output),
            (probe, parts) if probe == own && parts.len() == 3 => {
                let (bit, _) = examine(parts[2].clone(), [0, 1], steps)
                    .filter(|it| it.0 < 2 && it.1.is_empty())?;
                output.push(b'0' + bit);
                list = parts[1].clone();
            }
            _ => return None,
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    run_term(
        &String::from_utf8_lossy(bytes),
        Notation::Binary,
        Convention::Bytes,
    );
    let (digits, mut extent) = (unpack(bytes), Extent::default());
    run_term(&digits, Notation::Packed, Convention::Bytes);
    let Some(last) = digits.bytes().position(|it| extent.is_ended_by(it == b'1')) else {
        return;
    };
    let term = &digits[..=last];
    let Some(outcome) = run_term(term, Notation::Binary, Convention::Bits) else {
        return;
    };
    let packed = run_term(
        &digits[..term.len().next_multiple_of(8)],
        Notation::Packed,
        Convention::Bits,
    );
    assert!(packed.is_none_or(|it| it == outcome));
    if let (Some(expected), (output, None)) = (evaluate(term), outcome) {
        assert_eq!(output, expected);
    }
});
