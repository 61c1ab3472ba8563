//! The page's loop: render the view, wait for a message, and update the model.

use polyrpc_runtime::{Fault, Value, Vocabulary};
use web_sys::Element;

use crate::banner::Banner;
use crate::dom::Dom;
use crate::inbox::{self, Origin};
use crate::{browser, early, links, nodes, parts, scroll, session};

const DEFAULT_MOUNT_POINT: &str = "#app";

/// What the loop runs: a `Page` or an `App`. Each step gives the next view, and changes nothing if
/// it fails.
pub trait Component: Sized {
    async fn start(main: Value) -> Result<(Self, Value), Fault>;

    async fn update(&mut self, message: Value) -> Result<Value, Fault>;

    fn selector(&self) -> Option<&str> {
        None
    }

    fn after_render(&mut self) {}

    fn after_takeover(&mut self) {}
}

/// Starts the component, and then handles its messages one at a time for as long as the page lives.
pub async fn run<C: Component>(vocabulary: Vocabulary) {
    let (mut component, mut html) = match async { C::start(session::main().await?).await }.await {
        Ok(started) => started,
        Err(fault) => return session::report(&fault),
    };
    let mut is_behind = early::is_catching_up();
    let mut dom = Dom::new(vocabulary, mount_point(component.selector(), is_behind));
    let mut shows_error = false;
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
        }
        // A waiting message may be the one that tells the program of a new address.
        if inbox::is_empty() {
            scroll::pursue();
        }
        session::forget_hidden_views();
        component.after_render();
        // An error stays until the user does something new, so that it can be read.
        let was_idle = inbox::is_empty();
        let delivery = inbox::next().await;
        let updated = match delivery.message.await {
            Ok(Some(message)) => component.update(message).await,
            // The render takes back what the user did to a control.
            Ok(None) => continue,
            Err(fault) => Err(fault),
        };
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
    async fn start(main: Value) -> Result<(Page, Value), Fault> {
        let html = session::apply(&main.field(1), main.field(0)).await?;
        Ok((Page { model: main.field(0), main }, html))
    }

    async fn update(&mut self, message: Value) -> Result<Value, Fault> {
        let step = session::apply(&self.main.field(2), message).await?;
        let model = session::apply(&step, self.model.clone()).await?;
        let html = session::apply(&self.main.field(1), model.clone()).await?;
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
