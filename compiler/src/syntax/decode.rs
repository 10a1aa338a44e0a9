//! Turns a source file, saved in any common way, into the text that every front end reads.
//!
//! A byte-order mark decides the encoding. Without one, zero bytes in alternate positions mean
//! UTF-16, and bytes that are not UTF-8 mean Windows-1252. A file that fits none of these, or two
//! at once, is refused rather than guessed at.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Diagnostic;

/// Bytes that are not text in one encoding.
#[derive(Clone, Debug)]
pub struct DecodeError {
    /// The text, with a replacement character for each fault.
    pub text: String,
    /// The first fault, as a place in that text.
    pub diagnostic: Box<Diagnostic>,
}

/// Decodes a source file. The result has no byte-order mark, and its lines end in `\n`.
///
/// # Errors
/// If the bytes are malformed in the encoding they declare, mix encodings or are not text.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refuse("", '\0', "the file is in UTF-32".into()));
    }
    let encoding = encoding_of(bytes);
    let (text, is_malformed) = encoding.decode_with_bom_removal(bytes);
    if is_malformed {
        let message = format!(
            "the file is in {}, but this character is not",
            encoding.name()
        );
        return Err(refuse(&text, char::REPLACEMENT_CHARACTER, message));
    }
    if text.contains('\0') {
        return Err(refuse(
            &text,
            '\0',
            "the file is not text: it has a zero byte".into(),
        ));
    }
    Ok(normalize(&text).into_owned())
}

/// Removes a byte-order mark from text that is already decoded, and ends its lines in `\n`.
pub fn normalize(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        // Converting to CRLF twice, as some transfers do, leaves two carriage returns.
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
        text.replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// The encoding that [`decode`] takes bytes to be in.
pub fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    let start = &bytes[..bytes.len().min(1024)];
    let zeros_from = |first| {
        start
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros_from(0), zeros_from(1));
    if bytes.len().is_multiple_of(2) && even.abs_diff(odd) * 8 > start.len() {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    // Windows-1252 text almost never has a well-formed UTF-8 sequence by chance.
    if bytes.is_ascii() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

fn refuse(text: &str, fault: char, message: String) -> DecodeError {
    let text = normalize(text).into_owned();
    let span = text
        .find(fault)
        .map_or(0..0, |start| start..start + fault.len_utf8());
    let diagnostic = Box::new(Diagnostic::new(message, span).with_help("save the file as UTF-8"));
    DecodeError { text, diagnostic }
}
