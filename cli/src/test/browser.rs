//! As much of a browser as a test needs: events, local storage, an address and timers. It also
//! stands in for the server's clock and secrets.

use std::collections::HashMap;

use polyrpc_compiler::primitive::BrowserNative;
use polyrpc_runtime::natives::url::not_in_app;
use polyrpc_runtime::natives::{float, test};
use polyrpc_runtime::services::Services;
use polyrpc_runtime::{Cause, Host, Value, tag};
use polyrpc_services::Standalone;

use super::clock::Clock;
use super::history::History;

#[derive(Default)]
pub struct StandIn {
    outside: Standalone,
    clock: Clock,
    /// The secrets that the test has set or hidden.
    secrets: HashMap<String, Option<String>>,
    /// The paths of the current event, each paired with its text.
    event: Vec<Value>,
    browsers: HashMap<String, Browser>,
    in_use: String,
}

#[derive(Default)]
struct Browser {
    storage: HashMap<String, Value>,
    history: History,
}

impl StandIn {
    fn browser(&mut self) -> &mut Browser {
        self.browsers.entry(self.in_use.clone()).or_default()
    }

    fn property(&self, path: &str) -> &str {
        self.event
            .iter()
            .find(|pair| pair.part(0).text() == path)
            .map_or("", |pair| pair.part(1).text())
    }
}

/// A test's app has no origin, so every full address is another site's.
fn has_scheme(address: &str) -> bool {
    address.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'))
}

impl Host for StandIn {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.outside.print(text)
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }

    fn wait(&mut self, request: &Value) -> Result<Value, Cause> {
        // The request of `url_change` is `()`, a timer's holds its answer, and any other is for HTTP.
        match request.fields() {
            [] => self.browser().history.change().ok_or(Cause::NoBrowser),
            [answer] => Ok(answer.clone()),
            _ => self.outside.wait(request),
        }
    }

    fn now(&mut self) -> Result<i64, Cause> {
        Ok(self.clock.now())
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        Some(self)
    }

    fn stand_in(&mut self, native: &str, operands: &[Value]) -> Result<Value, Cause> {
        if let Some(native) = BrowserNative::named(native) {
            return self.play_browser(native, operands);
        }
        match (native, operands) {
            (test::RAISE, [properties]) => self.event = properties.items().cloned().collect(),
            (test::USE_BROWSER, [name]) => name.text().clone_into(&mut self.in_use),
            (test::SET_SECRET, [name, value]) => {
                let value = value.fields().first().map(|text| text.text().to_owned());
                self.secrets.insert(name.text().to_owned(), value);
            }
            (test::SET_TIME, [time]) => self.clock.set(time.int()),
            (test::PASS_TIME, [delay]) => return Ok(Value::from_int(self.clock.pass(delay.int()))),
            (test::TAKE_TIMER, []) => {
                return Ok(Value::option(self.clock.take_asked_delay().map(Value::from_int)));
            }
            (test::RING, []) => self.clock.ring(),
            _ => return Err(Cause::NoBrowser),
        }
        Ok(Value::UNIT)
    }
}

impl Services for StandIn {
    fn hash_password(&mut self, password: &str) -> Result<String, Cause> {
        self.outside.hash_password(password)
    }

    fn verify_password(&mut self, password: &str, hash: &str) -> Result<bool, Cause> {
        self.outside.verify_password(password, hash)
    }

    fn secret(&mut self, name: &str) -> Option<String> {
        self.secrets.get(name).cloned().unwrap_or_else(|| self.outside.secret(name))
    }
}

impl StandIn {
    /// The match has no wildcard, so that each new primitive of the browser's gets a part here.
    fn play_browser(&mut self, native: BrowserNative, operands: &[Value]) -> Result<Value, Cause> {
        use BrowserNative::*;
        let text = || operands[0].text();
        Ok(match native {
            event_text => Value::string(self.property(text())),
            event_flag => Value::from_bool(!self.property(text()).is_empty()),
            event_int => Value::from_int(self.property(text()).parse().unwrap_or(0)),
            event_float => Value::from_float(self.property(text()).parse().unwrap_or(0.0)),
            event_json => match self.property(text()) {
                "" => Value::string("null"),
                json => Value::string(json),
            },
            event_fields => Value::list(self.event.clone()),
            locale_setting => Value::string(if text() == "timeZone" { "UTC" } else { "en" }),
            locale_offset => Value::from_int(0),
            locale_format if text() == "NumberFormat" => {
                float::float_to_string(self, &operands[2])?
            }
            locale_format => {
                let time = jiff::Timestamp::from_millisecond(operands[2].float() as i64);
                Value::string(time.map_err(|error| Cause::Other(error.to_string()))?.to_string())
            }
            storage_get => Value::option(self.browser().storage.get(text()).cloned()),
            storage_set => {
                self.browser().storage.insert(text().to_owned(), operands[1].clone());
                Value::UNIT
            }
            storage_remove => {
                self.browser().storage.remove(text());
                Value::UNIT
            }
            upload_pick => Value::list([Value::tuple([
                Value::from_int(0),
                Value::string(self.property("file.name")),
                Value::from_int(self.property("file.size").parse().unwrap_or(0)),
                Value::string(self.property("file.type")),
            ])]),
            url_current => self.browser().history.current(),
            url_go if has_scheme(text()) => return Err(not_in_app(text())),
            url_go => {
                self.browser().history.go(text(), operands[1].tag() == tag::TRUE);
                Value::UNIT
            }
            url_back => {
                self.browser().history.back();
                Value::UNIT
            }
            window_confirm => Value::from_bool(true),
            // This is the request, which `wait` answers.
            url_change => Value::UNIT,
            timer_sleep => Value::tuple([self.clock.wait(operands[0].int(), Value::UNIT)?]),
            timer_every => {
                let now = Value::from_int(self.clock.now());
                Value::tuple([self.clock.wait(operands[0].int(), now)?])
            }
            // One would wait for the user, and `Test.pick` replaces the other.
            event_on_window | upload_send => return Err(Cause::NoBrowser),
            // A test cannot see what these do.
            event_prevent_default
            | event_stop_propagation
            | live_query
            | upload_cancel
            | url_load
            | url_reload
            | window_focus
            | window_blur
            | window_set_title
            | window_alert => Value::UNIT,
        })
    }
}
