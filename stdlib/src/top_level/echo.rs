//! Shows source lines as they are read. A line is shown when its end is reached, so reading is
//! followed even while echo is off, but lines are counted only once they are wanted.

/// How source lines are shown.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Echo {
    #[default]
    Off,
    Plain,
    Indented,
    Numbered,
}

/// How far the echo of one source has got.
#[derive(Default)]
pub(super) struct Echoed {
    /// The offset up to which line ends have been shown or passed over.
    reached: usize,
    /// Where the first line that has not been counted starts, or goes on after an include.
    line_start: usize,
    lines_counted: usize,
    /// What was read of the including source's line, which is shown in front of the first line.
    prefix: String,
}

impl Echoed {
    /// The lines to show now that the reader is at `offset`.
    pub fn advance(&mut self, text: &str, offset: usize, echo: Echo) -> String {
        // Joy looks one character past a token.
        let reached = text.ceil_char_boundary(offset + 1);
        let from = std::mem::replace(&mut self.reached, reached);
        let mut shown = String::new();
        if echo == Echo::Off || !text[from..reached].contains('\n') {
            return shown;
        }
        while let Some(line) = self.count_line(text) {
            let prefix = std::mem::take(&mut self.prefix);
            if self.line_start > from && !line.starts_with('$') {
                shown += &match echo {
                    Echo::Numbered => format!("{:4}\t{prefix}{line}", self.lines_counted),
                    Echo::Indented => format!("\t{prefix}{line}"),
                    _ => prefix + line,
                };
            }
        }
        shown
    }

    /// The next line whose end has been reached.
    fn count_line<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let rest = &text[self.line_start..self.reached];
        let line = &rest[..=rest.find('\n')?];
        self.line_start += line.len();
        self.lines_counted += 1;
        Some(line)
    }

    /// The echo for a source that is included when the reader is at `offset`.
    pub fn interrupt(&mut self, text: &str, offset: usize) -> Self {
        while self.count_line(text).is_some() {}
        let prefix = text
            .get(self.line_start..offset)
            .unwrap_or_default()
            .to_owned();
        self.line_start += prefix.len();
        Self {
            prefix,
            ..Self::default()
        }
    }
}
