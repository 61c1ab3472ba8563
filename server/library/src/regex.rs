//! `Regex`. One search takes time in proportion to the text, whatever the pattern.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use polyrpc_runtime::natives::metered::{Meter, scanned};
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Cause, Host, Value};
use regex::{Regex, RegexBuilder};

/// The most that one compiled pattern may take. That also bounds the work for each byte of text.
const COMPILED_BYTES: usize = 4 << 20;
const PATTERN_BYTES: usize = 16 << 10;
const PATTERNS_KEPT: usize = 32;

thread_local! {
    /// The patterns that this thread has compiled, with the latest first.
    static COMPILED: RefCell<VecDeque<Rc<Regex>>> = const { RefCell::new(VecDeque::new()) };
}

fn compile(pattern: &str) -> Result<Rc<Regex>, String> {
    if pattern.len() > PATTERN_BYTES {
        return Err("a pattern may have at most 16 KiB".to_owned());
    }
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(known) = compiled.iter().find(|known| known.as_str() == pattern) {
            return Ok(known.clone());
        }
        let built = RegexBuilder::new(pattern).size_limit(COMPILED_BYTES).build();
        // The message's last line is the reason, and the others draw the pattern.
        let reason = |error: regex::Error| {
            if let regex::Error::CompiledTooBig(_) = error {
                return r"it is too large: repeat `[a-z]` or `(?-u:\w)`, and not Unicode's `\w`"
                    .to_owned();
            }
            error
                .to_string()
                .lines()
                .last()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .to_owned()
        };
        let regex = Rc::new(built.map_err(reason)?);
        compiled.truncate(PATTERNS_KEPT - 1);
        compiled.push_front(regex.clone());
        Ok(regex)
    })
}

/// Compiling can take long, so the host is asked whether to go on.
fn regex(host: &mut dyn Host, pattern: &Value) -> Result<Rc<Regex>, Cause> {
    host.before_long_work()?;
    compile(pattern.text())
        .map_err(|reason| Cause::Other(format!("this is no regular expression: {reason}")))
}

pub fn regex_problem(host: &mut dyn Host, pattern: &Value) -> Fallible {
    host.before_long_work()?;
    Ok(Value::option(compile(pattern.text()).err().map(Value::string)))
}

pub fn regex_escape(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::string(regex::escape(scanned(host, text)?)))
}

pub fn regex_matches(host: &mut dyn Host, pattern: &Value, text: &Value) -> Fallible {
    Ok(Value::from_bool(regex(host, pattern)?.is_match(text.text())))
}

/// Gives up to `limit` matches, each with the text since the one before, its own, and its groups'.
pub fn regex_find(host: &mut dyn Host, pattern: &Value, limit: &Value, text: &Value) -> Fallible {
    let regex = regex(host, pattern)?;
    let text = text.text();
    let mut meter = Meter::new(host);
    let mut matches = Vec::new();
    let mut end = 0;
    for groups in regex.captures_iter(text).take(limit.int().try_into().unwrap_or(0)) {
        let whole = groups.get_match();
        // Each search may have read all the rest of the text.
        meter.charge((text.len() - end + 1) * groups.len())?;
        let before = &text[std::mem::replace(&mut end, whole.end())..whole.start()];
        let groups = groups
            .iter()
            .skip(1)
            .map(|group| Value::option(group.map(|found| Value::string(found.as_str()))));
        let groups = Value::list(groups.collect::<Vec<_>>());
        matches.push(Value::tuple([Value::string(before), Value::string(whole.as_str()), groups]));
    }
    Ok(Value::list(matches))
}

pub fn regex_split(host: &mut dyn Host, pattern: &Value, text: &Value) -> Fallible {
    let regex = regex(host, pattern)?;
    let mut meter = Meter::new(host);
    let part = |part: &str| meter.charge(text.text().len()).map(|()| Value::string(part));
    Ok(Value::list(regex.split(text.text()).map(part).collect::<Result<Vec<_>, _>>()?))
}
