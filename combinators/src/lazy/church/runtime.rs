//! The run time of Lazy K programs.
//!
//! To the program every value is a function. The common ones have a form that can be told by
//! sight, so that applying one to another is often one step where the lambda terms would take many:
//!
//! ```text
//! 0, 1, 2 ..          the Church numeral; 0 is also K I, and 1 is I
//! true                K
//! 'T  '2              \a b. b a;  \p. p (K I), the second of a pair
//! '+  '-              the successor and the predecessor
//! [n captured.. code] a function of n arguments
//! [PAIR a b]             the pair \k. k a b
//! [RACE n z]            n T z, where n > 0
//! [SUM a b]            the sum \f x. a f (b f x), where a or b is not known to be a number
//! ```
//!
//! Each shortcut is an equation of the lambda calculus, and evaluates only what is at the head. So
//! no program can tell, except by its speed. To read a numeral for output, it is applied to `'#`,
//! which adds one, and to `1.0`, which no program can make or apply.
//!
//! Only the commonest case of each word is meant to be inlined. The rest is behind `%invoke`, which
//! the optimizer does not look through, so it is compiled once, and only if it is needed.
//!
//! In the effects, a capital is evaluated and a small letter may be a suspension.

use catbird_compiler::rule;
use catbird_vm::{
    Context, Declaration, Fault, Meaning, Meaning::Joy, MemoState, Native, Value, native, words,
};

use crate::lazy::runtime::{Label, applier};
use catbird_stdlib::port;

