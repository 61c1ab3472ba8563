//! `Json`: reads RFC 8259, and quotes strings.
//!
//! A native cannot name the library's constructors. So the reader lists each value after those
//! inside it, and `Json.parse` builds the tree on a stack. `{"a": [7]}` is the number 7, an array
//! of 1 under the key `a`, and an object of 1.

use super::metered::{Meter, scanned};
use crate::primitives::Fallible;
use crate::{Host, Value, View};

/// The deepest nesting that is read. Programs walk a tree by recursion, for which a browser has
/// little stack.
const MAX_DEPTH: usize = 256;

/// The kinds of JSON value, numbered as in `Json.rl`.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Null = 0,
    Bool = 1,
    Int = 2,
    Float = 3,
    String = 4,
    Array = 5,
    Object = 6,
}

/// An array or an object whose end is still to come.
struct Open {
    kind: Kind,
    key: Value,
    count: i64,
}

/// A result whose error says what is wrong at the reader's position.
type Read<T> = Result<T, &'static str>;

struct Reader<'a> {
    text: &'a str,
    at: usize,
    max_depth: usize,
    open: Vec<Open>,
    /// Whether a value has just ended.
    is_after_value: bool,
    /// `""`, shared by all the steps that have no key or no text.
    blank: Value,
}

/// Gives an optional error, and a step for each value: its key, its kind, and a whole number, a
/// fraction or a text.
pub fn json_read(host: &mut dyn Host, text: &Value) -> Fallible {
    let mut reader = Reader::new(scanned(host, text)?, MAX_DEPTH);
    let mut error = None;
    let steps = Meter::new(host).list(std::iter::from_fn(|| {
        reader.next_step().inspect_err(|problem| error = Some(reader.locate(problem))).ok()?
    }))?;
    Ok(Value::tuple([Value::option(error.map(Value::string)), steps]))
}

