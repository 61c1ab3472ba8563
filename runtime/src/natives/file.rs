//! `File`. A file's name and type are a stranger's text, which will be put in headers.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::primitives::Fallible;
use crate::{Host, Value};

pub const UNKNOWN_TYPE: &str = "application/octet-stream";
const LONGEST: usize = 255;

/// Leaves out any folders, and the characters that could hide how the name ends.
fn plain_name(given: &str) -> String {
    let turns_text = |letter| matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let last = given.rsplit(['/', '\\']).next().unwrap_or_default();
    let shown = last.chars().filter(|letter| !letter.is_control() && !turns_text(*letter));
    let name: String = shown.take(LONGEST).collect();
    if name.trim_matches(['.', ' ']).is_empty() { "file".to_owned() } else { name }
}

/// The value of a `Content-Disposition` header, by RFC 8187.
pub fn disposition(kind: &str, name: &str) -> String {
    const ESCAPED: &percent_encoding::AsciiSet =
        &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    format!("{kind}; filename*=UTF-8''{}", utf8_percent_encode(&plain_name(name), ESCAPED))
}

pub fn file_name(_: &mut dyn Host, given: &Value) -> Fallible {
    Ok(Value::string(plain_name(given.text())))
}

pub fn file_attachment(_: &mut dyn Host, name: &Value) -> Fallible {
    Ok(Value::string(disposition("attachment", name.text())))
}

/// The type in lower case and without its parameters, if it has the form of one.
pub fn content_type(given: &str) -> String {
    let given = given.split(';').next().unwrap_or_default().trim();
    let is_word = |word: &str| {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"+-._".contains(&byte);
        !word.is_empty() && word.bytes().all(is_allowed)
    };
    let is_type = given.split_once('/').is_some_and(|(kind, sort)| is_word(kind) && is_word(sort));
    if is_type && given.len() <= LONGEST { given } else { UNKNOWN_TYPE }.to_ascii_lowercase()
}

pub fn file_content_type(_: &mut dyn Host, given: &Value) -> Fallible {
    Ok(Value::string(content_type(given.text())))
}
