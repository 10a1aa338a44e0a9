//! Combinator modules, and their meeting with Joy and the host.

use std::cell::Cell;
use std::rc::Rc;

use catbird::{ErrorKind, Limit, Limits, Object};

use crate::harness::{
    describe, on_both, on_small_stack, read, run, with_module, with_module_within,
};

const LISTS: &str = "
    from n = n : from (n + 1);
    take n xs = if n == 0 then [] else head xs : take (n - 1) (tail xs);
    drop n xs = if n == 0 then xs else drop (n - 1) (tail xs);
    each f xs = if null xs then [] else f (head xs) : each f (tail xs);
    total sum xs = if null xs then sum else total (sum + head xs) (tail xs);
    zip f xs ys = f (head xs) (head ys) : zip f (tail xs) (tail ys);
";

#[track_caller]
fn value(term: &str) -> Result<String, String> {
    with_module(&format!("main = {term};{LISTS}"), "main")
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for &(term, expected) in cases {
        assert_eq!(value(term).as_deref(), Ok(expected), "{term}");
    }
}

#[test]
fn operators_compute_as_joy_does() {
    check(&[
        (
            "[1 + 2 * 3, 7 / 2, 7 % 2, -7 / 2, 2 - 3 - 4]",
            "[7 3 1 -3 -5]",
        ),
        ("9223372036854775807 + 1", "9223372036854775808"),
        (
            "['a' + 1, \"ab\" < \"b\", 2 >= 3, 2 != 3]",
            "['b true false true]",
        ),
        (
            "[[1, [2]] == [1, [2]], take 2 (from 1) == [1, 3], [] != []]",
            "[true false false]",
        ),
    ]);
}

#[test]
fn a_condition_is_a_joy_test() {
    let tests = "each (\\x. if x then 1 else 0) [[], [M M], tail [1], 0, 2, \"\", I]";
    check(&[(tests, "[0 1 0 0 1 0 1]")]);
}

#[test]
fn combinators_reduce() {
    check(&[
        (
            "[B (\\x. x + 1) ((*) 2) 5, C (-) 1 10, K 1 2, S (+) I 4, W (*) 7]",
            "[11 9 1 8 49]",
        ),
        ("[T 3 ((+) 1), Q ((+) 1) ((*) 2) 5, M I 4]", "[4 12 4]"),
        (
            "Y (\\f n. if n == 0 then 1 else n * f (n - 1)) 20",
            "2432902008176640000",
        ),
    ]);
}

#[test]
fn only_what_is_needed_is_evaluated() {
    check(&[
        ("K 1 (1 / 0)", "1"),
        ("[false && 1 / 0, true || M M]", "[false true]"),
        ("head (tail [1 / 0, 2, M M])", "2"),
        (
            "take 3 (each (\\n. 12 / n) (drop 3 (from (-2))))",
            "[12 6 4]",
        ),
    ]);
}

#[test]
fn strings_are_lists_of_characters() {
    check(&[
        (
            "[head \"owl\", tail \"owl\", null \"\", 'c' : \"owl\"]",
            "['o \"wl\" true \"cowl\"]",
        ),
        ("each succ \"HAL\"", "['I 'B 'M]"),
    ]);
}

#[test]
fn a_function_takes_its_arguments_in_any_grouping() {
    let module = "
        digits a b c d e f = [a, b, c, d, e, f];
        hide x = head [x];
        main = [hide digits 1 2 3 4 5 6, hide (hide (digits 1) 2 3) 4 5 6, hide hide hide digits 1 2 3 4 5 6];";
    assert_eq!(
        with_module(module, "main").unwrap(),
        format!("[{0} {0} {0}]", "[1 2 3 4 5 6]")
    );
}

#[test]
fn definitions_may_use_one_another_in_any_order() {
    let module = "
        main = [even 10, odd 10];
        even n = n == 0 || odd (n - 1);
        odd n = n != 0 && even (n - 1);";
    assert_eq!(with_module(module, "main").unwrap(), "[true false]");
}

#[test]
fn a_word_takes_its_last_argument_from_the_top() {
    let module = "minus a b = a - b; flipped = C minus; next = minus (-1); answer = 42;";
    assert_eq!(
        with_module(module, "10 3 minus 10 3 flipped 5 next answer").unwrap(),
        "7 -7 -6 42"
    );
}

