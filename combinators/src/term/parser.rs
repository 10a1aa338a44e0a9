//! The parser of terms, which also reads the body of a module's definition.
//!
//! It is an operator-precedence parser with its stack on the heap. `current` is the application
//! being read. Whatever opens a nested term moves `current` into a frame, and when the nested term
//! is complete it becomes the next argument of what the frame saved. A lambda, an `else` and an
//! operator have no closing token: they are completed by the token that closes something around them.

use super::arena::{Arena, Combinator, Id, Name, Node, Primitive, Term};
use super::lexer::{Language, Lexer, Token};
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::Item;

impl Term {
    /// Reads a term made of combinators, names, lambdas and parentheses.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Parser::new(&mut Lexer::new(text, Language::Term)).read_until(Token::End)
    }
}

/// A finished subterm and its extent, which unlike its span includes its parentheses.
#[derive(Clone, Copy)]
struct Operand(Id, Span);

/// An unfinished construct.
struct Frame {
    kind: Open,
    /// The token that opened it.
    span: Span,
    /// The function that it is an argument of.
    function: Option<Operand>,
}

enum Open {
    Group,
    List(Vec<Id>),
    /// A variable, and the level of the one that it hides.
    Lambda(Name, Option<u32>),
    If,
    Then(Id),
    Else(Id, Id),
    Infix(Operand, Token),
    Negation,
}

pub(crate) struct Parser<'lexer, 'text> {
    lexer: &'lexer mut Lexer<'text>,
    arena: Arena,
    frames: Vec<Frame>,
    current: Option<Operand>,
    /// The level of the lambda that binds each name, by the name's index.
    levels: Vec<Option<u32>>,
    depth: u32,
}

impl<'lexer, 'text> Parser<'lexer, 'text> {
    pub fn new(lexer: &'lexer mut Lexer<'text>) -> Self {
        Self {
            lexer,
            arena: Arena::default(),
            frames: Vec::new(),
            current: None,
            levels: Vec::new(),
            depth: 0,
        }
    }

    /// Opens a lambda for each name that follows, and gives their number and the token after them.
    pub fn read_variables(&mut self, start: Span) -> Result<(usize, Token, Span), Diagnostic> {
        let mut count = 0;
        loop {
            let (token, span) = self.lexer.next()?;
            if token != Token::Name {
                return Ok((count, token, span));
            }
            let name = self.name(self.lexer.text(span));
            let hidden = self.levels[name.index()].replace(self.depth);
            self.depth += 1;
            let opener = if count == 0 { start } else { span };
            self.open(Open::Lambda(name, hidden), opener);
            count += 1;
        }
    }

    /// Reads a term and the `terminator` that follows it.
    pub fn read_until(mut self, terminator: Token) -> Result<Term, Diagnostic> {
        loop {
            let (token, span) = self.lexer.next()?;
            self.arena.check_size(span)?;
            if !matches!(token, Token::End | Token::Semicolon) {
                self.read(token, span)?;
                continue;
            }
            let Operand(root, _) = self.complete(span)?;
            return match self.frames.pop() {
                None if token == terminator => Ok(self.arena.finish(root)),
                None => Err(self.lexer.expected("`;`", span)),
                frame => Err(self.mismatch(frame, span)),
            };
        }
    }

    fn read(&mut self, token: Token, span: Span) -> Result<(), Diagnostic> {
        match token {
            Token::OpenGroup => match self.read_section(span) {
                Some((operator, span)) => self.leaf(Node::Primitive(operator), span),
                None => self.open(Open::Group, span),
            },
            Token::OpenList => self.open(Open::List(Vec::new()), span),
            Token::If => self.open(Open::If, span),
            Token::Lambda => match self.read_variables(span)? {
                (0, _, found) => return Err(self.lexer.expected("a lower-case variable", found)),
                (_, Token::Dot, _) => {}
                (_, _, found) => return Err(self.lexer.expected("a variable or `.`", found)),
            },
            Token::CloseGroup | Token::CloseList | Token::Comma | Token::Then | Token::Else => {
                self.close(token, span)?;
            }
            Token::Operator(Primitive::Subtract) if self.current.is_none() => self.negate(span)?,
            Token::Operator(_) | Token::And | Token::Or => self.infix(token, span)?,
            Token::Define => {
                return Err(
                    Diagnostic::new("unexpected `=` inside a term", span).with_help(
                        "end the definition before this one with `;`, or compare with `==`",
                    ),
                );
            }
            _ => self.atom(token, span)?,
        }
        Ok(())
    }

