//! Finds the words that nothing defines.
//!
//! A list may hold any name as data, so a name is an error only where it is code: in a phrase, in a
//! definition, or in a quotation written just before a combinator that runs it.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use catbird_stdlib::foreign::translation;
use catbird_stdlib::hint;
use catbird_vm::{Context, Declaration, Definition, Items, SymbolId, Word, WordKind};
use codespan_reporting::diagnostic::Severity;

use super::finding::{Code, Finding};
use super::load::Program;
use super::slips;

/// Each suggestion compares a name with all others, so only this many names get one.
const MAX_SUGGESTIONS: usize = 50;
/// A shorter name is close to some word by chance.
const MIN_SLIP: usize = 4;
/// How many quotations a program's own combinator is thought to take.
const MAX_QUOTATIONS: usize = 4;

/// How a list is used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Code,
    /// A list whose members have the role of a [`Clause`].
    Clauses(Clause),
    Clause(Clause),
    /// It may be data.
    Unknown,
}

/// A clause of a combinator such as `cond`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    /// A quoted test, then code.
    Tested,
    /// A key, then code.
    Keyed,
    /// Only quotations.
    Quotations,
}

/// The roles of the quotations that a word takes, top first, going by its declared effect.
fn roles(declaration: &Declaration) -> Vec<Role> {
    let (inputs, outputs) = declaration.effect.split_once("->").unwrap_or_default();
    match declaration.name {
        "assign" | "unassign" => Vec::new(),
        "cond" => vec![Role::Clauses(Clause::Tested)],
        "case" => vec![Role::Clauses(Clause::Keyed)],
        "condlinrec" | "condnestrec" => vec![Role::Clauses(Clause::Quotations)],
        "construct" => vec![Role::Clause(Clause::Quotations), Role::Code],
        // It builds a quotation, which may never run.
        _ if outputs.contains('[') => Vec::new(),
        _ => {
            let quotations = inputs
                .split_whitespace()
                .rev()
                .take_while(|input| input.starts_with('['));
            quotations.map(|_| Role::Code).collect()
        }
    }
}

fn symbol(word: Word) -> Option<SymbolId> {
    match word.kind() {
        WordKind::Symbol(symbol) => Some(symbol),
        WordKind::Builtin(_) => None,
    }
}

fn is_undefined(context: &Context, word: Word) -> bool {
    symbol(word)
        .is_some_and(|id| matches!(context.dictionary.definition(id), Definition::Undefined))
}

fn roots(program: &Program) -> impl Iterator<Item = Items<'_>> {
    let bodies = program.definitions.iter().map(|defined| &defined.body);
    bodies.chain(&program.terms).map(|list| list.items())
}

/// The names that the program assigns to, and a word of it that may define others, if it has one.
fn survey(program: &Program) -> (HashSet<SymbolId>, Option<&'static str>) {
    let (mut assigned, mut definer) = (HashSet::new(), None);
    let mut pending: Vec<_> = roots(program).collect();
    while let Some(list) = pending.pop() {
        pending.extend(list.filter_map(|item| item.as_list()));
        let operands = [None].into_iter().chain(list.map(Some));
        for (operand, item) in operands.zip(list) {
            let Some(word) = item.as_word() else { continue };
            let Some(name) = program
                .machine
                .context
                .dictionary
                .predefined(word)
                .map(|it| it.name)
            else {
                continue;
            };
            let is_understood = match name {
                "assign" => {
                    let target = operand.and_then(|it| symbol(it.as_list()?.next()?.as_word()?));
                    // A local stands for a name that only the run knows.
                    let target =
                        target.filter(|&id| !program.machine.context.dictionary.is_local(id));
                    assigned.extend(target);
                    target.is_some()
                }
                "setundeferror" => operand
                    .and_then(|it| it.as_integer())
                    .is_some_and(|it| it != 0),
                "get" | "ask" | "finclude" => false,
                _ if name == "include" || name.ends_with("libload") => {
                    program.followed.contains(&word.position())
                }
                _ => true,
            };
            definer = definer.or((!is_understood).then_some(name));
        }
    }
    (assigned, definer)
}

/// Why an unknown word may be no error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    None,
    /// It is under `try`.
    Caught,
    /// It is in a list that is given to a word of the program's own, which may run it.
    Quoted,
}

