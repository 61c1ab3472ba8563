//! Notes and posts, as an expert would serve them. It takes a SQLite database's path, and perhaps a
//! PostgreSQL address for the posts. It prints its own address.
//!
//! A read takes microseconds, so it runs on the HTTP worker's own thread and connection.

mod posts;
mod writer;

use actix_web::error::ErrorInternalServerError;
use actix_web::{App, HttpServer, Result, web};
use rusqlite::{Connection, OptionalExtension, params};

use self::writer::Writer;

/// The allocator of a PolyRPC server.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

async fn read(
    reader: web::Data<Connection>,
    id: web::Path<i64>,
) -> Result<Option<web::Json<String>>> {
    let query = reader.prepare_cached("SELECT text FROM notes WHERE id = ?");
    let text = query.and_then(|mut query| query.query_row([*id], |row| row.get(0)).optional());
    Ok(text.map_err(ErrorInternalServerError)?.map(web::Json))
}

async fn write(
    writer: web::Data<Writer>,
    id: web::Path<i64>,
    text: web::Json<String>,
) -> web::Json<bool> {
    let insert = move |database: &Connection| {
        database
            .prepare_cached("INSERT OR REPLACE INTO notes VALUES (?, ?)")?
            .execute(params![*id, text.0])
    };
    web::Json(writer.write(insert).await)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the database's path")?;
    let connection = Connection::open(&path)?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         CREATE TABLE IF NOT EXISTS notes (id INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    )?;
    connection.execute_batch(posts::SCHEMA)?;
    let writer = Writer::start(connection);
    let system = actix_web::rt::System::new();
    let pool = std::env::args().nth(2).map(|address| system.block_on(posts::Pool::open(&address)));
    let pool = web::Data::new(pool.transpose()?);
    let app = move || {
        let reader = Connection::open(&path).expect("the database is open for writing already");
        App::new()
            .app_data(web::Data::new(reader))
            .app_data(web::Data::new(writer.clone()))
            .app_data(pool.clone())
            .app_data(web::PayloadConfig::new(usize::MAX))
            .service(web::resource("/posts").put(posts::write))
            .service(web::resource("/articles").put(posts::fill).post(posts::search))
            .service(web::resource("/notes/{id}").get(read).put(write))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("{}", server.addrs()[0]);
    Ok(system.block_on(async { server.run().await })?)
}
