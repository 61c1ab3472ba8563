//! The cookies that carry a browser's tokens.

use std::time::Duration;

use actix_web::http::header::{self, HeaderValue};
use actix_web::{HttpRequest, HttpResponse};
use ipnet::IpNet;
use polyrpc_runtime::live::{SESSION_CHANGED, SESSION_HEADER};

use super::address;
use crate::Setting;
use crate::session::{Caller, CookieChanges, Token};

/// How long a visitor's cookie lasts, which is the longest that browsers allow.
const VISITOR_LIFETIME: Duration = Duration::from_secs(400 * 24 * 60 * 60);

pub(super) struct Jar {
    session_name: String,
    visitor_name: String,
    path: String,
    session_lifetime: Duration,
    identifies_visitors: bool,
    trusted_proxies: Vec<IpNet>,
}

impl Jar {
    /// A browser gives a host's cookies to all its ports, so the names have the database's `site`
    /// in them.
    pub fn new(setting: &Setting, site: &str) -> Jar {
        let base = &setting.options.base_path;
        Jar {
            session_name: format!("polyrpc-session-{site}"),
            visitor_name: format!("polyrpc-visitor-{site}"),
            path: if base.is_empty() { "/".to_owned() } else { base.clone() },
            session_lifetime: setting.options.session_lifetime,
            identifies_visitors: setting.interface.identifies_visitors,
            trusted_proxies: setting.options.trusted_proxies.clone(),
        }
    }

    pub fn read(&self, request: &HttpRequest) -> Caller {
        let token = |name: &str| {
            // As bytes, since another app's cookie may be anything.
            let lines = request.headers().get_all(header::COOKIE);
            let mut pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
            pairs.find_map(|pair| {
                let digits = pair.trim_ascii().strip_prefix(name.as_bytes())?.strip_prefix(b"=")?;
                hex::FromHex::from_hex(digits).ok().map(Token)
            })
        };
        Caller {
            session: token(&self.session_name),
            visitor: token(&self.visitor_name),
            keeps_cookies: true,
            address: address::of_client(request, &self.trusted_proxies),
        }
    }

    /// Gives a browser its id with the page, so that its first calls do not each make one.
    pub fn identify(&self, request: &HttpRequest) -> Caller {
        let mut caller = self.read(request);
        if self.identifies_visitors {
            caller.visitor.get_or_insert_with(Token::random);
        }
        caller
    }

    /// Sets or renews the id that [`Jar::identify`] has given.
    pub fn welcome(&self, request: &HttpRequest, response: &mut HttpResponse, caller: Caller) {
        if self.identifies_visitors {
            self.set(request, response, &self.visitor_name, caller.visitor, VISITOR_LIFETIME);
        }
    }

    pub fn change(
        &self,
        request: &HttpRequest,
        response: &mut HttpResponse,
        changes: CookieChanges,
    ) {
        if let Some(token) = changes.session {
            self.set(request, response, &self.session_name, token, self.session_lifetime);
        }
        if changes.visitor.is_some() {
            self.set(request, response, &self.visitor_name, changes.visitor, VISITOR_LIFETIME);
        }
        if !changes.is_empty() {
            let name = header::HeaderName::from_static(SESSION_HEADER);
            response.headers_mut().insert(name, HeaderValue::from_static(SESSION_CHANGED));
        }
    }

    fn set(
        &self,
        request: &HttpRequest,
        response: &mut HttpResponse,
        name: &str,
        token: Option<Token>,
        lifetime: Duration,
    ) {
        let (digits, seconds) = token.map_or((String::new(), 0), |token| {
            (hex::encode(token.0), lifetime.as_millis().div_ceil(1000))
        });
        let secure = if is_https(request) { "; Secure" } else { "" };
        let line = format!(
            "{name}={digits}; Path={}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}",
            self.path
        );
        let headers = response.headers_mut();
        headers
            .append(header::SET_COOKIE, line.try_into().expect("a cookie's parts are plain ASCII"));
        if headers.get(header::CACHE_CONTROL).is_none_or(|set| set != "private, no-store") {
            headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
        }
    }
}

/// Whether the page is served over HTTPS, according to the proxy or to the browser.
fn is_https(request: &HttpRequest) -> bool {
    let origin = request.headers().get(header::ORIGIN);
    matches!(request.connection_info().scheme(), "https" | "wss")
        || origin.is_some_and(|origin| origin.as_bytes().starts_with(b"https://"))
}
