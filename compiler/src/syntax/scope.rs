//! Definition blocks, with the names that `HIDE` and `MODULE` scope worked out.
//!
//! A scope's names are visible throughout it, before their definitions too, so names are resolved
//! once the whole block has been read. One pass keeps, for each name, a stack of what it means in
//! the scopes now open, which takes linear time however deeply scopes nest.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use crate::diagnostic::Span;
use crate::program::{Item, Program};

/// The word that a name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target<'a> {
    /// The word with this name in the dictionary; `m.f` for a member of a module.
    Global(Cow<'a, str>),
    /// The word at this index of [`Block::hidden`].
    Hidden(usize),
}

/// The definitions of one phrase.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The definitions, in the order they take effect.
    pub definitions: Vec<Definition>,
    /// The names of the words that only this block can see.
    pub hidden: Vec<Box<str>>,
}

/// One `name == body`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The word being defined.
    pub target: Target<'static>,
    /// Where its name is written.
    pub span: Span,
    /// Whether it was defined under `CONST`, so that its name reads as its value.
    pub is_constant: bool,
    /// The body. [`Definition::resolve`] says what its names stand for.
    pub body: Program,
    /// What the block's own scopes make of the body's names, in order of item index.
    scoped: Vec<(usize, Target<'static>)>,
    module: Option<Arc<str>>,
}

impl Definition {
    /// The word meant by `name`, which is item `index` of the body. A module can be reopened, so
    /// `exists` is asked about members that earlier blocks may have given it.
    pub fn resolve<'a>(
        &self,
        index: usize,
        name: &'a str,
        exists: impl FnOnce(&str) -> bool,
    ) -> Target<'a> {
        if let Ok(found) = self.scoped.binary_search_by_key(&index, |(item, _)| *item) {
            return self.scoped[found].1.clone();
        }
        let member = self
            .module
            .as_ref()
            .map(|module| format!("{module}.{name}"));
        Target::Global(
            member
                .filter(|member| exists(member))
                .map_or(name.into(), Cow::Owned),
        )
    }
}

#[derive(Default)]
struct Scope {
    /// The module whose members these are, or none for hidden words.
    module: Option<Arc<str>>,
    names: HashMap<Box<str>, Target<'static>>,
}

/// The order in which scopes and definitions were read.
enum Event {
    Enter(usize),
    Leave(usize),
    Define(usize),
}

/// Where the reader is.
#[derive(Clone, Default)]
struct Context {
    /// The scope that takes new definitions, or none for the dictionary.
    current: Option<usize>,
    /// The scope that takes those after `IN`.
    visible: Option<usize>,
    module: Option<Arc<str>>,
    /// How many scopes were open when the block began.
    depth: usize,
}

/// Collects a block as it is read.
#[derive(Default)]
pub(super) struct BlockBuilder {
    block: Block,
    scopes: Vec<Scope>,
    events: Vec<Event>,
    open_scopes: Vec<usize>,
    context: Context,
    outer_contexts: Vec<Context>,
}

impl BlockBuilder {
    pub fn open_block(&mut self) {
        self.outer_contexts.push(self.context.clone());
        self.context.visible = self.context.current;
        self.context.depth = self.open_scopes.len();
    }

    pub fn close_block(&mut self) {
        let closed = self.open_scopes.drain(self.context.depth..);
        self.events.extend(closed.rev().map(Event::Leave));
        self.context = self.outer_contexts.pop().unwrap_or_default();
    }

    pub fn open_hidden(&mut self) {
        self.open_scope(None);
    }

    pub fn open_module(&mut self, name: &str) {
        self.context.module = Some(name.into());
        self.open_scope(self.context.module.clone());
        self.context.visible = self.context.current;
    }

    pub fn open_visible(&mut self) {
        self.context.current = self.context.visible;
    }

    fn open_scope(&mut self, module: Option<Arc<str>>) {
        let scope = self.scopes.len();
        self.scopes.push(Scope {
            module,
            ..Scope::default()
        });
        self.events.push(Event::Enter(scope));
        self.open_scopes.push(scope);
        self.context.current = Some(scope);
    }

    pub fn define(&mut self, name: &str, span: Span, is_constant: bool, body: Program) {
        let target = match self.context.current.filter(|_| !name.contains('.')) {
            Some(scope) => self.declare(scope, name),
            None => Target::Global(name.to_owned().into()),
        };
        self.events
            .push(Event::Define(self.block.definitions.len()));
        self.block.definitions.push(Definition {
            target,
            span,
            is_constant,
            body,
            scoped: Vec::new(),
            module: self.context.module.clone(),
        });
    }

    fn declare(&mut self, scope: usize, name: &str) -> Target<'static> {
        let Scope { module, names } = &mut self.scopes[scope];
        let target = names.entry(name.into()).or_insert_with(|| match module {
            Some(module) => Target::Global(format!("{module}.{name}").into()),
            None => {
                self.block.hidden.push(name.into());
                Target::Hidden(self.block.hidden.len() - 1)
            }
        });
        target.clone()
    }

    pub fn finish(mut self) -> Block {
        let mut meanings: HashMap<&str, Vec<&Target>> = HashMap::default();
        for event in self.events {
            match event {
                Event::Enter(scope) => {
                    for (name, target) in &self.scopes[scope].names {
                        meanings.entry(name).or_default().push(target);
                    }
                }
                Event::Leave(scope) => {
                    for name in self.scopes[scope].names.keys() {
                        meanings.entry(name).or_default().pop();
                    }
                }
                Event::Define(index) => {
                    let definition = &mut self.block.definitions[index];
                    for (index, (item, _)) in definition.body.items.iter().enumerate() {
                        if let Item::Name(name) = item
                            && let Some(&target) = meanings.get(&**name).and_then(|all| all.last())
                        {
                            definition.scoped.push((index, target.clone()));
                        }
                    }
                }
            }
        }
        self.block
    }
}
