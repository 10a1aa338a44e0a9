//! Random Joy programs. Most are well typed, so that they run long enough to be compiled, but
//! their types change as they go and now and then a word is thrown in at random.

use fastrand::Rng;

use crate::operations::Type::{self, *};
use crate::operations::{INDEXED, NAMES, OPERATIONS, PRELUDE, RANGES, STRAY_WORDS, literals};

pub struct Generator {
    random: Rng,
    /// The arity of each word defined so far. They all take numbers and leave one.
    words: Vec<usize>,
    stray_odds: u32,
    /// The locals in scope, innermost last.
    locals: Vec<(&'static str, Type)>,
    /// Whether the program binds locals, and whether it has vectors, dictionaries and closures.
    binds: bool,
    is_indexed: bool,
}

impl Generator {
    /// A program whose main loop has so many rounds.
    pub fn program(seed: u64, rounds: u32) -> String {
        let mut random = Rng::with_seed(seed);
        let stray_odds = [15, 60, 400, u32::MAX][random.usize(..4)];
        let mut this = Self {
            binds: random.u8(..4) > 0,
            is_indexed: random.u8(..3) > 0,
            locals: Vec::new(),
            random,
            words: Vec::new(),
            stray_odds,
        };
        let mut text = String::from(PRELUDE);
        for index in 0..this.random.usize(..4) {
            let arity = this.random.usize(1..=4);
            let body = this.code(&vec![Number; arity], &[Number], 2);
            text += &match this.random.u8(..3 + u8::from(this.binds)) {
                0 => format!("DEFINE w{index} == {body}.\n"),
                3 => format!(
                    "DEFINE w{index} == 4 rem abs (n) n 1 < [n {body}] [n 1 - w{index} n +] branch.\n"
                ),
                1 => format!(
                    "DEFINE w{index} == 5 rem abs [1 <] [{body}] [1 - w{index} tweak] ifte.\n"
                ),
                _ => format!(
                    "DEFINE w{index} == [1 <] [{body}] [4 rem 1 - v{index}] ifte; v{index} == [] cons [w{index}] step.\n"
                ),
            };
            this.words.push(arity);
        }
        let carried: Vec<_> = (0..this.random.usize(1..4))
            .map(|_| this.any_type())
            .collect();
        let start = this.code(&[], &carried, 1);
        let body = this.code(&[&carried[..], &[Number]].concat(), &carried, 3);
        let change = this.pick(&[
            "",
            "[20 <] [0.5 +] [] ifte",
            "[15 <] [maxint +] [] ifte",
            "[3 rem] [] [1.0 *] ifte",
            "[9 <] [chr] [] ifte",
        ]);
        text += &format!("{start} {rounds} [0 >] [dup [{change} {body}] dip pred] while pop\n");
        text + "stack put held put table put history put.\n"
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn any_type(&mut self) -> Type {
        if self.is_indexed && self.random.bool() {
            return self.pick(&[Vector, Vector, Medley, Dict, Dict, Function]);
        }
        self.pick(&[Number, Number, Number, List, List, Text, Logical])
    }

    /// Names some of the top items.
    fn binding(&mut self, stack: &mut Vec<Type>) -> String {
        let count = self.random.usize(1..=stack.len().min(3));
        let mut names = Vec::new();
        for bound in stack.split_off(stack.len() - count) {
            let name = self.pick(NAMES);
            self.locals.push((name, bound));
            names.push(name);
        }
        format!("({})", names.join(" "))
    }

    /// A local of a type that no later one hides.
    fn local(&mut self, wanted: Type) -> Option<&'static str> {
        let innermost = |name| self.locals.iter().rfind(|local| local.0 == name);
        let fitting = NAMES
            .iter()
            .filter(|&&name| innermost(name) == Some(&(name, wanted)));
        self.random.choice(fitting.copied().collect::<Vec<_>>())
    }

    /// Code that turns `inputs` into `outputs`.
    fn code(&mut self, inputs: &[Type], outputs: &[Type], depth: u32) -> String {
        let (mut stack, mut text) = (inputs.to_vec(), Vec::new());
        let outer_locals = self.locals.len();
        for _ in 0..self.random.usize(..=2 + depth as usize) {
            if self.binds && !stack.is_empty() && self.random.u8(..3) == 0 {
                text.push(self.binding(&mut stack));
            }
            text.push(if depth > 0 && self.random.bool() {
                self.combinator(&mut stack, depth - 1)
            } else {
                self.operation(&mut stack)
            });
            if self.random.u32(..self.stray_odds) == 0 {
                text.push(self.pick(STRAY_WORDS).into());
            }
        }
        if stack != outputs {
            text.push(self.fetch(&mut stack, outputs));
            let surplus = "pop ".repeat(stack.len() - outputs.len());
            text.push(
                outputs
                    .iter()
                    .fold(surplus, |inner, _| format!("[{inner}] dip")),
            );
        }
        self.locals.truncate(outer_locals);
        text.join(" ")
    }

