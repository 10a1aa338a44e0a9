//! Reads Lazy K: the notations of combinatory logic, Unlambda, Iota and Jot, mixed freely.

use std::iter::Peekable;

use catbird_compiler::diagnostic::{Diagnostic, Span};

use super::graph::{Graph, Id};

/// Something begun, and what it has so far.
struct Open {
    /// `(`, `` ` `` or `*`.
    symbol: char,
    span: Span,
    so_far: Option<Id>,
}

/// Reads a whole program as a term of `S`, `K` and `I`, in about so much memory.
pub fn parse_lazy_k(graph: &mut Graph, text: &str, memory: usize) -> Result<Id, Diagnostic> {
    let mut builder = Builder {
        graph,
        span: Span::default(),
        memory,
    };
    let mut symbols = symbols(text).peekable();
    let mut open: Vec<Open> = Vec::new();
    let mut program = None;
    while let Some((symbol, span)) = symbols.next() {
        builder.span = span;
        builder.check_size(size_of_val(&open[..]))?;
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
                Some(group) if group.symbol == '(' => group.so_far.unwrap_or(Id::I),
                Some(operator) => return Err(unfinished(&operator, span)),
                None => return Err(Diagnostic::new("this `)` closes nothing", span)),
            },
            'i' if open.last().is_some_and(|it| it.symbol == '*') => builder.iota(),
            'i' | 'I' => Id::I,
            'k' | 'K' => Id::K,
            's' | 'S' => Id::S,
            '0' | '1' => builder.jot(symbol, &mut symbols)?,
            _ => {
                let message = format!("`{}` is not part of Lazy K", symbol.escape_debug());
                let help = "programs are made of S K I s k i ( ) ` * 0 1, and # starts a comment";
                return Err(Diagnostic::new(message, span).with_help(help));
            }
        };
        while let Some(operator) = open.pop_if(|it| it.symbol != '(' && it.so_far.is_some()) {
            term = builder.join(operator.so_far, term);
            builder.check_size(0)?;
        }
        let so_far = open.last_mut().map_or(&mut program, |it| &mut it.so_far);
        *so_far = Some(builder.join(*so_far, term));
    }
    if let Some(innermost) = open.last() {
        return Err(unfinished(innermost, (text.len()..text.len()).into()));
    }
    Ok(program.unwrap_or(Id::I))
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

struct Builder<'a> {
    graph: &'a mut Graph,
    span: Span,
    memory: usize,
}

impl Builder<'_> {
    /// Fails if the nodes so far and a stack of so many bytes, which may double, take too much.
    fn check_size(&self, stack: usize) -> Result<(), Diagnostic> {
        self.graph.check_size(2 * stack, self.memory, self.span)
    }

    fn join(&mut self, function: Option<Id>, argument: Id) -> Id {
        function.map_or(argument, |function| self.graph.apply(function, argument))
    }

    /// `\x. x S K`, which is `S (S I (K S)) (K K)`.
    fn iota(&mut self) -> Id {
        [Id::S, Id::K].into_iter().fold(Id::I, |function, next| {
            let (function, constant) = (
                self.graph.apply(Id::S, function),
                self.graph.apply(Id::K, next),
            );
            self.graph.apply(function, constant)
        })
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
            self.check_size(size_of_val(&arguments[..]) + size_of_val(&enclosing[..]))?;
            match (is_one, arguments.as_slice()) {
                (false, _) => arguments.extend([Id::K, Id::S]),
                (true, &[.., second, first]) => {
                    arguments.truncate(arguments.len() - 2);
                    arguments.push(self.graph.apply(first, second));
                }
                (true, _) => enclosing.push(arguments.pop()),
            }
        }
        let mut term = arguments.pop().unwrap_or(Id::I);
        while let Some(argument) = arguments.pop() {
            self.check_size(0)?;
            term = self.graph.apply(term, argument);
        }
        while let Some(argument) = enclosing.pop() {
            self.check_size(0)?;
            let constant = self.graph.apply(Id::K, term);
            term = self.graph.apply(Id::S, constant);
            term = argument.map_or(term, |it| self.graph.apply(term, it));
        }
        Ok(term)
    }
}
