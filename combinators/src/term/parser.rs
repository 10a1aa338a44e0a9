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

    /// Reads a lambda term as John Tromp's tools do. A lambda has one variable and needs no dot, no
    /// letter is a combinator, and `let a = ..; b = .. in` makes definitions, which may use themselves.
    pub fn parse_lam(text: &str) -> Result<Self, Diagnostic> {
        Self::parse_lam_within(text, usize::MAX)
    }

    /// The same, in about so much memory.
    pub(crate) fn parse_lam_within(text: &str, memory: usize) -> Result<Self, Diagnostic> {
        // The levels inside a definition depend on whether it uses itself, which a first reading finds.
        let mut recursive = Vec::new();
        loop {
            let mut lexer = Lexer::new(text, Language::Lam);
            let (mut parser, is_settled) = (Parser::new(&mut lexer), !recursive.is_empty());
            (parser.recursive, parser.memory) = (recursive, memory);
            let root = parser.read_root(Token::End)?;
            if is_settled || !parser.recursive.contains(&false) {
                return Ok(parser.arena.finish(root));
            }
            recursive = parser.recursive;
        }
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
    /// The value of a definition: its name and number, and what it hides if it is bound already.
    Definition(Name, usize, Option<Option<u32>>),
    /// What follows a definition, which is an application of the lambda inside this to the value.
    Defined(Id),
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
    /// Whether the variable of each enclosing lambda has been used.
    used: Vec<bool>,
    /// How many definitions have begun, and whether each uses itself, as far as is known.
    definitions: usize,
    recursive: Vec<bool>,
    memory: usize,
}

impl<'lexer, 'text> Parser<'lexer, 'text> {
    pub fn new(lexer: &'lexer mut Lexer<'text>) -> Self {
        Self {
            lexer,
            arena: Arena::default(),
            frames: Vec::new(),
            current: None,
            levels: Vec::new(),
            used: Vec::new(),
            definitions: 0,
            recursive: Vec::new(),
            memory: usize::MAX,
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
            self.open_lambda(name, if count == 0 { start } else { span });
            count += 1;
        }
    }

    /// Reads a term and the `terminator` that follows it.
    pub fn read_until(mut self, terminator: Token) -> Result<Term, Diagnostic> {
        let root = self.read_root(terminator)?;
        Ok(self.arena.finish(root))
    }

    fn read_root(&mut self, terminator: Token) -> Result<Id, Diagnostic> {
        loop {
            let (token, span) = self.lexer.next()?;
            self.arena.check_size(span)?;
            // Both may double as they grow.
            if 2 * (self.arena.bytes() + size_of_val(&self.frames[..])) > self.memory {
                return Err(Diagnostic::limit(
                    "the program is too large for the memory limit",
                    span,
                ));
            }
            if token != Token::End && token != terminator {
                self.read(token, span)?;
                continue;
            }
            let Operand(root, _) = self.complete(span)?;
            return match self.frames.pop() {
                None if token == terminator => Ok(root),
                None => Err(self.lexer.expected("`;`", span)),
                frame => Err(self.mismatch(frame, span)),
            };
        }
    }

    /// Brings a name into scope, and gives the level of the one that it hides.
    fn bind(&mut self, name: Name) -> Option<u32> {
        self.used.push(false);
        self.levels[name.index()].replace(self.used.len() as u32 - 1)
    }

    /// Undoes that, and tells whether the name was used.
    fn unbind(&mut self, name: Name, hidden: Option<u32>) -> bool {
        self.levels[name.index()] = hidden;
        self.used.pop() == Some(true)
    }

    fn open_lambda(&mut self, name: Name, span: Span) {
        let hidden = self.bind(name);
        self.open(Open::Lambda(name, hidden), span);
    }

    /// Reads the next token if it is this one.
    fn accept(&mut self, wanted: Token) -> Result<Option<Span>, Diagnostic> {
        let mut ahead = self.lexer.clone();
        let (token, span) = ahead.next()?;
        if token == wanted {
            *self.lexer = ahead;
        }
        Ok((token == wanted).then_some(span))
    }