    /// Code after which values of these types are on top.
    fn fetch(&mut self, stack: &mut Vec<Type>, wanted: &[Type]) -> String {
        if stack.ends_with(wanted) && self.random.u8(..4) > 0 {
            String::new()
        } else {
            self.copy(stack, wanted)
        }
    }

    /// Code that pushes values of these types, copying them from below where it can.
    fn copy(&mut self, stack: &mut Vec<Type>, wanted: &[Type]) -> String {
        let mut text = String::new();
        for &wanted in wanted {
            let depths: Vec<_> = (0..stack.len())
                .filter(|depth| stack[stack.len() - 1 - depth] == wanted)
                .collect();
            text += &if let Some(name) = self.local(wanted).filter(|_| self.random.u8(..4) > 0) {
                format!("{name} ")
            } else if depths.is_empty() || self.random.u8(..6) == 0 {
                format!("{} ", self.pick(literals(wanted)))
            } else {
                format!("{} pick ", self.pick(&depths))
            };
            stack.push(wanted);
        }
        text
    }

    fn apply(
        &mut self,
        stack: &mut Vec<Type>,
        text: &str,
        inputs: &[Type],
        outputs: &[Type],
    ) -> String {
        let fetched = self.fetch(stack, inputs);
        stack.truncate(stack.len() - inputs.len());
        stack.extend(outputs);
        fetched + text
    }

    fn operation(&mut self, stack: &mut Vec<Type>) -> String {
        if !self.words.is_empty() && self.random.u8(..5) == 0 {
            let index = self.random.usize(..self.words.len());
            return self.apply(
                stack,
                &format!("w{index}"),
                &vec![Number; self.words[index]],
                &[Number],
            );
        }
        let is_indexed = self.is_indexed && self.random.u8(..3) > 0;
        let table = if is_indexed { INDEXED } else { OPERATIONS };
        // Taking the top item itself, and not a copy, is what leaves a vector unshared.
        let drawn = [(); 4].map(|()| self.pick(table));
        let takes_top = drawn
            .iter()
            .find(|(_, inputs, _)| inputs.first() == stack.last());
        let (text, inputs, outputs) = *takes_top.unwrap_or(&drawn[0]);
        if takes_top.is_some() && !inputs.is_empty() && self.random.bool() {
            let others = self.copy(stack, &inputs[1..]);
            stack.truncate(stack.len() - inputs.len());
            stack.extend(outputs);
            return others + text;
        }
        self.apply(stack, text, inputs, outputs)
    }

    /// A quotation, sometimes passed in a way that hides it from the optimizer.
    fn quotation(&mut self, inputs: &[Type], outputs: &[Type], depth: u32) -> String {
        let code = self.code(inputs, outputs, depth);
        format!(
            "[{code}]{}",
            self.pick(&[
                "",
                "",
                "",
                "",
                "",
                " 999 take",
                " 0 drop",
                " [id] swap concat"
            ])
        )
    }

    /// A quotation that gives `result` and may leave any litter under it.
    fn probe(&mut self, stack: &[Type], result: Type, depth: u32) -> String {
        let litter = |this: &mut Self| {
            let outputs = [&vec![Number; this.random.usize(..3)][..], &[result]].concat();
            this.quotation(stack, &outputs, depth.saturating_sub(1))
        };
        match self.random.u8(..3) {
            0 => format!(
                "[{} {} {} ifte]",
                self.quotation(stack, &[Logical], 0),
                litter(self),
                litter(self)
            ),
            _ => litter(self),
        }
    }

