//! Reads Lazy K: the notations of combinatory logic, Unlambda, Iota and Jot, mixed freely.

use std::iter::Peekable;

use crate::term::{Arena, Combinator, Id, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// Something begun, and what it has so far.
struct Open {
    /// `(`, `` ` `` or `*`.
    symbol: char,
    span: Span,
    so_far: Option<Id>,
}

/// Reads a whole program as a term of `S`, `K` and `I`, with no more than so many nodes.
pub fn parse_lazy_k(text: &str, most_nodes: usize) -> Result<Term, Diagnostic> {
    let mut builder = Builder {
        arena: Arena::default(),
        span: Span::default(),
        most_nodes,
    };
    let mut symbols = symbols(text).peekable();
    let mut open: Vec<Open> = Vec::new();
    let mut program = None;
    while let Some((symbol, span)) = symbols.next() {
        builder.span = span;
        builder.check_size(open.len())?;
        let mut term = match symbol {
            '(' | '`' | '*' => {
                let so_far = None;
                open.push(Open {
                    symbol,
                    span,
                    so_far,
                });
                continue;
            }
            ')' => match open.pop() {
                Some(group) if group.symbol == '(' => builder.or_identity(group.so_far),
                Some(operator) => return Err(unfinished(&operator, span)),
                None => return Err(Diagnostic::new("this `)` closes nothing", span)),
            },
            'i' if open.last().is_some_and(|it| it.symbol == '*') => builder.iota(),
            'i' | 'I' => builder.leaf(Combinator::I),
            'k' | 'K' => builder.leaf(Combinator::K),
            's' | 'S' => builder.leaf(Combinator::S),
            '0' | '1' => builder.jot(symbol, &mut symbols)?,
            _ => {
                let message = format!("`{}` is not part of Lazy K", symbol.escape_debug());
                let help = "programs are made of S K I s k i ( ) ` * 0 1, and # starts a comment";
                return Err(Diagnostic::new(message, span).with_help(help));
            }
        };
        while let Some(operator) = open.pop_if(|it| it.symbol != '(' && it.so_far.is_some()) {
            term = builder.join(operator.so_far, term);
        }
        let so_far = open.last_mut().map_or(&mut program, |it| &mut it.so_far);
        *so_far = Some(builder.join(*so_far, term));
    }
    if let Some(innermost) = open.last() {
        return Err(unfinished(innermost, (text.len()..text.len()).into()));
    }
    let root = builder.or_identity(program);
    Ok(builder.arena.finish(root))
}

/// The characters that are neither blank nor in a comment.
fn symbols(text: &str) -> impl Iterator<Item = (char, Span)> {
    let mut in_comment = false;
    text.char_indices().filter_map(move |(start, symbol)| {
        in_comment = (in_comment || symbol == '#') && symbol != '\n';
        let span = Span::from(start..start + symbol.len_utf8());
        (!in_comment && !symbol.is_whitespace()).then_some((symbol, span))
    })
}

fn unfinished(open: &Open, end: Span) -> Diagnostic {
    let message = match (open.symbol, open.so_far) {
        ('(', _) => "this `(` is never closed",
        (_, None) => "this application has no function and no argument",
        (_, Some(_)) => "this application has no argument",
    };
    Diagnostic::new(message, open.span).with_related(end, "it ends here")
}

struct Builder {
    arena: Arena,
    span: Span,
    most_nodes: usize,
}

impl Builder {
    /// Fails if the nodes so far and those `to_come` are too many.
    fn check_size(&self, to_come: usize) -> Result<(), Diagnostic> {
        if self.arena.ids().len() + to_come > self.most_nodes {
            let message = format!("the program is over the limit of {} nodes", self.most_nodes);
            return Err(Diagnostic::limit(message, self.span));
        }
        Ok(())
    }

    fn leaf(&mut self, combinator: Combinator) -> Id {
        self.arena.push(Node::Combinator(combinator), self.span)
    }

    fn apply(&mut self, function: Id, argument: Id) -> Id {
        self.arena.push(Node::Apply(function, argument), self.span)
    }

    fn prefix(&mut self, combinator: Combinator, argument: Id) -> Id {
        let function = self.leaf(combinator);
        self.apply(function, argument)
    }

    fn join(&mut self, function: Option<Id>, argument: Id) -> Id {
        function.map_or(argument, |function| self.apply(function, argument))
    }

    fn or_identity(&mut self, term: Option<Id>) -> Id {
        term.unwrap_or_else(|| self.leaf(Combinator::I))
    }

    /// `\x. x S K`, which is `S (S I (K S)) (K K)`.
    fn iota(&mut self) -> Id {
        [Combinator::S, Combinator::K].into_iter().fold(
            self.leaf(Combinator::I),
            |function, next| {
                let next = self.leaf(next);
                let constant = self.prefix(Combinator::K, next);
                let function = self.prefix(Combinator::S, function);
                self.apply(function, constant)
            },
        )
    }

    /// Reads the longest run of digits.
    ///
    /// `w0` is `w S K`, and `w1` is `S (K w)`, which takes `x y` to `w (x y)`. Working from the last
    /// digit and taking that step wherever it applies gives back the shape of the encoded term.
    fn jot(
        &mut self,
        first: char,
        symbols: &mut Peekable<impl Iterator<Item = (char, Span)>>,
    ) -> Result<Id, Diagnostic> {
        let mut digits = vec![first == '1'];
        while let Some((digit, _)) = symbols.next_if(|it| matches!(it.0, '0' | '1')) {
            self.check_size(digits.len())?;
            digits.push(digit == '1');
        }
        // The arguments of the digits so far, the first last; and those of each `S (K ..)` around.
        let (mut arguments, mut enclosing) = (Vec::new(), Vec::new());
        while let Some(is_one) = digits.pop() {
            self.check_size(digits.len())?;
            match (is_one, arguments.as_slice()) {
                (false, _) => {
                    arguments.extend([Combinator::K, Combinator::S].map(|it| self.leaf(it)))
                }
                (true, &[.., second, first]) => {
                    arguments.truncate(arguments.len() - 2);
                    arguments.push(self.apply(first, second));
                }
                (true, _) => enclosing.push((self.leaf(Combinator::K), arguments.pop())),
            }
        }
        let term = arguments
            .into_iter()
            .rev()
            .fold(None, |term, it| Some(self.join(term, it)));
        let mut term = self.or_identity(term);
        while let Some((constant, argument)) = enclosing.pop() {
            self.check_size(enclosing.len())?;
            let constant = self.apply(constant, term);
            term = self.prefix(Combinator::S, constant);
            term = argument.map_or(term, |it| self.apply(term, it));
        }
        Ok(term)
    }
}
