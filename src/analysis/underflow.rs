//! Follows the top level of a program, looking for a word that is certain to find too few items.
//!
//! The stack starts empty, so its height is known for as long as every word has a fixed effect.
//! An inferred effect takes as many items as its deepest path does, which proves nothing: that path
//! may never be taken. So a word whose effect does not fit is entered, and only what it does
//! unconditionally is held against it. Whatever is not understood ends the search for good, since
//! it may have changed the stack or any definition.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use catbird_compiler::primitive::{Control, Effect};
use catbird_compiler::syntax::{ReadLimits, parse_program};
use catbird_stdlib::{explain, locate};
use catbird_vm::{
    Cause, Context, Declaration, Definition, Failure, Fault, List, Machine, Meaning, Position,
    SymbolId, Value, Word, WordKind,
};

use super::finding::{Code, Finding};

/// How many of the top items are remembered.
const WINDOW: usize = 8;
/// How many words may be entered inside one another.
const MAX_DEPTH: usize = 48;
/// The work allowed beyond one step for each item of the top level, which keeps the time linear.
const BUDGET: usize = 1_000_000;
/// What it costs to ask the optimizer, when it finds an effect and when it does not.
const INFERENCE: usize = 50;
const FAILED_INFERENCE: usize = 5_000;
/// A redefinition makes the optimizer start afresh.
const REDEFINITION: usize = 10_000;

/// What is known of the stack.
#[derive(Clone, Default)]
struct Stack {
    height: usize,
    /// The top items, with the value of each that is a literal.
    top: Vec<Option<Value>>,
}

impl Stack {
    fn push(&mut self, item: Option<Value>) {
        self.height += 1;
        if self.top.len() == WINDOW {
            self.top.remove(0);
        }
        self.top.push(item);
    }

    fn pop(&mut self) -> Option<Value> {
        self.height = self.height.saturating_sub(1);
        self.top.pop().flatten()
    }

    fn pop_quotation(&mut self) -> Result<List, Halt> {
        self.pop()
            .and_then(|mut top| top.take_list())
            .ok_or(Halt::Unknown)
    }

    fn apply(&mut self, Effect { inputs, outputs }: Effect) {
        (0..inputs).for_each(|_| drop(self.pop()));
        (0..outputs).for_each(|_| self.push(None));
    }

    fn call(&mut self, word: Word, inputs: usize, outputs: usize) -> Result<(), Halt> {
        self.require(inputs, word)
            .map(|()| self.apply(Effect { inputs, outputs }))
    }

    fn require(&self, needed: usize, word: Word) -> Result<(), Halt> {
        if needed <= self.height {
            return Ok(());
        }
        Err(Halt::Underflow(Shortage {
            needed,
            found: self.height,
            calls: vec![word],
        }))
    }
}

struct Shortage {
    needed: usize,
    found: usize,
    /// The word that is short of items, and the words that it is in, innermost first.
    calls: Vec<Word>,
}

/// Why a quotation could not be followed to its end.
enum Halt {
    Underflow(Shortage),
    Undefined(Word),
    Unknown,
}

/// The state of a run between two phrases.
pub struct TopLevel {
    /// Nothing, once the search has ended.
    stack: Option<Stack>,
    /// Whether the end of a phrase pops an item.
    autoput_pops: bool,
    budget: usize,
    /// The effects of words on operands that are not known.
    effects: HashMap<WordKind, Option<Effect>>,
    /// The word without a definition that ended the search.
    pub undefined: Option<Word>,
}

impl TopLevel {
    pub fn new() -> Self {
        Self {
            stack: Some(Stack::default()),
            autoput_pops: true,
            budget: BUDGET,
            effects: HashMap::new(),
            undefined: None,
        }
    }

    pub fn give_up(&mut self) {
        self.stack = None;
    }

    /// Takes account of a definition that is about to be made.
    pub fn note_definition(&mut self, machine: &Machine, symbol: SymbolId) {
        self.effects = HashMap::new();
        if !matches!(
            machine.context.dictionary.definition(symbol),
            Definition::Undefined
        ) {
            self.budget = self.budget.saturating_sub(REDEFINITION);
        }
    }

