//! Combinator modules: the text of a `.comb` file as a list of definitions.

use foldhash::HashMap;

use crate::term::lexer::{Language, Lexer, Token};
use crate::term::parser::Parser;
use crate::term::{Node, Primitive, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// The primitives written as names. A module's own definition of one of these names wins.
const NAMED: [Primitive; 5] = [
    Primitive::True,
    Primitive::False,
    Primitive::Head,
    Primitive::Tail,
    Primitive::Null,
];

/// One `name parameters = term;`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name that it defines.
    pub name: Box<str>,
    /// Where the name is written.
    pub span: Span,
    /// How many parameters are written before the `=`.
    pub parameters: usize,
    /// The body inside one lambda for each parameter. A free name is a definition or a Joy word.
    pub term: Term,
}

/// Definitions with distinct names, each of which may use all the others and itself.
#[derive(Clone, Debug)]
pub struct Module {
    /// The definitions, in the order written.
    pub definitions: Vec<Definition>,
}

impl Module {
    /// Reads a module.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let mut lexer = Lexer::new(text, Language::Module);
        let mut definitions = Vec::new();
        let mut defined = HashMap::default();
        loop {
            let span = match lexer.next()? {
                (Token::End, _) => break,
                (Token::Name, span) => span,
                (_, span) => return Err(lexer.expected("a lower-case name to define", span)),
            };
            let name = lexer.text(span);
            if let Some(first) = defined.insert(name, span) {
                return Err(Diagnostic::new(format!("`{name}` is defined twice"), span)
                    .with_related(first, "first defined here"));
            }
            definitions.push(read_definition(&mut lexer, span)?);
        }
        for Definition { term, .. } in &mut definitions {
            resolve_primitives(term, &defined);
        }
        Ok(Self { definitions })
    }
}

fn read_definition(lexer: &mut Lexer<'_>, span: Span) -> Result<Definition, Diagnostic> {
    let name = lexer.text(span).into();
    let mut parser = Parser::new(lexer);
    match parser.read_variables(span)? {
        (parameters, Token::Define, _) => Ok(Definition {
            name,
            span,
            parameters,
            term: parser.read_until(Token::Semicolon)?,
        }),
        (_, _, found) => Err(lexer.expected("a parameter or `=`", found)),
    }
}

fn resolve_primitives(term: &mut Term, defined: &HashMap<&str, Span>) {
    for id in term.ids() {
        if let Node::Free(name) = term[id]
            && let Some(primitive) = NAMED.into_iter().find(|it| it.spelling() == &term[name])
            && !defined.contains_key(&term[name])
        {
            term.arena.replace(id, Node::Primitive(primitive));
        }
    }
}
