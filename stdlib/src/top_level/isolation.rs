//! Runs whose definitions, variables and settings no other run sees.

use std::mem::swap;
use std::rc::Rc;

use catbird_compiler::program::Item;
use catbird_compiler::syntax::{Content, Phrase, Target};
use catbird_vm::{self as vm, Definition, Fault, Machine, Namespace, SymbolId, WordKind};
use foldhash::{HashMap, HashSet};

use super::{Echo, Script, Session, reading};
use crate::host::{Autoput, Host};

/// About how many bytes of cells and names come of one byte of source.
const GROWTH: usize = 16;
/// How much may be left by isolated runs before private words are collected.
const MAX_LITTER: usize = 256 << 10;

/// What scripts can set.
struct Settings {
    autoput: Autoput,
    echo: Echo,
    random: Option<fastrand::Rng>,
}

impl Settings {
    fn exchange_with(&mut self, host: &mut Host) {
        swap(&mut self.autoput, &mut host.autoput);
        swap(&mut self.echo, &mut host.reading.echo);
        swap(&mut self.random, &mut host.random);
    }
}

/// What isolated runs may have left since private words were last collected.
#[derive(Default)]
pub(super) struct Litter {
    dictionary_bytes_then: usize,
    source_bytes: usize,
}

/// One isolated run, which may be made in several steps.
pub struct Isolation {
    /// It is with the machine during a step.
    state: Option<vm::Isolation>,
    settings: Settings,
    script: Option<Script>,
}

impl Isolation {
    /// For a run of a word or a quotation. It may free private words that only the caller holds.
    pub fn new(machine: &mut Machine) -> Self {
        collect_litter(machine);
        Self::in_namespace(machine, Namespace::new(None), None)
    }

    /// For a run of a script, with the session to run. The script's own words stay compiled from
    /// one such run to the next.
    ///
    /// # Errors
    /// If the machine has no room for its names.
    pub fn of_script(machine: &mut Machine, script: &Script) -> Result<(Self, Session), Fault> {
        collect_litter(machine);
        let (linked, namespace) = script.linked_apart(machine, |machine, namespace| {
            reading(machine).litter.source_bytes += script.text().len();
            let (defined, assigned) = own_names(script.phrases());
            // The engine's words may use a variable that they expect the script to set.
            let dictionary = &machine.context.dictionary;
            let assigned = assigned
                .into_iter()
                .filter(|name| match dictionary.find(name) {
                    Some(WordKind::Symbol(id)) => {
                        matches!(dictionary.definition(id), Definition::Predefined(_))
                    }
                    _ => true,
                });
            let assigned: Vec<_> = assigned.collect();
            declare(machine, namespace, &defined, &assigned)
        })?;
        let isolation = Self::in_namespace(machine, namespace, Some(script.clone()));
        Ok((
            isolation,
            Session::of_input(super::Input::of_script(linked)),
        ))
    }

    /// For a run that is to be [published](Isolation::publish), and that defines and assigns these names.
    ///
    /// # Errors
    /// If the machine has no room for them.
    pub fn for_loading(
        machine: &mut Machine,
        defined: &[&str],
        assigned: &[&str],
    ) -> Result<Self, Fault> {
        machine.collect_private_words();
        let dictionary = &machine.context.dictionary;
        let is_shared = |name: &str| {
            matches!(dictionary.find(name), Some(WordKind::Symbol(id))
                if matches!(dictionary.definition(id), Definition::Variable(_)))
        };
        let assigned: Vec<_> = assigned
            .iter()
            .copied()
            .filter(|name| !is_shared(name))
            .collect();
        let namespace = Namespace::new(None);
        declare(machine, &namespace, defined, &assigned)?;
        Ok(Self::in_namespace(machine, namespace, None))
    }

    fn in_namespace(
        machine: &mut Machine,
        namespace: Rc<Namespace>,
        script: Option<Script>,
    ) -> Self {
        let host = machine.context.state::<Host>();
        Self {
            state: Some(vm::Isolation::new(namespace)),
            settings: Settings {
                autoput: host.autoput,
                echo: host.reading.echo,
                // A copy would give every run the same numbers.
                random: host.random.as_mut().map(fastrand::Rng::fork),
            },
            script,
        }
    }

