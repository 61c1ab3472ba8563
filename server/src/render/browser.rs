//! As much of a browser as a render has: an address, a clock, a title, and English at UTC.

use std::cell::RefCell;
use std::rc::Rc;

use percent_encoding::percent_decode_str;
use polyrpc_runtime::natives::url;
use polyrpc_runtime::{Cause, Cell, Host, Value};

use crate::budget::Budget;
use crate::cycles::WrittenCells;

/// One render's part of the host.
#[derive(Default)]
pub(super) struct Tab {
    pub address: String,
    pub budget: Option<Budget>,
    pub title: Option<String>,
    /// Whether the next request is a live query's.
    pub is_live: bool,
    /// What the present evaluation has asked for that only a real browser can do.
    pub lacks: Option<String>,
    pub written_cells: WrittenCells,
}

pub(super) struct Browser(pub Rc<RefCell<Tab>>);

impl Host for Browser {
    fn print(&mut self, _: &str) -> Result<(), Cause> {
        Ok(())
    }

    fn log(&mut self, _: &str) {}

    fn read_line(&mut self) -> Result<String, Cause> {
        self.stand_in("read", &[]).map(|_| String::new())
    }

    fn poll(&mut self) -> Result<(), Cause> {
        self.0.borrow().budget.as_ref().map_or(Ok(()), Budget::poll)
    }

    fn before_write(&mut self, cell: &Rc<Cell>, content: &Value) {
        self.0.borrow_mut().written_cells.note(cell, content);
    }

    /// A real browser would not have had these errors, so the program must not see them.
    fn end_try(&mut self, failure: Option<&Cause>) -> bool {
        !matches!(failure, Some(Cause::NoBrowser | Cause::TooSlow | Cause::TooMuchMemory))
    }

    fn stand_in(&mut self, native: &str, operands: &[Value]) -> Result<Value, Cause> {
        if let ("locale_format", [formatter, options, number]) = (native, operands) {
            return match formatter.text() {
                "NumberFormat" => Ok(Value::string(plain_number(options, number.float()))),
                _ => Ok(Value::string(plain_time(options, number.float()))),
            };
        }
        let mut tab = self.0.borrow_mut();
        match (native, operands) {
            ("url_current", _) => return Ok(url::parse(&tab.address, "", decode)),
            ("locale_setting", [name]) => {
                return Ok(Value::string(if name.text() == "timeZone" { "UTC" } else { "en" }));
            }
            ("locale_offset", _) => return Ok(Value::from_int(0)),
            ("window_set_title", [title]) => tab.title = Some(title.text().to_owned()),
            ("live_query", _) => tab.is_live = true,
            _ => {
                tab.lacks = Some(native.to_owned());
                return Err(Cause::NoBrowser);
            }
        }
        Ok(Value::UNIT)
    }
}

fn decode(part: &str) -> Value {
    Value::string(percent_decode_str(part).decode_utf8().unwrap_or(part.into()))
}

fn option<'v>(options: &'v Value, name: &str) -> Option<&'v str> {
    options.items().find(|each| each.part(0).text() == name).map(|each| each.part(1).text())
}

fn plain_number(options: &Value, number: f64) -> String {
    let named = |name| option(options, name).unwrap_or_default();
    let rounded = (number * 1000.0).round() / 1000.0;
    match named("style") {
        "currency" => format!("{} {number:.2}", named("currency")),
        "percent" => format!("{:.0}%", number * 100.0),
        "unit" => format!("{rounded} {}", named("unit")),
        _ => rounded.to_string(),
    }
}

/// The date, the time of day, or both, as the options ask.
fn plain_time(options: &Value, milliseconds: f64) -> String {
    let Ok(time) = jiff::Timestamp::from_millisecond(milliseconds as i64) else {
        return String::new();
    };
    let has = |names: &[&str]| names.iter().any(|name| option(options, name).is_some());
    let layout = match (
        has(&["dateStyle", "year", "month", "day"]),
        has(&["timeStyle", "hour", "minute"]),
    ) {
        (true, true) => "%F %R UTC",
        (false, true) => "%R UTC",
        (_, false) => "%F",
    };
    time.strftime(layout).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(pairs: &[[&str; 2]]) -> Value {
        Value::list(
            pairs.iter().map(|pair| Value::tuple(pair.map(Value::string))).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn numbers_and_times_keep_their_meaning() {
        let euros = options(&[["style", "currency"], ["currency", "EUR"]]);
        assert_eq!(plain_number(&euros, 19.9), "EUR 19.90");
        assert_eq!(plain_number(&options(&[["style", "percent"]]), 0.25), "25%");
        assert_eq!(plain_number(&options(&[]), 1.0 / 3.0), "0.333");
        let both = options(&[["dateStyle", "medium"], ["timeStyle", "short"]]);
        assert_eq!(plain_time(&both, -60_000.0), "1969-12-31 23:59 UTC");
    }
}
