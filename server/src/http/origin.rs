//! Keeps other sites' pages from calling through a visitor's browser.

use actix_web::http::header::HeaderMap;

/// A request with neither `Origin` nor `Sec-Fetch-Site` is not a browser's, so it acts for nobody
/// else.
pub(super) fn is_allowed(headers: &HeaderMap, allowed: &[String]) -> bool {
    let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
    let is_same_site = header("sec-fetch-site").is_none_or(|site| site == "same-origin");
    let Some(origin) = header("origin") else { return is_same_site };
    if !allowed.is_empty() {
        return allowed.iter().any(|allowed| allowed.eq_ignore_ascii_case(origin));
    }
    // A page cannot set `X-Forwarded-Host` without a preflight, which this server never grants.
    let mut server_hosts = [header("host"), header("x-forwarded-host")]
        .into_iter()
        .flatten()
        .flat_map(|hosts| hosts.split(','));
    let Some((_scheme, origin_host)) = origin.split_once("://") else { return false };
    is_same_site && server_hosts.any(|host| host.trim().eq_ignore_ascii_case(origin_host))
}

/// Whether the visitor has come by a link or a redirect. The other site then sees no response.
pub(super) fn is_navigation(headers: &HeaderMap) -> bool {
    headers.get("sec-fetch-dest").is_some_and(|destination| destination == "document")
}