    fn atom(&mut self, token: Token, span: Span) -> Result<(), Diagnostic> {
        let text = self.lexer.text(span);
        match token {
            Token::Capital => {
                let combinator = Combinator::from_letter(text).ok_or_else(|| {
                    Diagnostic::new(format!("unknown combinator `{text}`"), span).with_help(
                        "the combinators are B C K S W I T Q M Y, and names are all lower case",
                    )
                })?;
                self.leaf(Node::Combinator(combinator), span);
            }
            Token::Name => {
                let name = self.name(text);
                let node = match self.levels[name.index()] {
                    Some(level) => Node::Bound { name, level },
                    None => Node::Free(name),
                };
                self.leaf(node, span);
            }
            Token::QuotedName => {
                let name = self.name(&self.lexer.unquote(span)?);
                self.leaf(Node::Free(name), span);
            }
            Token::Integer => self.literal(self.lexer.integer(span, false)?, span),
            Token::String => self.literal(Item::String(self.lexer.unquote(span)?.into()), span),
            Token::Character => {
                let character = self.lexer.unquote(span)?.parse().map_err(|_| {
                    Diagnostic::new("a character literal holds exactly one character", span)
                })?;
                self.literal(Item::Character(character), span);
            }
            _ => return Err(self.lexer.expected("a term", span)),
        }
        Ok(())
    }

    /// Reads the rest of an operator in parentheses, such as `(+)`, if that is what follows.
    fn read_section(&mut self, open: Span) -> Option<(Primitive, Span)> {
        let mut ahead = self.lexer.clone();
        let (Token::Operator(operator), _) = ahead.next().ok()? else {
            return None;
        };
        let (Token::CloseGroup, close) = ahead.next().ok()? else {
            return None;
        };
        *self.lexer = ahead;
        Some((operator, join(open, close)))
    }

    fn negate(&mut self, minus: Span) -> Result<(), Diagnostic> {
        let mut ahead = self.lexer.clone();
        if let (Token::Integer, digits) = ahead.next()? {
            *self.lexer = ahead;
            self.literal(self.lexer.integer(digits, true)?, join(minus, digits));
        } else {
            self.open(Open::Negation, minus);
        }
        Ok(())
    }

    fn infix(&mut self, operator: Token, span: Span) -> Result<(), Diagnostic> {
        let mut left = self.operand(span)?;
        let (precedence, grouping) = binding(operator);
        while let Some(frame) = self.frames.pop_if(|frame| match frame.kind {
            Open::Negation => true,
            Open::Infix(_, earlier) if grouping == Grouping::Right => {
                binding(earlier).0 > precedence
            }
            Open::Infix(_, earlier) => binding(earlier).0 >= precedence,
            _ => false,
        }) {
            if let Open::Infix(_, earlier) = frame.kind
                && (binding(earlier).1, grouping) == (Grouping::Never, Grouping::Never)
            {
                return Err(Diagnostic::new("comparisons do not chain", span)
                    .with_related(frame.span, "the first is here")
                    .with_help("join them with `&&`"));
            }
            left = self.fold(frame, left);
        }
        self.open(Open::Infix(left, operator), span);
        Ok(())
    }

    /// Handles a token that ends a nested term.
    fn close(&mut self, token: Token, span: Span) -> Result<(), Diagnostic> {
        let is_list = |frame: &Frame| matches!(frame.kind, Open::List(_));
        let last = match (token, self.current) {
            (Token::CloseList, None) if self.frames.last().is_some_and(is_list) => None,
            _ => Some(self.complete(span)?.0),
        };
        let Some(mut frame) = self.frames.pop() else {
            return Err(self.mismatch(None, span));
        };
        let extent = join(frame.span, span);
        match (token, &mut frame.kind, last) {
            (Token::CloseGroup, Open::Group, Some(inner)) => {
                self.current = Some(self.apply(frame.function, Operand(inner, extent)));
                return Ok(());
            }
            (Token::CloseList, Open::List(members), _) => {
                members.extend(last);
                let mut list = self.primitive(Primitive::Nil, &[], extent);
                for &member in members.iter().rev() {
                    list = self.primitive(Primitive::Cons, &[member, list], extent);
                }
                self.current = Some(self.apply(frame.function, Operand(list, extent)));
                return Ok(());
            }
            (Token::Comma, Open::List(members), _) => members.extend(last),
            (Token::Then, Open::If, Some(test)) => frame.kind = Open::Then(test),
            (Token::Else, &mut Open::Then(test), Some(yes)) => frame.kind = Open::Else(test, yes),
            _ => return Err(self.mismatch(Some(frame), span)),
        }
        self.frames.push(frame);
        Ok(())
    }

