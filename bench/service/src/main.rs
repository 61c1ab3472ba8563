//! Notes and posts, as an expert would serve them. It takes a SQLite database's path, and perhaps a
//! PostgreSQL address to use in its place. It prints its own address.
//!
//! A read takes microseconds, so it runs on the HTTP worker's own thread and connection.

mod broadcast;
mod notes;
mod pool;
mod posts;
mod writer;

use actix_web::{App, HttpServer, web};
use rusqlite::Connection;

use self::pool::Pool;
use self::writer::Writer;

/// The allocator of a PolyRPC server.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the database's path")?;
    let connection = Connection::open(&path)?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON",
    )?;
    connection.execute_batch(&[notes::SCHEMA, posts::SCHEMA].join(";"))?;
    let writer = Writer::start(connection);
    let system = actix_web::rt::System::new();
    let pool = std::env::args().nth(2).map(|address| system.block_on(Pool::open(&address)));
    let pool = web::Data::new(pool.transpose()?);
    let sockets = broadcast::Sockets::default();
    let app = move || {
        let reader = Connection::open(&path).expect("the database is open for writing already");
        reader.pragma_update(None, "cache_size", -(64 << 10)).expect("a cache may have 64 MiB");
        App::new()
            .app_data(sockets.clone())
            .app_data(web::Data::new(reader))
            .app_data(web::Data::new(writer.clone()))
            .app_data(pool.clone())
            .app_data(web::PayloadConfig::new(usize::MAX))
            .service(web::resource("/notes/{id}").get(notes::read).put(notes::write))
            .service(web::resource("/posts").put(posts::write))
            .service(web::resource("/articles").put(posts::fill).post(posts::search))
            .service(web::resource("/notes").post(notes::read_many))
            .service(web::resource("/count").post(notes::count))
            .service(web::resource("/live").get(broadcast::join))
            .service(web::resource("/live/{id}").put(broadcast::send))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("{}", server.addrs()[0]);
    Ok(system.block_on(async { server.run().await })?)
}
