//! The page that shows the app's state and its latest calls. It reads the state with the backend's
//! own `export`, so no server has any part of this page.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse, web};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::backend::Launch;
use super::calls::Calls;
use crate::files::WORK_FOLDER;

pub const PAGE: &str = "/_polyrpc/dev/data";
const STYLE: &str = "/_polyrpc/dev/data.css";
const ROWS_ON_A_PAGE: usize = 50;

#[derive(Clone)]
pub struct Data {
    folder: PathBuf,
    pub calls: Calls,
    pub server: Arc<Mutex<Option<Launch>>>,
}

/// With no name, the page shows the calls.
#[derive(Deserialize)]
struct Choice {
    name: Option<String>,
    #[serde(default)]
    skip: usize,
}

/// A line of an export.
#[derive(Deserialize)]
struct Line {
    name: Option<String>,
    rows: Option<usize>,
    r#ref: Option<u64>,
    key: Option<Box<RawValue>>,
    #[serde(default)]
    value: Box<RawValue>,
}

pub fn routes(config: &mut web::ServiceConfig) {
    let style =
        || async { HttpResponse::Ok().content_type("text/css").body(include_str!("data.css")) };
    config.route(PAGE, web::get().to(page)).route(STYLE, web::get().to(style));
}

async fn page(
    data: web::Data<Data>,
    request: HttpRequest,
    choice: web::Query<Choice>,
) -> HttpResponse {
    // Another site can point its own name at this machine, and could then read the page.
    let host = request.headers().get(header::HOST).and_then(|host| host.to_str().ok());
    if !matches!(host.and_then(|host| host.split(':').next()), Some("127.0.0.1" | "localhost")) {
        return HttpResponse::Forbidden().body("Open this page at 127.0.0.1 or localhost.");
    }
    match web::block(move || data.render(&choice)).await {
        Ok(html) => HttpResponse::Ok().content_type("text/html; charset=utf-8").body(html),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

fn address(name: &str, skip: usize) -> String {
    format!("{PAGE}?name={}&amp;skip={skip}", utf8_percent_encode(name, NON_ALPHANUMERIC))
}

fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut html = "<table><tr>".to_owned();
    headings.iter().for_each(|heading| _ = write!(html, "<th>{}", escaped(heading)));
    for cells in rows {
        html += "<tr>";
        cells.iter().for_each(|cell| _ = write!(html, "<td>{}", escaped(cell)));
    }
    html + "</table>"
}

impl Data {
    pub fn beside(main: &Path) -> Data {
        Data {
            folder: main.with_file_name(WORK_FOLDER),
            calls: Calls::default(),
            server: Arc::default(),
        }
    }

    fn export(&self, arguments: &[&str]) -> Result<Vec<Line>, String> {
        let server = self.server.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let mut command = server
            .and_then(|server| server.command().ok())
            .ok_or("The server has not started yet.")?;
        let ran = command.arg("export").args(arguments).current_dir(&self.folder).output();
        let output = ran.map_err(|error| error.to_string())?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into_owned());
        }
        let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
        lines.collect::<Result<_, _>>().map_err(|error| error.to_string())
    }

    fn render(&self, Choice { name, skip }: &Choice) -> String {
        let current = |is_it: bool| if is_it { " aria-current=page" } else { "" };
        let mut links =
            format!("<a href=\"{PAGE}\"{}>Latest calls</a><h2>State</h2>", current(name.is_none()));
        let listed = self.export(&["--limit", "0"]);
        for Line { name: state, rows, .. } in listed.iter().flatten() {
            // Its rows are too large to show.
            let Some(state) = state.as_ref().filter(|name| *name != "Prelude.File.pieces") else {
                continue;
            };
            let rows = rows.map(|rows| rows.to_string()).unwrap_or_default();
            let is_it = current(name.as_ref() == Some(state));
            _ = write!(
                links,
                "<a href=\"{}\"{is_it}>{} <small>{rows}</small></a>",
                address(state, 0),
                escaped(state)
            );
        }
        let content = listed
            .and_then(|_| name.as_ref().map_or(Ok(self.calls()), |name| self.state(name, *skip)));
        let content = content.unwrap_or_else(|problem| format!("<pre>{}</pre>", escaped(&problem)));
        let title = escaped(name.as_deref().unwrap_or("Latest calls"));
        format!(
            "<!doctype html><html lang=en><title>{title}</title><link rel=stylesheet href=\"{STYLE}\">\
             <nav>{links}</nav><main><h1>{title}</h1>{content}</main>"
        )
    }

    fn calls(&self) -> String {
        let rows = self.calls.newest_first().into_iter().map(|call| {
            let milliseconds = format!("{:.2}", call.microseconds as f64 / 1000.0);
            let counts =
                [call.bytes_in, call.bytes_out, call.rows_read].map(|count| count.to_string());
            [call.time, call.function, call.kind, milliseconds].into_iter().chain(counts).collect()
        });
        table(&["UTC", "Function", "Kind", "ms", "Bytes in", "Bytes out", "Rows read"], rows)
    }

    fn state(&self, name: &str, skip: usize) -> Result<String, String> {
        let [skipped, limit] = [skip, ROWS_ON_A_PAGE].map(|number| number.to_string());
        let lines = self.export(&["--skip", &skipped, "--limit", &limit, "--", name])?;
        let (references, lines): (Vec<Line>, Vec<Line>) =
            lines.into_iter().partition(|line| line.r#ref.is_some());
        let mut html = match lines.split_first() {
            Some((Line { rows: Some(total), .. }, rows)) => {
                pager(name, skip, rows.len(), *total) + &rows_by_field(rows)
            }
            Some((Line { value, .. }, _)) => format!("<pre>{}</pre>", escaped(value.get())),
            None => String::new(),
        };
        if !references.is_empty() {
            let cells =
                |line: &Line| vec![line.r#ref.unwrap_or(0).to_string(), line.value.to_string()];
            html += &table(&["ref", "value"], references.iter().map(cells));
        }
        Ok(html)
    }
}

fn pager(name: &str, skip: usize, shown: usize, total: usize) -> String {
    let mut html = match shown {
        0 => "<p>No rows".to_owned(),
        _ => format!("<p>Rows {} to {} of {total}", skip + 1, skip + shown),
    };
    if skip > 0 {
        _ = write!(
            html,
            "<a href=\"{}\">Previous</a>",
            address(name, skip.saturating_sub(ROWS_ON_A_PAGE))
        );
    }
    if skip + shown < total {
        _ = write!(html, "<a href=\"{}\">Next</a>", address(name, skip + shown));
    }
    html + "</p>"
}

/// Rows that are all objects with the same keys, as records are, get a column for each key.
fn rows_by_field(rows: &[Line]) -> String {
    type Fields<'a> = std::collections::BTreeMap<String, &'a RawValue>;
    let key = |row: &Line| row.key.as_deref().map_or("null", RawValue::get).to_owned();
    let objects: Result<Vec<Fields<'_>>, _> =
        rows.iter().map(|row| serde_json::from_str(row.value.get())).collect();
    match objects.as_deref() {
        Ok(objects @ [first, ..]) if objects.iter().all(|each| each.keys().eq(first.keys())) => {
            let headings: Vec<&str> =
                ["key"].into_iter().chain(first.keys().map(String::as_str)).collect();
            let cells = |(row, fields): (&Line, &Fields<'_>)| {
                [key(row)].into_iter().chain(fields.values().map(ToString::to_string)).collect()
            };
            table(&headings, rows.iter().zip(objects).map(cells))
        }
        _ => table(&["key", "value"], rows.iter().map(|row| vec![key(row), row.value.to_string()])),
    }
}
