//! The options that choose a language and a convention, and the commands that take a `.lam` file.

#![cfg(feature = "cli")]

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

const FILES: [(&str, &str); 9] = [
    ("copy.blc", "0010\n"),
    ("copy.BLC8", " "),
    ("copy.lam", r"\x x"),
    ("copy.txt", r"\x x"),
    ("tail.txt", "SI(K(KI))\n"),
    ("term.txt", r"B C (\x y. x) f"),
    ("term.joy", "SI(K(KI))\n"),
    (
        "cube.lam",
        r"let 2 = \f\x f (f x); Plus = \m\n\f\x m f (n f x) in Plus 2 (\f f) 2",
    ),
    ("open.lam", r"\x X' x"),
];

fn start(arguments: &str) -> (Child, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in FILES {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new(crate::program::path());
    command.current_dir(&folder).args(arguments.split(' '));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    (command.spawn().unwrap(), folder)
}

/// The output of a command, or its status and its errors.
fn catbird(arguments: &str, input: &str) -> Result<String, (i32, String)> {
    let (mut child, _folder) = start(arguments);
    // It may end without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let ended = child.wait_with_output().unwrap();
    match ended.status.code().unwrap() {
        0 => Ok(String::from_utf8(ended.stdout).unwrap()),
        status => Err((status, String::from_utf8(ended.stderr).unwrap())),
    }
}

#[track_caller]
fn fails(arguments: &str, status: i32, complaint: &str) {
    let found = catbird(arguments, "").unwrap_err();
    assert!(
        found.0 == status && found.1.contains(complaint),
        "{found:?}"
    );
}

#[test]
fn the_extension_or_an_option_chooses_the_language_and_the_convention() {
    for (arguments, input, output) in [
        ("copy.blc", "ab", "10"),
        ("run --io bytes copy.blc", "ab", "ab"),
        ("copy.BLC8", "ab", "ab"),
        ("copy.lam", "ab", "ab"),
        ("--io bits copy.lam", "ab", "10"),
        ("--language lam copy.txt", "ab", "ab"),
        ("--language lazy term.joy", "ab", "b"),
        ("--language joy copy.blc", "", "8\n"),
        ("--language comb -", "main = 1 + 2;", "3\n"),
        ("--language blc", "0010110", "110"),
        ("run --language blc8 -", " owl", "owl"),
        ("--language blc -e 0010", "01", "01"),
    ] {
        assert_eq!(catbird(arguments, input), Ok(output.into()), "{arguments}");
    }
    fails("--io bits term.joy", 2, "`--io` is only for");
    fails(
        "--language lazy --io bits tail.txt",
        2,
        "`--io` is only for",
    );
    fails("--language c copy.txt", 2, "blc8");
}

#[test]
fn a_binary_program_on_stdin_answers_before_the_input_ends() {
    let (mut child, _folder) = start("run --timeout 120 --language blc8 -");
    child.stdin.as_mut().unwrap().write_all(b" who").unwrap();
    let mut answer = [0; 3];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut answer)
        .unwrap();
    assert_eq!(&answer, b"who");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_term_that_was_taken_for_joy_is_pointed_out() {
    fails(
        "copy.txt",
        1,
        "this looks like a lambda term; to run it as that, use `--language lam`",
    );
    fails("tail.txt", 1, "use `--language lazy`");
    fails(
        "term.txt",
        1,
        "this looks like a term; to find its normal form",
    );
    for arguments in ["term.joy", "--language joy tail.txt", "-e frobnicate"] {
        assert!(
            !catbird(arguments, "").unwrap_err().1.contains("looks like"),
            "{arguments}"
        );
    }
}

#[test]
fn the_commands_for_terms_take_lam_files() {
    let eight = "\\a b. a (a (a (a (a (a (a (a b)))))))\n";
    assert_eq!(
        catbird("reduce --lambda --file cube.lam", ""),
        Ok(eight.into())
    );
    assert_eq!(
        catbird("reduce --lambda --language lam --file -", r"\x\y x"),
        Ok("\\a b. a\n".into())
    );
    assert_eq!(catbird("reduce --file open.lam", ""), Ok("X'\n".into()));
    let combinators = catbird("abstract --file cube.lam", "").unwrap();
    assert_eq!(
        catbird("reduce --file -", &format!("({combinators}) f x")),
        Ok("f (f (f (f (f (f (f (f x)))))))\n".into())
    );
    let program = catbird("translate --via need --file open.lam", "").unwrap();
    assert_eq!(catbird("-", &program), Ok("X'\n".into()));
    fails(
        "translate --via name --file open.lam",
        1,
        "`X'` cannot be a word of Joy",
    );
}

#[test]
fn beta_equal_terms_print_the_same() {
    let many = (0..27).map(|it| format!("v{it} ")).collect::<String>();
    for (term, normal_form) in [
        (r"\f x. (\g. g x) f", r"\a b. a b"),
        (r"\f x. f x", r"\a b. a b"),
        ("S K K", r"\a. a"),
        ("S", r"\a b c. a c (b c)"),
        (r"\x. f x", r"\a. f a"),
        (r"(\x y. x) a", r"\b. a"),
        (r"K (\x. x) a", r"\a. a"),
        (
            r"f (\x. x) (\y. y (\z. y)) (K I (M M))",
            r"f (\a. a) (\a. a \b. a) \a. a",
        ),
        (
            &format!(r"\{many}. v26"),
            r"\a b c d e f g h i j k l m n o p q r s t u v w x y z a1. a1",
        ),
    ] {
        for term in [term, normal_form] {
            assert_eq!(
                catbird("reduce --lambda --file -", term),
                Ok(format!("{normal_form}\n")),
                "{term}"
            );
        }
    }
    fails(
        r"reduce --lambda --max-steps 1000 Y",
        1,
        "no normal form within",
    );
    fails("reduce --lambda --trace I", 2, "cannot be used with");
}

#[test]
fn the_other_commands_know_the_formats() {
    assert_eq!(
        catbird("check copy.blc copy.BLC8 copy.lam", "").map(drop),
        Ok(())
    );
    fails("check open.lam", 1, "");
    assert!(
        catbird("disasm cube.lam", "")
            .unwrap()
            .contains("TailEnter")
    );
}

/// Counts a list of bits down to zero, in continuation-passing style.
const COUNTDOWN: &str = r"no = \a b. b;
    pair a b = \z. z a b;
    ones n = if n == 0 then no else pair no (ones (n - 1));
    dec l k = l (\h t u. h (dec t (\r b. k (pair no r) b)) (k (pair K t) no)) (k no K);
    go l n = dec l (\r b. b n (go r (n + 1)));
    main = go (ones 10) 0;";

/// What `--stats` says of a program that prints `output`.
fn statistics(options: &str, program: &str, output: &str) -> String {
    let (mut child, _folder) = start(&format!("run --stats --engine interp {options} -"));
    child
        .stdin
        .take()
        .unwrap()
        .write_all(program.as_bytes())
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.stdout, output.as_bytes());
    String::from_utf8(ended.stderr).unwrap()
}

#[test]
fn a_call_with_too_few_or_too_many_arguments_stays_in_compiled_code() {
    assert!(statistics("--language comb", COUNTDOWN, "1023\n").contains(" 0 bailouts"));
}

#[test]
fn code_that_does_not_fit_is_not_made_again_and_again() {
    let many: String = (0..150)
        .map(|it| format!("[dup {it} < [1 +] [2 + 1 -] branch] "))
        .collect();
    let program = format!("DEFINE many == [{many}]. 0 100 [many [i] step] times.");
    let report = statistics("--max-memory 400K", &program, "15000\n");
    let (before, _) = report.split_once(" invalidations").unwrap();
    let count: u32 = before.rsplit(' ').next().unwrap().parse().unwrap();
    assert!((1..12).contains(&count), "{report}");
}
