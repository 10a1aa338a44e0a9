//! Stable sorting, and words for sorted sequences. Sorting by a quotation is a merge sort in Joy,
//! which the optimizer specializes on that quotation.

use catbird_vm::{Declaration, Items, List, ListBuilder, Meaning, native, words};

use crate::sort::sort_by_keys;

pub const LATE: &[Declaration] = words! { Late:
    "sort" "A -> B" "A in rising order. Its members are all numbers, all strings or words, or all lists, which are compared member by member. NaN comes last."
        "[3 1.5 2] sort \"bird\" sort" => "[1.5 2 3] \"bdir\"", Meaning::Joy("[dup %sort-by-keys] %as-list");
    "sort-by" "A [P] -> B" "A in the order that `sort` gives to the keys that P makes of its members. Members with equal keys keep their order."
        "[\"ccc\" \"a\" \"b\"] [size] sort-by" => "[\"a\" \"b\" \"ccc\"]",
        Meaning::Combinator("P", "[[P map] nullary %sort-by-keys] %as-list");
    "sort-with" "A [P] -> B" "A in order, where P takes two members and says whether the lower must come before the upper. P can use no other item. Ties keep their order, and NaN comes last."
        "[1 3 2] [>] sort-with" => "[3 2 1]",
        Meaning::Combinator("P", "[%split-nans [[small] [] [%halve] [P %merge] binrec] dip concat] %as-list");
    "%is-nan" "X -> B" "Whether X is the float that has no place in any order." "" => "",
        Meaning::Joy("dup float [dup !=] [pop false] branch");
    "%split-nans" "L -> M N" "The other members of L, and its NaNs." "" => "",
        Meaning::Joy("dup [%is-nan] some [[%is-nan not] split] [[]] branch");
    "%compare" "X Y -> I" "`compare`, with NaN last." "" => "",
        Meaning::Joy("dup %is-nan [pop %is-nan [0] [-1] branch] [compare] branch");
    "%precedes" "X Y -> B" "`<`, with NaN last." "" => "",
        Meaning::Joy("dup %is-nan [pop %is-nan not] [<] branch");
    "%sort-by-keys" "L K -> M" "L in the order of the keys K." "" => "",
        native!(|context, members: Items, keys: Items| -> List { sort_by_keys(context, members, keys) });
    "%halve" "L -> A B" "The two halves of L." "" => "",
        native!(|context, list: List| -> (List, List) {
            let (mut back, mut front) = (list, ListBuilder::default());
            for _ in 0..back.items().count() / 2 {
                context.charge(1)?;
                front.push(&context.heap, back.pop().unwrap_or_default());
            }
            Ok((front.finish(), back))
        });
    "%merge" "A B [P] -> C" "Merges two lists that are sorted by P." "" => "",
        Meaning::Combinator("P", "[] rollup
            [dup2 null2 not]
            [dup first 2 pick first P binary [%shift-upper] [%shift-lower] branch]
            %loop %finish-merge");
    "%shift-lower" "R A B -> S C B" "Moves the first member of A onto R." "" => "", Meaning::Joy("[uncons swonsd] dip");
    "%shift-upper" "R A B -> S A C" "Moves the first member of B onto R." "" => "", Meaning::Joy("uncons [swap swonsd] dip");
    "%finish-merge" "R A B -> C" "Reverses R onto whichever of A and B is not empty." "" => "",
        Meaning::Joy("dup null [pop] [popd] branch swap shunt");
    "%merge-by" "A B [K] -> C" "Merges by the keys that K gives, taking from both on a tie." "" => "",
        Meaning::Combinator("K", "[] rollup
            [dup2 null2 not]
            [dup2 [first K i] unary2 %compare dup [0 <= [%shift-lower] when] dip 0 >= [%shift-upper] when]
            %loop %finish-merge");
    "%seek" "A X -> R B X" "Reverses the members of A below X into R." "" => "",
        Meaning::Joy("[] rollup [over null [false] [over first over %precedes] branch] [%shift-lower] %loop");
    "qsort" "A -> B" "The same as `sort`." "[3 1 2] qsort" => "[1 2 3]", Meaning::Joy("sort");
    "qsort1" "L -> M" "Sorts a list of aggregates by their first members." "[[2 'a] [1 'b]] qsort1" => "[[1 'b] [2 'a]]",
        Meaning::Joy("[first] sort-by");
    "qsort1-1" "L -> M" "The same as `qsort1`." "[[2 'a] [1 'b]] qsort1-1" => "[[1 'b] [2 'a]]", Meaning::Joy("qsort1");
    "mk_qsort" "A [P] -> B" "The same as `sort-by`." "[1 -3 2] [abs] mk_qsort" => "[1 2 -3]", Meaning::Combinator("P", "P sort-by");
    "merge" "A B -> C" "Merges two sorted sequences." "[1 4] [2 3] merge" => "[1 2 3 4]", Meaning::Joy("[] %merge-by");
    "merge1" "L M -> N" "Merges two lists of aggregates that are sorted by their first members."
        "[[1] [4]] [[2]] merge1" => "[[1] [2] [4]]", Meaning::Joy("[first] %merge-by");
    "insert" "A X -> B" "The sorted sequence A with X in its place." "[1 3] 2 insert" => "[1 2 3]",
        Meaning::Joy("%seek swons swap shunt");
    "insert-old" "A X -> B" "The same as `insert`." "\"ac\" 'b insert-old" => "\"abc\"", Meaning::Joy("insert");
    "delete" "A X -> B" "The sorted sequence A without its first X." "[1 2 2] 2 delete" => "[1 2]",
        Meaning::Joy("%seek over null [pop] [over first dup2 [%is-nan] bi@ and [=] dip or [rest] when] branch swap shunt");
};
