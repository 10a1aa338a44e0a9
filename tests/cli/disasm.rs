//! `catbird disasm`.

use crate::{Folder, catbird};

/// The total, code and constant sizes in the last line of a listing.
fn sizes(listing: &str) -> [usize; 3] {
    let (_, figures) = listing.lines().last().unwrap().split_once(": ").unwrap();
    let numbers = figures
        .split([' ', '('])
        .filter_map(|word| word.parse().ok());
    numbers.collect::<Vec<_>>().try_into().unwrap()
}

#[test]
fn combinators_become_control_flow() {
    let listing = catbird(&["disasm", "-e", "DEFINE magnitude == [0 <] [neg] [] ifte."]).output;
    assert!(listing.starts_with("magnitude (1 -> 1), "), "{listing}");
    assert!(
        listing.contains("Less") && !listing.contains("ifte") && !listing.contains("Call"),
        "{listing}"
    );
}

#[test]
fn the_size_is_the_sum_of_the_units_and_their_constants() {
    let listing = |text: &str| {
        catbird(&[
            "disasm",
            "-e",
            &format!("DEFINE spare == 1. {text:?} put. 2 put."),
        ])
        .output
    };
    let (short, long) = (listing("a"), listing(&"a".repeat(101)));
    let units = short
        .lines()
        .filter_map(|line| line.strip_suffix(" bytes")?.rsplit(' ').next());
    let units: Vec<usize> = units.map(|size| size.parse().unwrap()).collect();
    let [total, code, constants] = sizes(&short);
    assert_eq!(
        (units.len(), units.iter().sum(), code + constants),
        (3, code, total)
    );
    assert_eq!(sizes(&long), [total + 100, code, constants + 100]);
}

#[test]
fn several_files_in_any_language_have_a_total() {
    let files = [
        ("a.joy", "1 2 +."),
        ("b.comb", "double x = x + x;"),
        ("c.lazy", "I"),
    ];
    let folder = Folder::with(&files);
    let each = files.map(|(name, _)| sizes(&folder.catbird(&["disasm", name]).output)[0]);
    assert!(!each.contains(&0));
    assert_eq!(
        sizes(
            &folder
                .catbird(&["disasm", "a.joy", "b.comb", "c.lazy"])
                .output
        )[0],
        each.iter().sum()
    );
}

#[test]
fn nothing_runs() {
    let folder = Folder::with(&[(
        "busy.joy",
        "$ echo > shell\n\"file\" \"w\" fopen. 0 0 /. [] forever.",
    )]);
    let outcome = folder.catbird(&["disasm", "busy.joy"]);
    assert_eq!((outcome.status, &*outcome.errors), (Some(0), ""));
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn faults_are_reported() {
    catbird(&["disasm", "-e", "1 ["]).fails(1, "<eval>:1:");
    catbird(&["disasm", "absent.joy"]).fails(2, "cannot read absent.joy");
    catbird(&["disasm"]).fails(2, "FILE");
}

#[test]
fn a_member_that_is_put_straight_back_is_taken_out_first() {
    let listing = |body| catbird(&["disasm", "-e", &format!("DEFINE f == {body}.")]).output;
    assert!(listing("(g r c) g r g r at c 0 set-at set-at").contains("TakeAt"));
    assert!(listing("(d x) d \"log\" d \"log\" dict-get x push dict-put").contains("TakeKey"));
    assert!(!listing("(g r c) g r g r at c 0 set-at set-at g").contains("TakeAt"));
}

#[test]
fn a_variable_lets_go_of_a_value_ahead_of_its_updates() {
    let before_update = |body| {
        let listing = catbird(&[
            "disasm",
            "-e",
            &format!("[] [v] assign. DEFINE f == {body} [v] assign."),
        ])
        .output;
        listing.split("SetAt").next().unwrap().contains("Vacate")
    };
    assert!(before_update("(k) v k [succ] update-at"));
    assert!(before_update("(r c) v r v r at c 0 set-at set-at"));
    assert!(before_update(
        "(j k) v j at v k at (a b) v j b set-at k a set-at"
    ));
    assert!(!before_update("(j k) v j 0 set-at k 0 set-at"));
}

#[test]
fn locals_compile_to_the_code_of_the_shuffles() {
    let listing = |body| catbird(&["disasm", "-e", &format!("DEFINE f == {body}.")]).output;
    assert_eq!(listing("(a b) b a -"), listing("swap -"));
    assert_eq!(listing("(v k) v k 0 set-at"), listing("0 set-at"));
}