/// Visits the steps of one line of text, however deeply it nests.
pub(super) fn each_step(line: &str, mut visit: impl FnMut(Value)) -> Result<(), String> {
    let mut reader = Reader::new(line, usize::MAX);
    loop {
        match reader.next_step() {
            Ok(Some(step)) => visit(step),
            Ok(None) => return Ok(()),
            Err(problem) => return Err(reader.locate(problem).replace("line 1, ", "")),
        }
    }
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, max_depth: usize) -> Reader<'a> {
        let blank = Value::string("");
        Reader { text, at: 0, max_depth, open: Vec::new(), is_after_value: false, blank }
    }

    fn locate(&self, problem: &str) -> String {
        let (mut line, mut column) = (1, 1);
        for (_, character) in self.text.char_indices().take_while(|(at, _)| *at < self.at) {
            (line, column) = if character == '\n' { (line + 1, 1) } else { (line, column + 1) };
        }
        format!("{problem} at line {line}, column {column}")
    }

    fn eat(&mut self, word: &str) -> bool {
        let is_there = self.text.as_bytes()[self.at..].starts_with(word.as_bytes());
        self.at += if is_there { word.len() } else { 0 };
        is_there
    }

    fn eat_while(&mut self, test: fn(&u8) -> bool) -> &str {
        let start = self.at;
        self.at += self.text.as_bytes()[start..].iter().take_while(|byte| test(byte)).count();
        &self.text[start..self.at]
    }

    fn skip_space(&mut self) {
        self.eat_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
    }

    /// Reads on until a value ends, and gives its step. Gives `None` at the end of the text.
    fn next_step(&mut self) -> Read<Option<Value>> {
        loop {
            self.skip_space();
            let Some(kind) = self.open.last().map(|open| open.kind) else {
                if self.is_after_value {
                    return if self.at == self.text.len() {
                        Ok(None)
                    } else {
                        Err("expected the end")
                    };
                }
                match self.value(self.blank.clone())? {
                    Some(step) => return Ok(Some(step)),
                    None => continue,
                }
            };
            let is_array = kind == Kind::Array;
            if self.eat(if is_array { "]" } else { "}" }) {
                return Ok(self
                    .open
                    .pop()
                    .map(|open| self.step(open.key, kind, Value::from_int(open.count))));
            }
            if self.is_after_value && !self.eat(",") {
                return Err(if is_array { "expected `,` or `]`" } else { "expected `,` or `}`" });
            }
            let key = if is_array { self.blank.clone() } else { self.key()? };
            if let Some(step) = self.value(key)? {
                return Ok(Some(step));
            }
        }
    }

    fn step(&mut self, key: Value, kind: Kind, content: Value) -> Value {
        self.is_after_value = true;
        if let Some(parent) = self.open.last_mut() {
            parent.count += 1;
        }
        let [whole, fraction, text] = match content.view() {
            View::Int(_) => [content, Value::from_float(0.0), self.blank.clone()],
            View::Float(_) => [Value::from_int(0), content, self.blank.clone()],
            _ => [Value::from_int(0), Value::from_float(0.0), content],
        };
        Value::tuple([key, Value::from_int(kind as i64), whole, fraction, text])
    }

    fn key(&mut self) -> Read<Value> {
        self.skip_space();
        if !self.eat("\"") {
            return Err("expected a key in quotes");
        }
        let key = self.rest_of_string()?;
        self.skip_space();
        if self.eat(":") { Ok(key) } else { Err("expected `:`") }
    }

    /// Reads a value and gives its step. An array or an object is only opened, and has no step
    /// until it ends.
    fn value(&mut self, key: Value) -> Read<Option<Value>> {
        self.skip_space();
        let (kind, content) = match self.text.as_bytes().get(self.at) {
            Some(b'[' | b'{') if self.open.len() == self.max_depth => {
                return Err("the nesting is too deep");
            }
            Some(bracket @ (b'[' | b'{')) => {
                let kind = if *bracket == b'[' { Kind::Array } else { Kind::Object };
                self.open.push(Open { kind, key, count: 0 });
                self.at += 1;
                self.is_after_value = false;
                return Ok(None);
            }
            Some(b'-' | b'0'..=b'9') => self.number()?,
            _ if self.eat("\"") => (Kind::String, self.rest_of_string()?),
            _ if self.eat("true") => (Kind::Bool, Value::from_int(1)),
            _ if self.eat("false") => (Kind::Bool, Value::from_int(0)),
            _ if self.eat("null") => (Kind::Null, Value::from_int(0)),
            _ => return Err("expected a value"),
        };
        Ok(Some(self.step(key, kind, content)))
    }

    fn digits(&mut self) -> Read<()> {
        if self.eat_while(u8::is_ascii_digit).is_empty() { Err("expected a digit") } else { Ok(()) }
    }

    fn number(&mut self) -> Read<(Kind, Value)> {
        let start = self.at;
        self.eat("-");
        if !self.eat("0") {
            self.digits()?;
        }
        if self.eat(".") {
            self.digits()?;
        }
        if self.eat("e") || self.eat("E") {
            _ = self.eat("+") || self.eat("-");
            self.digits()?;
        }
        let written = &self.text[start..self.at];
        match (written.parse(), written.parse::<f64>()) {
            (Ok(whole), _) => Ok((Kind::Int, Value::from_int(whole))),
            (_, Ok(fraction)) if fraction.is_finite() => {
                Ok((Kind::Float, Value::from_float(fraction)))
            }
            _ => {
                self.at = start;
                Err("the number is too large")
            }
        }
    }

    fn rest_of_string(&mut self) -> Read<Value> {
        let mut text = String::new();
        loop {
            text.push_str(self.eat_while(|byte| !needs_escape(byte)));
            if self.eat("\"") {
                return Ok(Value::string(text));
            } else if self.eat("\\") {
                let backslash = self.at - 1;
                text.push(self.escape().inspect_err(|_| self.at = backslash)?);
            } else if self.at == self.text.len() {
                return Err("expected a closing quote");
            } else {
                return Err("a control character needs an escape");
            }
        }
    }

    fn escape(&mut self) -> Read<char> {
        const SHORT: [(&str, char); 8] = [
            ("\"", '"'),
            ("\\", '\\'),
            ("/", '/'),
            ("b", '\u{8}'),
            ("f", '\u{c}'),
            ("n", '\n'),
            ("r", '\r'),
            ("t", '\t'),
        ];
        if let Some((_, character)) = SHORT.into_iter().find(|(letter, _)| self.eat(letter)) {
            return Ok(character);
        }
        let first = self.code_unit().ok_or("the escape is not valid")?;
        let second = if (0xD800..0xDC00).contains(&first) && self.eat("\\") {
            self.code_unit()
        } else {
            None
        };
        let character = char::decode_utf16([first].into_iter().chain(second)).next();
        character.and_then(Result::ok).ok_or("a surrogate lacks its other half")
    }

    /// Reads `u` and four hexadecimal digits.
    fn code_unit(&mut self) -> Option<u16> {
        let digits = self.text.get(self.at..self.at + 5)?.strip_prefix('u')?;
        self.at += 5;
        digits.chars().try_fold(0, |unit, digit| Some(unit * 16 + digit.to_digit(16)? as u16))
    }
}

fn needs_escape(byte: &u8) -> bool {
    matches!(byte, b'"' | b'\\' | ..b' ')
}

pub fn json_quote(host: &mut dyn Host, text: &Value) -> Fallible {
    let mut meter = Meter::new(host);
    let mut quoted = String::from('"');
    let mut rest = text.text();
    while let Some(at) = rest.as_bytes().iter().position(needs_escape) {
        meter.push(&mut quoted, &rest[..at])?;
        match rest.as_bytes()[at] {
            b'"' => meter.push(&mut quoted, "\\\""),
            b'\\' => meter.push(&mut quoted, "\\\\"),
            b'\n' => meter.push(&mut quoted, "\\n"),
            b'\r' => meter.push(&mut quoted, "\\r"),
            b'\t' => meter.push(&mut quoted, "\\t"),
            control => meter.push(&mut quoted, &format!("\\u{control:04x}")),
        }?;
        rest = &rest[at + 1..];
    }
    meter.push(&mut quoted, rest)?;
    Ok(Value::string(quoted + "\""))
}
