//! Random Joy programs. Most are well typed, so that they run long enough to be compiled, but
//! their types change as they go and now and then a word is thrown in at random.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    /// A list of numbers.
    List,
    Text,
    Logical,
}
use Type::*;

/// Operations on the top of the stack: text, inputs and outputs.
#[rustfmt::skip]
const OPERATIONS: &[(&str, &[Type], &[Type])] = &[
    ("+", &[Number, Number], &[Number]), ("-", &[Number, Number], &[Number]),
    ("* 1000003 rem", &[Number, Number], &[Number]), ("max", &[Number, Number], &[Number]),
    ("min", &[Number, Number], &[Number]), ("abs 1 + /", &[Number, Number], &[Number]),
    ("abs 2 + rem", &[Number, Number], &[Number]), ("3 *", &[Number], &[Number]),
    ("-7 /", &[Number], &[Number]), ("4 rem", &[Number], &[Number]), ("neg", &[Number], &[Number]),
    ("-0.25 /", &[Number], &[Number]), ("2 /", &[Number], &[Number]), ("8 rem 0 !=", &[Number], &[Logical]),
    ("trunc succ", &[Number], &[Number]), ("0.5 *", &[Number], &[Number]),
    ("abs sqrt", &[Number], &[Number]), ("trunc pred 255 bit-and", &[Number], &[Number]),
    ("4611686018427387904 +", &[Number], &[Number]), ("1000 rem", &[Number], &[Number]),
    ("<", &[Number, Number], &[Logical]), (">=", &[Number, Number], &[Logical]),
    ("=", &[Number, Number], &[Logical]), ("3 >", &[Number], &[Logical]),
    ("2 rem null", &[Number], &[Logical]), ("integer", &[Number], &[Logical]),
    ("not", &[Logical], &[Logical]), ("and", &[Logical, Logical], &[Logical]),
    ("or", &[Logical, Logical], &[Logical]), ("ord", &[Logical], &[Number]),
    ("choice", &[Logical, Number, Number], &[Number]),
    ("cons", &[Number, List], &[List]), ("swons", &[List, Number], &[List]),
    ("[] cons", &[Number], &[List]), ("concat 9 take", &[List, List], &[List]),
    ("[1] concat uncons", &[List], &[Number, List]), ("0 swons unswons", &[List], &[List, Number]),
    ("[2] concat first", &[List], &[Number]), ("[null] [] [rest] ifte", &[List], &[List]),
    ("size", &[List], &[Number]), ("small", &[List], &[Logical]), ("null", &[List], &[Logical]),
    ("in", &[Number, List], &[Logical]), ("equal", &[List, List], &[Logical]),
    ("reverse", &[List], &[List]), ("sum", &[List], &[Number]), ("qsort", &[List], &[List]),
    ("[+] cons map", &[List, Number], &[List]), ("[-] cons i", &[Number, Number], &[Number]),
    ("[+] cons dup concat [i] cons i", &[Number, Number], &[Number]),
    ("[+] cons [pop] swap concat [] cons [dup] swons [i] step", &[Number, Number], &[Number]),
    ("[] cons suspend dup force swap force +", &[Number], &[Number]),
    ("concat 12 take", &[Text, Text], &[Text]), ("size", &[Text], &[Number]),
    ("'é swons", &[Text], &[Text]), ("\"z\" concat uncons [ord] dip", &[Text], &[Number, Text]),
    ("\"q\" concat 0 at ord", &[Text], &[Number]), ("<", &[Text, Text], &[Logical]),
    ("[['m <] [succ] [1 -] ifte] map", &[Text], &[Text]), ("['a >] filter", &[Text], &[Text]),
    ("0 [ord +] fold", &[Text], &[Number]), ("null", &[Text], &[Logical]),
    ("'r swap in", &[Text], &[Logical]),
    ("dup put", &[Number], &[Number]), ("[total] assign total", &[Number], &[Number]),
    ("total +", &[Number], &[Number]), ("tweak", &[Number], &[Number]),
    ("[] cons [[dup +] infra] i first", &[Number], &[Number]),
    ("stack [] cons [unstack] step", &[], &[]), ("stack null", &[], &[Logical]),
    ("[neg] [tweak] first swons i", &[Number], &[Number]),
    ("[abs] first [] cons i", &[Number], &[Number]),
];

const STRAY_WORDS: &[&str] = &[
    "pop",
    "swap",
    "dup",
    "+",
    "first",
    "i",
    "dip",
    "cons",
    "0 /",
    "rolldown",
    "uncons",
    "nullary",
    "map",
    "4 pick",
    "[]",
    "'c",
    "undefined",
    "\"oops\" throw",
    "[] unstack",
    "{1 5}",
    "[neg] first [tweak] assign",
    "[tweak] unassign",
    "[abs] first [total] assign",
];

pub struct Generator {
    random: Rng,
    /// The arity of each word defined so far. They all take numbers and leave one.
    words: Vec<usize>,
    stray_odds: u32,
}

impl Generator {
    pub fn program(seed: u64) -> String {
        let mut random = Rng::with_seed(seed);
        let stray_odds = [15, 60, 400, u32::MAX][random.usize(..4)];
        let mut this = Self {
            random,
            words: Vec::new(),
            stray_odds,
        };
        let mut text =
            String::from("DEFINE tweak == 1 +; twice == dup [i] dip i.\n0 [total] assign.\n");
        for index in 0..this.random.usize(..4) {
            let arity = this.random.usize(1..=4);
            let body = this.code(&vec![Number; arity], &[Number], 2);
            text += &match this.random.u8(..3) {
                0 => format!("DEFINE w{index} == {body}.\n"),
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
        text + &format!("{start} 40 [0 >] [dup [{change} {body}] dip pred] while pop.\n")
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn any_type(&mut self) -> Type {
        self.pick(&[Number, Number, Number, List, List, Text, Logical])
    }

    fn literal(&mut self, wanted: Type) -> &'static str {
        self.pick(match wanted {
            Number => &["0", "1", "2", "7", "-3", "100", "2.5", "5000000000"],
            List => &["[]", "[4]", "[3 1 2]", "[1.5 2 -8 0]"],
            Text => &["\"\"", "\"wren\"", "\"née\""],
            Logical => &["true", "false"],
        })
    }

    /// Code that turns `inputs` into `outputs`.
    fn code(&mut self, inputs: &[Type], outputs: &[Type], depth: u32) -> String {
        let (mut stack, mut text) = (inputs.to_vec(), Vec::new());
        for _ in 0..self.random.usize(..=2 + depth as usize) {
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
            text += &if depths.is_empty() || self.random.u8(..6) == 0 {
                format!("{} ", self.literal(wanted))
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
        let (text, inputs, outputs) = self.pick(OPERATIONS);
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
        let (text, inputs, outputs): (String, &[Type], &[Type]) = match self.random.u8(..24) {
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
