//! The host of a program's client slice, in the browser.
//!
//! A page is one loop: take the next message, run `update` and `view`, and patch the DOM. Either function
//! may call the server, and messages that arrive meanwhile wait their turn in the inbox. A render costs
//! one walk of the new view beside the old one, and touches only the nodes that differ.
//!
//! An app adds commands and subscriptions, which run beside the loop and send it messages. Only generated
//! code names the [`natives`], so a program links those that it uses and no others.

mod app;
mod browser;
mod commands;
mod dom;
mod identity;
mod inbox;
mod live;
pub mod natives;
mod page;
mod session;
mod subscriptions;
mod transport;
mod wait;

use polyrpc_runtime::{ConstructorNames, Host, Program, Vocabulary, show};
use wasm_bindgen_futures::spawn_local;

pub use wait::wait_for;

use browser::Output;

/// Runs a program whose `main` is a `Page`.
pub fn run_page(program: &'static Program, vocabulary: Vocabulary) {
    session::open(program, Output::Console);
    spawn_local(page::run::<page::Page>(vocabulary));
}

/// Runs a program whose `main` is an `App`.
pub fn run_app(program: &'static Program, vocabulary: Vocabulary) {
    session::open(program, Output::Console);
    spawn_local(page::run::<app::App>(vocabulary));
}

/// Runs any other program. What it prints, and then the value of `main`, appear in the document.
pub fn run_script(program: &'static Program, constructors: &'static ConstructorNames<'static>) {
    spawn_local(async move {
        let mut output = Output::in_document();
        session::open(program, output.clone());
        match session::main().await.map(|value| show(&value, constructors)) {
            Ok(shown) if shown == "()" => {}
            Ok(shown) => _ = output.print(&shown),
            Err(fault) => session::report(&fault),
        }
        output.mark_finished();
    });
}
