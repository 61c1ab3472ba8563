//! The natives that only a server has, and what they need of its host.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

/// The visitor whom the server is working for. A change is part of the transaction.
pub trait Session {
    fn user(&mut self) -> Result<Option<String>, Cause>;

    /// Signs a user in, or signs out if given `None`.
    fn set_user(&mut self, user: Option<&str>) -> Result<(), Cause>;

    fn visitor(&mut self) -> Result<String, Cause>;

    /// Begins a session that no cookie stands for.
    fn new_token(&mut self, user: &str) -> Result<String, Cause>;

    fn sign_out_all(&mut self, user: &str) -> Result<(), Cause>;

    fn address(&mut self) -> String;
}

/// The error of signing in, or of asking for the visitor, where no browser could be told.
pub fn no_cookies() -> Cause {
    Cause::Other("there are no cookies in an open route, a job or a task".to_owned())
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

pub fn session_new_token(host: &mut dyn Host, user: &Value) -> Fallible {
    session(host)?.new_token(user.text()).map(Value::string)
}

pub fn session_sign_out_all(host: &mut dyn Host, user: &Value) -> Fallible {
    session(host)?.sign_out_all(user.text()).map(|()| Value::UNIT)
}

pub fn session_address(host: &mut dyn Host) -> Fallible {
    Ok(Value::string(session(host)?.address()))
}

/// A new id, which sorts after the others of this process. So jobs that are due at one time begin
/// in the order of their queueing.
pub fn job_id(host: &mut dyn Host) -> Fallible {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let mut random = [0; 8];
    host.fill_random(&mut random)?;
    let count = COUNT.fetch_add(1, Ordering::Relaxed);
    Ok(Value::string(format!("{count:08x}{:016x}", u64::from_le_bytes(random))))
}

/// As much of a limit's key as a table's key has room for.
pub fn limit_key(_: &mut dyn Host, key: &Value) -> Fallible {
    let fitting = key.text().char_indices().take_while(|(at, _)| *at < 900);
    Ok(Value::string(fitting.map(|(_, letter)| letter).collect::<String>()))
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
