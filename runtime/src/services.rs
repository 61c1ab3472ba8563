//! The natives that only a server has, and what they need of its host.

use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

/// The visitor whom the server is working for. A change is part of the transaction.
pub trait Session {
    fn user(&mut self) -> Result<Option<String>, Cause>;

    /// Signs a user in, or signs out if given `None`.
    fn set_user(&mut self, user: Option<&str>) -> Result<(), Cause>;

    fn visitor(&mut self) -> Result<String, Cause>;
}

/// Passwords and secrets. The compiler's host has no such services, so it can never evaluate one
/// ahead of time.
pub trait Services {
    fn hash_password(&mut self, password: &str) -> Result<String, Cause>;

    fn verify_password(&mut self, password: &str, hash: &str) -> Result<bool, Cause>;

    fn secret(&mut self, name: &str) -> Option<String>;
}

fn session(host: &mut dyn Host) -> Result<&mut dyn Session, Cause> {
    host.session()
        .ok_or_else(|| Cause::Other("there is no session while the server starts".to_owned()))
}

fn services(host: &mut dyn Host) -> Result<&mut dyn Services, Cause> {
    host.services().ok_or_else(|| Cause::Other("this needs a server".to_owned()))
}

fn optional(text: Option<String>) -> Value {
    Value::option(text.map(Value::string))
}

pub fn session_user(host: &mut dyn Host) -> Fallible {
    session(host)?.user().map(optional)
}

pub fn session_sign_in(host: &mut dyn Host, user: &Value) -> Fallible {
    session(host)?.set_user(Some(user.text())).map(|()| Value::UNIT)
}

pub fn session_sign_out(host: &mut dyn Host) -> Fallible {
    session(host)?.set_user(None).map(|()| Value::UNIT)
}

pub fn session_visitor(host: &mut dyn Host) -> Fallible {
    session(host)?.visitor().map(Value::string)
}

pub fn password_hash(host: &mut dyn Host, password: &Value) -> Fallible {
    services(host)?.hash_password(password.text()).map(Value::string)
}

pub fn password_verify(host: &mut dyn Host, password: &Value, hash: &Value) -> Fallible {
    services(host)?.verify_password(password.text(), hash.text()).map(Value::from_bool)
}

pub fn secret_get(host: &mut dyn Host, name: &Value) -> Fallible {
    Ok(optional(services(host)?.secret(name.text())))
}

/// Hands an HTTP request to the host. A server waits for nothing else, so the request needs no
/// label to say what it is.
pub fn http_send(_: &mut dyn Host, request: &Value) -> Fallible {
    Ok(request.clone())
}
