//! Writes one procedure, and gives numbers to those of the closures that it makes.
//!
//! It follows the head of the body with a stack of the arguments that are not built yet. Where those
//! look like the branches for a truth value or a list, the head is evaluated first and tested. A branch
//! then runs in the same frame, and neither is suspended. Any other value is applied as usual.

use std::rc::Rc;

use catbird_compiler::bytecode::procedure::{Block, Pattern, Procedure, Source, Step};
use catbird_compiler::bytecode::{Constant, Slot};
use catbird_vm::{Fault, Linker, Value};
use foldhash::HashMap;

use super::program::Program;
use super::runtime::{self, FALSE, IDENTITY, TRUE};
use super::tree::{Kind, Tree};
use crate::lazy::passes::expression::Variable;

// Together these keep a frame within its slots, and a call within its arguments.
/// The most values that a closure holds. Any more are put in a pack, which it holds instead.
const MAX_CAPTURED: usize = 32;
/// The same for a recursive function, which passes them all to itself.
const MAX_CAPTURED_BY_RECURSIVE: usize = 24;
/// The most arguments that wait to be built.
const MAX_WAITING: usize = 20;
/// When so many slots are in use, the rest of a body is left to another procedure.
const ROOM: u8 = 56;
/// The same for the parts of a pair.
const ROOM_FOR_PAIRS: u8 = 96;

/// A named function that captures no more than this is given them in each call, and needs no closure.
const MAX_LIFTED: usize = 2;
/// How many values one procedure tests.
pub const MAX_TESTS: usize = 12;

/// Where a value is.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Integer(i32),
    Constant(Constant),
    Slot(Slot),
    /// At this index of the pack of this level. A pack's first member is the one of the level below.
    Packed(u32, u8),
    /// Not built: a procedure with its first arguments, the last first.
    Partial(Procedure, Rc<[Place]>),
}

/// What a procedure starts with.
#[derive(Default, PartialEq, Eq)]
pub struct Scope {
    /// Where each free variable of its tree is.
    places: Vec<Place>,
    /// How many values it captures. They come after its own parameters.
    captured: usize,
    /// The slot and the level of its pack.
    pack: Option<(Slot, u32)>,
    /// Whether it is inside a lambda of its piece, and so may run more than once.
    may_repeat: bool,
}

#[derive(Clone)]
enum Operand {
    Unbuilt(Tree),
    At(Place),
}

/// One way through a procedure, so far.
struct Path {
    steps: Vec<Step>,
    /// The first slot that is free.
    next: u8,
    /// A bit for each slot that is known to hold no suspension.
    evaluated: u128,
}

impl Path {
    fn set(&mut self, source: Source) -> Slot {
        self.set_from(self.next, source)
    }

    /// Sets a slot, and frees those after it.
    fn set_from(&mut self, slot: u8, source: Source) -> Slot {
        self.evaluated &= (1 << slot) - 1;
        self.evaluated |= u128::from(matches!(source, Source::Enter(_))) << slot;
        self.steps.push(Step::Set(Slot(slot), source));
        self.next = slot + 1;
        Slot(slot)
    }
}

/// How many arguments the procedure of a tree takes besides those that it captures.
fn arity(tree: &Tree) -> usize {
    match &tree.kind {
        Kind::Lambda(_, parameters, _) => parameters.len(),
        _ => 0,
    }
}

