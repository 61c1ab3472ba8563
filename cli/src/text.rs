//! Text for other readers: a browser, a shell, an editor.

pub fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

pub fn quote_for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || "-_./=@".contains(letter));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Gives the text the kind of line end that the original has. In UTF-16 and UTF-32, zeros stand
/// between the two bytes of a line's end.
pub fn with_line_ends_of(original: &[u8], text: String) -> String {
    let bytes: Vec<u8> = original.iter().copied().filter(|byte| *byte != 0).collect();
    if bytes.windows(2).any(|pair| pair == b"\r\n") { text.replace('\n', "\r\n") } else { text }
}
