//! What the words of Forth, Factor and Python are called here.

/// Blank-separated names, and the code that does the same. A name that is predefined too means
/// something else here.
const FOREIGN: &[(&str, &str)] = &[
    ("drop", "pop"),
    ("rot", "rolldown"),
    ("-rot", "rollup"),
    ("nip", "popd"),
    ("tuck", "swap over"),
    ("depth", "stack size"),
    ("clear", "newstack"),
    ("mod % modulo", "rem"),
    ("/mod divmod", "div"),
    ("/i //", "/"),
    ("** ^", "pow"),
    ("sq", "dup *"),
    ("negate", "neg"),
    ("<>", "!="),
    ("&&", "and"),
    ("||", "or"),
    ("invert bitnot ~", "bit-not"),
    ("bitand &", "bit-and"),
    ("bitor |", "bit-or"),
    ("bitxor", "bit-xor"),
    ("lshift <<", "shift-left"),
    ("rshift >>", "shift-right"),
    ("True t", "true"),
    ("False f", "false"),
    ("None nil", "json-null"),
    ("if else then", "branch"),
    ("elif", "cond"),
    ("switch match", "case"),
    ("each for foreach for-each", "step"),
    ("do loop", "times"),
    ("begin until", "while"),
    ("reduce foldl", "fold"),
    ("execute exec eval apply", "i"),
    ("curry partial", "cons"),
    ("compose append extend", "concat"),
    ("prepend", "swoncat"),
    ("prefix", "swons"),
    ("suffix", "push"),
    ("unclip-last", "unpush"),
    ("set-nth", "set-at"),
    ("change-nth", "update-at"),
    ("subseq", "slice"),
    ("<array>", "make-vector"),
    (">array >vector", "to-vector"),
    ("length len", "size"),
    ("nth", "of"),
    ("head", "take"),
    ("tail", "drop"),
    ("car", "first"),
    ("cdr", "rest"),
    ("unclip", "unswons"),
    ("empty? zero?", "null"),
    ("even?", "even"),
    ("odd?", "odd"),
    ("member? in? includes", "contains"),
    ("any any?", "some"),
    ("all?", "all"),
    ("select", "filter"),
    ("partition", "split"),
    ("iota", "0 swap range"),
    ("sorted natural-sort", "sort"),
    ("reversed", "reverse"),
    ("members distinct uniq", "unique"),
    ("groupby collect-by", "group-by"),
    ("keys", "dict-keys"),
    ("values", "dict-values"),
    ("items >alist", "dict-pairs"),
    ("key?", "dict-has"),
    ("heappush", "heap-push"),
    ("heappop", "heap-pop"),
    ("str present number>string", "to-string"),
    ("int string>number", "parse-number"),
    ("strip", "trim"),
    ("upper >upper", "upper-case"),
    ("lower >lower", "lower-case"),
    ("startswith head?", "starts-with"),
    ("endswith tail?", "ends-with"),
    ("splitlines", "lines"),
    ("printf", "sprintf putchars"),
    ("println puts", "print"),
    ("emit", "putch"),
    ("type write", "putchars"),
    ("cr nl", "newline"),
    ("input readln readline", "stdin fgets popd"),
    ("open", "fopen"),
    ("file-contents", "read-file"),
    ("listdir directory-files", "list-folder"),
    ("strptime", "parse-time"),
    ("random", "rand"),
    ("raise", "throw"),
    ("catch recover except", "try"),
    ("import require", "include"),
    ("bye", "quit"),
    (": def define", "DEFINE name == body."),
    ("variable", "[name] assign"),
    (":> let", "(name)"),
];

/// The code that does what a name does in another language.
pub fn translation(name: &str) -> Option<&'static str> {
    let row = FOREIGN
        .iter()
        .find(|(names, _)| names.split(' ').any(|it| it == name));
    row.map(|&(_, code)| code)
}

#[cfg(test)]
mod tests {
    use catbird_compiler::syntax::{Token, is_name, tokens};

    use super::*;

    #[test]
    fn every_name_can_be_written_and_every_translation_exists() {
        let is_predefined = |name: &str| crate::declarations().any(|word| word.name == name);
        for &(names, code) in FOREIGN {
            for name in names.split(' ') {
                assert!(is_name(name) && translation(name) == Some(code), "{name}");
                assert_eq!(
                    is_predefined(name),
                    ["drop", "negate"].contains(&name),
                    "{name}"
                );
            }
            let words = tokens(code).filter(|(token, _)| *token == Token::Name);
            for word in words.map(|(_, span)| &code[span.range()]) {
                assert!(
                    is_predefined(word) || ["name", "body"].contains(&word),
                    "{word}"
                );
            }
        }
    }
}
