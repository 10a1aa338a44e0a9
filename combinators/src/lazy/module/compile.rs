//! Compiles a combinator module.
//!
//! Each definition becomes a private supercombinator, which takes lazy values, and a public word,
//! which takes and leaves Joy's. The two kinds of value differ only in lists and symbols: a Joy list
//! is labelled on its way in, and a lazy list is evaluated to its end on its way out.

use foldhash::HashMap;

use super::shuffles::RegularTerms;
use super::syntax::{Definition, Module};
use crate::lazy::passes::budget::{TooComplex, on_large_stack, refusal};
use crate::lazy::passes::compile::{Compilation, Proceed};
use crate::lazy::passes::expression::{Demand, Expression, Operation, word};
use crate::lazy::passes::lift::Supercombinator;
use crate::lazy::passes::lower::{Vocabulary, definition};
use crate::lazy::passes::variables::{Variable, Variables};
use crate::lazy::unit::Item;
use crate::lazy::unit::{Reference, Role, Unit};
use crate::term::{Id, Node, Primitive, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::primitive::Effect;

/// What a free name stands for.
#[derive(Clone)]
enum Meaning {
    /// The supercombinator with this index, which takes one or more arguments.
    Function {
        index: usize,
        arity: usize,
    },
    /// The value of the supercombinator with this index, computed once.
    Shared(usize),
    Literal(Item),
    Joy(Effect),
}

type Meanings<'a> = HashMap<&'a str, Meaning>;

/// Compiles a module. `effect_of` is asked about each name that the module uses and does not define.
pub fn compile_module(
    module: &Module,
    mut effect_of: impl FnMut(&str, Span) -> Result<Effect, Diagnostic>,
    proceed: Proceed<'_>,
) -> Result<Unit, Diagnostic> {
    let mut meanings = Meanings::default();
    for (index, Definition { name, term, .. }) in module.definitions.iter().enumerate() {
        let meaning = match outer_lambdas(term) {
            0 => Meaning::Shared(index),
            arity => Meaning::Function { index, arity },
        };
        meanings.insert(name, meaning);
    }
    for Definition { term, .. } in &module.definitions {
        for id in term.ids() {
            if let Node::Free(name) = term[id]
                && !meanings.contains_key(&term[name])
            {
                meanings.insert(
                    &term[name],
                    Meaning::Joy(effect_of(&term[name], term.span(id))?),
                );
            }
        }
    }
    on_large_stack(|| compile(&module.definitions, meanings, proceed))
}

fn outer_lambdas(term: &Term) -> usize {
    let body = |&id: &Id| match term[id] {
        Node::Lambda(_, body) => Some(body),
        _ => None,
    };
    std::iter::successors(body(&term.root()), body).count()
}

fn compile<'a>(
    definitions: &'a [Definition],
    mut meanings: Meanings<'a>,
    proceed: Proceed<'_>,
) -> Result<Unit, Diagnostic> {
    let nodes = definitions.iter().map(|it| it.term.ids().len()).sum();
    let mut compilation = Compilation::new(nodes, proceed);
    let mut arities = Vec::with_capacity(definitions.len());
    for definition in definitions {
        compilation.declare(&definition.name);
        arities.push(definition.parameters);
    }
    // The second time round, what the first learnt reaches definitions that come before it.
    for (index, definition) in (0..2).flat_map(|_| definitions.iter().enumerate()) {
        if definition.parameters == 0 {
            let learnt = learn(index, definition, &mut meanings, &mut compilation);
            arities[index] = learnt.map_err(|TooComplex| refusal(definition.span))?;
        }
    }
    let mut roles = Vec::new();
    for (
        index,
        Definition {
            name, span, term, ..
        },
    ) in definitions.iter().enumerate()
    {
        let arity = match meanings[&**name] {
            Meaning::Function { arity, .. } => arity,
            _ => 0,
        };
        let mut names = Names::new(term, &meanings, arity);
        compilation
            .define(index, (term, term.root()), arity, &mut names)
            .map_err(|TooComplex| refusal(*span))?;
        if let Meaning::Shared(_) = meanings[&**name] {
            roles.push((index, Role::Shared));
        }
        let entry = entry(
            name,
            &meanings[&**name],
            arities[index],
            &mut compilation.variables,
        );
        let inputs = entry.parameters.len();
        roles.push((compilation.add(entry), Role::Public { inputs }));
    }
    let largest = definitions.iter().max_by_key(|it| it.term.ids().len());
    let too_complex = |TooComplex| refusal(largest.map_or_else(Span::default, |it| it.span));
    let mut unit = compilation.finish().map_err(too_complex)?;
    for (index, role) in roles {
        unit.words[index].role = role;
    }
    Ok(unit)
}

