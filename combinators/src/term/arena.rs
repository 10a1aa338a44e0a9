//! Terms of combinatory logic and the lambda calculus.
//!
//! Nodes live in an arena and refer to their children by index, so dropping or cloning a term never
//! recurses. A child is always older than its parent, which makes a loop over [`Arena::ids`] a
//! bottom-up fold. A parsed term is a tree; a rewritten one may share nodes and leave some unused.

use std::ops::{Deref, Index};

use foldhash::HashMap;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::Item;

/// The most nodes that a term may have.
pub const MAX_NODES: usize = 1 << 24;

/// A combinator with a letter of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Combinator {
    /// `B f g x = f (g x)`
    B,
    /// `C f x y = f y x`
    C,
    /// `K x y = x`
    K,
    /// `S f g x = f x (g x)`
    S,
    /// `W f x = f x x`
    W,
    /// `I x = x`
    I,
    /// Short for `C I`.
    T,
    /// Short for `C B`.
    Q,
    /// Short for `W I`.
    M,
    /// Short for `B (W I) (B W B)`.
    Y,
}

impl Combinator {
    /// Every combinator, the six of the base first.
    pub const ALL: [Self; 10] = {
        use Combinator::*;
        [B, C, K, S, W, I, T, Q, M, Y]
    };

    /// The letter that writes it.
    pub fn letter(self) -> &'static str {
        &"BCKSWITQMY"[self as usize..][..1]
    }

    /// How many arguments it needs to take a step.
    pub fn arity(self) -> u8 {
        match self {
            Self::B | Self::C | Self::S | Self::Q => 3,
            Self::K | Self::W | Self::T => 2,
            Self::I | Self::M | Self::Y => 1,
        }
    }

    /// The combinator that `letter` writes.
    pub fn from_letter(letter: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.letter() == letter)
    }
}

/// A curried function or a constant that only modules can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`
    Divide,
    /// `a % b`
    Remainder,
    /// `a == b`
    Equal,
    /// `a != b`
    NotEqual,
    /// `a < b`
    Less,
    /// `a <= b`
    LessOrEqual,
    /// `a > b`
    Greater,
    /// `a >= b`
    GreaterOrEqual,
    /// `if a then b else c`, always applied to all three.
    If,
    /// `true`
    True,
    /// `false`
    False,
    /// `[]`
    Nil,
    /// `a : b`
    Cons,
    /// `head a`
    Head,
    /// `tail a`
    Tail,
    /// `null a`
    Null,
}

impl Primitive {
    /// The operator or word that writes it.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::If => "if",
            Self::True => "true",
            Self::False => "false",
            Self::Nil => "[]",
            Self::Cons => ":",
            Self::Head => "head",
            Self::Tail => "tail",
            Self::Null => "null",
        }
    }
}

/// A node of one arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u32);

impl Id {
    /// The node's place in [`Arena::ids`], for side tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name of one arena. Equal texts have equal names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

impl Name {
    /// The name's place in [`Arena::names`], for side tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An integer, character or string of one arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(u32);

/// One level of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A capital letter.
    Combinator(Combinator),
    /// A name that no enclosing lambda binds.
    Free(Name),
    /// A lambda's variable.
    Bound {
        /// How it is written.
        name: Name,
        /// How many lambdas enclose the one that binds it (its de Bruijn level).
        level: u32,
    },
    /// A function and its argument.
    Apply(Id, Id),
    /// A lambda's variable and body.
    Lambda(Name, Id),
    /// A constant, only in modules.
    Literal(Literal),
    /// An operator, only in modules.
    Primitive(Primitive),
}

/// The nodes of a term, with the names and literals that they mention.
#[derive(Clone, Debug, Default)]
pub struct Arena {
    nodes: Vec<(Node, Span)>,
    names: Vec<Box<str>>,
    interned: HashMap<Box<str>, Name>,
    literals: Vec<Item>,
}

impl Arena {
    /// An arena with no nodes, in which this one's names and literals keep their meaning.
    pub fn without_nodes(&self) -> Self {
        Self {
            nodes: Vec::new(),
            names: self.names.clone(),
            interned: self.interned.clone(),
            literals: self.literals.clone(),
        }
    }

    /// Adds a node. Builders bound the arena's growth with [`Self::check_size`].
    pub fn push(&mut self, node: Node, span: Span) -> Id {
        self.nodes.push((node, span));
        Id(self.nodes.len() as u32 - 1)
    }

