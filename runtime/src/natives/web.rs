//! `Web`

use super::metered::scanned;
use super::url::cut;
use crate::primitives::Fallible;
use crate::routes::{self, Rule};
use crate::{Cause, Host, Value, tag};

/// The headers that say how a message is framed, which only the server can know.
const FRAMING: [&str; 4] = ["connection", "content-length", "transfer-encoding", "upgrade"];

pub fn pairs<Text: AsRef<str>>(pairs: impl IntoIterator<Item = (Text, Text)>) -> Value {
    let pair = |(name, value)| Value::tuple([Value::string(name), Value::string(value)]);
    Value::list(pairs.into_iter().map(pair).collect::<Vec<_>>())
}

pub fn web_read_form(host: &mut dyn Host, body: &Value) -> Fallible {
    let mut fields = Vec::new();
    for (name, value) in form_urlencoded::parse(body.bytes()) {
        host.poll()?;
        fields.push(Value::tuple([Value::string(name), Value::string(value)]));
    }
    Ok(Value::list(fields))
}

pub fn query(text: &str) -> Value {
    pairs(form_urlencoded::parse(text.as_bytes()))
}

/// This is the program's mistake and not the caller's, so it is no `fail`.
pub fn web_no_parameter(_: &mut dyn Host, name: &Value) -> Fallible {
    Err(Cause::Other(format!("the route's path has no parameter called {:?}", name.text())))
}

pub fn web_check_status(_: &mut dyn Host, status: &Value) -> Fallible {
    match status.int() {
        200..600 => Ok(status.clone()),
        other => {
            Err(Cause::Other(format!("a response's status is from 200 to 599, and not {other}")))
        }
    }
}

/// Escapes what cannot be in an address, and a backslash, which a browser would read as a slash.
pub fn escape_address(address: &str) -> String {
    const UNSAFE: &percent_encoding::AsciiSet =
        &percent_encoding::CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\');
    percent_encoding::utf8_percent_encode(address, UNSAFE).to_string()
}

/// Gives the pair, with its name in lower case. An address has whatever cannot be in one escaped.
pub fn web_check_header(host: &mut dyn Host, name: &Value, value: &Value) -> Fallible {
    let name = scanned(host, name)?.to_ascii_lowercase();
    let mut value = scanned(host, value)?.to_owned();
    if name == "location" {
        value = escape_address(&value);
    }
    let is_in_name = |byte: u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte);
    let problem = if name.is_empty() || name.len() > 256 || !name.bytes().all(is_in_name) {
        "is no name for a header"
    } else if FRAMING.contains(&&*name) {
        "is a header that only the server sets"
    } else if value.bytes().any(|byte| byte.is_ascii_control() && byte != b'\t') {
        "is a header, which cannot hold a line break or another control character"
    } else {
        return Ok(Value::tuple([Value::string(name), Value::string(value)]));
    };
    Err(Cause::Other(format!("{name:?} {problem}")))
}

/// Does for a test what the server does for a request. Gives the status, which is 200 if there is a
/// route; then that route's index, whether it only reads, and the path, parameters and query.
pub fn web_find(_: &mut dyn Host, rules: &Value, method: &Value, address: &Value) -> Fallible {
    let rules: Vec<Rule> =
        rules.items().map(Rule::of).collect::<Result<_, _>>().map_err(Cause::Other)?;
    let (path, asked) = cut(cut(address.text(), '#').0, '?');
    let refusal = |status| Ok(Value::tuple([Value::from_int(status), Value::atom(tag::NONE)]));
    let Some(path) = routes::split_path(path) else { return refusal(400) };
    let index = match routes::find(&rules, method.text(), &path) {
        Ok(index) => index,
        Err(methods) => return refusal(if methods.is_empty() { 404 } else { 405 }),
    };
    let found = Value::tuple([
        Value::from_int(index as i64),
        Value::from_bool(rules[index].only_reads),
        Value::list(path.iter().map(Value::string)),
        pairs(rules[index].parameters(&path)),
        query(asked),
    ]);
    Ok(Value::tuple([Value::from_int(200), Value::option(Some(found))]))
}