    /// Follows a phrase, and gives its first underflow. `includes` have no effect but to pop a name.
    pub fn follow(
        &mut self,
        machine: &mut Machine,
        term: &List,
        includes: &BTreeSet<Position>,
    ) -> Option<Finding> {
        let mut stack = self.stack.take()?;
        self.budget += term.items().count();
        let mut walker = Walker {
            state: self,
            machine,
            includes,
        };
        match walker.run(term, &mut stack, 0) {
            Ok(()) => {
                if self.autoput_pops {
                    stack.pop();
                }
                self.stack = Some(stack);
                None
            }
            Err(Halt::Underflow(shortage)) => {
                // The program is wrong already. Most phrases stand alone, so the next starts afresh.
                self.stack = Some(Stack::default());
                describe(machine, &shortage)
            }
            Err(Halt::Undefined(word)) => {
                self.undefined = Some(word);
                None
            }
            Err(Halt::Unknown) => None,
        }
    }
}

/// The message that a run would give, at the outermost word, since the fault is in its operands.
fn describe(machine: &Machine, shortage: &Shortage) -> Option<Finding> {
    let (context, &Shortage { needed, found, .. }) = (&machine.context, shortage);
    let (&inner, &outer) = (shortage.calls.first()?, shortage.calls.last()?);
    let mut failure = Box::<Failure>::from(Fault::from(Cause::Underflow { needed, found }));
    failure.word = Some(Word::new(inner.kind(), Position::LIBRARY));
    failure.calls = vec![outer];
    let explanation = explain(context, &failure);
    let mut finding = Finding::at_word(Code::Underflow, context, outer, explanation.message)?;
    finding.diagnostic.help = explanation.help;
    if inner != outer
        && let Some((source, span)) = locate(context, inner.position())
        && Rc::ptr_eq(&source, &finding.source)
    {
        finding
            .diagnostic
            .related
            .push((span, "this finds too few".into()));
    }
    Some(finding)
}

struct Walker<'a> {
    state: &'a mut TopLevel,
    machine: &'a mut Machine,
    includes: &'a BTreeSet<Position>,
}

