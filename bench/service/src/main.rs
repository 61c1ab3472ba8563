//! Notes in SQLite, as an expert would serve them. It takes the database's path, and prints its
//! address.
//!
//! A read takes microseconds, so it runs on the HTTP worker's own thread and connection. One thread
//! does the writing, and all the writes that wait for it share one transaction and one flush. None
//! is answered before it is on the disk.

use std::sync::mpsc;

use actix_web::error::ErrorInternalServerError;
use actix_web::{App, HttpServer, Result, web};
use rusqlite::{Connection, OptionalExtension, params};
use tokio::sync::oneshot;

/// The allocator of a PolyRPC server.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

struct Write {
    id: i64,
    text: String,
    /// Says whether the write was committed.
    done: oneshot::Sender<bool>,
}

async fn read(
    reader: web::Data<Connection>,
    id: web::Path<i64>,
) -> Result<Option<web::Json<String>>> {
    let query = reader.prepare_cached("SELECT text FROM notes WHERE id = ?");
    let text = query.and_then(|mut query| query.query_row([*id], |row| row.get(0)).optional());
    Ok(text.map_err(ErrorInternalServerError)?.map(web::Json))
}

async fn write(
    writer: web::Data<mpsc::Sender<Write>>,
    id: web::Path<i64>,
    text: web::Json<String>,
) -> Result<web::Json<bool>> {
    let (done, outcome) = oneshot::channel();
    writer.send(Write { id: *id, text: text.0, done }).map_err(ErrorInternalServerError)?;
    Ok(web::Json(outcome.await.map_err(ErrorInternalServerError)?))
}

fn write_in_groups(mut connection: Connection, queue: &mpsc::Receiver<Write>) {
    while let Ok(first) = queue.recv() {
        let group: Vec<Write> = std::iter::once(first).chain(queue.try_iter()).collect();
        let is_committed = commit(&mut connection, &group).is_ok();
        for write in group {
            _ = write.done.send(is_committed);
        }
    }
}

fn commit(connection: &mut Connection, group: &[Write]) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    for Write { id, text, .. } in group {
        let mut insert =
            transaction.prepare_cached("INSERT OR REPLACE INTO notes VALUES (?, ?)")?;
        insert.execute(params![id, text])?;
    }
    transaction.commit()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the database's path")?;
    let connection = Connection::open(&path)?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         CREATE TABLE IF NOT EXISTS notes (id INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    )?;
    let (writer, queue) = mpsc::channel();
    std::thread::spawn(move || write_in_groups(connection, &queue));
    let app = move || {
        let reader = Connection::open(&path).expect("the database is open for writing already");
        App::new()
            .app_data(web::Data::new(reader))
            .app_data(web::Data::new(writer.clone()))
            .service(web::resource("/notes/{id}").get(read).put(write))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("{}", server.addrs()[0]);
    Ok(actix_web::rt::System::new().block_on(async { server.run().await })?)
}
