//! Words that ask what type a value has.

use catbird_compiler::primitive::Intrinsic;
use catbird_vm::{Context, Declaration, Fault, Meaning, Value, words};

pub const WORDS: &[Declaration] = words! { Early:
    "typeof" "X -> I" "A number for the type: 2 user symbol, 3 built-in, 4 logical, 5 character, 6 integer, 7 set, 8 string, 9 list, 10 float, 11 file, 12 dictionary, 16 vector."
        "\"a\" typeof" => "8", Meaning::Intrinsic(Intrinsic::TypeOf, type_of);
    "sametype" "X Y -> B" "Whether two values have one type. Each built-in is a type of its own." "1 2 sametype" => "true",
        Meaning::Combinator("", "over typeof over typeof = [dup typeof 3 = [=] [pop pop true] branch] [pop pop false] branch");
    "user" "X -> B" "Whether X is a user's symbol." "[wren] first user" => "true", Meaning::Joy("typeof 2 =");
    "logical" "X -> B" "Whether X is `true` or `false`." "false logical" => "true", Meaning::Joy("typeof 4 =");
    "char" "X -> B" "Whether X is a character." "'a char" => "true", Meaning::Joy("typeof 5 =");
    "integer" "X -> B" "Whether X is an integer." "1.0 integer" => "false", Meaning::Joy("typeof 6 =");
    "set" "X -> B" "Whether X is a set." "{} set" => "true", Meaning::Joy("typeof 7 =");
    "string" "X -> B" "Whether X is a string." "\"\" string" => "true", Meaning::Joy("typeof 8 =");
    "list" "X -> B" "Whether X is a list." "[] list" => "true", Meaning::Joy("typeof 9 =");
    "leaf" "X -> B" "Whether X is anything but a list." "7 leaf" => "true", Meaning::Joy("typeof 9 !=");
    "float" "X -> B" "Whether X is a float." "1.0 float" => "true", Meaning::Joy("typeof 10 =");
    "file" "X -> B" "Whether X is a file." "1 file" => "false", Meaning::Joy("typeof 11 =");
    "iflogical" "X [T] [F] -> .." "Runs T if X is a logical, and F if not. X stays."
        "true [not] [] iflogical" => "false", Meaning::Combinator("T F", "dup logical T F branch");
    "ifchar" "X [T] [F] -> .." "Runs T if X is a character, and F if not. X stays."
        "'a [ord] [] ifchar" => "97", Meaning::Combinator("T F", "dup char T F branch");
    "ifinteger" "X [T] [F] -> .." "Runs T if X is an integer, and F if not. X stays."
        "4 [succ] [] ifinteger" => "5", Meaning::Combinator("T F", "dup integer T F branch");
    "ifset" "X [T] [F] -> .." "Runs T if X is a set, and F if not. X stays."
        "{3} [first] [] ifset" => "3", Meaning::Combinator("T F", "dup set T F branch");
    "ifstring" "X [T] [F] -> .." "Runs T if X is a string, and F if not. X stays."
        "\"owl\" [size] [] ifstring" => "3", Meaning::Combinator("T F", "dup string T F branch");
    "iflist" "X [T] [F] -> .." "Runs T if X is a list, and F if not. X stays."
        "7 [first] [neg] iflist" => "-7", Meaning::Combinator("T F", "dup list T F branch");
    "iffloat" "X [T] [F] -> .." "Runs T if X is a float, and F if not. X stays."
        "1.5 [2 *] [] iffloat" => "3.0", Meaning::Combinator("T F", "dup float T F branch");
    "iffile" "X [T] [F] -> .." "Runs T if X is a file, and F if not. X stays."
        "0 [\"file\"] [\"other\"] iffile" => "0 \"other\"", Meaning::Combinator("T F", "dup file T F branch");
};

fn type_of(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = items[0].type_code().into();
    Ok(())
}