#[test]
fn regular_subterms_shuffle_their_arguments() {
    let module = "
        two a b = [a, b];
        pick_two = B (B K) C;
        main = [pick_two two 1 2 3, B W (B C) (\\a b c. [a, b, c]) 1 2, B C S two 5 ((+) 1), B B W (+) ((*) 2) 4];";
    assert_eq!(
        with_module(module, "main").unwrap(),
        "[[3 1] [1 2 1] [5 6] 16]"
    );
}

#[test]
fn joy_gives_lists_and_gets_them_back() {
    let module = format!("{LISTS} second xs = head (tail xs); wrap x = [x, K x 0];");
    let joy = "0 [1 2 3] total  2 [[a] b c] take  [a [b c]] second  [dup] first wrap";
    assert_eq!(
        with_module(&module, joy).unwrap(),
        "6 [[a] b] [b c] [dup dup]"
    );
}

#[test]
fn functions_cross_in_both_directions() {
    let module = format!("{LISTS} adder n = \\x y. n + x - y; fold2 f = f 10 3;");
    let joy = "[dup *] [1 2 3] each  [-] fold2  10 3 100 adder i";
    assert_eq!(with_module(&module, joy).unwrap(), "[1 4 9] 7 107");
}

#[test]
fn a_term_calls_joy_and_host_words() {
    let stack = on_both(|engine, _| {
        engine
            .register("clamp", |n: i64, low: i64, high: i64| n.clamp(low, high))
            .unwrap();
        engine
            .run("DEFINE sum-of-squares == dup * swap dup * +.")
            .unwrap();
        let main = "main = [clamp 12 0 9, `sum-of-squares` 3 4, div 17 5, concat (take 2 (from 1)) [9], each (max 2) [1, 3]];";
        engine
            .load_module("test.comb", &format!("{main}{LISTS}"))
            .unwrap();
        run(engine, "main")
    });
    assert_eq!(stack.unwrap(), "[9 25 [3 2] [1 2 9] [2 3]]");
}

#[test]
fn a_module_may_take_the_names_of_joys_words() {
    let module = "cons a b = 0; swap = 1; force x = 2; first xs = head xs + 1; main = first (5 : [cons 1 2]);";
    assert_eq!(with_module(module, "main [7] first").unwrap(), "6 8");
}

#[test]
fn include_defines_the_words_of_a_module() {
    let stack = on_both(|engine, _| {
        engine.set_loader(|_| Ok(b"\xef\xbb\xbfsquare x = x * x;\r\n".to_vec()));
        run(engine, "\"square.comb\" include. 9 square")
    });
    assert_eq!(stack.unwrap(), "81");
}

#[test]
fn an_argument_and_a_shared_definition_are_evaluated_once() {
    on_both(|engine, _| {
        let calls = Rc::new(Cell::new(0));
        let counter = calls.clone();
        engine
            .register("noted", move |n: i64| (counter.set(counter.get() + 1), n).1)
            .unwrap();
        let module = "
            shared = noted 1;
            twice f = f 1 + f 2;
            adder n = (\\k x. k + x) (noted n);
            main = W (+) (noted 10) + twice (adder 100) + shared + shared;";
        engine.load_module("test.comb", module).unwrap();
        assert_eq!(run(engine, "main shared").unwrap(), "225 1");
        assert_eq!(calls.get(), 3);
    });
}

#[test]
fn a_list_defined_by_itself_takes_linear_time() {
    let module =
        format!("{LISTS} fibs = 0 : 1 : zip (+) fibs (tail fibs); fib n = head (drop n fibs);");
    let outcome = with_module_within(Limits::default().fuel(20_000), &module, "90 fib");
    assert_eq!(outcome.unwrap(), "2880067194370816120");
}

#[test]
fn a_stream_is_consumed_in_constant_memory() {
    let module = format!("{LISTS} main = total 0 (each ((*) 2) (take 100000 (from 1)));");
    let outcome = with_module_within(Limits::default().memory(2 << 20), &module, "main");
    assert_eq!(outcome.unwrap(), "10000100000");
}

#[test]
fn a_long_chain_of_suspensions_is_forced_and_freed_on_a_small_stack() {
    on_small_stack(|| {
        let far = "drop 200000 (from 0)";
        check(&[
            (&format!("head ({far})"), "200000"),
            (&format!("null ({far})"), "false"),
        ]);
    });
}

