//! Random lambda programs give what a plain evaluator gives, in each lazy language.
//!
//! The programs are mostly well typed, so that they compute numerals. Now and then a part has the
//! wrong type or never ends, which is what the shortcuts for numerals and pairs must survive.

use catbird::Limits;
use catbird::calculus::{Format, Io, Reducer};
use catbird_combinators::term::{Id, Node, Term, abstract_lambdas, to_ski};
use fastrand::Rng;

use crate::harness::{binary, lazy_k_within, run_lambda, ski, with_module_within};

const SEEDS: u64 = 400;
/// Modules and normal forms take longer.
const FEWER_SEEDS: u64 = 80;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Truth,
    Pair,
    Function,
}

/// The forms of each type. In a form, `N`, `T`, `P` and `F` stand for a term of that type, `X` for
/// one of the form's own, and `n`, `t`, `p` and `f` after a `$` bind a variable of that type.
const FORMS: [(Type, &[&str]); 4] = [
    (
        Type::Number,
        &[
            "F N",
            "N F N",
            "P %yes",
            "P %no",
            r"P (\$n $n. N)",
            "N %succ N",
            "N %pred N",
            r"(\a b f x. a f (b f x)) N N",
            r"(\a b f. a (b f)) N N",
            r"(\a f x. a f (f x)) N",
            "%two N",
            r"N (\p. p %no) (%fix (\l n s. s n (l (F n))) N) %yes",
            r"%fix (\r n. n (\u. F (r (%pred n))) N) N",
            r"%fix (\r n a. n (\u. r (%pred n) (F a)) a) N N",
        ],
    ),
    (
        Type::Truth,
        &[
            "%yes",
            "%no",
            "T T %no",
            "T %yes T",
            "T %no %yes",
            r"(\b x y. b y x) T",
            r"N (\b x y. b y x) T",
            r"N (\u. %no) %yes",
            r"N %thrush (\u. %yes) (N %thrush (\u. %no))",
            r"N (\b. b %no %yes) T",
        ],
    ),
    (
        Type::Pair,
        &[
            "%pair N N",
            r"\s. s N N",
            r"N (\p. %pair (p %no) (F (p %yes))) P",
        ],
    ),
    (
        Type::Function,
        &[
            r"\$n. N",
            "%succ",
            "%pred",
            "N F",
            r"\x. F (F x)",
            r"(\a u. a) N",
            "N %succ",
            "N %thrush F",
            r"(\$n $n. N) N",
        ],
    ),
];
const ANY_TYPE: [&str; 7] = [
    "T X X",
    r"(\$n. X) N",
    r"(\$t. X) T",
    r"(\$p. X) P",
    r"(\$f. X) F",
    r"N (\u. X) X",
    r"N %thrush (\u. X) (N %thrush (\u. X))",
];
const CONSTANTS: [(&str, &str); 9] = [
    ("%yes", r"\a b. a"),
    ("%no", r"\a b. b"),
    ("%two", r"\f x. f (f x)"),
    ("%succ", r"\n f x. f (n f x)"),
    ("%pred", r"\n f x. n (\g h. h (g f)) (\u. x) (\u. u)"),
    ("%thrush", r"\a b. b a"),
    ("%pair", r"\a b s. s a b"),
    ("%fix", r"\f. (\x. x x) (\x. f (x x))"),
    ("%loop", r"(\x. x x) (\x. x x)"),
];

fn numeral(number: usize) -> String {
    format!(r"(\f x. {}x{})", "f (".repeat(number), ")".repeat(number))
}

fn type_named(letter: char) -> Type {
    FORMS["ntpf".find(letter.to_ascii_lowercase()).unwrap()].0
}

struct Generator {
    random: Rng,
    scope: Vec<Type>,
}

impl Generator {
    fn term(&mut self, mut wanted: Type, depth: u32) -> String {
        match self.random.u32(..100) {
            0..2 => return "%loop".into(),
            2..8 => wanted = FORMS[self.random.usize(..4)].0,
            _ => {}
        }
        let variables = (0..self.scope.len()).filter(|&it| self.scope[it] == wanted);
        let variable = self.random.choice(variables.collect::<Vec<_>>());
        if let Some(index) =
            variable.filter(|_| self.random.u32(..10) < if depth == 0 { 8 } else { 2 })
        {
            return format!("v{index}");
        }
        let form = match (depth, wanted) {
            (0, Type::Number) => return numeral(self.random.usize(..5)),
            (0, Type::Truth) => ["%yes", "%no"][self.random.usize(..2)],
            (0, Type::Pair) => "%pair N N",
            (0, Type::Function) => ["%succ", "%pred"][self.random.usize(..2)],
            _ if self.random.u32(..3) == 0 => self.random.choice(ANY_TYPE).unwrap(),
            _ => *self.random.choice(FORMS[wanted as usize].1).unwrap(),
        };
        self.fill(form, wanted, depth.saturating_sub(1))
    }

    fn fill(&mut self, form: &str, own: Type, depth: u32) -> String {
        let (outer, mut text, mut letters) = (self.scope.len(), "(".to_owned(), form.chars());
        while let Some(letter) = letters.next() {
            text += &match letter {
                '$' => {
                    self.scope.push(type_named(letters.next().unwrap()));
                    format!("v{}", self.scope.len() - 1)
                }
                ')' => {
                    self.scope.truncate(outer);
                    letter.into()
                }
                'X' => self.term(own, depth),
                'N' | 'T' | 'P' | 'F' => self.term(type_named(letter), depth),
                _ => letter.into(),
            };
        }
        self.scope.truncate(outer);
        text + ")"
    }
}

