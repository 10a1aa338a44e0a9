//! Cuts a generated program down to the little that shows a fault.

use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(120);

/// Leaves out ever shorter runs of words for as long as the program stays faulty.
pub fn shrink(text: &str, is_faulty: impl Fn(&str) -> bool) -> String {
    let spaced = ["[", "]", ";", ".\n"]
        .iter()
        .fold(text.to_owned(), |text, mark| {
            text.replace(mark, &format!(" {mark} "))
        });
    let mut words: Vec<_> = spaced.split_whitespace().collect();
    let began = Instant::now();
    for length in [256, 64, 16, 8, 4, 2, 1, 3, 2, 1] {
        let mut start = 0;
        while start < words.len() && began.elapsed() < PATIENCE {
            let shorter = [&words[..start], &words[end_of_run(&words, start, length)..]].concat();
            if shorter.len() < words.len() && is_faulty(&shorter.join(" ")) {
                words = shorter;
            } else {
                start += length.div_ceil(2);
            }
        }
    }
    words.join(" ")
}

/// Where a run of about `length` words ends, if it is to have whole quotations.
fn end_of_run(words: &[&str], start: usize, length: usize) -> usize {
    let mut depth = 0;
    for (index, &word) in words.iter().enumerate().skip(start) {
        if depth == 0 && (word == "]" || index >= start + length) {
            return index;
        }
        depth += i32::from(word == "[") - i32::from(word == "]");
    }
    words.len()
}
