//! Building aggregates, taking them apart and folding them, one or two at a time.

use catbird_vm::Meaning::{Combinator, Joy};
use catbird_vm::{Declaration, words};

pub const SHORTHANDS: &[Declaration] = words! { Late:
    "dup2" "X Y -> X Y X Y" "Copies the top two items." "1 2 dup2" => "1 2 1 2", Joy("over over");
    "pop2" "X Y ->" "Drops the top two items." "1 2 3 pop2" => "1", Joy("pop pop");
    "newstack" ".. ->" "Empties the stack." "1 2 newstack 3" => "3", Joy("[] unstack");
    "truth" "-> B" "True, as a word that stays a word inside a quotation." "truth" => "true", Joy("true");
    "falsity" "-> B" "False, as a word that stays a word inside a quotation." "falsity" => "false", Joy("false");
    "boolean" "X -> B" "Whether X is a logical or a set." "{1} boolean" => "true", Joy("[logical] [set] bi or");
    "numerical" "X -> B" "Whether X is an integer or a float." "1.5 numerical" => "true", Joy("[integer] [float] bi or");
    "swoncat" "A B -> C" "B followed by A." "[1] [2] swoncat" => "[2 1]", Joy("swap concat");
    "nulld" "A X -> B X" "Runs `null` under the top item." "[] 1 nulld" => "true 1", Joy("[null] dip");
    "consd" "X A Y -> B Y" "Runs `cons` under the top item." "1 [2] 3 consd" => "[1 2] 3", Joy("[cons] dip");
    "swonsd" "A X Y -> B Y" "Runs `swons` under the top item." "[2] 1 3 swonsd" => "[1 2] 3", Joy("[swons] dip");
    "unconsd" "A Y -> X B Y" "Runs `uncons` under the top item." "[1 2] 3 unconsd" => "1 [2] 3", Joy("[uncons] dip");
    "unswonsd" "A Y -> B X Y" "Runs `unswons` under the top item." "[1 2] 3 unswonsd" => "[2] 1 3", Joy("[unswons] dip");
    "firstd" "A Y -> X Y" "Runs `first` under the top item." "[1 2] 3 firstd" => "1 3", Joy("[first] dip");
    "restd" "A Y -> B Y" "Runs `rest` under the top item." "[1 2] 3 restd" => "[2] 3", Joy("[rest] dip");
    "secondd" "A Y -> X Y" "Runs `second` under the top item." "[1 2] 3 secondd" => "2 3", Joy("[second] dip");
    "thirdd" "A Y -> X Y" "Runs `third` under the top item." "[1 2 3] 4 thirdd" => "3 4", Joy("[third] dip");
    "null2" "A B -> C" "Whether A or B is empty." "[1] [] null2" => "true", Joy("[null] bi@ or");
    "cons2" "X Y A B -> C D" "Puts X in front of A, and Y in front of B." "1 2 [3] [4] cons2" => "[1 3] [2 4]", Joy("swapd cons consd");
    "uncons2" "A B -> X Y C D" "The first members of A and B, then their rests." "[1 3] [2 4] uncons2" => "1 2 [3] [4]",
        Joy("[uncons] bi@ swapd");
    "swons2" "A B X Y -> C D" "Puts X in front of A, and Y in front of B." "[3] [4] 1 2 swons2" => "[1 3] [2 4]", Joy("swapd swons swonsd");
    "unswons2" "A B -> C D X Y" "The rests of A and B, then their first members." "[1 3] [2 4] unswons2" => "[3] [4] 1 2",
        Joy("[unswons] bi@ swapd");
};

