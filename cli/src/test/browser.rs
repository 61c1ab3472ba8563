//! As much of a browser as a test needs: events, local storage and an address.

use std::collections::HashMap;

use polyrpc_compiler::primitive::BrowserNative;
use polyrpc_compiler::rpc::Program;
use polyrpc_compiler::types::ConstructorId;
use polyrpc_runtime::natives::test;
use polyrpc_runtime::natives::url::not_in_app;
use polyrpc_runtime::services::Services;
use polyrpc_runtime::{Cause, Host, Tag, Value, tag};
use polyrpc_services::Standalone;

use super::history::History;

pub struct StandIn<'a> {
    outside: Standalone,
    constructors: Vec<(Tag, &'a str)>,
    /// A list of paths and their texts.
    event: Value,
    browsers: HashMap<String, Browser>,
    in_use: String,
}

#[derive(Default)]
struct Browser {
    storage: HashMap<String, Value>,
    history: History,
}

impl StandIn<'_> {
    pub fn new(program: &Program) -> StandIn<'_> {
        let names = (0..)
            .zip(&program.data.constructors)
            .map(|(id, each)| (ConstructorId(id).tag(), &*each.name));
        StandIn {
            outside: Standalone::default(),
            constructors: names.collect(),
            event: Value::list([]),
            browsers: HashMap::new(),
            in_use: String::new(),
        }
    }

    fn browser(&mut self) -> &mut Browser {
        self.browsers.entry(self.in_use.clone()).or_default()
    }

    fn property(&self, path: &str) -> &str {
        self.event
            .items()
            .find(|pair| pair.part(0).text() == path)
            .map_or("", |pair| pair.part(1).text())
    }
}

/// A test's app has no origin, so every full address is another site's.
fn has_scheme(address: &str) -> bool {
    address.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'))
}

impl Host for StandIn<'_> {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.outside.print(text)
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }

    fn wait(&mut self, request: &Value) -> Result<Value, Cause> {
        // The request of `url_change` is `()`, and any other is for HTTP.
        match request.fields() {
            [] => self.browser().history.change().ok_or(Cause::NoBrowser),
            _ => self.outside.wait(request),
        }
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        self.outside.services()
    }

    fn stand_in(&mut self, native: &str, operands: &[Value]) -> Result<Value, Cause> {
        if let Some(native) = BrowserNative::named(native) {
            return self.play_browser(native, operands);
        }
        match (native, operands) {
            (test::DESCRIBE, [value]) => {
                return Ok(Value::string(polyrpc_runtime::show(value, &self.constructors)));
            }
            (test::RAISE, [properties]) => self.event = properties.clone(),
            (test::USE_BROWSER, [name]) => name.text().clone_into(&mut self.in_use),
            _ => return Err(Cause::NoBrowser),
        }
        Ok(Value::UNIT)
    }
}

impl StandIn<'_> {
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
            event_fields => self.event.clone(),
            storage_get => Value::option(self.browser().storage.get(text()).cloned()),
            storage_set => {
                self.browser().storage.insert(text().to_owned(), operands[1].clone());
                Value::UNIT
            }
            storage_remove => {
                self.browser().storage.remove(text());
                Value::UNIT
            }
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
            // These would wait for the user or the clock.
            event_on_window | timer_sleep | timer_every => return Err(Cause::NoBrowser),
            // A test cannot see what these do.
            event_prevent_default
            | event_stop_propagation
            | live_query
            | url_load
            | window_focus
            | window_blur
            | window_set_title
            | window_alert => Value::UNIT,
        })
    }
}
