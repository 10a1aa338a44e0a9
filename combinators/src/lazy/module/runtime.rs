//! The run time of combinator modules.
//!
//! Numbers, characters, strings and the like are Joy's own. A list is a function, a pair, or
//! one of Joy's lists or symbols, as its [label](crate::lazy::runtime::Label) tells.
//!
//! In the effects, a capital is evaluated and a small letter may be a suspension.

use crate::lazy::runtime::applier;
use catbird_compiler::rule;
use catbird_vm::{
    Declaration, Fault, Meaning, Meaning::Joy, Native, Object, Parts, Value, native, words,
};

/// A function in Joy's hands.
struct Sealed(Value);

impl Object for Sealed {
    fn type_name(&self) -> &'static str {
        "function"
    }

    fn type_code(&self) -> i64 {
        13
    }

    fn show_parts(&self, parts: &mut dyn Parts) {
        parts.value(&self.0);
    }
}

pub const WORDS: &[Declaration] = words! { Early:

    "%module-apply1" "x F -> R" "Applies F to x." "" => "", applier!(1, "
        %module-applicable [%module-apply-other] 2 %invoke");
    "%module-apply2" "y x F -> R" "Applies F to x and y." "" => "", applier!(2, "
        %module-applicable [dup %LIST %labelled
            [[] %module-pass %module-pass %module-run-quotation]
            [%module-apply1 %module-apply1] branch] 3 %invoke");
    "%module-apply3" "z y x F -> R" "Applies F to x, y and z." "" => "", applier!(3, "
        %module-applicable [dup %LIST %labelled
            [[] %module-pass %module-pass %module-pass %module-run-quotation]
            [%module-apply1 %module-apply2] branch] 4 %invoke");
    "%module-apply4" "w z y x F -> R" "Applies F to x, y, z and w." "" => "", applier!(4, "
        %module-applicable [dup %LIST %labelled
            [[] %module-pass %module-pass %module-pass %module-pass %module-run-quotation]
            [%module-apply1 %module-apply3] branch] 5 %invoke");
    "%module-applicable" "F -> F" "Fails for what is plainly no function, while the caller is still known." "" => "", Joy("
        dup list [] [\"a function\" %module-refuse] branch");
    "%module-apply-other" "x F -> R" "Applies anything but a function of one argument." "" => "", Joy("
        dup %label 0 >
        [unswons %partial]
        [dup %LIST %labelled
            [[] %module-pass %module-run-quotation]
            [popd \"a function\" %module-refuse] branch]
        branch");
    "%module-pass" "x Q L -> Q L" "Adds x to the arguments for a quotation." "" => "", Joy("
        rolldown %force %module-export swons");
    // The effect of `infra` is not known. In line it would make that of every applier unknown too.
    "%module-run-quotation" "Q L -> R" "Runs a quotation from Joy on a stack of its arguments." "" => "", Joy("
        [swap rest infra] 2 %invoke dup null [\"a quotation that leaves a result\" %module-refuse] [first] branch
        %module-import");
    "%module-later" "x f -> r" "Suspends the application of f to x." "" => "", Joy("
        [%force %module-apply1] cons cons suspend");
    "%module-later-keeping" "x f -> r x" "The same, and keeps x." "" => "", Joy("
        over [%module-later] dip");

    "%module-nil" "-> L" "The empty list." "" => "", Joy("[%LIST]");
    "%module-test" "X -> X" "What Joy takes as true if and only if X is." "" => "", Joy("
        dup %LIST %labelled [rest] [] branch");
    "%module-null" "L -> B" "Tests for an empty list or string." "" => "", Joy("
        dup %PAIR %labelled
        [pop false] [dup %LIST %labelled [rest] [[%module-sequence] %module-aside] branch null] branch");
    "%module-head" "L -> X" "The first member of a list or string." "" => "", Joy("
        dup %PAIR %labelled
        [%second %force] [[%module-occupied first %module-import] %module-aside] branch");
    "%module-tail" "L -> L" "The others." "" => "", Joy("
        dup %PAIR %labelled
        [%third %force] [[%module-occupied rest %module-import] %module-aside] branch");
    "%module-head-later" "l [P] -> x" "Stands for the head of l, which P finds if l has to be kept." "" => "", Joy("
        [%settled] dip over %PAIR %labelled [pop %second] [cons suspend] branch");
    "%module-tail-later" "l [P] -> l" "The same for the tail." "" => "", Joy("
        [%settled] dip over %PAIR %labelled [pop %third] [cons suspend] branch");
    "%module-aside" "X [P] -> Y" "Runs P out of line, but not as a tail call, so that an error has a position." "" => "",
        Joy("1 %invoke %settled");
    "%module-sequence" "X -> A" "The Joy list or string that X is." "" => "", Joy("
        dup %LIST %labelled [rest] [dup string [] [\"a list or a string\" %module-refuse] branch] branch");
    "%module-occupied" "X -> A" "The same, if it has a member." "" => "", Joy("
        %module-sequence dup null [\"a list or a string that is not empty\" %module-refuse] [] branch");
    "%module-equal" "X Y -> B" "Compares two of Joy's values." "" => "", Joy("
        dup list [equal] [over list [equal] [=] branch] branch");

    "%module-import" "x -> X" "Takes a value from Joy." "" => "", Joy("
        force dup list [%LIST swons] [dup typeof 4 < [[] cons %SYMBOL swons] [] branch] branch");
    "%module-export" "X -> X" "Evaluates X throughout, and gives it to Joy." "" => "", Joy("
        dup list [[%module-export-list] 1 %invoke] [] branch");
    "%module-export-list" "L -> X" "The same for a labelled list." "" => "", Joy("
        dup first dup 0 >
        [pop %module-seal [%module-call] cons]
        [dup %PAIR = [pop [] swap %module-export-pairs] [%LIST = [rest] [%second] branch] branch]
        branch");
    "%module-export-pairs" "L X -> A" "Exports X, after the heads that L has in reverse." "" => "", Joy("
        dup %PAIR %labelled
        [rest uncons first [%force %module-export swons] dip %force %module-export-pairs]
        [%module-sequence swap [swons] step] branch");
    "%module-seal" "F -> O" "Hides the code of a function from Joy." "" => "",
        native!(|context, function: Value| -> Value { Ok(context.heap.object(Sealed(function))) });
    "%module-unseal" "O -> F" "The function again." "" => "",
        native!(|_, sealed: &Value| -> Value {
            let function = sealed.as_object::<Sealed>().map(|it| it.0.clone());
            function.ok_or_else(|| Fault::needs("a function of a module", [sealed]))
        });
    "%module-call" ".. O -> X" "Calls a function on Joy's stack, its last argument on top." "" => "", Joy("
        %module-unseal [] over first [rolldown swons] times [%module-import swap %module-apply1] step
        %module-export");
    "%module-print" "X ->" "Prints a result on a line of its own." "" => "", Joy("put '\\n putch");
    "%module-refuse" "X S -> X" "Fails, for needing S and finding X." "" => "",
        Meaning::Failing(Native { rule: &rule!(ANY ANY -> ANY), run: |_, items| {
            let needed = items[1].as_str().unwrap_or_default();
            Err(Fault::needs(needed.to_owned(), &items[..1]))
        }});
};