pub const LATE: &[Declaration] = words! { Late:
    "%emptied" "A -> B" "The empty aggregate of A's type." "" => "", Joy("0 take");
    "%as-list" "A [P] -> B" "Runs P on the members of A as a list, and gives the result the type of A." "" => "",
        Combinator("P", "dup list P [[%members P i] nullary [%emptied] dip reverselist shunt] branch");
    "unitlist" "X -> L" "The list of X alone." "1 unitlist" => "[1]", Joy("[] cons");
    "unitstring" "C -> S" "The string of C alone." "'a unitstring" => "\"a\"", Joy("\"\" cons");
    "unitset" "N -> S" "The set of N alone." "3 unitset" => "{3}", Joy("{} cons");
    "pairlist" "X Y -> L" "The list of X and Y." "1 2 pairlist" => "[1 2]", Joy("unitlist cons");
    "pairstring" "C D -> S" "The string of C and D." "'a 'b pairstring" => "\"ab\"", Joy("unitstring cons");
    "pairset" "M N -> S" "The set of M and N." "5 3 pairset" => "{3 5}", Joy("unitset cons");
    "unpair" "A -> X Y" "The first two members of A." "[1 2 3] unpair" => "1 2", Joy("uncons first");
    "second" "A -> X" "The second member of A." "[1 2 3] second" => "2", Joy("rest first");
    "third" "A -> X" "The third member of A." "[1 2 3] third" => "3", Joy("rest second");
    "fourth" "A -> X" "The fourth member of A." "\"abcde\" fourth" => "'d", Joy("rest third");
    "fifth" "A -> X" "The fifth member of A." "\"abcde\" fifth" => "'e", Joy("rest fourth");
    "shunt" "A B -> C" "B reversed, in front of A." "[3] [2 1] shunt" => "[1 2 3]", Joy("[swons] step");
    "elements" "A -> S" "The set of the members of A." "[3 1 3] elements" => "{1 3}", Joy("{} swap shunt");
    "string2set" "S -> T" "The set of the codes in the string S, which must be below 64." "\"10\" string2set" => "{48 49}", Joy("elements");
    "set2string" "S -> T" "The string of the characters whose codes are in the set S." "{48 49} set2string" => "\"01\"",
        Joy("\"\" swap reverselist [chr swons] step");
    "range" "M N -> L" "The integers from M up to, but not including, N." "2 5 range" => "[2 3 4]", Joy("pred from-to-list");
    "%range-step" "M N [P] -> .." "`range` and `step` as one loop, which compiled code uses for small integers." "" => "",
        Combinator("P", "[dup2 <] [dupd P dip2 [succ] dip] %loop pop2");
    "%range-fold" "M N V [P] -> R" "Likewise `range` and `fold`." "" => "", Combinator("P", "rollup P %range-step");
    "%range-map" "M N [P] -> L" "Likewise `range` and `map`." "" => "",
        Combinator("P", "[] %gather [swap [P unary] dip %append] %range-fold %collect");
    "%range-filter" "M N [B] -> L" "Likewise `range` and `filter`." "" => "",
        Combinator("B", "[] %gather [swap [B nullary] dip swap [%append] [popd] branch] %range-fold %collect");
    "%from-to-list-step" "M N [P] -> .." "Likewise `from-to-list` and `step`." "" => "", Combinator("P", "succ P %range-step");
    "%from-to-list-fold" "M N V [P] -> R" "Likewise `from-to-list` and `fold`." "" => "", Combinator("P", "[succ] dip P %range-fold");
    "%from-to-list-map" "M N [P] -> L" "Likewise `from-to-list` and `map`." "" => "", Combinator("P", "succ P %range-map");
    "from-to" "X Y A -> B" "The integers or characters from X to Y, both included, in front of A." "1 3 [9] from-to" => "[1 2 3 9]",
        Joy("rollup [succ pred] dip [dup2 <=] [[swap swonsd] keep pred] %loop pop2");
    "from-to-list" "X Y -> L" "The list from X to Y, both included." "1 4 from-to-list" => "[1 2 3 4]", Joy("[] from-to");
    "from-to-set" "M N -> S" "The set from M to N, both included." "1 3 from-to-set" => "{1 2 3}", Joy("{} from-to");
    "from-to-string" "C D -> S" "The string from C to D, both included." "'a 'd from-to-string" => "\"abcd\"", Joy("\"\" from-to");
    "zip" "A B -> L" "The pairs of corresponding members, as far as the shorter goes." "[1 2 3] \"ab\" zip" => "[[1 'a] [2 'b]]",
        Joy("[] %gather [pairlist swap %append] fold2 %collect");
    "interleave2" "A B C -> D" "Members of A and B by turns, in front of C." "[1 3] [2 4] [9] interleave2" => "[1 2 3 4 9]",
        Joy("rollup zip flatten reverselist shunt");
    "interleave2list" "A B -> L" "The list of members of A and B by turns." "[1 3] [2 4] interleave2list" => "[1 2 3 4]", Joy("zip flatten");
    "foldr" "A V [P] -> W" "Folds A from the right: P takes a member and the value so far." "[1 2 3] [] [cons] foldr" => "[1 2 3]",
        Combinator("P", "swap reverselist [swap P i] step");
    "mapr" "A [P] -> B" "Like `map`, but from the right and without putting the stack back." "[1 2] [succ] mapr" => "[2 3]",
        Combinator("P", "dup %emptied [P dip cons] foldr");
    "stepr2" "A B [P] -> .." "Runs P on each pair of corresponding members." "[1 2] [10 20] [+] stepr2" => "11 22",
        Combinator("P", "[dup2 null2 not] [uncons2 P dip2] %loop pop2");
    "fold2" "A B V [P] -> W" "Folds two aggregates in step: P takes the value so far and a member of each."
        "[1 2] [3 4] 0 [* +] fold2" => "11", Combinator("P", "rollup P stepr2");
    "foldr2" "A B V [P] -> W" "Folds two aggregates in step from the right: P takes a member of each and the value so far."
        "[1 2] [3 4] [] [cons cons] foldr2" => "[1 3 2 4]", Combinator("P", "rollup [] [rolldown cons cons] fold2 [dup] [uncons uncons [rolldown P i] dip] %loop pop");
    "mapr2" "A B [P] -> L" "The results of P on each pair of corresponding members." "[1 2] [10 20] [+] mapr2" => "[11 22]",
        Combinator("P", "[] [P dip cons] foldr2");
    "pairstep" "A B [P] -> .." "Runs P on every member of A with every member of B. Under the two lies a copy of A's member, which P must leave on top."
        "[1 2] [10 20] [+ swap] pairstep" => "11 21 12 22",
        Combinator("P", "swap [swap [[dupd P i] step pop] keep] step pop");
    "sum" "A -> N" "The members of A added up." "[1 2 3] sum" => "6", Joy("0 [+] fold");
    "product" "A -> N" "The members of A multiplied together." "[2 3 4] product" => "24", Joy("1 [*] fold");
    "scalarproduct" "A B -> N" "The sum of the products of corresponding members." "[1 2] [3 4] scalarproduct" => "11", Joy("0 [* +] fold2");
    "average" "A -> N" "The sum of A divided by its size, so a whole number if all members are." "[1.0 2 6] average" => "3.0",
        Joy("[sum] [size] bi /");
    "variance" "A -> F" "The variance of the sample A." "[2 4 6] variance" => "4.0",
        Joy("%members [1.0 *] map [average] keep [over - dup *] map popd [sum] [size pred] bi /");
};