impl Walker<'_> {
    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.state.budget = self.state.budget.checked_sub(work).ok_or(Halt::Unknown)?;
        Ok(())
    }

    fn run(&mut self, quotation: &List, stack: &mut Stack, depth: usize) -> Result<(), Halt> {
        if depth > MAX_DEPTH {
            return Err(Halt::Unknown);
        }
        // The value of each local that has been bound, if it is known.
        let mut locals: HashMap<WordKind, Option<Value>> = HashMap::new();
        let mut rest = quotation.items();
        while let (from, Some(item)) = (rest, rest.next()) {
            self.spend(1)?;
            let Some(word) = item.as_word() else {
                let is_known = locals.is_empty() || !self.mentions(&item, &locals)?;
                stack.push(is_known.then(|| item.to_value()));
                continue;
            };
            let bound: Vec<_> = self.machine.context.dictionary.bound_by(&item).collect();
            if let Some(value) = locals.get(&word.kind()) {
                stack.push(value.clone());
            } else if bound.is_empty() {
                self.word(word, stack, depth)?;
            } else {
                stack.require(bound.len(), word)?;
                // The optimizer sees into the quotations that capture locals, as this does not.
                if locals.is_empty()
                    && let Some(effect) =
                        self.ask_optimizer(from.map(|it| it.to_value()).collect())?
                    && effect.inputs <= stack.height
                {
                    stack.apply(effect);
                    return Ok(());
                }
                let values: Vec<_> = bound.iter().map(|_| stack.pop()).collect();
                locals.extend(
                    bound
                        .into_iter()
                        .map(WordKind::Symbol)
                        .zip(values.into_iter().rev()),
                );
            }
        }
        Ok(())
    }

    fn mentions(
        &mut self,
        value: &Value,
        locals: &HashMap<WordKind, Option<Value>>,
    ) -> Result<bool, Halt> {
        let mut pending = Vec::from_iter(value.as_list());
        while let Some(list) = pending.pop() {
            for member in list {
                self.spend(1)?;
                if member
                    .as_word()
                    .is_some_and(|word| locals.contains_key(&word.kind()))
                {
                    return Ok(true);
                }
                pending.extend(member.as_list());
            }
        }
        Ok(false)
    }

    fn word(&mut self, word: Word, stack: &mut Stack, depth: usize) -> Result<(), Halt> {
        let declaration = self.machine.context.dictionary.predefined(word);
        match declaration.map(|declaration| (declaration, declaration.meaning)) {
            Some((_, Meaning::Shuffle(shuffle))) => {
                stack.require(shuffle.inputs.into(), word)?;
                let mut taken: Vec<_> = (0..shuffle.inputs).map(|_| stack.pop()).collect();
                taken.reverse();
                (shuffle.outputs.iter())
                    .for_each(|&index| stack.push(taken[usize::from(index)].clone()));
                Ok(())
            }
            Some((_, Meaning::Native(native))) => {
                stack.call(word, native.rule.operands.len(), native.rule.results.len())
            }
            Some((_, Meaning::Intrinsic(intrinsic, _))) => {
                stack.call(word, intrinsic.inputs(), intrinsic.outputs())
            }
            // An underflow in its quotation would be caught, so only an effect that fits is of use.
            Some((declaration, Meaning::Try(_))) => {
                stack.require(declaration.declared_inputs(), word)?;
                let effect = self
                    .infer(word, stack)?
                    .filter(|it| it.inputs <= stack.height);
                effect.map(|it| stack.apply(it)).ok_or(Halt::Unknown)
            }
            Some((declaration, Meaning::Machine(_) | Meaning::Failing(_))) => {
                stack.require(declaration.declared_inputs(), word)?;
                self.setting(declaration, word, stack)
            }
            _ => self.compound(word, declaration, stack, depth),
        }
    }

    /// The words without a fixed effect that scripts start with.
    fn setting(
        &mut self,
        declaration: &Declaration,
        word: Word,
        stack: &mut Stack,
    ) -> Result<(), Halt> {
        match (
            declaration.name,
            stack.pop().and_then(|top| top.as_integer()),
        ) {
            ("setautoput", Some(mode)) => self.state.autoput_pops = mode == 1,
            ("setecho", _) | ("setundeferror", Some(1..)) => {}
            _ if self.includes.contains(&word.position()) => {}
            _ => return Err(Halt::Unknown),
        }
        Ok(())
    }

    /// A word that runs other words.
    fn compound(
        &mut self,
        word: Word,
        declaration: Option<&Declaration>,
        stack: &mut Stack,
        depth: usize,
    ) -> Result<(), Halt> {
        let mut after = stack.clone();
        let inferred = self.infer(word, &mut after)?;
        if let Some(effect) = inferred
            && effect.inputs <= after.height
        {
            after.apply(effect);
            *stack = after;
            return Ok(());
        }
        match (self.enter(word, declaration, stack, depth + 1), inferred) {
            (Err(Halt::Underflow(mut shortage)), _) => {
                shortage.calls.push(word);
                Err(Halt::Underflow(shortage))
            }
            // If the run gets through, it is by a shallower path with the same growth.
            (Err(Halt::Unknown), Some(effect)) => {
                let height = (after.height + effect.outputs).checked_sub(effect.inputs);
                *stack = Stack {
                    height: height.ok_or(Halt::Unknown)?,
                    top: Vec::new(),
                };
                Ok(())
            }
            (result, _) => result,
        }
    }

    /// The effect of a word, together with the literals before it if it needs those. It pops them.
    fn infer(&mut self, word: Word, stack: &mut Stack) -> Result<Option<Effect>, Halt> {
        let alone = match self.state.effects.get(&word.kind()) {
            Some(&effect) => effect,
            None => self.ask_optimizer(vec![word.into()])?,
        };
        self.state.effects.insert(word.kind(), alone);
        if alone.is_some() || !matches!(stack.top.last(), Some(Some(_))) {
            return Ok(alone);
        }
        let mut code = vec![word.into()];
        while let Some(Some(_)) = stack.top.last() {
            code.extend(stack.pop());
        }
        code.reverse();
        self.ask_optimizer(code)
    }

    fn ask_optimizer(&mut self, code: Vec<Value>) -> Result<Option<Effect>, Halt> {
        let code = self.machine.context.heap.list(code);
        let effect = self.machine.effect(&code);
        self.spend(if effect.is_some() {
            INFERENCE
        } else {
            FAILED_INFERENCE
        })?;
        Ok(effect)
    }

    fn enter(
        &mut self,
        word: Word,
        declaration: Option<&Declaration>,
        stack: &mut Stack,
        depth: usize,
    ) -> Result<(), Halt> {
        let body = match (declaration, word.kind()) {
            (
                Some(Declaration {
                    meaning: Meaning::Control(control),
                    ..
                }),
                _,
            ) => {
                return self.control(*control, word, stack, depth);
            }
            (Some(declaration), _) => self.instantiate(declaration, word, stack)?,
            (None, WordKind::Symbol(symbol)) => {
                match self.machine.context.dictionary.definition(symbol) {
                    Definition::Body(body) => body.clone(),
                    Definition::Undefined => return Err(Halt::Undefined(word)),
                    Definition::Function(it) => {
                        return stack.call(word, it.inputs.into(), it.outputs.into());
                    }
                    _ => return Err(Halt::Unknown),
                }
            }
            (None, WordKind::Builtin(_)) => return Err(Halt::Unknown),
        };
        self.run(&body, stack, depth)
    }

    /// The body of a predefined word, with the quotations that it pops in their places.
    fn instantiate(
        &mut self,
        declaration: &Declaration,
        word: Word,
        stack: &mut Stack,
    ) -> Result<List, Halt> {
        let (parameters, text) = match declaration.meaning {
            Meaning::Combinator(parameters, text) => {
                stack.require(declaration.declared_inputs(), word)?;
                (parameters, text)
            }
            Meaning::Joy(text) => ("", text),
            _ => return Err(Halt::Unknown),
        };
        let mut quotations = HashMap::new();
        for parameter in parameters.split_whitespace().rev() {
            quotations.insert(parameter, stack.pop_quotation()?);
        }
        let program = parse_program(text, ReadLimits::NONE).map_err(|_| Halt::Unknown)?;
        let bind = |context: &mut Context, name: &Cow<str>, _| match quotations.get(&**name) {
            Some(quotation) => Ok(quotation.clone().into()),
            None => context.read_predefined(name, Position::LIBRARY),
        };
        (self.machine.context.link_with(&program, bind)).map_err(|_| Halt::Unknown)
    }

    fn control(
        &mut self,
        control: Control,
        word: Word,
        stack: &mut Stack,
        depth: usize,
    ) -> Result<(), Halt> {
        stack.require(control.operands().0, word)?;
        match control {
            Control::Stack => stack.push(None),
            Control::Run => self.run(&stack.pop_quotation()?, stack, depth)?,
            Control::Dip => {
                let (quotation, set_aside) = (stack.pop_quotation()?, stack.pop());
                self.run(&quotation, stack, depth)?;
                stack.push(set_aside);
            }
            Control::Probe(dropped) => {
                self.run(&stack.pop_quotation()?, &mut stack.clone(), depth)?;
                stack.apply(Effect {
                    inputs: dropped.into(),
                    outputs: 1,
                });
            }
            Control::Unstack => {
                let height = stack.pop_quotation()?.items().count();
                self.spend(height)?;
                *stack = Stack {
                    height,
                    top: Vec::new(),
                };
            }
            Control::Loop => {
                stack.pop();
                self.run(&stack.pop_quotation()?, stack, depth)?;
                return Err(Halt::Unknown);
            }
            _ => return Err(Halt::Unknown),
        }
        Ok(())
    }
}
