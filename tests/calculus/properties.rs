//! Seeded random terms and programs, checked against the plain rewriter on every engine.

use catbird::calculus::{Base, Reducer, Term, Via};
use fastrand::Rng;

use crate::rewriter::{Order, Tree};
use crate::support::{
    engines, exported, final_stack, parse, reduced, regularized, rows, translated,
};

const BASE: [&str; 6] = ["B", "C", "K", "S", "W", "I"];
const BASIC_WORDS: &str = "swap dup zap cons sons call dip";
const OTHER_WORDS: &str = "unit cat sip take cake id pop popd dupd swapd over rollup rolldown \
    rotate rollupd rolldownd rotated dup2 pop2 i x swons concat dipd dip2 dip3";

/// Runs `check` on generated cases until it has been able to judge `count` of them.
fn for_cases(seed: u64, count: usize, mut check: impl FnMut(&mut Rng) -> Option<()>) {
    let mut random = Rng::with_seed(seed);
    let judged = (0..count * 100).filter_map(|_| check(&mut random));
    assert_eq!(judged.take(count).count(), count, "too few usable cases");
}

fn any_term(random: &mut Rng, leaves: usize, atoms: &[&str]) -> Tree {
    if leaves == 1 {
        return Tree::atom(random.choice(atoms).unwrap());
    }
    let left = random.usize(1..leaves);
    any_term(random, left, atoms).applied([any_term(random, leaves - left, atoms)])
}

/// A term with redexes in its arguments as well as at its head.
fn open_term(random: &mut Rng) -> Tree {
    let leaves = random.usize(3..14);
    let atoms = [&BASE[..], &["call", "dip"]].concat();
    any_term(random, leaves, &atoms).applied(["f", "x", "y"].map(Tree::atom))
}

fn regular_term(random: &mut Rng, depth: usize) -> Tree {
    match if depth == 0 { 0 } else { random.usize(..4) } {
        0 => any_term(random, 1, &BASE),
        parts => {
            Tree::atom("B").applied((0..parts.min(2)).map(|_| regular_term(random, depth - 1)))
        }
    }
}

fn lambda_term(random: &mut Rng, size: usize, bound: usize) -> String {
    if bound == 0 || (size > 0 && random.usize(..4) == 0) {
        return format!(r"(\v{bound}. {})", lambda_term(random, size, bound + 1));
    }
    if size == 0 {
        return format!("v{}", random.usize(..bound));
    }
    let left = random.usize(..size);
    let [f, x] = [left, size - 1 - left].map(|size| lambda_term(random, size, bound));
    format!("({f} {x})")
}

