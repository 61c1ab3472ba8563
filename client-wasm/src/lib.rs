//! The host of a program's client slice, in the browser.
//!
//! A page is one loop: take the next message, run `update` and `view`, and patch the DOM. Either function
//! may call the server, and messages that arrive meanwhile wait their turn in the inbox. A render costs
//! one walk of the new view beside the old one, and touches only the nodes that differ.

mod browser;
mod dom;
mod inbox;
mod page;
mod session;
mod transport;

use polyrpc_runtime::{ConstructorNames, Host, Program, Vocabulary, show};
use wasm_bindgen_futures::spawn_local;

use browser::Output;
use session::Session;

/// Runs a program whose `main` is a page.
pub fn run_page(program: &'static Program, vocabulary: Vocabulary) {
    spawn_local(page::run(Session::new(program, Output::Console), vocabulary));
}

/// Runs any other program. What it prints, and then the value of `main`, appear in the document.
pub fn run_script(program: &'static Program, constructors: &'static ConstructorNames<'static>) {
    spawn_local(async move {
        let mut output = Output::in_document();
        let mut session = Session::new(program, output.clone());
        match session.main().await.map(|value| show(&value, constructors)) {
            Ok(shown) if shown == "()" => {}
            Ok(shown) => _ = output.print(&shown),
            Err(fault) => session.report(&fault),
        }
        output.mark_finished();
    });
}
