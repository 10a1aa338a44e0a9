//! Paths and offsets as the protocol writes them: URIs, and lines and UTF-16 columns from 0.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::tools::Span;
use crate::tools::editor::identity;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// The file that a URI names. A buffer that is no file, such as `untitled:1`, goes by its URI.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else {
        return uri.into();
    };
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    let path = local.filter(|it| it.starts_with('/')).unwrap_or(rest);
    let path = percent_decode_str(path).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    identity(Path::new(
        path.strip_prefix('/')
            .filter(|_| has_drive)
            .unwrap_or(&path),
    ))
}

pub fn uri_of(path: &Path) -> String {
    let mut path = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        path = path
            .replace(r"\\?\UNC\", "")
            .replace(r"\\?\", "/")
            .replace('\\', "/");
    }
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

/// The lines of a text.
pub struct Lines {
    text: Arc<str>,
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(text: &Arc<str>) -> Self {
        let starts = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            text: text.clone(),
            starts: [0].into_iter().chain(starts).collect(),
        }
    }

    pub fn position(&self, offset: usize) -> Value {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = &self.text[self.starts[line]..offset];
        let column = if before.is_ascii() {
            before.len()
        } else {
            before.encode_utf16().count()
        };
        json!({"line": line, "character": column})
    }

    pub fn range(&self, span: Span) -> Value {
        Value::from_iter([
            ("start", self.position(span.start)),
            ("end", self.position(span.end)),
        ])
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let number = |key| usize::try_from(position.get(key)?.as_u64()?).ok();
        let (line, column) = (number("line")?, number("character")?);
        let start = self.starts.get(line).copied().unwrap_or(self.text.len());
        let mut units = 0;
        let length = self.text[start..].find(|character: char| {
            units += character.len_utf16();
            character == '\n' || units > column
        });
        Some(length.map_or(self.text.len(), |length| start + length))
    }
}