fn program(random: &mut Rng, length: usize, depth: usize, words: &[&str]) -> String {
    let item = |_| match random.usize(..8) {
        length @ ..4 if depth > 0 => format!("[{}]", program(random, length, depth - 1, words)),
        _ => random.choice(words).unwrap().to_string(),
    };
    (0..length).map(item).collect::<Vec<_>>().join(" ")
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

fn assert_simulates(term: &Tree, via: Via, order: Order) -> Option<()> {
    let expected = term.reduction(order).filter(|terms| terms.len() > 2)?;
    let expected: Vec<_> = expected.iter().map(Tree::to_string).collect();
    let traced = rows(&expected[0], via).into_iter().map(|(term, _)| term);
    assert_eq!(traced.collect::<Vec<_>>(), expected);
    let steps = expected.len() - 1;
    let result = reduced(&expected[0], via);
    assert_eq!(result, (expected[steps].clone(), steps as u64), "{term}");
    // With fewer steps allowed, the engines must be stopped exactly there.
    for mut engine in engines() {
        let reducer = Reducer::new().via(via).max_steps(steps as u64 - 1);
        assert!(reducer.reduce(&mut engine, &parse(&expected[0])).is_err());
    }
    Some(())
}

#[test]
fn the_translation_by_name_takes_every_normal_order_step() {
    for_cases(1, 100, |random| {
        assert_simulates(&open_term(random), Via::Name, Order::OutermostFirst)
    });
}

#[test]
fn the_translation_by_value_takes_every_step_arguments_first() {
    for_cases(2, 100, |random| {
        assert_simulates(&open_term(random), Via::Value, Order::ArgumentsFirst)
    });
}

#[test]
fn the_regular_translation_takes_every_normal_order_step() {
    for_cases(3, 60, |random| {
        let combinator = regular_term(random, 3).applied([Tree::atom("q")]);
        let arguments = (0..16).map(|index| match random.usize(..6) {
            0 => Tree::parse(&format!("I x{index}")),
            _ => Tree::atom(&format!("x{index}")),
        });
        let term = combinator.applied(arguments);
        assert_simulates(&term, Via::Regular, Order::OutermostFirst)
    });
}

#[test]
#[cfg(feature = "cli")]
fn the_program_printed_by_value_prints_the_normal_form() {
    for_cases(4, 20, |random| {
        let term = open_term(random);
        let expected = term.reduction(Order::ArgumentsFirst)?.pop()?;
        let program = translated(&term.to_string(), Via::Value);
        for engine in crate::commands::ENGINES {
            let printed = crate::commands::output(&["run", "--engine", engine, "-e", &program]);
            assert_eq!(printed, format!("{expected}\n"));
        }
        Some(())
    });
}

/// Whether the term of a closed program hands its continuation the terms of what it leaves.
fn export_simulates(program: &str, export: fn(&str) -> Term) -> Option<bool> {
    let stack = final_stack(program)?;
    // A quotation is exported in a higher-order program, where it pushes itself.
    let [ran, left] = [program, &stack].map(|code| export(&format!("[] zap {code}")));
    let [ran, left] = [ran, left].map(|term| Tree::parse(&format!("{term} q")));
    ran.is_same_function(&left)
}

#[test]
fn export_is_sound_on_higher_order_programs_and_the_literal_tables_are_not() {
    let words: Vec<_> = BASIC_WORDS.split_whitespace().collect();
    let mut literal_faults = 0;
    for_cases(5, 200, |random| {
        let length = random.usize(3..8);
        let program = program(random, length, 2, &words);
        let is_sound = export_simulates(&program, |code| Term::export(code).unwrap())?;
        assert!(is_sound, "{program}");
        let literal = export_simulates(&program, |code| Term::export_literal(code).unwrap());
        literal_faults += usize::from(literal == Some(false));
        Some(())
    });
    assert!(literal_faults > 20, "{literal_faults}");
}

#[test]
fn every_exported_word_does_what_the_machine_does() {
    let words = OTHER_WORDS.split_whitespace().chain(["0 pick", "3 pick"]);
    for word in words {
        let program = format!("[zap] [dup dup] [zap zap] [swap] [dup] [[] swap] {word}");
        let is_sound = export_simulates(&program, |code| Term::export(code).unwrap());
        assert_eq!(is_sound, Some(true), "{word}");
    }
}

#[test]
fn a_first_order_export_passes_on_what_the_program_leaves() {
    let words = ["swap", "dup", "zap", "over", "rollup", "rotated", "2 pick"];
    let items = names("x", 16);
    let pushes: Vec<_> = items.iter().rev().map(|item| format!("[{item}]")).collect();
    for_cases(6, 60, |random| {
        let program = program(random, 4, 2, &words).replace(']', "] dip");
        let stack = final_stack(&format!("{} {program}", pushes.join(" ")))?;
        let left: Vec<_> = stack
            .rsplit(' ')
            .map(|it| it.trim_matches(['[', ']']))
            .collect();
        let term = Tree::parse(&format!("{} q {}", exported(&program), items.join(" ")));
        assert_eq!(
            term.normal_form()?.to_string(),
            format!("q {}", left.join(" "))
        );
        Some(())
    });
}

#[test]
fn translating_an_export_gives_the_program_back() {
    let words: Vec<_> = BASIC_WORDS.split_whitespace().collect();
    for_cases(7, 1000, |random| {
        let length = random.usize(..7);
        let program = program(random, length, 3, &words);
        let sound = Term::export(&program).unwrap();
        let spelled = sound.in_base(Base::Bckswi).unwrap();
        for term in [sound, spelled, Term::export_literal(&program).unwrap()] {
            assert_eq!(translated(&term.to_string(), Via::Regular), program);
        }
        Some(())
    });
}

#[test]
fn the_ski_base_keeps_the_meaning() {
    for_cases(8, 300, |random| {
        let term = any_term(random, 6, &BASE);
        let spelled = parse(&term.to_string())
            .in_base(Base::Ski)
            .unwrap()
            .to_string();
        assert!(!spelled.contains(['B', 'C', 'W']), "{spelled}");
        assert!(term.is_same_function(&Tree::parse(&spelled))?, "{term}");
        Some(())
    });
}

#[test]
fn regularize_keeps_the_meaning_or_gives_a_true_reason() {
    let mut mended = 0;
    for_cases(9, 250, |random| {
        let leaves = random.usize(2..8);
        let term = any_term(random, leaves, &BASE);
        let arguments = names("x", 12).join(" ");
        let result = Tree::parse(&format!("{term} q {arguments}")).normal_form()?;
        let result = result.to_string();
        let is_regular = result.rfind('q') == Some(0);
        let is_proper = !result.contains(char::is_uppercase);
        match regularized(&term.to_string()) {
            Ok(tidy) => {
                assert!(term.is_same_function(&Tree::parse(&tidy))?, "{term}");
                let is_first_order =
                    !exported(&translated(&tidy, Via::Regular)).contains(['T', 'Q']);
                assert!(is_first_order, "{tidy}");
                mended += usize::from(tidy != term.to_string());
            }
            Err(reason) if is_regular => assert!(!is_proper && reason.contains("improper")),
            Err(reason) => assert!(reason.contains("irregular"), "{term}: {reason}"),
        }
        Some(())
    });
    assert!(mended > 15, "{mended}");
}

#[test]
fn every_combination_of_arguments_has_a_well_behaved_combinator() {
    for_cases(10, 50, |random| {
        let variables = names("x", random.usize(1..7));
        let atoms: Vec<_> = variables.iter().map(String::as_str).collect();
        let leaves = random.usize(1..9);
        let body = any_term(random, leaves, &atoms);
        let variables = variables.join(" ");
        let result = Tree::parse(&format!("q {body}")).to_string();
        let tidy = regularized(&format!(r"I \q {variables}. {result}")).unwrap();
        let (got, _) = reduced(&format!("{tidy} q {variables}"), Via::Regular);
        assert_eq!(got, result);
        Some(())
    });
}

#[test]
fn compiled_lambdas_route_many_variables() {
    for_cases(11, 30, |random| {
        let variables = names("x", random.usize(1..40));
        let atoms: Vec<_> = variables.iter().map(String::as_str).collect();
        let variables = variables.join(" ");
        // Long runs of neighbours are what the bulk combinators are for.
        let part = |_| match (random.usize(..3), random.usize(..atoms.len())) {
            (0, _) => any_term(random, 12, &atoms),
            (_, start) => Tree::parse(&atoms[start..].join(" ")),
        };
        let body = Tree::atom("f").applied((0..4).map(part)).to_string();
        for via in [Via::Name, Via::Value] {
            let term = format!(r"(\{variables}. {body}) {variables}");
            assert_eq!(reduced(&term, via).0, body);
        }
        Some(())
    });
}

#[test]
fn both_abstractions_give_the_same_function() {
    for_cases(12, 60, |random| {
        let text = format!("{} a b", lambda_term(random, 6, 0));
        let by_table = Tree::parse(&parse(&text).to_combinators().unwrap().to_string());
        by_table.reduction(Order::ArgumentsFirst)?;
        for via in [Via::Name, Via::Value] {
            let compiled = Tree::parse(&reduced(&text, via).0);
            assert!(by_table.is_same_function(&compiled)?, "{text}");
        }
        Some(())
    });
}
