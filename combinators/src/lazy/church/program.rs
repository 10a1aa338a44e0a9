//! A program while it runs. Each piece is optimized, and each procedure written, when it is first entered.

use std::rc::Rc;

use catbird_compiler::bytecode::procedure::{Block, Procedure, Source, Step, assemble};
use catbird_compiler::bytecode::{Code, Slot};
use catbird_vm::{Assembler, Context, Fault, HostFunction, Linker, Reservation, Value};
use foldhash::HashMap;

use super::generate::{MAX_TESTS, Scope, generate};
use super::graph::{Graph, Id};
use super::lower::{LARGE, Lowered, Portion, lower};
use super::runtime::{self, Meaning, PROCEDURES};
use super::tree::{self, Arithmetic, Kind, Tree};
use crate::lazy::passes::compile::optimize;
use crate::lazy::passes::expression::{Expression, Variable};
use crate::lazy::passes::variables::Variables;
use crate::term::constant;

/// The procedure that applies the program to its input.
pub const MAIN: Procedure = Procedure(PROCEDURES.len() as u32);

/// About what a node of a piece takes while it is being optimized.
const EXPRESSION_BYTES: usize = 200;
/// The most and the fewest nodes that a piece may be given, according to the memory that is left.
const LARGEST_PIECE: usize = 100_000;
const SMALLEST_PIECE: usize = 100;
/// About what is kept for each node of a piece, each procedure, and each variable of its scope.
const TREE_BYTES: usize = 112;
const PROCEDURE_BYTES: usize = 160;
const PLACE_BYTES: usize = 24;
/// A larger scope is not kept to be compared.
const LARGEST_VERSION: usize = 64;

enum Definition {
    RunTime,
    Main,
    /// Its parameter is not used.
    Piece(Id),
    /// With the number of parameters that it does not capture. The rest goes once it has code.
    Closure(usize, Option<(Tree, Rc<Scope>)>),
}

pub struct Program {
    graph: Graph,
    root: Id,
    arithmetic: Arithmetic,
    definitions: Vec<Definition>,
    pieces: HashMap<Id, Value>,
    /// The machine's numbers for the run time's functions.
    functions: HashMap<Procedure, u32>,
    memory: Reservation,
}

impl Assembler for Program {
    fn assemble(&mut self, procedure: Procedure, linker: &mut Linker<'_>) -> Result<Code, Fault> {
        let whole = |tree| (tree, Rc::default());
        let (tree, scope) = match &mut self.definitions[procedure.0 as usize] {
            Definition::RunTime => match PROCEDURES[procedure.0 as usize] {
                Meaning::Term(text) => whole(run_time_tree(text)),
                Meaning::Rust(needs, _) => return Ok(self.call_of(procedure, needs, linker)),
            },
            Definition::Main => whole(self.optimized(self.root, true, linker.context)?),
            &mut Definition::Piece(id) => whole(self.optimized(id, false, linker.context)?),
            Definition::Closure(_, source) => source.take().expect("it is asked for once"),
        };
        for tests in [MAX_TESTS, 0] {
            let (parameters, body) = generate((self, linker), (procedure, &tree, &scope), tests)?;
            if let Some(code) = assemble(parameters, &body) {
                self.memory.record(
                    self.memory
                        .bytes()
                        .saturating_sub(scope.size() * PLACE_BYTES),
                );
                linker.context.charge(code.bytes.len() / 4)?;
                return Ok(code);
            }
        }
        unreachable!("without tests there are no jumps")
    }

    fn count(&self) -> usize {
        self.definitions.len()
    }
}

fn run_time_tree(text: &str) -> Tree {
    let (mut graph, mut variables) = (Graph::default(), Variables::default());
    let root = graph
        .add_term(&constant(text), usize::MAX)
        .expect("it is closed");
    let portion = Portion {
        nodes: LARGEST_PIECE,
        is_sparing: false,
    };
    let body = lower(&mut graph, root, portion, &mut variables).body;
    tree::convert(&body, &variables, Arithmetic::None)
}

impl Program {
    pub fn new(
        graph: Graph,
        root: Id,
        arithmetic: Arithmetic,
        context: &Context,
    ) -> Result<Self, Fault> {
        let run_time = PROCEDURES.iter().map(|_| Definition::RunTime);
        Ok(Self {
            memory: context.heap.reserve(graph.bytes())?,
            graph,
            root,
            arithmetic,
            definitions: run_time.chain([Definition::Main]).collect(),
            pieces: HashMap::default(),
            functions: HashMap::default(),
        })
    }

    /// Whether a closed definition has one value for the whole run, rather than being passed around.
    pub fn keeps_definitions(&self) -> bool {
        self.graph[self.root].size > LARGE
    }

    fn keep(&mut self, bytes: usize, context: &mut Context) -> Result<(), Fault> {
        self.memory
            .resize(&context.heap, self.memory.bytes() + bytes)?;
        context.charge(bytes / TREE_BYTES)
    }