/// Gives the unknown words, and adds the slips in the code that it passes to `findings`.
fn unknown_words(program: &Program, findings: &mut Vec<Finding>) -> Vec<(Word, Doubt)> {
    let context = &program.machine.context;
    let mut unknown = Vec::new();
    let mut pending: Vec<_> = roots(program)
        .map(|list| (list, Role::Code, Doubt::None))
        .collect();
    while let Some((list, role, doubt)) = pending.pop() {
        let items: Vec<_> = list.collect();
        let words = items.iter().filter_map(|item| item.as_word());
        // Several unknown names together are data rather than slips.
        let is_data =
            doubt == Doubt::Quoted && words.filter(|&word| is_undefined(context, word)).count() > 1;
        let role = if is_data { Role::Unknown } else { role };
        match role {
            _ if doubt == Doubt::Quoted => {}
            Role::Code => findings.extend(slips::in_code(context, &items)),
            Role::Clause(Clause::Tested | Clause::Keyed) => {
                findings.extend(slips::in_code(context, items.get(1..).unwrap_or_default()));
            }
            _ => {}
        }
        // The roles of the operands of the word just passed, the nearest last.
        let mut operands: Vec<(Role, Doubt)> = Vec::new();
        for (index, item) in items.iter().enumerate().rev() {
            let is_code = match role {
                Role::Code | Role::Clause(Clause::Tested) => true,
                Role::Clause(Clause::Keyed) => index > 0,
                _ => false,
            };
            let operand = operands.pop();
            if let Some(inner) = item.as_list() {
                let own = match role {
                    Role::Clauses(Clause::Tested | Clause::Keyed) if index + 1 == items.len() => {
                        Role::Code
                    }
                    Role::Clauses(clause) => Role::Clause(clause),
                    Role::Clause(Clause::Tested) if index == 0 => Role::Code,
                    Role::Clause(Clause::Quotations) => Role::Code,
                    _ => Role::Unknown,
                };
                let (role, doubt) = operand.filter(|_| is_code).unwrap_or((own, doubt));
                pending.push((inner, role, doubt));
                continue;
            }
            // A local may hold one of the quotations that a combinator takes.
            let local = item
                .as_word()
                .and_then(symbol)
                .map(|id| context.dictionary.definition(id));
            if matches!(local, Some(Definition::Local)) {
                continue;
            }
            operands.clear();
            let Some(word) = item.as_word() else { continue };
            if is_undefined(context, word) {
                // A module's member has to exist even to be read.
                if context.dictionary.name(word.kind()).contains('.') {
                    unknown.push((word, Doubt::None));
                } else if is_code {
                    unknown.push((word, doubt));
                }
            } else if let Some(declaration) =
                context.dictionary.predefined(word).filter(|_| is_code)
            {
                operands.extend(
                    roles(declaration)
                        .into_iter()
                        .rev()
                        .map(|role| (role, doubt)),
                );
                if declaration.name == "try" {
                    operands[0].1 = doubt.max(Doubt::Caught);
                }
            } else if is_code {
                operands.extend([(Role::Code, Doubt::Quoted); MAX_QUOTATIONS]);
            }
        }
    }
    unknown.sort_by_key(|(word, _)| word.position());
    unknown
}

/// Reports the unknown words, and makes variables of the names that the program assigns to.
pub fn check(program: &mut Program) {
    let (assigned, definer) = survey(program);
    for symbol in assigned {
        program
            .machine
            .define(symbol, Definition::Variable(Rc::default()), None);
    }
    let context = &program.machine.context;
    let mut findings = Vec::new();
    let mut suggestions = HashMap::new();
    for (index, (word, doubt)) in unknown_words(program, &mut findings)
        .into_iter()
        .enumerate()
    {
        let name = context.dictionary.name(word.kind());
        if suggestions.len() < MAX_SUGGESTIONS {
            suggestions
                .entry(name)
                .or_insert_with(|| hint::for_unknown_name(context, name));
        }
        // A name in a list that may be data is no slip for a local.
        let suggestion = (index < MAX_SUGGESTIONS && doubt != Doubt::Quoted)
            .then(|| hint::for_local(context, word))
            .flatten()
            .or_else(|| suggestions.get(name).cloned().flatten());
        let message = match (doubt, definer) {
            // Names from other languages are as likely to be data.
            (Doubt::Quoted, _)
                if suggestion.is_none() || name.len() < MIN_SLIP || translation(name).is_some() =>
            {
                continue;
            }
            (Doubt::Quoted, _) => {
                format!("`{name}` is not defined, which matters if this list is run")
            }
            (_, Some(definer)) => {
                format!("`{name}` is not defined, unless `{definer}` provides for it")
            }
            (_, None) => format!("`{name}` is not defined"),
        };
        if let Some(mut finding) = Finding::at_word(Code::UnknownWord, context, word, message) {
            finding.diagnostic.help = suggestion;
            if doubt != Doubt::None || definer.is_some() {
                finding.severity = Severity::Warning;
            }
            findings.push(finding);
        }
    }
    if let Some(word) = program
        .first_undefined()
        .filter(|&word| !is_undefined(context, word))
    {
        let message = format!(
            "`{}` runs before it is defined",
            context.dictionary.name(word.kind())
        );
        findings.extend(
            Finding::at_word(Code::UnknownWord, context, word, message).map(|mut finding| {
                finding.diagnostic.help = hint::for_unfinished_include(context, word.position());
                finding
            }),
        );
    }
    program.findings.append(&mut findings);
}
