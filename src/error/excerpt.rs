//! The lines of a source that a report shows.
//!
//! A script may be one line of many megabytes, or hold terminal escapes. So the renderer is never
//! given the source itself, only a short, harmless piece around each label, which remembers the
//! line and column it came from.

use std::ops::Range;

use codespan_reporting::files::{Error, Files};

use super::Position;

/// A longer line is cut down to this many bytes.
const WIDTH: usize = 160;
const ELLIPSIS: &str = "…";

#[derive(Clone)]
struct Line {
    /// Its place in the excerpt, with its newline.
    range: Range<usize>,
    number: usize,
    /// How many more characters the source's line has on the left.
    skipped: usize,
}

/// Pieces of one source.
pub(super) struct Excerpt<'a> {
    name: &'a str,
    text: String,
    lines: Vec<Line>,
    /// The part of the source in the last line, and where it starts in the excerpt.
    shown: (Range<usize>, usize),
}

impl<'a> Excerpt<'a> {
    pub fn new(name: &'a str) -> Self {
        Self {
            name,
            text: String::new(),
            lines: Vec::new(),
            shown: (0..0, 0),
        }
    }

    /// Includes a place, which must not be before the previous one, and gives its range here.
    pub fn show(&mut self, position: &Position) -> Range<usize> {
        let span = position.span;
        if self.lines.is_empty() || span.start > self.shown.0.end {
            self.add_line(position);
        }
        let (shown, start) = &self.shown;
        let moved = |offset: usize| offset.clamp(shown.start, shown.end) - shown.start + start;
        moved(span.start)..moved(span.end)
    }

    fn add_line(&mut self, position: &Position) {
        let (source, at) = (&*position.text, position.span.start);
        let line_start = position.line_start();
        let line_end = source[at..].find('\n').map_or(source.len(), |n| at + n);
        let start = at.saturating_sub(WIDTH / 2);
        let start = start.min(line_end.saturating_sub(WIDTH)).max(line_start);
        let start = source.floor_char_boundary(start);
        let end = source.ceil_char_boundary((start + WIDTH).min(line_end));

        let number = position.line();
        // The renderer marks a gap of two lines or more, and would print a gap of one.
        if let Some(last) = self.lines.last().filter(|last| last.number + 1 != number) {
            let range = self.text.len()..self.text.len();
            let gap = Line { range, ..*last };
            self.lines.extend([gap.clone(), gap]);
        }
        let begin = self.text.len();
        if start > line_start {
            self.text.push_str(ELLIPSIS);
        }
        self.shown = (start..end, self.text.len());
        self.text.extend(source[start..end].chars().map(harmless));
        if end < line_end {
            self.text.push_str(ELLIPSIS);
        }
        self.text.push('\n');
        self.lines.push(Line {
            range: begin..self.text.len(),
            number,
            skipped: source[line_start..start].chars().count().saturating_sub(1),
        });
    }

    fn line(&self, index: usize) -> Result<&Line, Error> {
        self.lines.get(index).ok_or(Error::LineTooLarge {
            given: index,
            max: self.lines.len(),
        })
    }
}

/// Replaces a control character by one with as many bytes that a terminal does not obey.
pub(super) fn harmless(character: char) -> char {
    match character {
        '\t' | '\n' => character,
        _ if character.is_ascii_control() => '?',
        _ if character.is_control() => '¿',
        _ => character,
    }
}

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<String, Error> {
        Ok(self.name.chars().map(harmless).collect())
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, Error> {
        let started = self.lines.partition_point(|it| it.range.start <= offset);
        Ok(started.saturating_sub(1))
    }

    fn line_number(&'a self, (): (), index: usize) -> Result<usize, Error> {
        Ok(self.line(index)?.number)
    }

    fn column_number(&'a self, (): (), index: usize, offset: usize) -> Result<usize, Error> {
        let line = self.line(index)?;
        Ok(1 + line.skipped + self.text[line.range.start..offset].chars().count())
    }

    fn line_range(&'a self, (): (), index: usize) -> Result<Range<usize>, Error> {
        Ok(self.line(index)?.range.clone())
    }
}