    /// The error for the closing token at `span`, when `frame` is what is open.
    fn mismatch(&self, frame: Option<Frame>, span: Span) -> Diagnostic {
        let Some(frame) = frame else {
            return Diagnostic::new(format!("unmatched `{}`", self.lexer.text(span)), span);
        };
        let (expected, label) = match frame.kind {
            Open::List(_) => ("`,` or `]`", "the list opens here"),
            Open::If => ("`then`", "the conditional starts here"),
            Open::Then(_) => ("`else`", "the conditional starts here"),
            _ => ("`)`", "the parenthesis opens here"),
        };
        self.lexer
            .expected(expected, span)
            .with_related(frame.span, label)
    }

    /// Completes every construct that has no closing token, on finding the token at `span`.
    fn complete(&mut self, span: Span) -> Result<Operand, Diagnostic> {
        let mut operand = self.operand(span)?;
        while let Some(frame) = self.frames.pop_if(|frame| {
            !matches!(
                frame.kind,
                Open::Group | Open::List(_) | Open::If | Open::Then(_)
            )
        }) {
            operand = self.fold(frame, operand);
        }
        Ok(operand)
    }

    /// Completes a construct that has no closing token with its last part.
    fn fold(&mut self, frame: Frame, Operand(last, end): Operand) -> Operand {
        let mut span = join(frame.span, end);
        let id = match frame.kind {
            Open::Lambda(name, hidden) => {
                self.levels[name.index()] = hidden;
                self.depth -= 1;
                self.arena.push(Node::Lambda(name, last), span)
            }
            Open::Else(test, yes) => self.primitive(Primitive::If, &[test, yes, last], span),
            Open::Negation => {
                let zero = self.arena.push_literal(Item::Integer(0), frame.span);
                self.primitive(Primitive::Subtract, &[zero, last], span)
            }
            Open::Infix(Operand(left, start), operator) => {
                span = join(start, end);
                self.operate(operator, frame.span, [left, last], span)
            }
            Open::Group | Open::List(_) | Open::If | Open::Then(_) => last,
        };
        self.apply(frame.function, Operand(id, span))
    }

    fn operate(&mut self, operator: Token, at: Span, [left, right]: [Id; 2], span: Span) -> Id {
        match operator {
            Token::Operator(primitive) => {
                let function = self.primitive(primitive, &[], at);
                self.arena.apply(function, &[left, right], span)
            }
            Token::And => {
                let no = self.primitive(Primitive::False, &[], at);
                self.primitive(Primitive::If, &[left, right, no], span)
            }
            _ => {
                let yes = self.primitive(Primitive::True, &[], at);
                self.primitive(Primitive::If, &[left, yes, right], span)
            }
        }
    }

    fn operand(&mut self, next: Span) -> Result<Operand, Diagnostic> {
        let operand = self.current.take();
        operand.ok_or_else(|| self.lexer.expected("a term", next))
    }

    fn open(&mut self, kind: Open, span: Span) {
        let function = self.current.take();
        self.frames.push(Frame {
            kind,
            span,
            function,
        });
    }

    fn name(&mut self, text: &str) -> Name {
        let name = self.arena.intern(text);
        self.levels.resize(self.arena.names().len(), None);
        name
    }

    fn leaf(&mut self, node: Node, span: Span) {
        let id = self.arena.push(node, span);
        self.current = Some(self.apply(self.current, Operand(id, span)));
    }

    fn literal(&mut self, item: Item, span: Span) {
        let id = self.arena.push_literal(item, span);
        self.current = Some(self.apply(self.current, Operand(id, span)));
    }

    fn primitive(&mut self, primitive: Primitive, arguments: &[Id], span: Span) -> Id {
        let function = self.arena.push(Node::Primitive(primitive), span);
        self.arena.apply(function, arguments, span)
    }

    fn apply(&mut self, function: Option<Operand>, argument: Operand) -> Operand {
        let Some(Operand(function, start)) = function else {
            return argument;
        };
        let span = join(start, argument.1);
        Operand(self.arena.apply(function, &[argument.0], span), span)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Grouping {
    Left,
    Right,
    Never,
}

/// An operator's precedence, higher binding tighter, and how a run of its kind groups.
fn binding(operator: Token) -> (u8, Grouping) {
    use Primitive::*;
    match operator {
        Token::Operator(Multiply | Divide | Remainder) => (5, Grouping::Left),
        Token::Operator(Add | Subtract) => (4, Grouping::Left),
        Token::Operator(Cons) => (3, Grouping::Right),
        Token::Operator(_) => (2, Grouping::Never),
        Token::And => (1, Grouping::Right),
        _ => (0, Grouping::Right),
    }
}

fn join(first: Span, last: Span) -> Span {
    (first.start..last.end).into()
}