    /// Takes one step of the run.
    pub fn run<T>(&mut self, machine: &mut Machine, work: impl FnOnce(&mut Machine) -> T) -> T {
        self.settings.exchange_with(machine.context.state());
        if let Some(state) = self.state.take() {
            machine.enter_isolation(state);
        }
        let result = work(machine);
        self.state = machine.leave_isolation();
        self.settings.exchange_with(machine.context.state());
        if let Some(script) = &self.script {
            script.forget_if_overgrown(machine);
        }
        result
    }

    /// Lets the run's changes stand, and gives each of its own words a global name that starts with
    /// `prefix` and a full stop. Gives their symbols.
    ///
    /// # Errors
    /// If the machine has no room for the names. Then no word has changed.
    pub fn publish(mut self, machine: &mut Machine, prefix: &str) -> Result<Vec<SymbolId>, Fault> {
        let Some(state) = self.state.take() else {
            return Ok(Vec::new());
        };
        let own = machine.commit_isolation(state);
        reading(machine).generation += 1;
        let dictionary = &mut machine.context.dictionary;
        let aliases = own.iter().map(|&id| {
            let name = format!("{prefix}.{}", dictionary.name(WordKind::Symbol(id)));
            dictionary.symbol(&name)
        });
        let aliases = aliases.collect::<Result<Vec<_>, _>>()?;
        for (&alias, id) in aliases.iter().zip(own) {
            machine.define_alias(alias, id);
        }
        Ok(aliases)
    }
}

/// Gives a namespace symbols of its own for these names. One of Joy's built-ins is hidden only from
/// its definition on, and a protected word not at all.
fn declare(
    machine: &mut Machine,
    namespace: &Namespace,
    defined: &[&str],
    assigned: &[&str],
) -> Result<(), Fault> {
    for (index, name) in defined.iter().chain(assigned).enumerate() {
        let dictionary = &mut machine.context.dictionary;
        match dictionary.find(name) {
            Some(WordKind::Builtin(_)) => continue,
            Some(WordKind::Symbol(id)) if dictionary.is_protected(id) => continue,
            _ => {}
        }
        let id = dictionary.symbol_in(namespace, name)?;
        if index >= defined.len() {
            machine.make_unset_variable(id);
        }
    }
    Ok(())
}

/// The names whose one definition can stay from run to run, and those written before `assign`.
fn own_names(phrases: &[Phrase]) -> (Vec<&str>, Vec<&str>) {
    let (mut defined, mut assigned) = (Vec::new(), Vec::new());
    let (mut used, mut can_stay) = (HashSet::default(), HashMap::default());
    for phrase in phrases {
        let programs = match &phrase.content {
            Content::Term(program) => {
                used.extend(program.items.iter().filter_map(|(item, _)| match item {
                    Item::Name(name) => Some(&**name),
                    _ => None,
                }));
                vec![program]
            }
            Content::Definitions(block) => {
                for definition in &block.definitions {
                    if let Target::Global(name) = &definition.target {
                        let name = &**name;
                        defined.push(name);
                        can_stay.insert(name, !can_stay.contains_key(name) && !used.contains(name));
                    }
                }
                block.definitions.iter().map(|it| &it.body).collect()
            }
            Content::Nothing => Vec::new(),
        };
        for items in programs.iter().flat_map(|program| program.items.windows(4)) {
            if let [
                (Item::Open, _),
                (Item::Name(name), _),
                (Item::Close, _),
                (Item::Name(word), _),
            ] = items
                && &**word == "assign"
            {
                assigned.push(&**name);
            }
        }
    }
    defined.retain(|name| can_stay[name] && !assigned.contains(name));
    assigned.retain(|name| !can_stay.contains_key(name));
    (defined, assigned)
}

/// Frees the words of runs that are over. That discards all code, so it waits until they take up room.
fn collect_litter(machine: &mut Machine) {
    let most = MAX_LITTER.min(machine.context.limits().memory / 16);
    let now = machine.context.dictionary.bytes();
    let litter = &reading(machine).litter;
    if now.saturating_sub(litter.dictionary_bytes_then) + GROWTH * litter.source_bytes > most {
        reading(machine).scripts.forget_dropped();
        machine.collect_private_words();
        reading(machine).litter = Litter {
            dictionary_bytes_then: machine.context.dictionary.bytes(),
            source_bytes: 0,
        };
    }
}
