//! Words that rearrange the stack.

use catbird_compiler::primitive::Control;
use catbird_vm::{Declaration, Meaning, words};

pub const WORDS: &[Declaration] = words! { Early:
    "id" "->" "Does nothing." "1 id" => "1", Meaning::shuffle(0, &[]);
    "dup" "X -> X X" "Copies the top item." "1 dup" => "1 1", Meaning::shuffle(1, &[0, 0]);
    "pop" "X ->" "Drops the top item." "1 2 pop" => "1", Meaning::shuffle(1, &[]);
    "swap" "X Y -> Y X" "Exchanges the top two items." "1 2 swap" => "2 1", Meaning::shuffle(2, &[1, 0]);
    "over" "X Y -> X Y X" "Copies the second item to the top." "1 2 over" => "1 2 1", Meaning::shuffle(2, &[0, 1, 0]);
    "pick" "N -> X" "Copies the item N places below the top, so `0 pick` is `dup`."
        "'a 'b 'c 2 pick" => "'a 'b 'c 'a", Meaning::Control(Control::Pick);
    "%roll" "N -> X" "Moves the item N places below the top to the top." "" => "", Meaning::Control(Control::Roll);
    "rollup" "X Y Z -> Z X Y" "Tucks the top item under the next two." "1 2 3 rollup" => "3 1 2", Meaning::shuffle(3, &[2, 0, 1]);
    "rolldown" "X Y Z -> Y Z X" "Brings the third item to the top." "1 2 3 rolldown" => "2 3 1", Meaning::shuffle(3, &[1, 2, 0]);
    "rotate" "X Y Z -> Z Y X" "Reverses the top three items." "1 2 3 rotate" => "3 2 1", Meaning::shuffle(3, &[2, 1, 0]);
    "popd" "X Y -> Y" "`pop` under the top item." "1 2 popd" => "2", Meaning::shuffle(2, &[1]);
    "dupd" "X Y -> X X Y" "`dup` under the top item." "1 2 dupd" => "1 1 2", Meaning::shuffle(2, &[0, 0, 1]);
    "swapd" "X Y Z -> Y X Z" "`swap` under the top item." "1 2 3 swapd" => "2 1 3", Meaning::shuffle(3, &[1, 0, 2]);
    "rollupd" "X Y Z W -> Z X Y W" "`rollup` under the top item." "1 2 3 4 rollupd" => "3 1 2 4", Meaning::shuffle(4, &[2, 0, 1, 3]);
    "rolldownd" "X Y Z W -> Y Z X W" "`rolldown` under the top item." "1 2 3 4 rolldownd" => "2 3 1 4", Meaning::shuffle(4, &[1, 2, 0, 3]);
    "rotated" "X Y Z W -> Z Y X W" "`rotate` under the top item." "1 2 3 4 rotated" => "3 2 1 4", Meaning::shuffle(4, &[2, 1, 0, 3]);
    "choice" "B T F -> X" "Keeps T if B is true, and F if not."
        "false 1 2 choice" => "2", Meaning::Combinator("", "rolldown [pop] [popd] branch");
    "stack" "-> L" "Pushes the whole stack as a list, top item first." "1 2 stack" => "1 2 [2 1]", Meaning::Control(Control::Stack);
    "unstack" "L -> .." "Replaces the whole stack by the members of L, the first on top."
        "9 [2 1] unstack" => "1 2", Meaning::Control(Control::Unstack);
    "assign" "X [name] ->" "Redefines the name to push X." "5 [n] assign n n" => "5 5", Meaning::Control(Control::Assign);
};
