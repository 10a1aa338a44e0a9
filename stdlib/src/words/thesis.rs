//! The instructions of Hashimoto's concatenative calculus that Joy lacks or names otherwise.

use catbird_vm::{Declaration, Meaning, words};

pub const WORDS: &[Declaration] = words! { Late:
    "zap" "X ->" "Drops the top item, as `pop` does." "1 2 zap" => "1", Meaning::shuffle(1, &[]);
    "call" "X -> .." "Runs a quotation, or a single word or value." "2 3 [+] call" => "5", Meaning::Joy("dup list [] [[] cons] branch i");
    "cat" "[A] [B] -> [A B]" "Joins two quotations, as `concat` does." "[1] [2] cat" => "[1 2]", Meaning::Combinator("", "concat");
    "unit" "X -> [X]" "Quotes an item." "1 unit" => "[1]", Meaning::Combinator("", "[] cons");
    "sip" "X [P] -> .. X" "Runs P on X, then pushes X again." "3 [neg] sip" => "-3 3", Meaning::Combinator("P", "dup P dip");
    "sons" "X [P] -> [X P] X" "`cons`, keeping X on top." "1 [+] sons" => "[1 +] 1", Meaning::Combinator("P", "dup P cons swap");
    "cake" "X [P] -> [X P] [P X]" "Puts X at the start of one copy of P and at the end of another." "1 [+] cake" => "[1 +] [+ 1]",
        Meaning::Combinator("P", "P sons [] cons P swap concat");
};
