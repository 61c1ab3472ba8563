//! What server code can ask of the world, apart from storage. A server and `polyrpc run` share it,
//! so a program behaves the same under both.

pub mod http;
mod http_body;
pub mod password;
mod standalone;

pub use standalone::Standalone;

/// The server's own settings that are secret. They are not the program's to read.
const WITHHELD: [&str; 3] = ["POLYRPC_KEYS", "POLYRPC_DATABASE", "PGPASSWORD"];

/// An environment variable, if it is set and is Unicode.
pub fn secret(name: &str) -> Option<String> {
    let is_name = !name.is_empty() && !name.contains(['=', '\0']);
    if is_name && !WITHHELD.contains(&name) { std::env::var(name).ok() } else { None }
}
