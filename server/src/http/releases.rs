//! What a tab asks for once it has heard of another [release](crate::releases).

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse, web};

use crate::Setting;
use crate::deploy::Deployment;
use crate::releases::{UPGRADE_SCRIPTS, is_release};

const STAND_IN: &str = "if (!import.meta.url.includes('?')) (await import('./_polyrpc/upgrade.js')).recover({ address: import.meta.url });\n";

fn script(text: &'static str) -> HttpResponse {
    let uncached = (header::CACHE_CONTROL, "no-store");
    HttpResponse::Ok()
        .insert_header(uncached)
        .content_type("text/javascript; charset=utf-8")
        .body(text)
}

pub(super) fn routes(config: &mut web::ServiceConfig) {
    for (name, text) in UPGRADE_SCRIPTS {
        config.route(
            &format!("/_polyrpc/{name}"),
            web::get().to(move || async move { script(text) }),
        );
    }
    config.route("/_polyrpc/release", web::get().to(compare));
}

/// The query is the tab's own release.
async fn compare(
    request: HttpRequest,
    setting: web::Data<Setting>,
    deployment: web::Data<Deployment>,
) -> HttpResponse {
    let is_later = deployment.earlier.releases.iter().any(|known| known == request.query_string());
    let answer = serde_json::json!({ "release": setting.release, "isLater": is_later });
    HttpResponse::Ok().insert_header((header::CACHE_CONTROL, "no-store")).json(answer)
}

/// Answers a page that has come from one replica, and asks another for its script.
pub(super) fn script_of_other_release(request: &HttpRequest, path: &str) -> Option<HttpResponse> {
    let is_for_script =
        request.headers().get("sec-fetch-dest").is_some_and(|goal| goal == "script");
    (is_for_script && is_release(path)).then(|| script(STAND_IN))
}