/// A function from two numerals to a third.
fn program(seed: u64) -> String {
    let (random, scope) = (Rng::with_seed(seed), vec![Type::Number; 2]);
    let body = Generator { random, scope }.term(Type::Number, 2 + seed as u32 % 3);
    let spell = |text: String, (name, value)| text.replace(name, &format!("({value})"));
    CONSTANTS
        .into_iter()
        .fold(format!(r"(\v0 v1. {body})"), spell)
}

/// The number that a term is, by call by name, unless it is none or takes too long.
fn evaluate(text: &str) -> Option<usize> {
    type Closure = (Id, usize);
    let term = Term::parse(&format!("{text} more none")).unwrap();
    let mut environments: Vec<Vec<Closure>> = vec![Vec::new()];
    let (mut current, mut arguments, mut count) = ((term.root(), 0), Vec::new(), 0);
    for _ in 0..50_000 {
        let (id, environment) = current;
        current = match term[id] {
            Node::Apply(function, argument) => {
                arguments.push((argument, environment));
                (function, environment)
            }
            Node::Lambda(_, body) => {
                environments.push([&environments[environment][..], &[arguments.pop()?]].concat());
                (body, environments.len() - 1)
            }
            Node::Bound { level, .. } => environments[environment][level as usize],
            Node::Free(name) if &term[name] == "more" && arguments.len() == 1 => {
                count += 1;
                arguments.pop()?
            }
            node => {
                let is_none = matches!(node, Node::Free(name) if &term[name] == "none");
                return (is_none && arguments.is_empty()).then_some(count);
            }
        };
    }
    None
}

/// Calls `check` with programs, their arguments and their results.
fn for_each_case(seeds: std::ops::Range<u64>, check: impl Fn(u64, &str, [usize; 2], usize)) {
    let mut checked = 0;
    for seed in seeds.clone() {
        let (program, arguments) = (program(seed), [seed as usize % 4, seed as usize / 4 % 5]);
        let [first, second] = arguments.map(numeral);
        if let Some(result) = evaluate(&format!("{program} {first} {second}")) {
            check(seed, &program, arguments, result);
            checked += 1;
        }
    }
    assert!(
        checked > seeds.count() / 2,
        "only {checked} programs gave a numeral"
    );
}

fn limits() -> Limits {
    Limits::default().fuel(2_000_000)
}

#[test]
fn lazy_k_agrees_with_a_plain_evaluator() {
    for_each_case(0..SEEDS, |seed, program, arguments, result| {
        let end = r"(\x. x x) ((\x. x x) (\f x. f (f x)))";
        let sum = r"\m n f x. m f (n f x)";
        let arguments = String::from_iter(arguments.map(|it| it as u8 as char));
        let main = format!(r"\l. K (({sum}) ({end}) ({program} (l K) (l (K I) K)))");
        // The two abstractions share work differently.
        let source = match seed % 2 {
            0 => ski(&main),
            _ => {
                let by_table = abstract_lambdas(&Term::parse(&main).unwrap()).unwrap();
                to_ski(&by_table).unwrap().to_string()
            }
        };
        let (_, status) = lazy_k_within(limits(), &source, &arguments);
        assert_eq!(status, Ok(result as i32), "seed {seed}: {program}");
    });
}

#[test]
fn binary_lambda_calculus_agrees_with_a_plain_evaluator() {
    for_each_case(SEEDS..2 * SEEDS, |seed, program, arguments, result| {
        // The arguments come as the lengths of two runs of ones, so that compiling cannot know them.
        let input = arguments.map(|it| "1".repeat(it) + "0").concat();
        let count = r"(\f. (\x. x x) \x. f (x x)) \count k l. l \bit rest.
            bit (k (\f x. x) rest) (count (\n. k \f x. f (n f x)) rest)";
        let zeros = format!(r"{program} a b (\l z. z (\x y. x) l) (\x y. y)");
        let main = format!(r"(\count. count \a. count \b rest. {zeros}) ({count})");
        let digits = binary(&Term::parse(&main).unwrap());
        let outcome = run_lambda(limits(), digits.as_bytes(), (Format::Blc, Io::Bits), &input);
        assert_eq!(
            outcome,
            ("0".repeat(result), Ok(())),
            "seed {seed}: {program}"
        );
    });
}

#[test]
fn beta_normal_forms_agree_with_a_plain_evaluator() {
    for_each_case(0..FEWER_SEEDS, |seed, program, arguments, result| {
        let [first, second] = arguments.map(numeral);
        let normal_form = |text: &str| {
            let term = text.parse().unwrap();
            let reduction = Reducer::new().reduce_to_lambda(&mut catbird::Engine::new(), &term);
            reduction.unwrap().normal_form().to_string()
        };
        let found = normal_form(&format!(r"\f x. {program} {first} {second} f x"));
        assert_eq!(
            found,
            normal_form(&numeral(result)),
            "seed {seed}: {program}"
        );
    });
}

#[test]
fn modules_agree_with_a_plain_evaluator() {
    for_each_case(
        FEWER_SEEDS..2 * FEWER_SEEDS,
        |seed, program, [first, second], result| {
            let module = format!(
                r"church n f x = if n == 0 then x else f (church (n - 1) f x);
              test a b = {program} (church a) (church b) (\n. n + 1) 0;"
            );
            let outcome = with_module_within(limits(), &module, &format!("{first} {second} test"));
            assert_eq!(outcome, Ok(result.to_string()), "seed {seed}: {program}");
        },
    );
}