/// Finds out whether a definition without parameters is a function or a literal.
/// Returns how many arguments it waits for.
fn learn<'a>(
    index: usize,
    Definition { name, term, .. }: &'a Definition,
    meanings: &mut Meanings<'a>,
    compilation: &mut Compilation<'_>,
) -> Result<usize, TooComplex> {
    let mut names = Names::new(term, meanings, 0);
    let Some(value) = compilation.preview((term, term.root()), &mut names)? else {
        return Ok(outer_lambdas(term));
    };
    let mut function = match &value {
        Expression::Fix(_, lambda) => lambda,
        other => other,
    };
    if let Expression::Literal(item) = function {
        meanings.insert(name, Meaning::Literal(item.clone()));
    } else if let arity @ 1.. = function.arity() {
        meanings.insert(name, Meaning::Function { index, arity });
    }
    let mut awaited = 0;
    while let Expression::Lambda(_, body) | Expression::Fix(_, body) = function.past_bindings() {
        awaited += usize::from(matches!(function.past_bindings(), Expression::Lambda(..)));
        function = body;
    }
    Ok(awaited)
}

/// The word through which Joy calls a definition with so many arguments.
fn entry(
    name: &str,
    meaning: &Meaning,
    arity: usize,
    variables: &mut Variables,
) -> Supercombinator {
    let (span, parameters) = (Span::default(), variables.several(arity));
    // Not even a suspension may hold a value of Joy's as it comes.
    let import = |&it: &Variable| {
        Expression::run("%module-import", Demand::Constructor, vec![it.into()], span)
    };
    let arguments = parameters.iter().map(import);
    let arguments: Vec<_> = arguments.collect();
    let value = match *meaning {
        Meaning::Function { index, arity } if arity <= arguments.len() => {
            let mut operands = arguments;
            let extra = operands.split_off(arity);
            Expression::Operate(Operation::Call(index), operands, span).apply(extra)
        }
        _ => reference(name, meaning, span, variables).apply(arguments),
    };
    Supercombinator {
        name: name.into(),
        parameters,
        body: export(value, span),
    }
}

fn import(value: Expression, span: Span) -> Expression {
    Expression::run("%module-import", Demand::Strict, vec![value], span)
}

fn export(value: Expression, span: Span) -> Expression {
    Expression::run("%module-export", Demand::Strict, vec![value], span)
}

/// The function of so many arguments whose body `body` makes of them.
fn curried(
    arity: usize,
    variables: &mut Variables,
    body: impl FnOnce(Vec<Expression>) -> Expression,
) -> Expression {
    let parameters = variables.several(arity);
    body(parameters.iter().map(|&it| it.into()).collect()).abstracted(&parameters)
}

