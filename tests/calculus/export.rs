//! Exporting programs that have definitions, and those that cannot be exported.

use catbird::calculus::Term;

use crate::support::exported;

#[test]
fn definitions_are_written_out_as_joy_binds_them() {
    for (program, same) in [
        ("DEFINE a == b b; b == swap. a", "swap swap"),
        ("DEFINE under == dip. [dup] under", "[dup] dip"),
        ("DEFINE a == dup. a. DEFINE a == zap. a", "dup zap"),
        ("DEFINE unused == 1 + unused; a == . a", ""),
        ("DEFINE a == zap; zap == dup. a", "dup"),
        (
            "DEFINE a == swap. DEFINE swap == swap dup. a swap",
            "swap swap dup",
        ),
        ("DEFINE zap == dup. popd", "[zap] dip"),
        ("HIDE h == dup IN a == h h END a", "dup dup"),
        ("MODULE m PRIVATE h == zap PUBLIC a == h END m.a", "zap"),
        ("2 pick", "[[dup] dip swap] dip swap"),
    ] {
        assert_eq!(exported(program), exported(same), "{program}");
    }
}

#[test]
fn a_word_with_no_combinator_meaning_is_refused_where_it_stands() {
    for (program, message, column) in [
        ("dup + swap", "`+` has no combinator meaning", 5),
        ("[dup [first]] dip", "`first` has no combinator meaning", 7),
        ("dup 3", "a literal has no combinator meaning", 5),
        ("dup\n$ ls", "a shell line has no combinator meaning", 1),
        ("dup pick", "`pick` has no combinator meaning", 5),
        ("DEFINE a == dup size. a", "`size` has no", 17),
        ("HIDE h == dup IN a == h END h", "`h` has no", 29),
        ("DEFINE a == [b]; b == a. a", "`a` is recursive", 23),
        ("DEFINE a == dup.", "no program", 17),
    ] {
        let error = Term::export(program).unwrap_err();
        assert!(error.message().contains(message), "{error}");
        assert_eq!(error.position().unwrap().column(), column, "{error}");
    }
}