    /// Applies `function` to each of `arguments` in turn.
    pub fn apply(&mut self, function: Id, arguments: &[Id], span: Span) -> Id {
        arguments.iter().fold(function, |function, &argument| {
            self.push(Node::Apply(function, argument), span)
        })
    }

    /// Applies a combinator to each of `arguments` in turn.
    pub(crate) fn combine(&mut self, head: Combinator, arguments: &[Id], span: Span) -> Id {
        let head = self.push(Node::Combinator(head), span);
        self.apply(head, arguments, span)
    }

    /// Adds a copy of a term that has only combinators, all of it at `span`.
    pub(crate) fn copy_closed(&mut self, term: &Term, span: Span) -> Id {
        let moved = |Id(index), base| Id(base + index);
        let base = self.nodes.len() as u32;
        for id in term.ids() {
            match term[id] {
                Node::Apply(f, x) => self.push(Node::Apply(moved(f, base), moved(x, base)), span),
                leaf => self.push(leaf, span),
            };
        }
        moved(term.root, base)
    }

    /// The name with this text.
    pub fn intern(&mut self, text: &str) -> Name {
        if let Some(&name) = self.interned.get(text) {
            return name;
        }
        let name = Name(self.names.len() as u32);
        self.names.push(text.into());
        self.interned.insert(text.into(), name);
        name
    }

    /// Adds a literal.
    pub fn push_literal(&mut self, item: Item, span: Span) -> Id {
        let literal = Literal(self.literals.len() as u32);
        self.literals.push(item);
        self.push(Node::Literal(literal), span)
    }

    /// Fails, blaming `span`, once there are more than [`MAX_NODES`] nodes.
    pub fn check_size(&self, span: Span) -> Result<(), Diagnostic> {
        if self.nodes.len() > MAX_NODES {
            let message = format!("the term grows past the limit of {MAX_NODES} nodes");
            return Err(Diagnostic::limit(message, span));
        }
        Ok(())
    }

    /// The memory that the nodes take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
    }

    /// Every node so far, children before their parents.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(Id)
    }

    /// Every name so far.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Name> + use<> {
        (0..self.names.len() as u32).map(Name)
    }

    /// The text that a node came from, without the parentheses around it.
    pub fn span(&self, id: Id) -> Span {
        self.nodes[id.index()].1
    }

    /// Splits an application into its head and its arguments, first argument first.
    pub fn spine(&self, mut id: Id) -> (Id, Vec<Id>) {
        let mut arguments = Vec::new();
        while let Node::Apply(function, argument) = self[id] {
            arguments.push(argument);
            id = function;
        }
        arguments.reverse();
        (id, arguments)
    }

    /// Overwrites a node with one that has no children.
    pub(crate) fn replace(&mut self, id: Id, leaf: Node) {
        self.nodes[id.index()].0 = leaf;
    }

    /// The term that starts at `root`.
    pub fn finish(self, root: Id) -> Term {
        Term { arena: self, root }
    }
}

impl Index<Id> for Arena {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()].0
    }
}

impl Index<Name> for Arena {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.names[name.index()]
    }
}

impl Index<Literal> for Arena {
    type Output = Item;

    fn index(&self, literal: Literal) -> &Item {
        &self.literals[literal.0 as usize]
    }
}

/// An arena and the node that is the whole term.
#[derive(Clone, Debug)]
pub struct Term {
    pub(crate) arena: Arena,
    root: Id,
}

impl Term {
    /// The node that is the whole term.
    pub fn root(&self) -> Id {
        self.root
    }
}

impl Deref for Term {
    type Target = Arena;

    fn deref(&self) -> &Arena {
        &self.arena
    }
}

/// Terms are equal if they are the same tree with the same names, wherever they were written.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = vec![(self.root, other.root)];
        while let Some((left, right)) = pairs.pop() {
            match (self[left], other[right]) {
                (Node::Apply(f, x), Node::Apply(g, y)) => pairs.extend([(f, g), (x, y)]),
                (Node::Lambda(x, p), Node::Lambda(y, q)) if self[x] == other[y] => {
                    pairs.push((p, q));
                }
                (Node::Free(x), Node::Free(y)) if self[x] == other[y] => {}
                (Node::Bound { level: x, .. }, Node::Bound { level: y, .. }) if x == y => {}
                (Node::Combinator(x), Node::Combinator(y)) if x == y => {}
                (Node::Primitive(x), Node::Primitive(y)) if x == y => {}
                (Node::Literal(x), Node::Literal(y)) if self[x] == other[y] => {}
                _ => return false,
            }
        }
        true
    }
}
