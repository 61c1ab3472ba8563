//! As much of a browser as a test needs: events, local storage and an address.

use std::collections::HashMap;

use polyrpc_compiler::rpc::Program;
use polyrpc_compiler::types::ConstructorId;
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

    fn property(&self, path: &Value) -> &str {
        self.event
            .items()
            .find(|pair| pair.part(0).text() == path.text())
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

    /// What would wait for the user or the clock is left out.
    fn stand_in(&mut self, native: &str, operands: &[Value]) -> Result<Value, Cause> {
        Ok(match (native, operands) {
            ("describe", [value]) => {
                Value::string(polyrpc_runtime::show(value, &self.constructors))
            }
            ("event_text", [path]) => Value::string(self.property(path)),
            ("event_flag", [path]) => Value::from_bool(!self.property(path).is_empty()),
            ("event_int", [path]) => Value::from_int(self.property(path).parse().unwrap_or(0)),
            ("event_float", [path]) => {
                Value::from_float(self.property(path).parse().unwrap_or(0.0))
            }
            ("event_json", [path]) => Value::string(
                Some(self.property(path)).filter(|text| !text.is_empty()).unwrap_or("null"),
            ),
            ("url_go", [address, _]) if has_scheme(address.text()) => {
                return Err(not_in_app(address.text()));
            }
            ("event_fields", _) => self.event.clone(),
            ("storage_get", [key]) => {
                Value::option(self.browser().storage.get(key.text()).cloned())
            }
            ("url_current", _) => self.browser().history.current(),
            ("url_change", _) => Value::UNIT,
            ("window_confirm", _) => Value::from_bool(true),
            ("event_on_window" | "timer_sleep" | "timer_every", _) => {
                return Err(Cause::NoBrowser);
            }
            (command, operands) => {
                match (command, operands) {
                    ("test_raise", [properties]) => self.event = properties.clone(),
                    ("test_use_browser", [name]) => name.text().clone_into(&mut self.in_use),
                    ("url_go", [address, replaces]) => {
                        self.browser().history.go(address.text(), replaces.tag() == tag::TRUE)
                    }
                    ("url_back", _) => self.browser().history.back(),
                    ("storage_set", [key, text]) => {
                        _ = self.browser().storage.insert(key.text().to_owned(), text.clone())
                    }
                    ("storage_remove", [key]) => _ = self.browser().storage.remove(key.text()),
                    _ => {}
                }
                Value::UNIT
            }
        })
    }
}