fn reference(name: &str, meaning: &Meaning, span: Span, variables: &mut Variables) -> Expression {
    let operate = |operation, operands| Expression::Operate(operation, operands, span);
    match *meaning {
        Meaning::Function { index, arity } => {
            curried(arity, variables, |it| operate(Operation::Call(index), it))
        }
        Meaning::Shared(index) => {
            let suspension = Reference::Word(index).item();
            let later = Demand::Speculative([suspension.clone()].into());
            operate(
                Operation::Run([suspension, word("%force")].into(), later),
                Vec::new(),
            )
        }
        Meaning::Literal(ref item) => Expression::Literal(item.clone()),
        Meaning::Joy(Effect { inputs, outputs }) => curried(inputs, variables, |arguments| {
            let mut code = vec![Reference::Global(name.into()).item()];
            if outputs != 1 {
                code.extend([Item::Open, Item::Close]);
                code.extend(vec![word("cons"); outputs]);
            }
            let operands = arguments.into_iter().map(|it| export(it, span)).collect();
            import(
                operate(Operation::Run(code.into(), Demand::Strict), operands),
                span,
            )
        }),
    }
}

fn primitive(primitive: Primitive, span: Span, variables: &mut Variables) -> Expression {
    let operate = |operation, operands| Expression::Operate(operation, operands, span);
    let run = |name, operands| Expression::run(name, Demand::Strict, operands, span);
    let (arity, name) = match primitive {
        Primitive::True | Primitive::False => {
            return Expression::Literal(word(primitive.spelling()));
        }
        Primitive::Nil => {
            return Expression::run("%module-nil", Demand::Constructor, Vec::new(), span);
        }
        Primitive::If => return curried(3, variables, |it| operate(Operation::If, it)),
        Primitive::Cons => return curried(2, variables, |it| operate(Operation::Pair, it)),
        Primitive::Equal | Primitive::NotEqual => {
            return curried(2, variables, |operands| {
                let operands = operands.into_iter().map(|it| export(it, span)).collect();
                let equal = run("%module-equal", operands);
                if primitive == Primitive::Equal {
                    equal
                } else {
                    run("not", vec![equal])
                }
            });
        }
        Primitive::Head | Primitive::Tail => {
            let [now, later] = match primitive {
                Primitive::Head => ["%module-head", "%module-head-later"],
                _ => ["%module-tail", "%module-tail-later"],
            };
            // The suspended code is written here, so that its errors have a position.
            let later = [
                Item::Open,
                word("%force"),
                word(now),
                Item::Close,
                word(later),
            ];
            let demand = Demand::Speculative(later.into());
            return curried(1, variables, |it| Expression::run(now, demand, it, span));
        }
        Primitive::Null => (1, "%module-null"),
        Primitive::Remainder => (2, "rem"),
        _ => (2, primitive.spelling()),
    };
    curried(arity, variables, |operands| run(name, operands))
}

/// The meanings of the leaves of one definition.
struct Names<'a> {
    term: &'a Term,
    meanings: &'a Meanings<'a>,
    regular: RegularTerms,
    /// How many arguments the whole term is given.
    arity: usize,
}

impl<'a> Names<'a> {
    fn new(term: &'a Term, meanings: &'a Meanings<'a>, arity: usize) -> Self {
        let regular = RegularTerms::of(term);
        Self {
            term,
            meanings,
            regular,
            arity,
        }
    }
}

impl Vocabulary for Names<'_> {
    fn leaf(&mut self, id: Id, variables: &mut Variables) -> Expression {
        let (term, span) = (self.term, self.term.span(id));
        match term[id] {
            Node::Combinator(combinator) => definition(combinator, variables),
            Node::Free(name) => {
                reference(&term[name], &self.meanings[&term[name]], span, variables)
            }
            Node::Literal(literal) => Expression::Literal(
                term[literal]
                    .clone()
                    .with_name(|name| Reference::Global(name.into())),
            ),
            Node::Primitive(it) => primitive(it, span, variables),
            Node::Apply(..) | Node::Lambda(..) | Node::Bound { .. } => unreachable!("not a leaf"),
        }
    }

    fn subterm(
        &mut self,
        id: Id,
        arguments: usize,
        variables: &mut Variables,
    ) -> Option<Expression> {
        let arguments = if id == self.term.root() {
            self.arity
        } else {
            arguments
        };
        self.regular.function((self.term, id), arguments, variables)
    }
}
