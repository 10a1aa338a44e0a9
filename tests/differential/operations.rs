//! The pieces that random programs are made of.

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Number,
    /// A list of numbers.
    List,
    Text,
    Logical,
    /// A vector of numbers, never empty.
    Vector,
    /// A vector of anything, never empty.
    Medley,
    /// A dictionary whose values are numbers.
    Dict,
    Key,
    /// A quotation from a number to a number.
    Function,
}
use Type::*;

/// What every program starts with. `%` makes a number an index of the aggregate under it.
pub const PRELUDE: &str =
    "DEFINE tweak == 1 +; twice == dup [i] dip i; % == trunc abs over size rem;
  remember == dup history cons 5 take [history] assign.
0 [total] assign [] [history] assign 0 50 range to-vector [held] assign dict [table] assign
dict \"a\" 40 1 make-vector dict-put 3 [7 8] to-vector dict-put [nest] assign.
";

/// Code that pushes a value of a type.
#[rustfmt::skip]
pub fn literals(wanted: Type) -> &'static [&'static str] {
    match wanted {
        Number => &["0", "1", "2", "7", "-3", "100", "2.5", "5000000000"],
        List => &["[]", "[4]", "[3 1 2]", "[1.5 2 -8 0]"],
        Text => &["\"\"", "\"wren\"", "\"née\"", "\"fifteen letters\"", "\"sixteen, or more\" 0 drop"],
        Logical => &["true", "false"],
        Vector => &["held", "held", "1 0 make-vector", "40 7 make-vector", "33 0.5 make-vector", "31 -1 make-vector",
            "[3 1.5 2] to-vector", "230 270 range to-vector"],
        Medley => &["held", "34 \"s\" make-vector", "[1 'c [2] \"x\" true] to-vector", "36 [] make-vector", "2 0.5 make-vector"],
        Dict => &["table", "table", "dict", "dict \"a\" 1 dict-put \"b\" 2.5 dict-put", "dict 0 40 range [dup dict-put] step",
            "dict 0 15 range [dup to-string swap dict-put] step", "[[1000 1] [-1 2] ['a 3]] to-dict"],
        Key => &["\"a\"", "\"b\"", "\"7\"", "\"a key that is too long to be the name of a field in a record\"",
            "0", "3", "39", "-1", "1000", "3.0", "'a", "[1 2]", "true"],
        Function => &["[succ]", "[]", "[(n) n n +]", "3 [(n) [n *]] i"],
    }
}

/// The names of locals. Some hide words, but none that is used here.
pub const NAMES: &[&str] = &["a", "b", "c", "x", "second"];

/// Operations on the top of the stack: text, inputs and outputs.
#[rustfmt::skip]
pub const OPERATIONS: &[(&str, &[Type], &[Type])] = &[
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
    ("'r swap in", &[Text], &[Logical]), ("=", &[Text, Text], &[Logical]), ("concat 40 take", &[Text, Text], &[Text]),
    ("\"qq\" concat rest rest", &[Text], &[Text]),
    ("dup put", &[Number], &[Number]), ("[total] assign total", &[Number], &[Number]),
    ("total +", &[Number], &[Number]), ("tweak", &[Number], &[Number]),
    ("[] cons [[dup +] infra] i first", &[Number], &[Number]),
    ("stack [] cons [unstack] step", &[], &[]), ("stack null", &[], &[Logical]),
    ("[neg] [tweak] first swons i", &[Number], &[Number]),
    ("[abs] first [] cons i", &[Number], &[Number]),
    ("[[neg] first (w) true [w] [] branch [] cons] i i", &[Number], &[Number]),
    ("[[abs] first (w) [w] [unitlist] concat i i] i", &[Number], &[Number]),
    ("[(m n) [m [n]] uncons first first -] i", &[Number, Number], &[Number]),
    ("[(m) [(n) n m -] dup concat] i dupd i", &[Number, Number], &[Number]),
    ("[(n) [(n) n 2 *] (f) n f i n +] i", &[Number], &[Number]),
    ("[(n) [n] suspend dup force swap force +] i", &[Number], &[Number]),
    ("[(n) n 3 > [[neg] first [tweak] assign] when n tweak n +] i", &[Number], &[Number]),
    ("[(l) [l] first] i", &[List], &[List]), ("[(n) [n 1 n]] i", &[Number], &[List]),
];

