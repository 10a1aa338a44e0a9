//! Number theory, angles and roots.

use catbird_vm::Meaning::{Combinator, Joy};
use catbird_vm::{Declaration, words};

pub const LATE: &[Declaration] = words! { Late:
    "positive" "N -> B" "Whether N is above zero." "3 positive" => "true", Joy("0 >");
    "negative" "N -> B" "Whether N is below zero." "0 negative" => "false", Joy("0 <");
    "even" "N -> B" "Whether N is even." "4 even" => "true", Joy("2 rem 0 =");
    "odd" "N -> B" "Whether N is odd." "-3 odd" => "true", Joy("2 rem 0 !=");
    "prime" "N -> B" "Whether N is a prime number." "1 12 range [prime] filter" => "[2 3 5 7 11]",
        Joy("dup 2 < [pop false] [2 [dup2 dup * >= [dup2 rem] [0] branch] [succ] %loop dup * <] branch");
    "fact" "N -> M" "The factorial of N." "25 fact" => "15511210043330985984000000",
        Joy("1 swap [dup 1 >] [[*] keep pred] %loop pop");
    "fib" "N -> M" "The Nth Fibonacci number." "10 fib" => "55", Joy("0 1 rolldown [swap over +] times pop");
    "gcd" "M N -> K" "The greatest common divisor of M and N." "12 18 gcd" => "6", Joy("[dup 0 !=] [swap over rem] %loop pop abs");
    "pi" "-> F" "The ratio of a circle's circumference to its diameter." "pi" => "3.14159", Joy("3.141592653589793");
    "e" "-> F" "The base of natural logarithms." "e" => "2.71828", Joy("2.718281828459045");
    "fahrenheit" "C -> F" "C degrees Celsius in Fahrenheit." "100 fahrenheit" => "212", Joy("9 * 5 / 32 +");
    "celsius" "F -> C" "F degrees Fahrenheit in Celsius." "212 celsius" => "100", Joy("32 - 5 * 9 /");
    "radians" "D -> F" "D degrees in radians." "180 radians" => "3.14159", Joy("pi * 180 /");
    "sindeg" "D -> F" "The sine of D degrees." "30 sindeg" => "0.5", Joy("radians sin");
    "cosdeg" "D -> F" "The cosine of D degrees." "60 cosdeg" => "0.5", Joy("radians cos");
    "tandeg" "D -> F" "The tangent of D degrees." "45 tandeg" => "1.0", Joy("radians tan");
    "%discriminant" "A B C -> A B D" "The discriminant of a quadratic." "" => "", Joy("2 pick * -4 * over dup * +");
    "%roots" "A B D -> L" "Both roots of a quadratic with the discriminant D." "" => "",
        Joy("sqrt [0 swap -] dip [+] [-] bi2 pairlist [swap 2 * /] map popd");
    "quadratic-formula" "A B C -> L" "Both roots of A x² + B x + C, by the formula." "1 -3 2 quadratic-formula" => "[2.0 1.0]",
        Joy("%discriminant %roots");
    "qroots" "A B C -> L" "The distinct real roots of A x² + B x + C. It gives [_COMPLEX] if they are complex, and [_INF] if every x is one."
        "1 -2 1 qroots 0 2 -1 qroots" => "[1.0] [0.5]",
        Joy(r#"[[[pop2 null not]
                 %discriminant
                 [[[negative] pop2 pop "_COMPLEX" intern unitlist] [[null] %roots 1 take] [%roots]] cond]
                [[pop null not] 0.0 swap - swap / unitlist popd]
                [[null] pop2 pop "_INF" intern unitlist]
                [pop2 pop []]]
               cond"#);
    "deriv" "[F] -> [G]" "A program for the slope of the function F, taken over a step of 0.001." "3 [dup *] deriv i" => "6.001",
        Joy("[dup 0.001 +] [unary2 swap - 0.001 /] enconcat");
    "newton" "X [F] -> Y" "A root of the function F, to within 0.0001 of zero, by Newton's method from the guess X."
        "1 [dup * 2 -] newton" => "1.41422",
        Combinator("F", "[F i abs 0.0001 >] [dup F [F deriv i] cleave / -] while");
    "use-newton" "Y [F] -> X" "An X at which the function F gives Y, by `newton` from 1." "9 [dup *] use-newton round" => "3.0",
        Combinator("F", "1 F rolldown [-] cons concat newton");
    "cube-root" "X -> Y" "The cube root of X, by `use-newton`." "27 cube-root round" => "3.0", Joy("[dup dup * *] use-newton");
};
