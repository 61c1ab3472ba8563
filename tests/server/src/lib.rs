//! A harness for tests and benchmarks of built servers. Everything runs on loopback.

mod app;
mod client;
mod database;
mod jar;
mod proxy;
mod requests;
mod server;
mod socket;
mod upstream;

pub use app::App;
pub use client::{Answer, Client, Message, int, list, text, tuple};
pub use database::{Database, Engine};
pub use jar::Jar;
pub use proxy::Proxy;
pub use requests::Response;
pub use server::Server;
pub use socket::Socket;
pub use upstream::{Pending, Upstream};

/// Waits until `is_done`, for at most a minute.
#[track_caller]
pub fn eventually(mut is_done: impl FnMut() -> bool) {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(60);
    while !is_done() {
        assert!(std::time::Instant::now() < deadline, "it did not happen");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