/// More of them, on vectors, dictionaries, closures and ranges.
#[rustfmt::skip]
pub const INDEXED: &[(&str, &[Type], &[Type])] = &[
    ("% at", &[Vector, Number], &[Number]), ("% dupd at", &[Vector, Number], &[Vector, Number]),
    ("[%] dip set-at", &[Vector, Number, Number], &[Vector]), ("0 swap set-at", &[Vector, Number], &[Vector]),
    ("[(v k n) v k % n set-at v] i", &[Vector, Number, Number], &[Vector, Vector]),
    ("[(v k) v k % (w j) w j w j at 1 + set-at] i", &[Vector, Number], &[Vector]),
    ("% [succ] dup pop [trunc] swap concat update-at", &[Vector, Number], &[Vector]),
    ("% [0.5 *] update-at", &[Vector, Number], &[Vector]),
    ("[% [1 0 /] update-at] [pop pop] try", &[Vector, Number], &[Vector]),
    ("[0 -1 set-at 5 push 99 at] [pop dup first] try pop held", &[Vector], &[Vector]),
    ("[0 9 set-at sum] nullary", &[Vector], &[Vector, Number]),
    ("push 70 take", &[Vector, Number], &[Vector]), ("push rest", &[Vector, Number], &[Vector]),
    ("1 push unpush pop unpush dup [push] dip", &[Vector], &[Vector, Number]),
    ("[small] [] [unpush pop] ifte", &[Vector], &[Vector]), ("swons 45 take", &[Vector, Number], &[Vector]),
    ("% over size slice", &[Vector, Number], &[Vector]), ("concat 80 take", &[Vector, Vector], &[Vector]),
    ("last", &[Vector], &[Number]), ("first", &[Vector], &[Number]), ("size", &[Vector], &[Number]),
    ("sum", &[Vector], &[Number]), ("reverse", &[Vector], &[Vector]), ("sort", &[Vector], &[Vector]),
    ("equal", &[Vector, Vector], &[Logical]), ("has", &[Vector, Number], &[Logical]),
    ("is-vector", &[Vector], &[Logical]), ("6 take to-list", &[Vector], &[List]),
    ("1 swons to-vector", &[List], &[Vector]), ("35 swap make-vector", &[Number], &[Vector]),
    ("[3 >] filter 0 push", &[Vector], &[Vector]), ("0 swap [+] step", &[Vector], &[Number]),
    ("dup [0 swap set-at] step", &[Vector], &[Vector]),
    ("[(n) dup size 0 swap range [n set-at] step] i", &[Vector, Number], &[Vector]),
    ("dup [held] assign", &[Vector], &[Vector]), ("remember", &[Vector], &[Vector]),
    ("held swap % 300 set-at [held] assign", &[Number], &[]), ("dup put", &[Vector], &[Vector]),
    ("", &[Vector], &[Medley]), ("[%] dip set-at", &[Medley, Number, Key], &[Medley]),
    ("push rest", &[Medley, Text], &[Medley]), ("0 swap set-at", &[Medley, Vector], &[Medley]),
    ("% at typeof", &[Medley, Number], &[Number]), ("[typeof] map", &[Medley], &[Vector]),
    ("% [typeof] update-at", &[Medley, Number], &[Medley]), ("remember", &[Medley], &[Medley]),
    ("[(v n) 2 v make-vector 0 held set-at (g) g 1 g 1 at n trunc abs 45 rem n set-at set-at 1 at] i", &[Vector, Number], &[Vector]),
    ("[(d k n) dict k d dict-put (o) o k o k dict-get k n dict-put dict-put k dict-get] i", &[Dict, Key, Number], &[Dict]),
    ("trunc 20 rem", &[Number], &[Key]), ("trunc 100003 *", &[Number], &[Key]),
    ("trunc 24 rem to-string", &[Number], &[Key]), ("", &[Text], &[Key]), ("3 take", &[Vector], &[Key]),
    ("dict-put", &[Dict, Key, Number], &[Dict]), ("dict-remove", &[Dict, Key], &[Dict]),
    ("dup to-string swap dict-put", &[Dict, Number], &[Dict]), ("trunc abs 64 rem dup dict-put", &[Dict, Number], &[Dict]),
    ("trunc abs 64 rem dict-remove", &[Dict, Number], &[Dict]), ("\"a\" swap dict-put", &[Dict, Number], &[Dict]),
    ("[(d k n) d k n dict-put d] i", &[Dict, Key, Number], &[Dict, Dict]),
    ("dict-get-or", &[Dict, Key, Number], &[Number]), ("dict-has", &[Dict, Key], &[Logical]),
    ("[dict-get] [pop pop dict-size] try", &[Dict, Key], &[Number]), ("dupd 0 dict-get-or", &[Dict, Key], &[Dict, Number]),
    ("0 [1 +] dict-update", &[Dict, Key], &[Dict]), ("[0 [0 /] dict-update] [pop pop] try", &[Dict, Key], &[Dict]),
    ("dict-merge", &[Dict, Dict], &[Dict]), ("equal", &[Dict, Dict], &[Logical]), ("dict-size", &[Dict], &[Number]),
    ("dict-values 7 take", &[Dict], &[List]), ("dict-keys 0 swons to-vector", &[Dict], &[Medley]),
    ("dict-pairs reverse 20 take to-dict", &[Dict], &[Dict]), ("dup dict-keys 3 take [dict-remove] step", &[Dict], &[Dict]),
    ("dup [table] assign", &[Dict], &[Dict]), ("remember", &[Dict], &[Dict]),
    ("table swap 0 [1 +] dict-update [table] assign", &[Key], &[]),
    ("[(k n) nest k held [n push] dict-update [nest] assign nest k dict-get size] i", &[Key, Number], &[Number]),
    ("[(k n) [nest k nest k dict-get n trunc 0 set-at dict-put [nest] assign] [pop] try nest dict-values [sum] map] i", &[Key, Number], &[List]),
    ("held swap % [succ] update-at [held] assign", &[Number], &[]),
    ("[(m n) held m % (j) pop held n % (k) pop held j at held k at (p q) held j q set-at k p set-at [held] assign] i", &[Number, Number], &[]),
    ("[(j k) table j 0 dict-get-or table k 1 dict-get-or (p q) table j q dict-put k p dict-put [table] assign] i", &[Key, Key], &[]),
    ("i", &[Number, Function], &[Number]), ("twice", &[Number, Function], &[Number]),
    ("map", &[List, Function], &[List]), ("map", &[Vector, Function], &[Vector]),
    ("[%] dip update-at", &[Vector, Number, Function], &[Vector]), ("0 swap dict-update", &[Dict, Key, Function], &[Dict]),
    ("[(n) [n -]] i", &[Number], &[Function]), ("[(v) [v swap % at]] i", &[Vector], &[Function]),
    ("size", &[Function], &[Number]), ("remember", &[Function], &[Function]),
];

/// What makes a short list of a number, in a way that a loop over it can do without.
pub const RANGES: &[&str] = &[
    "trunc 5 rem 0 swap range",
    "trunc 4 rem 2 from-to-list",
    "trunc dup 3 + range",
    "pop maxint 2 - maxint from-to-list",
    "pop -2 3 range",
    "7 rem 4 range",
];

pub const STRAY_WORDS: &[&str] = &[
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
    "[(p q) q] i",
    "[(p) p] rest i",
    "99 at",
    "unpush",
    "0 'c set-at",
    "\"z\" dict-get",
    "[pairlist] first [range] assign",
];
