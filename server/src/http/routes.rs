//! The program's own routes. A path is looked for among the page's files, then among the routes,
//! and is otherwise the page's.

use actix_web::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use actix_web::http::{Method, StatusCode};
use actix_web::{HttpRequest, HttpResponse, web};
use polyrpc_runtime::Value;
use polyrpc_runtime::natives::web::{pairs, query};
use polyrpc_runtime::routes::{self, Rule, is_safe};

use super::calls::{read_body, refuse_foreign};
use super::cookies::Jar;
use super::{assets, files, origin, pages};
use crate::Setting;
use crate::delivery::{Deliveries, Ran};
use crate::deploy::Deployment;
use crate::files::Files;
use crate::refusal::Refusal;
use crate::session::{Caller, Token};
use crate::workers::Workers;

const ANYONE: HeaderValue = HeaderValue::from_static("*");

/// What a route needs of the server.
type Site = (
    web::Data<Setting>,
    web::Data<Deployment>,
    web::Data<Jar>,
    web::Data<Deliveries>,
    web::Data<Option<Files>>,
);

pub(super) fn plain(status: StatusCode, text: impl Into<String>) -> HttpResponse {
    HttpResponse::build(status).content_type("text/plain; charset=utf-8").body(text.into())
}

pub(super) async fn answer(
    request: HttpRequest,
    body: web::Payload,
    site: Site,
    workers: web::Data<Workers>,
) -> HttpResponse {
    let (setting, deployment, jar, ..) = &site;
    let method = request.method().as_str();
    let Some(mut path) = routes::split_path(request.path()) else {
        return plain(StatusCode::BAD_REQUEST, "the path is not UTF-8");
    };
    path.drain(..setting.options.base_path.matches('/').count().min(path.len()));
    let file = path.join("/");
    let asset = assets::named(setting, &file);
    if let (Some(asset), true) = (asset, is_safe(method)) {
        return assets::file(&request, asset);
    }
    let rules = &deployment.routes.rules;
    if let Some(response) = preflight(&request, rules, &path) {
        return response;
    }
    match routes::find(rules, method, &path) {
        Ok(index) => {
            let mut response = run(&request, body, index, path, &site).await;
            if rules[index].is_open {
                let headers = response.headers_mut();
                add_unless_there(headers, header::ACCESS_CONTROL_ALLOW_ORIGIN, ANYONE);
                add_unless_there(headers, header::ACCESS_CONTROL_EXPOSE_HEADERS, ANYONE);
            }
            response
        }
        // A form's route may share its path with the page that shows the form.
        Err(others) if is_safe(method) && (others.is_empty() || pages::asks_for_html(&request)) => {
            pages::answer(&request, &file, setting, jar, workers).await
        }
        Err(others) if others.is_empty() && !rules.is_empty() && asset.is_none() => {
            assets::missing()
        }
        Err(others) => {
            let allowed =
                if others.is_empty() { "GET, HEAD".to_owned() } else { others.join(", ") };
            HttpResponse::MethodNotAllowed().insert_header((header::ALLOW, allowed)).finish()
        }
    }
}

fn add_unless_there(headers: &mut HeaderMap, name: HeaderName, value: HeaderValue) {
    if !headers.contains_key(&name) {
        headers.insert(name, value);
    }
}

/// Answers a browser that asks whether another origin may call an open route.
fn preflight(request: &HttpRequest, rules: &[Rule], path: &[String]) -> Option<HttpResponse> {
    let method = request.headers().get(header::ACCESS_CONTROL_REQUEST_METHOD)?.to_str().ok()?;
    let is_open = rules[routes::find(rules, method, path).ok()?].is_open;
    (request.method() == Method::OPTIONS && is_open).then(|| grant(request, method))
}

pub(super) fn grant(preflight: &HttpRequest, method: &str) -> HttpResponse {
    let mut response = HttpResponse::NoContent();
    // A `*` here would not cover `Authorization`.
    for asked in preflight.headers().get_all(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        response.append_header((header::ACCESS_CONTROL_ALLOW_HEADERS, asked));
    }
    response
        .insert_header((header::ACCESS_CONTROL_ALLOW_ORIGIN, ANYONE))
        .insert_header((header::ACCESS_CONTROL_ALLOW_METHODS, method))
        .insert_header((header::ACCESS_CONTROL_MAX_AGE, "7200"))
        .finish()
}

/// Another site's page can make a browser GET a route, as an image or a script. That gets no session.
fn caller(request: &HttpRequest, rule: &Rule, setting: &Setting, jar: &Jar) -> Caller {
    let headers = request.headers();
    let mut caller = jar.read(request);
    let is_ours =
        || origin::is_allowed(headers, &setting.options.origin) || origin::is_navigation(headers);
    if rule.is_open || !is_ours() {
        caller = Caller { address: caller.address, ..Caller::default() };
    }
    let authorization = headers.get(header::AUTHORIZATION).and_then(|line| line.to_str().ok());
    if let Some(token) = authorization.and_then(routes::bearer) {
        caller.session = hex::FromHex::from_hex(token).ok().map(Token);
    }
    caller
}

