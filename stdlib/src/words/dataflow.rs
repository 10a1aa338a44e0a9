//! Combinators that route values to quotations, and words that build tests. None of them puts the
//! stack back unless it says so.

use catbird_vm::Meaning::{Combinator, Joy};
use catbird_vm::{Declaration, words};

pub const LATE: &[Declaration] = words! { Late:
    "keep" "X [P] -> .. X" "Runs P on X, then pushes X again." "3 [succ] keep" => "4 3", Combinator("P", "dup P dip");
    "keep2" "X Y [P] -> .. X Y" "Runs P on X and Y, then pushes them again." "2 3 [+] keep2" => "5 2 3",
        Combinator("P", "dup2 P dip2");
    "bi" "X [P] [Q] -> .." "Runs P on X, then Q on X." "[1 2 3] [sum] [size] bi" => "6 3", Combinator("P Q", "P keep Q i");
    "tri" "X [P] [Q] [R] -> .." "Runs P, Q and R in turn, each on X." "5 [pred] [] [succ] tri" => "4 5 6",
        Combinator("P Q R", "P keep Q keep R i");
    "bi2" "X Y [P] [Q] -> .." "Runs P on X and Y, then Q on X and Y." "5 3 [+] [-] bi2" => "8 2", Combinator("P Q", "P keep2 Q i");
    "tri2" "X Y [P] [Q] [R] -> .." "Runs P, Q and R in turn, each on X and Y." "5 3 [+] [-] [*] tri2" => "8 2 15",
        Combinator("P Q R", "P keep2 Q keep2 R i");
    "bi*" "X Y [P] [Q] -> .." "Runs P on X, then Q on Y." "1 2 [neg] [succ] bi*" => "-1 3", Combinator("P Q", "P dip Q i");
    "tri*" "X Y Z [P] [Q] [R] -> .." "Runs P on X, Q on Y, then R on Z." "1 2 3 [neg] [succ] [dup] tri*" => "-1 3 3 3",
        Combinator("P Q R", "P dip2 Q dip R i");
    "bi@" "X Y [P] -> .." "Runs P on X, then on Y." "3 4 [dup *] bi@" => "9 16", Combinator("P", "P P bi*");
    "tri@" "X Y Z [P] -> .." "Runs P on X, on Y, then on Z." "1 2 3 [neg] tri@" => "-1 -2 -3", Combinator("P", "P P P tri*");
    "when" "B [T] -> .." "Runs T if B is true." "-5 dup 0 < [neg] when" => "5", Combinator("T", "T [] branch");
    "unless" "B [F] -> .." "Runs F if B is false." "5 false [succ] unless" => "6", Combinator("F", "[] F branch");
    "dip2" "X Y [P] -> .. X Y" "Runs P with X and Y set aside." "1 2 3 [neg] dip2" => "-1 2 3", Combinator("P", "[P dip] dip");
    "dipd" "X Y [P] -> .. X Y" "The same as `dip2`." "1 2 3 [neg] dipd" => "-1 2 3", Combinator("P", "P dip2");
    "dip3" "X Y Z [P] -> .. X Y Z" "Runs P with X, Y and Z set aside." "1 2 3 4 [neg] dip3" => "-1 2 3 4",
        Combinator("P", "[P dip2] dip");
    "i2" "X Y [P] [Q] -> .." "The same as `bi*`." "1 2 [neg] [succ] i2" => "-1 3", Combinator("P Q", "P Q bi*");
    "nullary2" "X Y [P] -> X Y R S" "Keeps X and Y, and pushes the result of P on each." "2 3 [dup *] nullary2" => "2 3 4 9",
        Combinator("P", "[P nullary] bi@ swapd");
    "repeat" "[D] [B] -> .." "Runs D once, then again while the test B holds." "1 [2 *] [100 <] repeat" => "128",
        Combinator("D B", "D i B D while");
    "forever" "[P] -> .." "Runs P until an error, `abort` or `quit` ends it."
        "0 [[succ dup 3 = [throw] when] forever] [] try" => "0 3", Combinator("P", "[true] P %loop");
    "sequand" "X [P] [Q] -> B" "Whether X passes both tests. Q runs only if P holds." "[] [null not] [first 0 >] sequand" => "false",
        Combinator("P Q", "P nullary Q [pop false] branch");
    "sequor" "X [P] [Q] -> B" "Whether X passes either test. Q runs only if P fails." "[] [null] [first 0 >] sequor" => "true",
        Combinator("P Q", "P nullary [pop true] Q branch");
    "conjoin" "[P] [Q] -> [R]" "A test that holds if both P and Q do." "[1 5 9] [2 >] [7 <] conjoin filter" => "[5]",
        Joy("pairlist [[false] ifte] concat");
    "disjoin" "[P] [Q] -> [R]" "A test that holds if P or Q does." "[1 5 9] [2 <] [7 >] disjoin filter" => "[1 9]",
        Joy("[true] swap [ifte] cons cons cons");
    "negate" "[P] -> [Q]" "A test that holds if P does not." "[1 5 9] [2 >] negate filter" => "[1]",
        Joy("[[false] [true] ifte] cons");
};
