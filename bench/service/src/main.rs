//! Notes in SQLite, on the disk before a write is answered. It takes the database's path, and
//! prints its address.

use std::sync::Mutex;

use actix_web::error::ErrorInternalServerError;
use actix_web::{App, HttpServer, Result, web};
use rusqlite::{Connection, OptionalExtension, params};

struct Database {
    path: String,
    readers: Mutex<Vec<Connection>>,
    writer: Mutex<Connection>,
}

async fn read(
    database: web::Data<Database>,
    id: web::Path<i64>,
) -> Result<Option<web::Json<String>>> {
    let found = web::block(move || {
        let idle = database.readers.lock().unwrap().pop();
        let reader = idle.map_or_else(|| Connection::open(&database.path), Ok)?;
        let text = reader
            .prepare_cached("SELECT text FROM notes WHERE id = ?")?
            .query_row([*id], |row| row.get(0));
        database.readers.lock().unwrap().push(reader);
        text.optional()
    });
    Ok(found.await?.map_err(ErrorInternalServerError)?.map(web::Json))
}

async fn write(
    database: web::Data<Database>,
    id: web::Path<i64>,
    text: web::Json<String>,
) -> Result<web::Json<bool>> {
    let written = web::block(move || {
        let writer = database.writer.lock().unwrap();
        writer
            .prepare_cached("INSERT OR REPLACE INTO notes VALUES (?, ?)")?
            .execute(params![*id, text.0])
    });
    Ok(web::Json(written.await?.map_err(ErrorInternalServerError)? == 1))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the database's path")?;
    let writer = Connection::open(&path)?;
    writer.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         CREATE TABLE IF NOT EXISTS notes (id INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    )?;
    let database =
        web::Data::new(Database { path, readers: Mutex::default(), writer: writer.into() });
    let app = move || {
        App::new()
            .app_data(database.clone())
            .service(web::resource("/notes/{id}").get(read).put(write))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("{}", server.addrs()[0]);
    Ok(actix_web::rt::System::new().block_on(async { server.run().await })?)
}
