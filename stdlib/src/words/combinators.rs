//! Words that run quotations.
//!
//! All but a few are written in Joy. The optimizer unfolds them over literal quotations, so this
//! one text is both what the walker runs and the control flow that compiled code gets.

use catbird_compiler::primitive::Control;
use catbird_vm::{Declaration, Meaning, words};

const UNARY2: Meaning = Meaning::Combinator("P", "[P unary] dip swap [P unary] dip swap");
const UNARY3: Meaning =
    Meaning::Combinator("P", "[P unary2] dip rollup [[P unary] dip] dip rolldown");
const UNARY4: Meaning = Meaning::Combinator(
    "P",
    "[P unary3] dip 3 %roll 3 %roll 3 %roll [[[P unary] dip] dip] dip 3 %roll",
);

pub const WORDS: &[Declaration] = words! { Early:
    "i" "[P] -> .." "Runs P." "2 3 [+] i" => "5", Meaning::Control(Control::Run);
    "x" "[P] -> .." "Runs P with P itself still on the stack." "[size] x" => "1", Meaning::Combinator("P", "P P i");
    "dip" "X [P] -> .. X" "Runs P with X set aside." "1 2 3 [+] dip" => "3 3", Meaning::Control(Control::Dip);
    "branch" "B [T] [F] -> .." "Runs T if B is true, and F if not." "10 true [1 +] [1 -] branch" => "11", Meaning::Control(Control::Branch);
    "ifte" "[B] [T] [F] -> .." "Runs the test B and puts the stack back. Then runs T if the test gave true, and F if not."
        "-4 [0 <] [neg] [] ifte" => "4", Meaning::Combinator("B T F", "B nullary T F branch");
    "cond" "[[[B] T] .. [D]] -> .." "Tries each clause's test as `ifte` does, and runs the rest of the first that passes. The last clause has no test."
        "0 [[[0 <] \"below\"] [[0 =] \"zero\"] [\"above\"]] cond" => "0 \"zero\"",
        Meaning::Combinator("L", "L small [L first i] [L first first nullary L first rest [L rest cond] branch] branch");
    "case" "X [[K T] .. [D]] -> .." "Pops X and runs the rest of the first clause whose key is `=` to it. The last clause has no key, and keeps X."
        "2 [[1 \"one\"] [2 \"two\"] [pop \"many\"]] case" => "\"two\"",
        Meaning::Combinator("L", "L small [L first i] [dup L first first = [pop L first rest i] [L rest case] branch] branch");
    "opcase" "X [[K T] .. [D]] -> X [T]" "Pushes the rest of the first clause whose key has the type of X, or else the whole last clause."
        "2.5 [[0 whole] [0.0 real] [other]] opcase" => "2.5 [real]",
        Meaning::Combinator("L", "L small [L first] [dup L first first sametype [L first rest] [L rest opcase] branch] branch");
    "%loop" "[T] [D] -> .." "Runs T and pops a flag. While that is true, runs D and starts again." "" => "", Meaning::Control(Control::Loop);
    "while" "[B] [D] -> .." "Runs D as long as the test B passes. The stack is put back after each test."
        "1 [100 <] [3 *] while" => "243", Meaning::Combinator("B D", "[B nullary] D %loop");
    "times" "N [P] -> .." "Runs P N times." "1 10 [2 *] times" => "1024", Meaning::Combinator("P", "%count [dup 0 >] [pred P dip] %loop pop");

    "nullary" "[P] -> R" "Runs P, puts the stack back, and pushes P's top result." "2 3 [+] nullary" => "2 3 5", Meaning::Control(Control::Probe(0));
    "unary" "X [P] -> R" "`nullary`, but the result replaces one item." "2 3 [+] unary" => "2 5", Meaning::Control(Control::Probe(1));
    "binary" "X Y [P] -> R" "`nullary`, but the result replaces two items." "1 2 3 [+ +] binary" => "1 6", Meaning::Control(Control::Probe(2));
    "ternary" "X Y Z [P] -> R" "`nullary`, but the result replaces three items." "1 2 3 [neg] ternary" => "-3", Meaning::Control(Control::Probe(3));
    "unary2" "X Y [P] -> R S" "`unary` on each of two items, over the same stack." "10 1 2 [+] unary2" => "10 11 12", UNARY2;
    "unary3" "X Y Z [P] -> R S T" "`unary` on each of three items." "1 2 3 [neg] unary3" => "-1 -2 -3", UNARY3;
    "unary4" "X Y Z W [P] -> R S T U" "`unary` on each of four items." "1 2 3 4 [dup *] unary4" => "1 4 9 16", UNARY4;
    "app1" "X [P] -> R" "`i`, with at least one item below." "4 [dup *] app1" => "16", Meaning::Combinator("P", "P i");
    "app2" "X Y [P] -> R S" "An older name of `unary2`." "1 2 [neg] app2" => "-1 -2", UNARY2;
    "app3" "X Y Z [P] -> R S T" "An older name of `unary3`." "1 2 3 [succ] app3" => "2 3 4", UNARY3;
    "app4" "X Y Z W [P] -> R S T U" "An older name of `unary4`." "1 2 3 4 [pred] app4" => "0 1 2 3", UNARY4;
    "app11" "X Y [P] -> R" "Runs P, then drops the item under its result." "4 5 [over +] app11" => "9", Meaning::Combinator("P", "P i popd");
    "app12" "X Y Z [P] -> R S" "`unary2`, and then X is dropped." "10 1 2 [+] app12" => "11 12", Meaning::Combinator("P", "P unary2 rolldown pop");
    "cleave" "X [P] [Q] -> R S" "`unary` with each of two quotations, on the same X." "[3 4] [first] [size] cleave" => "3 2",
        Meaning::Combinator("P Q", "P nullary [Q unary] dip swap");
    "construct" "[P] [[Q] ..] -> R .." "Runs P, then each Q on what P left. Their results go on the stack as it was before P."
        "2 3 [dup] [[+] [*]] construct" => "2 3 6 9", Meaning::Combinator("P L", "[P i L %results] nullary %spread");
    "%results" "[[Q] ..] -> L" "The result of each quotation on the same stack." "" => "",
        Meaning::Combinator("L", "L [L first nullary [L rest %results] dip swons] [[]] branch");
    "%spread" "L -> X .." "Pushes the members. Unlike a loop, it has a fixed effect if the length is known." "" => "",
        Meaning::Combinator("L", "L [L first L rest %spread] [] branch");
    "infra" "L [P] -> M" "Runs P with the list L as its whole stack, first member on top, and gives what is left as a list."
        "[10 3] [-] infra" => "[-7]", Meaning::Combinator("P", "[stack] dip swap [unstack P i stack] dip swap [unstack] dip");

    "step" "A [P] -> .." "Pushes each member in turn and runs P." "0 [3 4] [dup * +] step" => "25",
        Meaning::Combinator("P", "dup %aggregate pop [dup] [uncons P dip] %loop pop");
    "fold" "A V [P] -> R" "Starts from V, and combines it with each member in turn." "[1 2 3] 0 [+] fold" => "6", Meaning::Combinator("P", "swap P step");
    "map" "A [P] -> B" "Replaces each member by P's result for it. P sees the stack under A, which is put back each time."
        "10 [1 2 3] [+] map" => "10 [11 12 13]",
        Meaning::Combinator("P", "dup %gather swap [dup] [uncons [swap [P unary] dip %append] dip] %loop pop %collect");
    "filter" "A [B] -> C" "Keeps the members that pass the test." "[5 12 7] [10 <] filter" => "[5 7]",
        Meaning::Combinator("B", "dup %gather swap
            [dup] [uncons [swap [B nullary] dip swap [%append] [popd] branch] dip] %loop pop %collect");
    "split" "A [B] -> C D" "The members that pass the test, and on top those that fail." "[5 12 7] [10 <] split" => "[5 7] [12]",
        Meaning::Combinator("B", "dup %gather over %gather rolldown
            [dup] [uncons [rollup [[B nullary] dip] dip rolldown [[%append] dip] [swapd %append] branch] dip] %loop
            pop [%collect] dip %collect");
    "some" "A [B] -> F" "Whether any member passes the test. It stops at the first that does." "[1 9] [5 >] some" => "true",
        Meaning::Combinator("B", "[B i null] all not");
    "all" "A [B] -> F" "Whether every member passes the test. It stops at the first that does not." "[1 9] [5 >] all" => "false",
        Meaning::Combinator("B", "dup %aggregate pop [dup [dup [first B unary] dip swap] [false] branch] [rest] %loop null");
};