    fn expect(&mut self, wanted: Token, description: &str) -> Result<Span, Diagnostic> {
        match self.lexer.next()? {
            (token, span) if token == wanted => Ok(span),
            (_, span) => Err(self.lexer.expected(description, span)),
        }
    }

    /// Reads what follows `let` or `;`, as far as the value of a definition or the body.
    fn begin_definition(&mut self) -> Result<(), Diagnostic> {
        if self.accept(Token::In)?.is_some() {
            return Ok(());
        }
        let span = self.expect(Token::Name, "a name to define, or `in`")?;
        self.expect(Token::Define, "`=`")?;
        let (name, number) = (self.name(self.lexer.text(span)), self.definitions);
        self.definitions += 1;
        self.recursive
            .resize(self.recursive.len().max(self.definitions), true);
        let hidden = self.recursive[number].then(|| self.bind(name));
        self.open(Open::Definition(name, number, hidden), span);
        Ok(())
    }

    /// Handles the `;` or `in` after the value of a definition.
    fn end_definition(&mut self, end: Span) -> Result<(), Diagnostic> {
        let Operand(mut value, extent) = self.complete(end)?;
        let (name, number, hidden, frame) = match self.frames.pop() {
            Some(
                frame @ Frame {
                    kind: Open::Definition(name, number, hidden),
                    ..
                },
            ) => (name, number, hidden, frame),
            frame => return Err(self.mismatch(frame, end)),
        };
        if let Some(hidden) = hidden {
            self.recursive[number] = self.unbind(name, hidden);
            let function = self.arena.push(Node::Lambda(name, value), extent);
            value = self.arena.combine(Combinator::Y, &[function], extent);
        }
        let (kind, span) = (Open::Defined(value), frame.span);
        self.frames.push(Frame { kind, ..frame });
        self.open_lambda(name, span);
        Ok(())
    }

    fn read(&mut self, token: Token, span: Span) -> Result<(), Diagnostic> {
        let is_lam = self.lexer.language == Language::Lam;
        match token {
            Token::OpenGroup if is_lam => self.open(Open::Group, span),
            Token::Lambda if is_lam => {
                let variable = self.expect(Token::Name, "a variable")?;
                let name = self.name(self.lexer.text(variable));
                self.open_lambda(name, span);
                self.accept(Token::Dot)?;
            }
            Token::Dot if is_lam => {
                let help = "a lambda has one variable here: write `\\x\\y. x` for `\\x y. x`";
                return Err(Diagnostic::new("unexpected `.`", span).with_help(help));
            }
            Token::Define if is_lam => {
                let help = "definitions start with `let`, and have `;` between them";
                return Err(Diagnostic::new("unexpected `=` inside a term", span).with_help(help));
            }
            Token::Let => {
                self.accept(Token::Semicolon)?;
                self.begin_definition()?;
            }
            Token::Semicolon => {
                self.end_definition(span)?;
                self.begin_definition()?;
            }
            Token::In => self.end_definition(span)?,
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
                    Some(level) => {
                        self.used[level as usize] = true;
                        Node::Bound { name, level }
                    }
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
            Open::Definition(..) => ("`;` or `in`", "the definition starts here"),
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
                Open::Group | Open::List(_) | Open::Definition(..) | Open::If | Open::Then(_)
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
                self.unbind(name, hidden);
                self.arena.push(Node::Lambda(name, last), span)
            }
            Open::Defined(value) => self.arena.apply(last, &[value], span),
            Open::Else(test, yes) => self.primitive(Primitive::If, &[test, yes, last], span),
            Open::Negation => {
                let zero = self.arena.push_literal(Item::Integer(0), frame.span);
                self.primitive(Primitive::Subtract, &[zero, last], span)
            }
            Open::Infix(Operand(left, start), operator) => {
                span = join(start, end);
                self.operate(operator, frame.span, [left, last], span)
            }
            Open::Group | Open::List(_) | Open::Definition(..) | Open::If | Open::Then(_) => last,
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