    /// A piece as a function of one argument, to which it is applied or which it ignores.
    fn optimized(
        &mut self,
        id: Id,
        is_applied: bool,
        context: &mut Context,
    ) -> Result<Tree, Fault> {
        let room = context.limits().memory.saturating_sub(context.heap.used());
        let portion = Portion {
            nodes: (room / EXPRESSION_BYTES).clamp(SMALLEST_PIECE, LARGEST_PIECE),
            is_sparing: self.keeps_definitions(),
        };
        let mut variables = Variables::default();
        let Lowered {
            parameters,
            body,
            work,
        } = lower(&mut self.graph, id, portion, &mut variables);
        context.charge(work)?;
        let argument = variables.fresh();
        let mut body = body.apply(is_applied.then_some(Expression::from(argument)));
        match optimize(&body, &mut variables, true) {
            Some(better) => body = better,
            // Without an analysis no lambda is taken for a pair, which is all that is lost.
            None => variables = variables.unanalysed(),
        }
        self.keep(body.size() * TREE_BYTES, context)?;
        let body = tree::abstracted(
            None,
            &parameters,
            tree::convert(&body, &variables, self.arithmetic),
        );
        Ok(Kind::Lambda(None, [argument].into(), body).tree())
    }

    /// The procedure that calls one of the run time's functions, and enters the result.
    fn call_of(&mut self, procedure: Procedure, needs: &[bool], linker: &mut Linker<'_>) -> Code {
        let slots: Vec<_> = (0..needs.len() as u8).rev().map(Slot).collect();
        let needed = slots.iter().zip(needs).filter(|it| *it.1);
        let mut steps: Vec<_> = needed
            .map(|(&slot, _)| Step::Set(slot, Source::Enter(vec![slot])))
            .collect();
        steps.push(Step::Set(
            Slot(0),
            Source::Native(self.function(procedure, linker), slots),
        ));
        assemble(
            needs.len(),
            &Block {
                steps,
                callee: None,
                inputs: vec![Slot(0)],
            },
        )
        .expect("it has no jumps")
    }

    /// The machine's number for one of the run time's functions.
    pub fn function(&mut self, procedure: Procedure, linker: &mut Linker<'_>) -> u32 {
        let Meaning::Rust(needs, function) = PROCEDURES[procedure.0 as usize] else {
            unreachable!("only these are called directly")
        };
        *self.functions.entry(procedure).or_insert_with(|| {
            linker.function(HostFunction {
                inputs: needs.len() as u8,
                outputs: 1,
                run: Box::new(move |context, operands| {
                    operands[0] = function(context, operands)?;
                    Ok(())
                }),
            })
        })
    }

    /// How many arguments a closure of this procedure takes, if that is known.
    pub fn arity(&self, procedure: Procedure) -> Option<usize> {
        match self.definitions[procedure.0 as usize] {
            Definition::Closure(arity, _) => Some(arity),
            _ => None,
        }
    }

    pub fn free<'t>(
        &mut self,
        tree: &'t Tree,
        linker: &mut Linker<'_>,
    ) -> Result<&'t [Variable], Fault> {
        tree.free(&mut |bytes| self.keep(bytes, linker.context))
    }

    fn define(&mut self, definition: Definition, bytes: usize) -> Procedure {
        self.memory
            .record(self.memory.bytes() + PROCEDURE_BYTES + bytes);
        self.definitions.push(definition);
        Procedure(self.definitions.len() as u32 - 1)
    }

    /// The procedure of a tree in a scope.
    pub fn closure(&mut self, tree: &Tree, scope: Scope, arity: usize) -> Procedure {
        let mut versions = tree.versions.borrow_mut();
        if let Some(&(_, procedure)) = versions.iter().find(|it| *it.0 == scope) {
            return procedure;
        }
        let (scope, source) = (Rc::new(scope), tree.clone());
        let definition = Definition::Closure(arity, Some((source, scope.clone())));
        let procedure = self.define(definition, scope.size() * PLACE_BYTES);
        if scope.size() <= LARGEST_VERSION {
            versions.push((scope, procedure));
        }
        procedure
    }

    /// The value of a piece. Constant data, which is most of many a large program, needs no code.
    pub fn piece(&mut self, whole: Id, linker: &mut Linker<'_>) -> Result<Value, Fault> {
        let mut pending = vec![whole];
        while let Some(&id) = pending.last() {
            let heap = &linker.context.heap;
            let value = match self.graph.pair(id) {
                _ if self.pieces.contains_key(&id) => {
                    pending.pop();
                    continue;
                }
                Some(parts) => match parts.map(|part| self.pieces.get(&part)) {
                    [Some(first), Some(second)] => {
                        runtime::pair(heap, first.clone(), second.clone())
                    }
                    _ => {
                        pending.extend(parts);
                        continue;
                    }
                },
                None => runtime::later(heap, self.define(Definition::Piece(id), 0), [0.into()]),
            };
            self.pieces.insert(id, value);
            self.keep(TREE_BYTES, linker.context)?;
        }
        Ok(self.pieces[&whole].clone())
    }
}
