//! What `bench/server/src/fortunes.rl` shows. It takes a SQLite database's path, and prints its own
//! address.

use actix_web::error::ErrorInternalServerError;
use actix_web::{App, HttpServer, Result, web};
use askama::Template;
use leptos::prelude::*;
use rusqlite::Connection;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const START: &str = "<!doctype html><html><head><title>Fortunes</title></head><body>";
const END: &str = "</body></html>";

type Fortune = (i64, String);

#[derive(Template)]
#[template(
    ext = "html",
    source = "<table><tbody>{% for (id, text) in rows %}<tr><td>{{ id }}</td><td>{{ text }}</td></tr>{% endfor %}</tbody></table>"
)]
struct Table {
    rows: Vec<Fortune>,
}

fn sorted(database: &Connection, count: i64) -> Result<Vec<Fortune>> {
    let query = database.prepare_cached("SELECT id, text FROM fortunes ORDER BY id LIMIT ?");
    let rows =
        query.and_then(|mut query| query.query_map([count], |row| row.try_into())?.collect());
    let mut rows: Vec<Fortune> = rows.map_err(ErrorInternalServerError)?;
    rows.push((0, "One more, added for this request.".to_owned()));
    rows.sort_by(|(_, one), (_, other)| one.cmp(other));
    Ok(rows)
}

async fn by_template(database: web::Data<Connection>, count: web::Path<i64>) -> Result<web::Html> {
    let mut page = START.to_owned();
    let table = Table { rows: sorted(&database, *count)? };
    table.render_into(&mut page).map_err(ErrorInternalServerError)?;
    Ok(web::Html::new(page + END))
}

/// The page has the rows as JSON too, as it would for a resource that the browser takes over.
async fn by_leptos(database: web::Data<Connection>, count: web::Path<i64>) -> Result<web::Html> {
    let rows = sorted(&database, *count)?;
    let data = serde_json::to_string(&rows)?.replace('<', "\\u003c");
    let row = |(id, text): Fortune| view! { <tr><td>{id}</td><td>{text}</td></tr> };
    let table = Owner::new().with(|| {
        view! { <table><tbody>{rows.into_iter().map(row).collect_view()}</tbody></table> }.to_html()
    });
    Ok(web::Html::new(format!("{START}{table}<script>data={data}</script>{END}")))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the database's path")?;
    Connection::open(&path)?.execute_batch(
        "PRAGMA journal_mode = WAL;
         CREATE TABLE fortunes (id INTEGER PRIMARY KEY, text TEXT NOT NULL);
         WITH RECURSIVE ids (id) AS (VALUES (1) UNION ALL SELECT id + 1 FROM ids WHERE id < 1000)
         INSERT INTO fortunes SELECT id, (id * 7919 % 1000) || ' is <b>lucky</b> & so are you, 幸運' FROM ids",
    )?;
    let app = move || {
        let database = Connection::open(&path).expect("the database has just been made");
        App::new()
            .app_data(web::Data::new(database))
            .route("/template/{count}", web::get().to(by_template))
            .route("/leptos/{count}", web::get().to(by_leptos))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("{}", server.addrs()[0]);
    Ok(actix_web::rt::System::new().block_on(async { server.run().await })?)
}