    fn combinator(&mut self, stack: &mut Vec<Type>, depth: u32) -> String {
        let all = stack.clone();
        let with = |top: &[Type]| [&all[..], top].concat();
        let on_top = |this: &mut Self, inputs: &[Type], outputs: &[Type]| {
            this.quotation(inputs, outputs, depth)
        };
        let keeping = |this: &mut Self| this.quotation(&all, &all, depth);
        let (one, two) = (&[Number][..], &[Number, Number][..]);
        let (text, inputs, outputs): (String, &[Type], &[Type]) =
            match self.random.u8(..if self.is_indexed { 32 } else { 28 }) {
                24 => (
                    format!("{} 0 {} fold", self.pick(RANGES), on_top(self, two, one)),
                    one,
                    one,
                ),
                25 => (
                    format!(
                        "{} {} step",
                        self.pick(RANGES),
                        on_top(self, &with(one), &all)
                    ),
                    one,
                    &[],
                ),
                26 => (
                    format!(
                        "{} {} map",
                        self.pick(RANGES),
                        self.probe(&with(one), Number, depth)
                    ),
                    one,
                    &[List],
                ),
                27 => (
                    format!(
                        "{} {} filter",
                        self.pick(RANGES),
                        self.probe(&with(one), Logical, depth)
                    ),
                    one,
                    &[List],
                ),
                28 => (on_top(self, one, one), &[], &[Function]),
                29 => (
                    format!("% {} update-at", on_top(self, one, one)),
                    &[Vector, Number],
                    &[Vector],
                ),
                30 => (
                    format!("0 {} dict-update", on_top(self, one, one)),
                    &[Dict, Key],
                    &[Dict],
                ),
                31 => (
                    format!("3 take {} map", self.probe(&with(one), Number, depth)),
                    &[Vector],
                    &[Vector],
                ),
                0 | 1 => (
                    format!(
                        "{} {} {} ifte",
                        self.probe(&all, Logical, depth),
                        keeping(self),
                        keeping(self)
                    ),
                    &[],
                    &[],
                ),
                2 => (format!("{} dip", keeping(self)), one, one),
                3 => (
                    format!("{} nullary", self.probe(&all, Number, depth)),
                    &[],
                    one,
                ),
                4 => (
                    format!("{} map", self.probe(&with(one), Number, depth)),
                    &[List],
                    &[List],
                ),
                5 => (
                    format!(
                        "{} {}",
                        self.probe(&with(one), Logical, depth),
                        self.pick(&["filter", "split concat", "split popd"])
                    ),
                    &[List],
                    &[List],
                ),
                6 => (
                    format!(
                        "{} {}",
                        self.probe(&with(one), Logical, depth),
                        self.pick(&["some", "all"])
                    ),
                    &[List],
                    &[Logical],
                ),
                7 => (
                    format!("5 take 0 {} fold", on_top(self, two, one)),
                    &[List],
                    one,
                ),
                8 => (
                    format!("{} {} times", self.pick(&["0", "2", "3"]), keeping(self)),
                    &[],
                    &[],
                ),
                9 => (
                    format!("{} {}", keeping(self), self.pick(&["i", "twice", "call"])),
                    &[],
                    &[],
                ),
                10 => (
                    format!("{} unary2", self.probe(&with(one), Number, depth)),
                    two,
                    two,
                ),
                11 => (
                    format!(
                        "{} {} cleave",
                        self.probe(&with(one), Number, depth),
                        self.probe(&with(one), Number, depth)
                    ),
                    one,
                    two,
                ),
                12 => (
                    format!(
                        "3 [null] {} [dup pred] {} linrec",
                        on_top(self, one, one),
                        on_top(self, two, one)
                    ),
                    &[],
                    one,
                ),
                13 => (
                    format!(
                        "4 [small] {} [pred dup pred] {} binrec",
                        on_top(self, one, one),
                        on_top(self, two, one)
                    ),
                    &[],
                    one,
                ),
                14 => (
                    format!("4 take [0] {} primrec", on_top(self, two, one)),
                    &[List],
                    one,
                ),
                15 => (
                    format!(
                        "2 [null] [] [dup pred] [i {}] genrec",
                        self.code(two, one, depth)
                    ),
                    &[],
                    one,
                ),
                16 => {
                    let test = self.code(&all, &[Logical], depth);
                    (
                        format!(
                            "[[[{test}] {}] [{}]] cond",
                            self.code(&all, &all, depth),
                            self.code(&all, &all, depth)
                        ),
                        &[],
                        &[],
                    )
                }
                17 => (
                    format!(
                        "3 rem [[0 {}] [pop {}]] case",
                        self.code(&all, &all, depth),
                        self.code(&all, &all, depth)
                    ),
                    one,
                    &[],
                ),
                18 => (
                    format!(
                        "[[0 {}] [{}]] opcase i",
                        self.code(one, one, depth),
                        self.code(one, one, depth)
                    ),
                    one,
                    one,
                ),
                20 => (
                    format!(
                        "[[{}] [{}]] [i] map",
                        self.code(&all, one, depth),
                        self.code(&all, one, depth)
                    ),
                    &[],
                    &[List],
                ),
                21 => (
                    format!("{} {} choice i", keeping(self), keeping(self)),
                    &[Logical],
                    &[],
                ),
                22 => (
                    format!("[+ {}] cons 0 drop map", self.code(one, one, depth)),
                    &[List, Number],
                    &[List],
                ),
                // The stack grows and shrinks by an amount that only the data knows.
                19 => (
                    format!(
                        "3 take dup size [[0] dip [] step] dip {} times",
                        on_top(self, two, one)
                    ),
                    &[List],
                    one,
                ),
                _ => (
                    format!("{} [pop {}] try", keeping(self), self.code(&all, &all, 0)),
                    &[],
                    &[],
                ),
            };
        // These quotations were made for the stack as it is, so their operands must be extra.
        let fetched = self.copy(stack, inputs);
        stack.truncate(all.len());
        stack.extend(outputs);
        fetched + &text
    }
}
