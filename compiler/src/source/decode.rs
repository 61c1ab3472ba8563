//! Turns a file's bytes into text, whichever way an editor saved it.

use super::{SourceId, Span};
use crate::diagnostic::Diagnostic;
use crate::limits;

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

pub(super) fn decode(id: SourceId, bytes: &[u8]) -> (String, Option<Diagnostic>) {
    if bytes.len() > limits::SOURCE_BYTES {
        let message =
            format!("this file is too large: the limit is {} MiB", limits::SOURCE_BYTES >> 20);
        return (String::new(), Some(Diagnostic::error(Span::new(id, 0..0), message)));
    }
    // Without a mark, the zero bytes of an ASCII character give the encoding away.
    let (text, encoding) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            (utf32(bytes, u32::from_le_bytes), "UTF-32")
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            (utf32(bytes, u32::from_be_bytes), "UTF-32")
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => (utf16(bytes, u16::from_le_bytes), "UTF-16"),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => (utf16(bytes, u16::from_be_bytes), "UTF-16"),
        _ => return utf8(id, bytes),
    };
    match text {
        Ok(text) => (normalise(&text), None),
        Err(valid) => {
            broken(id, &valid, "", format!("this file begins as {encoding}, but is damaged here"))
        }
    }
}

fn utf8(id: SourceId, bytes: &[u8]) -> (String, Option<Diagnostic>) {
    match std::str::from_utf8(bytes) {
        Ok(text) => (normalise(text), None),
        Err(error) => {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            let message = format!(
                "byte 0x{:02X} is not UTF-8: \
                 the file seems to be in a legacy code page, such as Windows-1252",
                rest[0]
            );
            broken(
                id,
                &String::from_utf8_lossy(valid),
                &String::from_utf8_lossy(&rest[1..]),
                message,
            )
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, leftover) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), leftover)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, leftover) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), leftover)
}

/// The text, or as much of it as is valid.
fn collect(
    characters: impl Iterator<Item = Option<char>>,
    leftover: &[u8],
) -> Result<String, String> {
    let mut text = String::new();
    for character in characters {
        let Some(character) = character else { return Err(text) };
        text.push(character);
    }
    if leftover.is_empty() { Ok(text) } else { Err(text) }
}

fn broken(id: SourceId, valid: &str, rest: &str, message: String) -> (String, Option<Diagnostic>) {
    let mut text = normalise(valid);
    let start = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    let span = Span::new(id, start..text.len());
    text.push_str(&normalise(rest));
    (text, Some(Diagnostic::error(span, message).help(SAVE_AS_UTF8)))
}

fn normalise(text: &str) -> String {
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    text.replace("\r\n", "\n").replace('\r', "\n")
}
