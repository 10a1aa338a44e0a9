//! A plain term rewriter that shares no code with catbird, to judge it by.

use std::fmt;
use std::rc::Rc;
use std::str::SplitWhitespace;

const MAX_STEPS: usize = 200;
const MAX_SIZE: usize = 400;

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Atom(Rc<str>),
    Apply(Rc<Tree>, Rc<Tree>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    OutermostFirst,
    ArgumentsFirst,
}

impl Tree {
    pub fn atom(name: &str) -> Self {
        Self::Atom(name.into())
    }

    /// Reads a term that has blanks between its atoms.
    pub fn parse(text: &str) -> Self {
        fn group(tokens: &mut SplitWhitespace<'_>) -> Tree {
            let mut parts = Vec::new();
            while let Some(token) = tokens.next().filter(|&token| token != ")") {
                parts.push(match token {
                    "(" => group(tokens),
                    "T" => Tree::parse("C I"),
                    "Q" => Tree::parse("C B"),
                    _ => Tree::atom(token),
                });
            }
            parts.remove(0).applied(parts)
        }
        group(
            &mut text
                .replace('(', "( ")
                .replace(')', " )")
                .split_whitespace(),
        )
    }

    pub fn applied(self, arguments: impl IntoIterator<Item = Self>) -> Self {
        let apply = |function, argument| Self::Apply(Rc::new(function), Rc::new(argument));
        arguments.into_iter().fold(self, apply)
    }

    pub fn spine(&self) -> (&str, Vec<Self>) {
        match self {
            Self::Atom(name) => (name, Vec::new()),
            Self::Apply(function, argument) => {
                let (head, mut arguments) = function.spine();
                arguments.push(Self::clone(argument));
                (head, arguments)
            }
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Atom(_) => 1,
            Self::Apply(function, argument) => function.size() + argument.size(),
        }
    }

    fn step_at_head(&self) -> Option<Self> {
        let (head, arguments) = self.spine();
        let apply = |f: &Self, x: &Self| f.clone().applied([x.clone()]);
        let (result, rest) = match (head, &arguments[..]) {
            ("B", [f, g, x, rest @ ..]) => (apply(f, &apply(g, x)), rest),
            ("C", [f, x, y, rest @ ..]) => (apply(&apply(f, y), x), rest),
            ("S", [f, g, x, rest @ ..]) => (apply(&apply(f, x), &apply(g, x)), rest),
            ("W", [f, x, rest @ ..]) => (apply(&apply(f, x), x), rest),
            ("K", [x, _, rest @ ..]) | ("I", [x, rest @ ..]) => (x.clone(), rest),
            _ => return None,
        };
        Some(result.applied(rest.iter().cloned()))
    }

    fn step_in_arguments(&self, order: Order) -> Option<Self> {
        let (head, mut arguments) = self.spine();
        let mut places = arguments.iter().enumerate();
        let (place, next) = places.find_map(|(place, it)| Some((place, it.step(order)?)))?;
        arguments[place] = next;
        Some(Self::atom(head).applied(arguments))
    }

    fn step(&self, order: Order) -> Option<Self> {
        let (head, inside) = (|| self.step_at_head(), || self.step_in_arguments(order));
        match order {
            Order::OutermostFirst => head().or_else(inside),
            Order::ArgumentsFirst => inside().or_else(head),
        }
    }

    /// Every term from this one to its normal form, unless that is far off.
    pub fn reduction(&self, order: Order) -> Option<Vec<Self>> {
        let mut terms = vec![self.clone()];
        while let Some(next) = terms[terms.len() - 1].step(order) {
            if terms.len() > MAX_STEPS || next.size() > MAX_SIZE {
                return None;
            }
            terms.push(next);
        }
        Some(terms)
    }

    pub fn normal_form(&self) -> Option<Self> {
        self.reduction(Order::OutermostFirst)?.pop()
    }

    /// Extensional equality, if applying both terms to a few new variables decides it.
    pub fn is_same_function(&self, other: &Self) -> Option<bool> {
        self.compare(other, 0)
    }

    fn compare(&self, other: &Self, depth: usize) -> Option<bool> {
        if depth > 40 {
            return None;
        }
        let (left, right) = (self.normal_form()?, other.normal_form()?);
        if left == right {
            return Some(true);
        }
        let ((f, xs), (g, ys)) = (left.spine(), right.spine());
        if [f, g]
            .iter()
            .any(|head| head.starts_with(char::is_uppercase))
        {
            let new = [Self::atom(&format!("new{depth}"))];
            let (left, right) = (left.applied(new.clone()), right.applied(new));
            return left.compare(&right, depth + 1);
        }
        let mut is_same = f == g && xs.len() == ys.len();
        for (x, y) in xs.iter().zip(&ys) {
            is_same = is_same && x.compare(y, depth + 1)?;
        }
        Some(is_same)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(name) => out.write_str(name),
            Self::Apply(function, argument) => match **argument {
                Self::Atom(_) => write!(out, "{function} {argument}"),
                Self::Apply(..) => write!(out, "{function} ({argument})"),
            },
        }
    }
}
