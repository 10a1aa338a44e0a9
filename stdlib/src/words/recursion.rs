//! Combinators that recurse. The optimizer gives each use with literal quotations a unit of its own.

use catbird_vm::{Declaration, Meaning, words};

const CLAUSES: Meaning = Meaning::Combinator("L", "L L %clauses");

pub const WORDS: &[Declaration] = words! { Early:
    "tailrec" "[B] [T] [R] -> .." "Runs R until the test B passes, then runs T." "1071 462 [null] [pop] [swap over rem] tailrec" => "21",
        Meaning::Combinator("B T R", "[B nullary null] R %loop T i");
    "linrec" "[B] [T] [R] [S] -> .." "If the test B passes, runs T. Otherwise runs R, recurses, and runs S."
        "5 [null] [succ] [dup pred] [*] linrec" => "120", Meaning::Combinator("B T R S", "B nullary T [R i B T R S linrec S i] branch");
    "binrec" "[B] [T] [R] [S] -> .." "If the test B passes, runs T. Otherwise runs R, recurses on each of the two items it leaves, and runs S."
        "10 [small] [] [pred dup pred] [+] binrec" => "55",
        Meaning::Combinator("B T R S", "B nullary T [R i [B T R S binrec] dip B T R S binrec S i] branch");
    "genrec" "[B] [T] [R] [S] -> .." "If the test B passes, runs T. Otherwise runs R, pushes a quotation that recurses, and runs S."
        "5 [null] [succ] [dup pred] [i *] genrec" => "120", Meaning::Combinator("B T R S", "B nullary T [R i [B T R S genrec] S i] branch");
    "primrec" "X [I] [C] -> R" "Pushes the members of X, or X down to 1 for an integer. Then runs I, and runs C once for each."
        "5 [1] [*] primrec" => "120", Meaning::Combinator("I C", "dup integer [0 max] [dup %aggregate pop] branch I C %primrec");
    "%primrec" "X [I] [C] -> R" "`primrec`, once X is checked." "" => "",
        Meaning::Combinator("I C", "dup [dup integer [dup pred] [uncons] branch I C %primrec C i] [pop I i] branch");
    "condlinrec" "[[[B] [T]] [[B] [R] [S]] .. [[D]]] -> .." "`cond` with recursion: a clause with two quotations after its test recurses between them."
        "5 [[[null] [succ]] [[dup pred] [*]]] condlinrec" => "120", CLAUSES;
    "condnestrec" "[[[B] [R] [S] ..] .. [[D] ..]] -> .." "`condlinrec` with any number of quotations in a clause. It recurses between each two."
        "99 [[[100 >] [10 -]] [[11 +] [] []]] condnestrec" => "91", CLAUSES;
    "%clauses" "[L] [R] -> .." "Picks a clause from R, which is a rest of the clauses L." "" => "",
        Meaning::Combinator("L R", "R small [L R first %nest] [R first first nullary [L R first rest %nest] [L R rest %clauses] branch] branch");
    "%nest" "[L] [S] -> .." "Runs the quotations of S, recursing with the clauses L between them." "" => "",
        Meaning::Combinator("L S", "S first i S small [] [L L %clauses L S rest %nest] branch");
    "treestep" "T [P] -> .." "Runs P on each leaf of a tree of lists, left to right." "0 [1 [2 [3]]] [+] treestep" => "6",
        Meaning::Combinator("P", "dup list [[P treestep] step] P branch");
    "treerec" "T [O] [C] -> .." "Runs O on a leaf. On a list, pushes a quotation that recurses and runs C."
        "[1 [2 3]] [neg] [map] treerec" => "[-1 [-2 -3]]", Meaning::Combinator("O C", "dup list [[O C treerec] C i] O branch");
    "treegenrec" "T [O] [L] [C] -> .." "`treerec`, but on a list it runs L first." "[1 [2 3] 4] [] [rest] [map] treegenrec" => "[[3] 4]",
        Meaning::Combinator("O L C", "dup list [L i [O L C treegenrec] C i] O branch");
};
