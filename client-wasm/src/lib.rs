//! The host of a program's client slice, in the browser.
//!
//! A page is one loop: take the next message, run `update` and `view`, and patch the DOM. Either
//! function may call the server, and messages that arrive meanwhile wait their turn in the inbox. A
//! render walks the parts of the new view that are not the very values of the old one, and touches
//! only the nodes that differ.
//!
//! An app adds commands and subscriptions, which run beside the loop and send it messages. Only
//! generated code names the [`natives`], so a program links those that it uses and no others.

#[cfg(any(test, all(target_arch = "wasm32", not(target_feature = "atomics"))))]
mod allocator;
mod app;
mod backoff;
mod banner;
mod browser;
pub mod carry;
mod commands;
mod current_event;
mod dom;
mod early;
mod head;
mod identity;
mod inbox;
mod links;
mod live;
pub mod natives;
mod nodes;
mod output;
mod page;
pub mod parts;
mod scroll;
mod session;
mod signal;
mod subscriptions;
mod transport;
mod wait;

use polyrpc_runtime::{ConstructorNames, Host, Program, Vocabulary, show};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::{JsFuture, spawn_local};

pub use session::{NETWORK, NO_NETWORK, Network};
pub use wait::wait_for;

use output::Output;

fn open(program: &'static Program, network: Network, output: Output) {
    browser::fix_root(nodes::member(&nodes::document(), "baseURI").as_string().unwrap_or_default());
    session::open(program, network, output);
}

/// Runs a program whose `main` is a `Page`.
pub fn run_page(program: &'static Program, network: Network, vocabulary: Vocabulary) {
    open(program, network, Output::Console);
    spawn_local(page::run::<page::Page>(vocabulary));
}

/// Runs a program whose `main` is an `App`.
pub fn run_app(program: &'static Program, network: Network, vocabulary: Vocabulary) {
    open(program, network, Output::Console);
    spawn_local(page::run::<app::App>(vocabulary));
}

/// Runs any other program. What it prints, and then the value of `main`, appear in the document.
pub fn run_script(
    program: &'static Program,
    network: Network,
    constructors: &'static ConstructorNames<'static>,
) {
    spawn_local(async move {
        let mut output = Output::in_document();
        open(program, network, output.clone());
        match session::main().await.map(|value| show(&value, constructors)) {
            Ok(shown) if shown == "()" => {}
            Ok(shown) => _ = output.print(&shown),
            Err(fault) => session::report(&fault),
        }
        output.mark_finished();
    });
}

/// Waits for a promise, and gives its value or the reason for its rejection.
pub async fn settled(promise: js_sys::Promise) -> Result<JsValue, JsValue> {
    JsFuture::from(promise).await
}