pub const WORDS: &[Declaration] = words! { Early:
    "%church-apply1" "x F -> R" "Applies F to x." "" => "", applier!(1, "
        [%church-apply-other] 2 %invoke");
    "%church-apply2" "y x F -> R" "Applies F to x and y." "" => "", applier!(2, "
        [%church-apply-other-twice] 3 %invoke");
    "%church-apply3" "z y x F -> R" "Applies F to x, y and z." "" => "", applier!(3, "
        [%church-apply2 %church-apply1] 4 %invoke");
    "%church-apply4" "w z y x F -> R" "Applies F to x, y, z and w." "" => "", applier!(4, "
        [%church-apply2 %church-apply2] 5 %invoke");
    "%church-apply-other" "x F -> R" "Applies anything but a function of one argument." "" => "", Joy("
        dup %PAIR %labelled
        [%church-select]
        [dup list [[%church-apply-list] 2 %invoke] [%church-apply-atom] branch] branch");
    "%church-apply-other-twice" "y x F -> R" "Applies anything but a function of two." "" => "", Joy("
        dup integer
        [%church-iterate]
        [dup logical
            [pop popd %force]
            [dup %SUM %labelled [[rest %church-run-sum] 3 %invoke] [%church-apply1 %church-apply1] branch]
            branch]
        branch");
    "%church-apply-list" "x L -> R" "Applies a race, a sum, or a function of several arguments." "" => "", Joy("
        unswons dup 0 >
        [%partial]
        [%RACE = [uncons first %church-run-race] [%church-share-sum] branch] branch");
    "%church-apply-atom" "x A -> R" "Applies a value that is not a list." "" => "", Joy("
        dup integer
        [dup 1 > [[%church-iterate] cons cons 1 swons] [null [pop 1] [%force] branch] branch]
        [dup logical
            [pop %church-constant]
            [dup char [1 [%church-iterate-known] 3 %invoke] [popd %church-refuse] branch] branch]
        branch");
    "%church-constant" "x -> F" "Applies K to x." "" => "", Joy("[popd %force] cons 1 swons");
    "%church-later" "x f -> r" "Suspends the application of f to x." "" => "", Joy("
        [%force %church-apply1] cons cons suspend");
    "%church-compose" "x f g -> R" "Applies f to what g makes of x." "" => "", Joy("
        swapd %church-later swap %force %church-apply1");

    "%church-select" "k P -> R" "Applies a pair to k." "" => "", Joy("
        [%force] dip over logical
        [popd %second %force]
        [over null [popd %third %force] [dup %third swap %second rolldown %church-apply2] branch]
        branch");
    "%church-first" "P -> R" "Applies P to K." "" => "", Joy("
        dup %PAIR %labelled [%second %force] [[true swap %church-apply1] 1 %invoke] branch");
    "%church-second" "P -> R" "Applies P to K I." "" => "", Joy("
        dup %PAIR %labelled [%third %force] [[0 swap %church-apply1] 1 %invoke] branch");
    "%church-first-later" "p -> r" "Stands for p applied to K, and keeps p only if it must." "" => "", Joy("
        %settled dup %PAIR %labelled [%second] [[%force %church-first] cons suspend] branch");
    "%church-second-later" "p -> r" "Stands for p applied to K I, and keeps p only if it must." "" => "", Joy("
        %settled dup %PAIR %labelled [%third] [[%force %church-second] cons suspend] branch");

    "%church-iterate" "x f N -> R" "Applies f to x, N times over." "" => "", Joy("
        dup 1 >
        [[%force] dip over char
            [[%church-iterate-known] 3 %invoke]
            [pred over [[%church-iterate] cons cons cons suspend] dip %church-apply1] branch]
        [null [pop %force] [%force %church-apply1] branch] branch");
    "%church-iterate-known" "x C N -> R" "The same for a function known by sight, where N > 0." "" => "", Joy("
        over 'T =
        [popd swap %church-race]
        [over '+ =
            [popd swap %church-sum]
            [[[%force] dip] dip swap dup '2 =
                [pop %church-drop]
                ['- = [%church-subtract] [[%church-tally] dip +] branch] branch]
            branch]
        branch");
    "%church-drop" "P N -> R" "Takes the second of P, N times over." "" => "", Joy("
        %church-skip dup null
        [pop %force]
        [[dup %pending] dip swap [[%force] dip] [pred [%church-second] dip] branch %church-drop] branch");
    "%church-skip" "P N -> p N" "Does as much of that as takes no evaluation." "" => "",
        native!(|context, list: Value, count: i64| -> (Value, i64) { skip(context, list, count) });
    "%church-race" "N z -> r" "Stands for N T z." "" => "", Joy("
        over null [popd] [[] cons cons %RACE swons] branch");
    // This is how numerals are compared: `m T z (n T w)` hands control back and forth until one side
    // runs out. That is `z ((n - m) T w)` if m <= n, and `w ((m - n - 1) T z)` if not.
    "%church-run-race" "x M z -> R" "Applies M T z to x." "" => "", Joy("
        rolldown %force dup %RACE %labelled
        [rest uncons first swap 3 %roll -
            dup 0 < [neg pred rolldown] [swap] branch %church-race swap %force]
        [[[pred] dip %church-race] dip] branch
        %church-apply1");

    "%church-are-small" "a b -> B" "Tests for two numbers whose sum and product fit a machine word." "" => "", Joy("
        over integer [dup integer [max 2147483647 <] [pop pop false] branch] [pop pop false] branch");
    "%church-sum" "a b -> R" "Adds two numerals, and evaluates neither." "" => "", Joy("
        [%settled] dip %settled over over %church-are-small [+] [[] cons cons %SUM swons] branch");
    "%church-product" "A b -> R" "Multiplies two numerals." "" => "", Joy("
        over null
        [pop]
        [over integer [%force] [] branch over over %church-are-small
            [*] [[%church-compose] cons cons 1 swons] branch]
        branch");
    "%church-product-later" "a b -> r" "Stands for their product." "" => "", Joy("
        [%settled] dip %settled over over %church-are-small
        [*] [[[%force] dip %church-product] cons cons suspend] branch");
    "%church-predecessor" "A -> R" "Takes one from a numeral, unless it is zero." "" => "", Joy("
        dup integer [pred 0 max] [[%church-kleene] cons 1 swons] branch");
    "%church-predecessor-later" "a -> r" "Stands for its predecessor." "" => "", Joy("
        %settled dup integer [pred 0 max] [[%force %church-predecessor] cons suspend] branch");
    "%church-kleene" "f A -> R" "Applies the predecessor of A to f, as Kleene defined it." "" => "", Joy("
        [[swap %church-later [swap %force %church-apply1] cons 1 swons] cons 1 swons] dip %church-later
        [[%church-constant] dip %force 1 rollup %church-apply2] cons 1 swons");
    "%church-subtract" "A N -> R" "Takes the predecessor of A, N times over." "" => "", Joy("
        over integer [- 0 max] [[%church-predecessor] times] branch");
    "%church-share-sum" "f L -> R" "Applies the sum of the members of L to f." "" => "", Joy("
        uncons first 2 pick swap %church-later [%church-later] dip
        [%church-compose] cons cons 1 swons");
    "%church-run-sum" "x f L -> R" "Applies the sum of the members of L to f and x." "" => "", Joy("
        uncons first 3 %roll 3 pick rolldown [%force %church-apply2] cons cons cons suspend
        rollup %force %church-apply2");
    "%church-add" "A b -> R" "Applies A to the successor and b." "" => "", Joy("
        over integer
        [over null [popd %force] [%church-sum] branch]
        [['+ rolldown %church-apply2] 2 %invoke] branch");
    "%church-add-later" "a b -> r" "Stands for a applied to the successor and b." "" => "", Joy("
        [%settled] dip over integer
        [over null [popd] [%church-sum] branch]
        [[[%force] dip %church-add] cons cons suspend] branch");

    "%church-run-plain" "T -> I" "Runs a program in the plain translation." "" => "", Joy("
        [%church-input] suspend swap %church-open %church-apply1 %church-output");
    "%church-open" "T -> R" "The value of a term in the plain translation." "" => "", Joy("
        dup list
        [uncons first [dup list [[%church-open] cons suspend] [%church-leaf] branch] dip
            %church-open %church-apply1]
        [%church-leaf] branch");
    "%church-leaf" "X -> R" "The same for S, K or I." "" => "", Joy("
        dup char [pop [3 [over [%church-later] dip] dip %force %church-apply2]] [] branch");
    "%church-input" "-> P" "The rest of the input, as a list without end." "" => "", Joy("
        %church-read [%church-input] suspend %pair");
    "%church-output" "P -> I" "Writes a list of numerals, and gives the status that it ends with." "" => "", Joy("
        dup %church-second-later swap %church-first
        dup integer [] [[1.0 '# rolldown %church-apply2 %church-tally trunc pred] 1 %invoke] branch
        dup 256 < [%church-write %force %church-output] [popd 256 -] branch");
    "%church-tally" "X -> F" "Checks that X is the count of a numeral being read." "" => "", Joy("
        dup float [] [%church-refuse] branch");
    "%church-refuse" "X -> X" "Fails, for a result that is not a numeral." "" => "",
        Meaning::Failing(Native { rule: &rule!(ANY -> ANY), run: |_, _| {
            Err(Fault::invalid("gave an output that is not a list of Church numerals"))
        }});
    "%church-read" "-> I" "Reads a byte, or 256 at the end." "" => "",
        native!(|context| -> i64 { port::read(context) });
    "%church-write" "I ->" "Writes a byte." "" => "",
        native!(|context, byte: i64| -> () { port::write(context, byte as u8) });
};

fn skip(context: &mut Context, mut list: Value, count: i64) -> Result<(Value, i64), Fault> {
    let mut left = count;
    while left > 0
        && let Some(second) = second_if_ready(&list)
    {
        (list, left) = (second, left - 1);
    }
    context.charge((count - left) as usize / 8)?;
    Ok((list, left))
}

#[inline(always)]
fn second_if_ready(pair: &Value) -> Option<Value> {
    let mut members = pair.as_list()?;
    members
        .next()?
        .as_integer()
        .filter(|&tag| tag == Label::Pair as i64)?;
    let second = members.nth(1)?;
    Some(match second.as_memo() {
        Some(memo) if memo.state() == MemoState::Evaluated => memo.contents(),
        _ => second.to_value(),
    })
}