#[test]
fn deep_terms_compile_on_a_small_stack() {
    on_small_stack(|| {
        let depth = 2_500;
        let choices: String = (0..depth)
            .map(|it| format!("if x == {it} then -{it} else "))
            .collect();
        check(&[
            (&format!("{}0", "1 + ".repeat(depth)), "2500"),
            (&format!("total 0 [{}0]", "2, ".repeat(depth)), "5000"),
            (
                &format!("(\\x. {}x{}) 7", "I (".repeat(depth), ")".repeat(depth)),
                "7",
            ),
            (&format!("(\\x. {choices} 0) (abs 2499)"), "-2499"),
        ]);
    });
}

#[test]
fn a_term_with_too_many_variables_is_refused() {
    let nested = |count| format!("K 1 ({}x)", "\\x. ".repeat(count));
    assert_eq!(value(&nested(2_000)).unwrap(), "1");
    assert_eq!(
        value(&nested(100_000)).unwrap_err(),
        "1:1 this is too complex to compile"
    );
}

#[test]
fn faults_in_a_module_are_found_before_it_runs() {
    let fault = |module| with_module(module, "").unwrap_err();
    assert_eq!(fault("a = 1;\nb = c;"), "2:5 `c` is not defined");
    assert_eq!(
        fault("a = i 1;"),
        "1:5 the stack effect of Joy's `i` is not known"
    );
    assert_eq!(fault("a = `%roll`;"), "1:5 `%roll` is not defined");
    assert_eq!(fault("a = 1; a = 2;"), "1:8 `a` is defined twice");
}

#[test]
fn faults_at_run_time_point_into_the_module() {
    let fault = |body| with_module(&format!("f x =\n{body};"), "0 f").unwrap_err();
    assert_eq!(fault("1 / x"), "2:3 `/` cannot divide by zero");
    assert_eq!(
        fault("head x"),
        "2:1 `head` needs a list or a string, but found the integer 0"
    );
    assert_eq!(
        fault("[tail []]"),
        "2:2 `tail` needs a list or a string that is not empty, but found the list []"
    );
    assert_eq!(
        fault("x 2"),
        "2:1 `apply` needs a function, but found the integer 0"
    );
}

#[test]
fn a_value_that_needs_itself_is_an_error() {
    let fault = with_module("x = x + 1;", "x").unwrap_err();
    assert!(fault.contains("needs its own value"), "{fault}");
}

#[test]
fn an_endless_list_meets_the_memory_limit_on_its_way_to_joy() {
    let outcome = with_module_within(Limits::default().memory(4 << 20), LISTS, "0 from");
    assert!(outcome.unwrap_err().contains("memory is over the limit"));
}

#[test]
fn shared_values_survive_a_call_that_was_stopped() {
    on_both(|engine, _| {
        let module = format!(
            "{LISTS} sums = each (\\n. total 0 (take n (from 1))) (from 0); nth n = head (drop n sums);"
        );
        engine
            .load_module("test.comb", &module)
            .map_err(describe)
            .unwrap();
        engine.set_limits(Limits::default().fuel(20_000));
        assert_eq!(
            engine.run("5000 nth").unwrap_err().kind(),
            ErrorKind::Limit(Limit::Fuel)
        );
        engine.set_limits(Limits::default());
        assert_eq!(run(engine, "5000 nth").unwrap(), "12502500");
    });
}

#[test]
fn a_list_that_contains_itself_is_freed_with_the_engine() {
    struct Token(#[allow(dead_code, reason = "it is only counted")] Rc<()>);
    impl Object for Token {
        const NAME: &'static str = "token";
    }
    let token = Rc::new(());
    on_both(|engine, _| {
        let token = Rc::downgrade(&token);
        engine
            .register("token", move || Token(token.upgrade().unwrap()))
            .unwrap();
        let module = "ring = token : same ring; same x = head [x]; test = K 0 (head ring) + size [head (tail (tail ring))];";
        engine.load_module("test.comb", module).unwrap();
        assert_eq!(run(engine, "test").unwrap(), "1");
    });
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn the_examples_and_benchmarks_compute_what_they_say() {
    let run = |path, joy| with_module(&read(path), joy).unwrap();
    assert!(run("examples/lazy/primes.comb", "main").ends_with(" 79 83 89 97]"));
    assert_eq!(
        run("examples/lazy/hamming.comb", "main"),
        "[12 1536 51200000 288325195312500000]"
    );
    assert_eq!(run("benches/combinators/fib.comb", "20 fib"), "6765");
    assert_eq!(run("benches/combinators/tak.comb", "18 12 6 tak"), "7");
}
