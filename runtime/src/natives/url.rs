//! The natives of the library's `Url` that need no browser.

use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

/// Escapes all but the unreserved characters of RFC 3986.
pub fn url_encode(_: &mut dyn Host, text: &Value) -> Fallible {
    let digit = |value: u8| char::from(b"0123456789ABCDEF"[usize::from(value & 15)]);
    let mut encoded = String::new();
    for byte in text.text().bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            encoded.push(byte.into());
        } else {
            encoded.extend(['%', digit(byte >> 4), digit(byte)]);
        }
    }
    Ok(Value::string(encoded))
}

/// The error of `Url.push` and `Url.replace` for an address on another site.
pub fn not_in_app(address: &str) -> Cause {
    Cause::Other([address, " is on another site: use `Url.load` to go there"].concat())
}

/// What comes before the first `separator`, and what comes after it.
pub fn cut(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

/// Splits an address into the path from the app's root, the query and the fragment. Under the root
/// `/app/`, `/app/a/b?x=1#end` gives `(["a", "b"], [("x", "1")], "end")`.
pub fn parse(address: &str, root: &str, decode: impl Fn(&str) -> Value) -> Value {
    let (rest, fragment) = cut(address, '#');
    let (path, query) = cut(rest, '?');
    let path = path.strip_prefix(root).filter(|path| *path != "index.html").unwrap_or_default();
    let query: String =
        query.chars().map(|character| if character == '+' { ' ' } else { character }).collect();
    let list = |text: &str, separator: char, item: &dyn Fn(&str) -> Value| {
        Value::list(
            text.split(separator).filter(|part| !part.is_empty()).map(item).collect::<Vec<_>>(),
        )
    };
    let pair = |pair: &str| Value::tuple([decode(cut(pair, '=').0), decode(cut(pair, '=').1)]);
    Value::tuple([list(path, '/', &decode), list(&query, '&', &pair), decode(fragment)])
}
