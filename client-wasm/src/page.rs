//! The page's loop: render the view, wait for a message, and update the model.

use polyrpc_runtime::{Fault, Value, Vocabulary};
use wasm_bindgen::JsValue;
use wasm_bindgen::closure::Closure;
use web_sys::{Element, Event};

use crate::banner::Banner;
use crate::dom::Dom;
use crate::inbox::{self, Origin};
use crate::{browser, carry, early, links, nodes, parts, scroll, session};

const DEFAULT_MOUNT_POINT: &str = "#app";

/// What the loop runs: a `Page` or an `App`. Each step gives the next view, and changes nothing if
/// it fails.
pub trait Component: Sized {
    /// With a model that earlier code has left, the program's own first one is not used.
    async fn start(main: Value, carried: Option<Value>) -> Result<(Self, Value), Fault>;

    async fn update(&mut self, message: Value) -> Result<Value, Fault>;

    fn selector(&self) -> Option<&str> {
        None
    }

    fn after_render(&mut self) {}

    fn after_takeover(&mut self) {}
}

/// Starts the component, and then handles its messages one at a time for as long as the page lives.
pub async fn run<C: Component>(vocabulary: Vocabulary) {
    let started = async { C::start(session::main().await?, carry::carried_model()).await }.await;
    let (mut component, mut html) = match started {
        Ok(started) => started,
        Err(fault) => {
            carry::tell("failed", &JsValue::UNDEFINED);
            return session::report(&fault);
        }
    };
    // There is an answer only if earlier code is running in this document.
    let may_take_over = carry::tell("takeOver", &JsValue::UNDEFINED);
    if may_take_over == false {
        return;
    }
    let mut is_behind = early::is_catching_up() || may_take_over.is_truthy();
    let mount_point = mount_point(component.selector(), is_behind);
    carry::offer(&mount_point);
    let mut dom = Dom::new(vocabulary, mount_point);
    let mut is_shown = false;
    let mut shows_error = false;
    // It passes over every remembered view, so it waits until the browser has had a chance to paint.
    let tidy = Closure::<dyn Fn(Event)>::new(|_| session::forget_hidden_views()).into_js_value();
    scroll::start();
    links::pin_when_approached();
    loop {
        if is_behind {
            component.after_render();
        }
        if !is_behind {
            dom.render(&html, false);
        } else if inbox::is_empty() {
            is_behind = false;
            scroll::stay_if_scrolled();
            early::take_over(|| dom.render(&html, true));
            component.after_takeover();
        }
        if !is_behind {
            parts::after_render();
            if !std::mem::replace(&mut is_shown, true) {
                carry::tell("shown", &JsValue::UNDEFINED);
            }
        }
        // A waiting message may be the one that tells the program of a new address.
        if inbox::is_empty() {
            scroll::pursue();
        }
        browser::set_timeout(&tidy, 0, &JsValue::UNDEFINED);
        component.after_render();
        // An error stays until the user does something new, so that it can be read.
        let was_idle = inbox::is_empty();
        let delivery = inbox::next().await;
        if carry::is_retired() {
            return;
        }
        let updated = match delivery.message.await {
            Ok(Some(message)) => component.update(message).await,
            // The render takes back what the user did to a control.
            Ok(None) => continue,
            Err(fault) => Err(fault),
        };
        if carry::is_retired() {
            return;
        }
        match updated {
            Ok(next) => {
                html = next;
                if shows_error && was_idle && delivery.origin == Origin::User {
                    shows_error = false;
                    Banner::Error.hide();
                }
            }
            Err(fault) => {
                shows_error = true;
                session::report(&fault);
            }
        }
    }
}

pub struct Page {
    /// The first model, `view`, `update`, and perhaps a selector.
    main: Value,
    model: Value,
}

impl Component for Page {
    async fn start(main: Value, carried: Option<Value>) -> Result<(Page, Value), Fault> {
        let model = carried.unwrap_or_else(|| main.field(0));
        let html = session::apply(&main.field(1), model.clone()).await?;
        carry::note_model(&model);
        Ok((Page { model, main }, html))
    }

    async fn update(&mut self, message: Value) -> Result<Value, Fault> {
        let step = session::apply(&self.main.field(2), message).await?;
        let model = session::apply(&step, self.model.clone()).await?;
        let html = session::apply(&self.main.field(1), model.clone()).await?;
        carry::note_model(&model);
        self.model = model;
        Ok(html)
    }

    fn selector(&self) -> Option<&str> {
        self.main.fields().get(3).map(Value::text)
    }
}

/// Finds the element to render into, and empties it of any placeholder. The body is never emptied.
fn mount_point(selector: Option<&str>, is_rendered: bool) -> Element {
    let chosen = selector.and_then(|selector| {
        let found = nodes::select(selector);
        if found.is_none() {
            browser::warn("no element matches the page's selector:", selector);
        }
        found
    });
    let element = chosen.or_else(|| nodes::select(DEFAULT_MOUNT_POINT)).unwrap_or_else(nodes::body);
    if !is_rendered && !nodes::contains(&element, Some(&nodes::body())) {
        nodes::set_text(&element, "");
    }
    element
}