async fn run(
    request: &HttpRequest,
    body: web::Payload,
    index: usize,
    path: Vec<String>,
    site: &Site,
) -> HttpResponse {
    let (setting, deployment, jar, deliveries, files) = site;
    let rule = &deployment.routes.rules[index];
    if !rule.is_open
        && !is_safe(request.method().as_str())
        && let Some(refusal) = refuse_foreign(request, setting)
    {
        return refusal;
    }
    let caller = caller(request, rule, setting, jar);
    let running = match read_body(request, body, setting).await {
        Ok(body) => {
            let asked = asked(request, rule, &path, &body);
            deliveries.clone().into_inner().deliver_declared(
                deployment.routes.globals[index],
                &asked,
                caller,
            )
        }
        Err(refusal) => return refusal,
    };
    let Ran { result, cookie_changes } = match running.await {
        Ok(ran) => ran,
        Err(refusal) => return explain(&refusal),
    };
    let mut response = match result {
        Ok(answered) => respond(request, &answered, setting, files.as_ref().as_ref()).await,
        Err(cause) if routes::blames_caller(&cause) => {
            plain(StatusCode::BAD_REQUEST, cause.message())
        }
        Err(cause) if setting.app.explains_faults => {
            plain(StatusCode::INTERNAL_SERVER_ERROR, cause.message())
        }
        Err(_) => plain(StatusCode::INTERNAL_SERVER_ERROR, Refusal::Panicked.for_user()),
    };
    add_unless_there(
        response.headers_mut(),
        header::CACHE_CONTROL,
        HeaderValue::from_static("no-store"),
    );
    if caller.keeps_cookies {
        jar.change(request, &mut response, cookie_changes);
    }
    response
}

pub(super) fn explain(refusal: &Refusal) -> HttpResponse {
    tracing::warn!(reason = %refusal, "refused");
    let status = match refusal {
        Refusal::Unavailable(_) | Refusal::Changed | Refusal::Elsewhere | Refusal::Superseded => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    };
    plain(status, Refusal::Panicked.for_user())
}

/// The request, as `Web.rl` has it. The session's cookies are left out, lest a route echo or store one.
fn asked(request: &HttpRequest, rule: &Rule, path: &[String], body: &[u8]) -> Value {
    let headers = request.headers().iter().filter_map(|(name, value)| {
        let mut text = String::from_utf8_lossy(value.as_bytes()).into_owned();
        if name == header::COOKIE {
            let others =
                text.split(';').map(str::trim).filter(|pair| !pair.starts_with("polyrpc-"));
            text = Some(others.collect::<Vec<_>>().join("; ")).filter(|line| !line.is_empty())?;
        }
        Some((name.as_str().to_owned(), text))
    });
    Value::tuple([
        Value::string(request.method().as_str()),
        Value::list(path.iter().map(Value::string)),
        pairs(rule.parameters(path)),
        query(request.query_string()),
        pairs(headers),
        Value::from_bytes(body),
    ])
}

async fn respond(
    request: &HttpRequest,
    answered: &Value,
    setting: &Setting,
    files: Option<&Files>,
) -> HttpResponse {
    let status = answered.part(0).int();
    let Ok(status) = StatusCode::from_u16(status as u16) else {
        return explain(&Refusal::Panicked);
    };
    let mut response = match answered.part(3).fields().first() {
        Some(id) => files::send(request, files, id.text(), files::Access::Checked).await,
        None => HttpResponse::build(status).body(answered.part(2).bytes().to_vec()),
    };
    let mut given = HeaderMap::new();
    for pair in answered.part(1).items() {
        let (name, mut value) = (pair.part(0).text(), pair.part(1).text().to_owned());
        if name == header::LOCATION && is_inside_app(&value) {
            value = format!("{}/{value}", setting.options.base_path);
        }
        let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::try_from(value))
        else {
            return explain(&Refusal::Panicked);
        };
        // A later content type is in place of the one that the body came with.
        if name == header::CONTENT_TYPE {
            _ = given.insert(name, value)
        } else {
            given.append(name, value)
        }
    }
    given.keys().for_each(|name| _ = response.headers_mut().remove(name));
    given.into_iter().for_each(|(name, value)| response.headers_mut().append(name, value));
    response
}

fn is_inside_app(address: &str) -> bool {
    let start = address.split(['/', '?', '#']).next().unwrap_or_default();
    !address.starts_with('/') && !start.contains(':')
}