/// The number of parameters and the body of a procedure that tests at most so many values.
pub fn generate(
    (program, linker): (&mut Program, &mut Linker<'_>),
    (procedure, tree, scope): (Procedure, &Tree, &Scope),
    tests: usize,
) -> Result<(usize, Block), Fault> {
    let free = program.free(tree, linker)?.iter().copied();
    let mut places: HashMap<_, _> = free.zip(scope.places.iter().cloned()).collect();
    let (own, count) = (arity(tree) as u8, arity(tree) + scope.captured);
    let slots = |range: std::ops::Range<u8>| range.map(|it| Place::Slot(Slot(it)));
    let mut body = tree;
    if let Kind::Lambda(name, parameters, inside) = &tree.kind {
        places.extend(parameters.iter().rev().copied().zip(slots(0..own)));
        places.extend(name.map(|name| (name, partial(procedure, slots(own..count as u8)))));
        body = inside;
    }
    let path = Path {
        steps: Vec::new(),
        next: count as u8,
        evaluated: 0,
    };
    let mut generator = Generator {
        program,
        linker,
        places,
        scope,
        tests,
    };
    Ok((
        count,
        generator.block(Operand::Unbuilt(body.clone()), Vec::new(), path)?,
    ))
}

fn partial(procedure: Procedure, arguments: impl ExactSizeIterator<Item = Place>) -> Place {
    match arguments.len() {
        0 => Place::Integer(procedure.constant()),
        _ => Place::Partial(procedure, arguments.collect()),
    }
}

struct Generator<'a, 'b> {
    program: &'a mut Program,
    linker: &'a mut Linker<'b>,
    places: HashMap<Variable, Place>,
    scope: &'a Scope,
    /// How many more values may be tested.
    tests: usize,
}

impl Generator<'_, '_> {
    /// Ends a path with `head` applied to `arguments`, of which the first is last.
    fn block(
        &mut self,
        mut head: Operand,
        mut arguments: Vec<Operand>,
        mut path: Path,
    ) -> Result<Block, Fault> {
        let function = loop {
            let has_room = path.next <= ROOM && arguments.len() < MAX_WAITING;
            let function = match head {
                Operand::At(place) => place,
                Operand::Unbuilt(tree) => {
                    match self.reduce(&tree, &mut arguments, has_room, &mut path)? {
                        Some(next) => {
                            head = next;
                            continue;
                        }
                        None => self.callee(&tree, &mut path)?,
                    }
                }
            };
            if let Some(chosen) = choose(&function, &mut arguments) {
                head = chosen;
                continue;
            }
            let Some(taken) = self
                .arguments_before_test(&function, &arguments)
                .filter(|_| has_room && self.tests > 0)
            else {
                break function;
            };
            let first = arguments.split_off(arguments.len() - taken);
            let value = self.evaluate(&function, first, &mut path)?;
            self.test(value, &arguments, &mut path)?;
            break Place::Slot(value);
        };
        let (callee, inputs) = self.inputs(&function, arguments, &mut path)?;
        Ok(Block {
            steps: path.steps,
            callee,
            inputs,
        })
    }

    /// Takes a step that needs no code of its own, and gives the new head.
    fn reduce(
        &mut self,
        head: &Tree,
        arguments: &mut Vec<Operand>,
        has_room: bool,
        path: &mut Path,
    ) -> Result<Option<Operand>, Fault> {
        let next = match &head.kind {
            Kind::Apply(function, more) if arguments.len() + more.len() <= MAX_WAITING => {
                arguments.extend(more.iter().rev().cloned().map(Operand::Unbuilt));
                function
            }
            Kind::Let(name, value, body) if has_room => {
                self.bind(*name, Operand::Unbuilt(value.clone()), true, path)?;
                body
            }
            Kind::Lambda(None, parameters, body)
                if has_room && parameters.len() <= arguments.len() =>
            {
                let given = arguments.split_off(arguments.len() - parameters.len());
                for (&parameter, argument) in parameters.iter().zip(given.into_iter().rev()) {
                    if self
                        .program
                        .free(body, self.linker)?
                        .binary_search(&parameter)
                        .is_ok()
                    {
                        self.bind(parameter, argument, false, path)?;
                    }
                }
                body
            }
            Kind::Pair(parts) if has_room && let Some(selector) = arguments.pop() => {
                arguments.extend(parts.iter().rev().cloned().map(Operand::Unbuilt));
                return Ok(Some(selector));
            }
            _ => return Ok(None),
        };
        Ok(Some(Operand::Unbuilt(next.clone())))
    }

    fn bind(
        &mut self,
        name: Variable,
        value: Operand,
        is_definition: bool,
        path: &mut Path,
    ) -> Result<(), Fault> {
        let place = match value {
            Operand::At(place) => place,
            Operand::Unbuilt(tree) => self.build(&tree, is_definition, path)?,
        };
        self.places.insert(name, place);
        Ok(())
    }

    /// Whether an operand is known to be this procedure.
    fn is(&self, operand: &Operand, procedure: Procedure) -> bool {
        let constant = Place::Integer(procedure.constant());
        match operand {
            Operand::At(place) => *place == constant,
            Operand::Unbuilt(tree) => match tree.kind {
                Kind::Variable(variable) => self.places[&variable] == constant,
                Kind::Integer(number) => number == procedure.constant(),
                _ => false,
            },
        }
    }

    /// What to test a value for, given what it is applied to.
    fn patterns(&self, arguments: &[Operand], parts: Slot) -> Vec<Pattern> {
        let [yes, no] = [TRUE, FALSE].map(|it| Pattern::Integer(it.constant()));
        let is_selector = |it| [TRUE, FALSE].iter().any(|truth| self.is(it, *truth));
        let is_costly = |it: &Operand| matches!(it, Operand::Unbuilt(tree) if !matches!(tree.kind, Kind::Variable(_) | Kind::Integer(_) | Kind::Piece(_)));
        let takes_parts = |it: &Operand| matches!(it, Operand::Unbuilt(tree) if arity(tree) > 1);
        match arguments {
            [only] if is_selector(only) || takes_parts(only) => vec![Pattern::Pair(parts)],
            [.., _, first] if is_selector(first) => vec![yes, no, Pattern::Pair(parts)],
            [.., _, first] if takes_parts(first) => vec![Pattern::Pair(parts), no],
            [second, first] if is_costly(first) || is_costly(second) => vec![yes, no],
            [.., second, first]
                if is_costly(first) && (is_costly(second) || is_selector(second)) =>
            {
                vec![yes, no]
            }
            _ => Vec::new(),
        }
    }

    /// How many of its arguments a function is to be given, if the result is worth testing.
    fn arguments_before_test(&self, function: &Place, arguments: &[Operand]) -> Option<usize> {
        let taken = match function {
            Place::Integer(constant) => self.program.arity(Procedure::of((*constant).into())?)?,
            Place::Partial(procedure, _) => self.program.arity(*procedure)?,
            _ => 0,
        };
        let others = &arguments[..arguments.len().checked_sub(taken)?];
        (!self.patterns(others, Slot(0)).is_empty()).then_some(taken)
    }

    fn evaluate(
        &mut self,
        function: &Place,
        arguments: Vec<Operand>,
        path: &mut Path,
    ) -> Result<Slot, Fault> {
        if let (&Place::Slot(slot), []) = (function, &arguments[..]) {
            if path.evaluated >> slot.0 & 1 == 0 {
                path.steps.push(Step::Set(slot, Source::Enter(vec![slot])));
                path.evaluated |= 1 << slot.0;
            }
            return Ok(slot);
        }
        let first = path.next;
        let (callee, mut inputs) = self.inputs(function, arguments, path)?;
        inputs.extend(callee.map(|it| path.set(Source::Integer(it.constant()))));
        Ok(path.set_from(first, Source::Enter(inputs)))
    }

    /// Adds a case for each thing that a value is likely to be.
    fn test(&mut self, value: Slot, arguments: &[Operand], path: &mut Path) -> Result<(), Fault> {
        self.tests -= 1;
        for pattern in self.patterns(arguments, Slot(path.next)) {
            let mut arguments = arguments.to_vec();
            let mut case = Path {
                steps: Vec::new(),
                next: path.next,
                evaluated: path.evaluated & ((1 << path.next) - 1),
            };
            let head = match pattern {
                Pattern::Integer(constant) => Operand::At(Place::Integer(constant)),
                Pattern::Pair(Slot(second)) => {
                    let selector = arguments.pop().expect("there is no pattern for none");
                    arguments
                        .extend([second, second + 1].map(|it| Operand::At(Place::Slot(Slot(it)))));
                    case.next += 2;
                    selector
                }
            };
            let block = self.block(head, arguments, case)?;
            path.steps.push(Step::Case(value, pattern, block));
        }
        Ok(())
    }

    /// The procedure and the inputs of a call. If that is not known, the function is the last input.
    fn inputs(
        &mut self,
        function: &Place,
        arguments: Vec<Operand>,
        path: &mut Path,
    ) -> Result<(Option<Procedure>, Vec<Slot>), Fault> {
        let mut inputs = Vec::with_capacity(arguments.len() + 4);
        for argument in arguments {
            inputs.push(match argument {
                Operand::At(place) => self.load(&place, path),
                Operand::Unbuilt(tree) => self.build_in_slot(&tree, path)?,
            });
        }
        let callee = match *function {
            Place::Partial(procedure, ref given) => {
                inputs.extend(given.iter().map(|it| self.load(it, path)));
                Some(procedure)
            }
            Place::Integer(constant) if !inputs.is_empty() => Procedure::of(constant.into()),
            _ => None,
        };
        if callee.is_none() {
            inputs.push(self.load(function, path));
        }
        Ok((callee, inputs))
    }

    fn load(&mut self, place: &Place, path: &mut Path) -> Slot {
        let first = path.next;
        let source = match *place {
            Place::Slot(slot) => return slot,
            Place::Integer(number) => Source::Integer(number),
            Place::Constant(constant) => Source::Load(constant),
            Place::Packed(level, index) => {
                let (pack, top) = self.scope.pack.expect("it is captured with its members");
                let position = path.set(Source::Integer(runtime::position(top - level, index)));
                Source::Native(
                    self.program.function(runtime::MEMBER, self.linker),
                    vec![pack, position],
                )
            }
            Place::Partial(procedure, ref given) => Source::Close(
                procedure,
                given.iter().map(|it| self.load(it, path)).collect(),
            ),
        };
        path.set_from(first, source)
    }

    fn build_in_slot(&mut self, tree: &Tree, path: &mut Path) -> Result<Slot, Fault> {
        let place = self.build(tree, false, path)?;
        Ok(self.load(&place, path))
    }

    /// Something to enter for the value of a tree.
    fn callee(&mut self, tree: &Tree, path: &mut Path) -> Result<Place, Fault> {
        if let Kind::Apply(..) | Kind::Let(..) | Kind::Lambda(..) = tree.kind {
            let (procedure, captured) = self.enclose(tree, path)?;
            return Ok(partial(procedure, captured.into_iter().map(Place::Slot)));
        }
        self.build(tree, false, path)
    }

    /// Makes what stands for a tree, and evaluates nothing. It takes at most one more slot.
    fn build(&mut self, tree: &Tree, is_definition: bool, path: &mut Path) -> Result<Place, Fault> {
        let (first, has_room) = (path.next, path.next <= ROOM_FOR_PAIRS);
        let source = match &tree.kind {
            Kind::Variable(variable) => return Ok(self.places[variable].clone()),
            Kind::Integer(number) => return Ok(Place::Integer(*number)),
            Kind::Piece(id) => {
                let value = self.program.piece(*id, self.linker)?;
                return Ok(self.constant(value));
            }
            Kind::Pair([one, other]) if has_room => {
                let parts = [
                    self.build(other, false, path)?,
                    self.build(one, false, path)?,
                ];
                if let [Some(second), Some(first)] = parts.each_ref().map(|it| self.value(it)) {
                    return Ok(self.constant(runtime::pair(
                        &self.linker.context.heap,
                        first,
                        second,
                    )));
                }
                Source::Close(
                    Procedure::PAIR,
                    parts.iter().map(|it| self.load(it, path)).collect(),
                )
            }
            Kind::Eager(procedure, operands) if has_room => {
                self.eager(*procedure, operands.iter(), path)?
            }
            Kind::Apply(count, arguments)
                if let (Kind::Variable(_), [function, start], true) =
                    (&count.kind, &arguments[..], has_room)
                    && self.is(&Operand::Unbuilt(function.clone()), runtime::SUCCESSOR) =>
            {
                self.eager(runtime::COUNT_UP_LATER, [count, start].into_iter(), path)?
            }
            // The call of a variable on variables needs no code of its own.
            Kind::Apply(function, arguments)
                if let (Kind::Variable(name), true) = (&function.kind, path.next <= ROOM)
                    && arguments.iter().all(|it| self.is_in_slot(it)) =>
            {
                let arguments = arguments
                    .iter()
                    .rev()
                    .cloned()
                    .map(Operand::Unbuilt)
                    .collect();
                let (callee, inputs) = self.inputs(&self.places[name].clone(), arguments, path)?;
                Source::Delay(callee.unwrap_or(IDENTITY), inputs)
            }
            Kind::Lambda(..) => {
                let (procedure, captured) = self.enclose(tree, path)?;
                if captured.len() <= MAX_LIFTED {
                    return Ok(partial(procedure, captured.into_iter().map(Place::Slot)));
                }
                Source::Close(procedure, captured)
            }
            _ => {
                let (procedure, captured) = self.enclose(tree, path)?;
                if is_definition
                    && !self.scope.may_repeat
                    && self.program.keeps_definitions()
                    && self.is_closed(tree)?
                {
                    path.next = first;
                    return Ok(self.constant(runtime::later(
                        &self.linker.context.heap,
                        procedure,
                        [0.into()],
                    )));
                }
                Source::Delay(procedure, captured)
            }
        };
        Ok(Place::Slot(path.set_from(first, source)))
    }

    fn eager<'t>(
        &mut self,
        procedure: Procedure,
        operands: impl Iterator<Item = &'t Tree>,
        path: &mut Path,
    ) -> Result<Source, Fault> {
        let inputs = operands
            .map(|it| self.build_in_slot(it, path))
            .collect::<Result<_, _>>()?;
        Ok(Source::Native(
            self.program.function(procedure, self.linker),
            inputs,
        ))
    }

    fn is_in_slot(&self, tree: &Tree) -> bool {
        matches!(tree.kind, Kind::Variable(name) if matches!(self.places[&name], Place::Slot(_)))
    }

    fn is_closed(&mut self, tree: &Tree) -> Result<bool, Fault> {
        let free = self.program.free(tree, self.linker)?;
        Ok(free
            .iter()
            .all(|it| matches!(self.places[it], Place::Integer(_) | Place::Constant(_))))
    }

    fn constant(&mut self, value: Value) -> Place {
        let value = value.settled();
        match value.as_integer() {
            Some(number) => Place::Integer(number as i32),
            None => Place::Constant(self.linker.constant(value)),
        }
    }

    fn value(&self, place: &Place) -> Option<Value> {
        match *place {
            Place::Integer(number) => Some(i64::from(number).into()),
            Place::Constant(constant) => Some(self.linker.value(constant).clone()),
            _ => None,
        }
    }

    /// The procedure of a tree, and the slots that it captures.
    fn enclose(&mut self, tree: &Tree, path: &mut Path) -> Result<(Procedure, Vec<Slot>), Fault> {
        let free = self.program.free(tree, self.linker)?;
        let places: Vec<&Place> = free.iter().map(|it| &self.places[it]).collect();
        let (mut captured, mut pack) = (Vec::new(), None);
        for place in places.iter().flat_map(|it| it.parts()) {
            match *place {
                Place::Slot(slot) if !captured.contains(&slot) => captured.push(slot),
                Place::Packed(..) => pack = self.scope.pack,
                _ => {}
            }
        }
        if let Some((slot, _)) = pack {
            captured.retain(|&it| it != slot);
            captured.insert(0, slot);
        }
        let most = match tree.kind {
            Kind::Lambda(Some(_), ..) => MAX_CAPTURED_BY_RECURSIVE,
            _ => MAX_CAPTURED,
        };
        let (own, level) = (arity(tree) as u8, pack.map_or(0, |it| it.1));
        let is_packed = captured.len() > most;
        let moved = |slot| {
            let index = captured.iter().position(|&it| it == slot).unwrap_or(0) as u8;
            match is_packed {
                true => Place::Packed(level + 1, index),
                false => Place::Slot(Slot(own + index)),
            }
        };
        let places = places.iter().map(|it| it.moved(&moved)).collect();
        if is_packed {
            captured = vec![path.set(Source::Close(runtime::MEMBER, captured))];
        } else if captured.is_empty() && own == 0 {
            // A suspension is at least one cell.
            captured.push(path.set(Source::Integer(0)));
        }
        let scope = Scope {
            places,
            captured: captured.len(),
            pack: (is_packed || pack.is_some())
                .then_some((Slot(own), level + u32::from(is_packed))),
            may_repeat: self.scope.may_repeat || own > 0,
        };
        Ok((self.program.closure(tree, scope, own.into()), captured))
    }
}

impl Place {
    fn parts(&self) -> &[Self] {
        match self {
            Self::Partial(_, given) => given,
            _ => std::slice::from_ref(self),
        }
    }

    fn moved(&self, slot: &impl Fn(Slot) -> Self) -> Self {
        match self {
            Self::Slot(old) => slot(*old),
            Self::Partial(procedure, given) => {
                Self::Partial(*procedure, given.iter().map(|it| it.moved(slot)).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Scope {
    /// How many variables it has.
    pub fn size(&self) -> usize {
        self.places.len()
    }
}

/// Applies a truth value or the identity, if that is what the function is and the arguments are there.
fn choose(function: &Place, arguments: &mut Vec<Operand>) -> Option<Operand> {
    let &Place::Integer(constant) = function else {
        return None;
    };
    match (Procedure::of(constant.into())?, arguments.len()) {
        (IDENTITY, _) => arguments.pop(),
        (TRUE, 2..) => [arguments.pop(), arguments.pop()].into_iter().next()?,
        (FALSE, 2..) => [arguments.pop(), arguments.pop()].into_iter().last()?,
        _ => None,
    }
}
