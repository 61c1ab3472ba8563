//! Model, view, update.

use polyrpc_runtime::{Fault, Value, Vocabulary};
use web_sys::Element;

use crate::browser::{self, Banner};
use crate::dom::Dom;
use crate::inbox::{self, Content, Delivery};
use crate::session::Session;

const DEFAULT_MOUNT_POINT: &str = "#app";

struct Page {
    session: Session,
    model: Value,
    html: Value,
    view: Value,
    update: Value,
}

pub async fn run(mut session: Session, vocabulary: Vocabulary) {
    let started = async {
        let main = session.main().await?;
        Ok((session.apply(&main.field(1), main.field(0)).await?, main))
    };
    let (html, main) = match started.await {
        Ok(started) => started,
        Err(fault) => return session.report(&fault),
    };
    let mut dom = Dom::new(vocabulary, mount_point(main.fields().get(3).map(Value::text)));
    let mut page = Page { session, model: main.field(0), html, view: main.field(1), update: main.field(2) };
    let mut shows_error = false;
    loop {
        dom.render(&page.html);
        // An error stays through the messages that were already waiting, so that it can be read.
        let is_new_action = inbox::is_empty();
        match page.handle(inbox::next().await).await {
            Ok(()) if shows_error && is_new_action => {
                shows_error = false;
                Banner::Error.hide();
            }
            Ok(()) => {}
            Err(fault) => {
                shows_error = true;
                page.session.report(&fault);
            }
        }
    }
}

impl Page {
    /// The model changes only if both `update` and `view` succeed.
    async fn handle(&mut self, Delivery { source, content }: Delivery) -> Result<(), Fault> {
        source.note_delivery();
        let message = match content {
            Content::Message(message) => message,
            Content::FromText(to_message) => {
                self.session.apply(&to_message, Value::string(source.take_text())).await?
            }
        };
        let step = self.session.apply(&self.update, message).await?;
        let model = self.session.apply(&step, self.model.clone()).await?;
        self.html = self.session.apply(&self.view, model.clone()).await?;
        self.model = model;
        Ok(())
    }
}

/// Whatever the mount point held was a placeholder, unless it is the body.
fn mount_point(selector: Option<&str>) -> Element {
    let find = |selector| browser::document().query_selector(selector).ok().flatten();
    let chosen = selector.and_then(|selector| {
        let found = find(selector);
        if found.is_none() {
            browser::warn("no element matches the page's selector:", selector);
        }
        found
    });
    let element = chosen.or_else(|| find(DEFAULT_MOUNT_POINT)).unwrap_or_else(browser::body);
    if !element.contains(Some(&browser::body())) {
        element.set_text_content(None);
    }
    element
}
