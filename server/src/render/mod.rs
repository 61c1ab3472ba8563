//! Renders a page on the server, by running the client slice as a *stand-in* for the browser.
//!
//! The stand-in is a client like any other. It has the visitor's cookies and fresh state, and its
//! requests are checked and its replies sealed. So a page can hold nothing that the browser could not
//! have asked for. The replies travel in the page, and the browser starts the same program with them.

mod browser;
mod html;
mod stand_in;
mod template;

use std::time::Instant;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use polyrpc_runtime::{Program, Vocabulary};

use self::html::{Writer, escape};
use self::stand_in::{Shown, StandIn, Stop};
pub(crate) use self::template::EARLY_SCRIPT;
use self::template::Template;
use crate::Setting;
use crate::budget::Budget;
use crate::exchange::Exchange;
use crate::session::Caller;

/// A program's client slice, compiled for the server.
#[derive(Clone, Copy)]
pub struct Page {
    pub program: &'static Program,
    pub vocabulary: Vocabulary,
    /// Whether `main` is an `App`, and not a `Page`.
    pub is_app: bool,
}

pub(crate) struct Visit {
    /// The path and the query, from the app's root, as they were sent.
    pub address: String,
    /// The full address of the app's root, with a slash at its end.
    pub root: String,
    pub root_path: String,
    /// The page as it would be sent without a render.
    pub empty_page: String,
    /// Whether that page has a `<base>`.
    pub is_deep: bool,
    pub caller: Caller,
    pub deadline: Instant,
}

impl Visit {
    /// Puts `root` before an address that has no scheme. A lone query or fragment keeps the path.
    fn resolve(&self, address: &str, root: &str) -> String {
        let start = address.split(['/', '?', '#']).next().unwrap_or_default();
        let path = match address.chars().next() {
            _ if start.contains(':') => return address.to_owned(),
            Some(first @ ('?' | '#')) => self.address.split(first).next().unwrap_or_default(),
            _ => "",
        };
        // Two slashes would begin the name of another site.
        [root, [path, address].concat().trim_start_matches(['/', '\\'])].concat()
    }
}

pub(crate) struct Rendered {
    pub html: String,
    pub status: u16,
    pub redirect: Option<String>,
    pub caching: &'static str,
}

/// Gives nothing if the browser must do it all.
pub(crate) fn render(
    page: Page,
    visit: &Visit,
    exchange: &mut Exchange,
    setting: &Setting,
) -> Option<Rendered> {
    let time = visit.deadline.saturating_duration_since(Instant::now());
    let budget = || Budget::new(time, setting.options.max_memory);
    let snapshot = exchange.snapshot(visit.caller, budget());
    let limit = budget();
    let mut stand_in = StandIn::new(page, snapshot, (&visit.address, budget()), setting);
    let rendered = stand_in.run().and_then(|shown| write(page, visit, &shown, &limit));
    let caching = stand_in.finish();
    match rendered {
        Ok(rendered) => Some(Rendered { caching, ..rendered }),
        Err(stop) => {
            stop.log("the page", setting);
            None
        }
    }
}

fn write(page: Page, visit: &Visit, shown: &Shown, budget: &Budget) -> Result<Rendered, Stop> {
    let template = Template::around(&visit.empty_page, &shown.selector).ok_or_else(|| {
        Stop::Left(format!(
            "index.html has no element for `{}`, which must be an id",
            shown.selector
        ))
    })?;
    let mut writer = Writer::new(page.vocabulary, visit, budget);
    writer.head.title = shown.title.clone();
    writer.view(&shown.view).map_err(|cause| Stop::Failed(cause.message().to_owned()))?;
    let (mut content, head) = writer.finish();
    // `early.js` reads this, which also marks where the view ends.
    content += "<template id=\"polyrpc-page\" data-mount=\"";
    escape(&shown.selector, &mut content);
    content += "\" data-commands=\"";
    content.extend(shown.commands_run.iter().map(|has_run| if *has_run { '1' } else { '0' }));
    content += "\" data-answers=\"";
    for bytes in shown.answers.iter().flatten() {
        BASE64_STANDARD.encode_string(bytes, &mut content);
        content.push(' ');
    }
    content += "\"></template>";
    let html = template.fill(&content, &head);
    Ok(Rendered { html, status: head.status, redirect: head.redirect, caching: "no-store" })
}
