//! The colours of the tools.

use std::fmt::Display;

use clap::builder::styling::{AnsiColor, Style};

pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();

/// Applies styles, or leaves them out where colour is not wanted.
#[derive(Clone, Copy)]
pub struct Painter {
    pub is_coloured: bool,
}

impl Painter {
    pub fn paint(self, style: Style, text: impl Display) -> String {
        let style = if self.is_coloured {
            style
        } else {
            Style::new()
        };
        format!("{style}{text}{style:#}")
    }
}
