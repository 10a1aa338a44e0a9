//! Rearranging and enumerating sequences and trees.

use catbird_vm::Meaning::{Combinator, Joy};
use catbird_vm::{Declaration, words};

pub const LATE: &[Declaration] = words! { Late:
    "reverse" "A -> B" "The list or string A, backwards." "[1 2 3] reverse" => "[3 2 1]", Joy("[%emptied] keep shunt");
    "reverselist" "A -> L" "The members of A, backwards, as a list." "\"ab\" reverselist" => "['b 'a]", Joy("[] swap shunt");
    "reversestring" "A -> S" "The characters of A, backwards, as a string." "['a 'b] reversestring" => "\"ba\"", Joy("\"\" swap shunt");
    "flatten" "L -> M" "The lists in L, joined." "[[1] [] [2 [3]]] flatten" => "[1 2 [3]]", Joy("[] [concat] foldr");
    "transpose" "L -> M" "The columns of a list of rows, as far as the shortest row goes." "[[1 2] [3 4]] transpose" => "[[1 3] [2 4]]",
        Joy("[] swap [dup [null] [[null] some] bi or not] [[[first] map swons] [[rest] map] bi] %loop pop reverselist");
    "cartproduct" "A B -> L" "Every pair of a member of A and a member of B, last pair first."
        "[1 2] ['a 'b] cartproduct" => "[[2 'b] [2 'a] [1 'b] [1 'a]]",
        Joy("%members swap %members [over [pairlist] map] map popd flatten reverselist");
    "restlist" "A -> L" "The suffixes of A, longest first." "[1 2] restlist" => "[[1 2] [2] []]",
        Joy("[] swap [dup null not] [[swons] keep rest] %loop swons reverselist");
    "frontlist" "A -> L" "The prefixes of A, shortest first." "\"ab\" frontlist" => "[\"\" \"a\" \"ab\"]",
        Joy("0 over size from-to-list [take] map popd");
    "frontlist1" "A -> L" "The same as `frontlist`." "[1 2] frontlist1" => "[[] [1] [1 2]]", Joy("frontlist");
    "subseqlist" "A -> L" "The contiguous pieces of A, the empty one last." "[1 2] subseqlist" => "[[1] [1 2] [2] []]",
        Joy("[restlist [frontlist rest] map flatten] [%emptied unitlist] bi concat");
    "%with-and-without" "X L -> L M" "L, and L with X in front of each member." "" => "", Joy("[[cons] map popd] keep swap");
    "powerlist1" "A -> L" "Every selection of members of A, the empty one first." "[1 2] powerlist1" => "[[] [2] [1] [1 2]]",
        Joy("dup %emptied unitlist [%with-and-without concat] foldr");
    "powerlist2" "A -> L" "Every selection of members of A, the empty one last." "[1 2] powerlist2" => "[[1 2] [1] [2] []]",
        Joy("dup %emptied unitlist [%with-and-without swoncat] foldr");
    "insertlist" "A X -> L" "A with X put at each place in turn." "[1 2] 0 insertlist" => "[[0 1 2] [1 0 2] [1 2 0]]",
        Joy("swap 0 over size from-to-list [[take] [drop] bi2 enconcat] map popd popd");
    "permlist" "A -> L" "Every ordering of A." "\"abc\" permlist" => "[\"abc\" \"bac\" \"bca\" \"acb\" \"cab\" \"cba\"]",
        Joy("dup %emptied unitlist [[swap insertlist] map popd flatten] foldr");
    "treemap" "T [P] -> U" "The tree T with P applied to each leaf." "[1 [2 [3]]] [succ] treemap" => "[2 [3 [4]]]",
        Combinator("P", "dup list [[P treemap] map] P branch");
    "treefilter" "T [P] -> U" "The tree T with only the leaves that pass P." "[1 [2 3]] [odd] treefilter" => "[1 [3]]",
        Combinator("P", "dup list [[[list] P sequor] filter [P treefilter] map] when");
    "treestrip" "T -> U" "The tree T without its leaves." "[1 [2 [3]]] treestrip" => "[[[]]]", Joy("[pop false] treefilter");
    "treeshunt" "A T -> B" "The leaves of T reversed, in front of A." "[9] [1 [2]] treeshunt" => "[2 1 9]", Joy("[swons] treestep");
    "treeflatten" "T -> L" "The leaves of T, in order." "[1 [2 [3]]] treeflatten" => "[1 2 3]", Joy("[] swap treeshunt reverselist");
    "treereverse" "T -> U" "The mirror image of T." "[1 [2 3]] treereverse" => "[[3 2] 1]",
        Joy("dup list [[] [treereverse swons] fold] when");
    "treesample" "-> T" "A small tree to try words on." "treesample treeflatten" => "[1 2 3 4 5 6 7 8]",
        Joy("[[1 2 [3 4] 5 [[[6]]] 7] 8]");
    "orlist" "[P] -> [Q]" "A test that holds for lists and for whatever passes P." "[1 2 [4]] [odd] orlist filter" => "[1 [4]]",
        Joy("[list] swap disjoin");
    "orlistfilter" "[P] -> [Q]" "A program that filters by `orlist` of P." "[1 2 [4]] [odd] orlistfilter i" => "[1 [4]]",
        Joy("orlist [filter] cons");
};
