//! A table with three indexes, on either database, and a search by SQLite's FTS5.

use std::sync::atomic::{AtomicUsize, Ordering};

use actix_web::error::ErrorInternalServerError;
use actix_web::{Result, web};
use rusqlite::{Connection, params};
use tokio_postgres::{Client, NoTls, Statement};

use crate::writer::Writer;

const CONNECTIONS: usize = 16;

pub const SCHEMA: &str = "
    CREATE TABLE posts (id INTEGER PRIMARY KEY, author TEXT NOT NULL, created BIGINT NOT NULL, slug TEXT NOT NULL);
    CREATE INDEX by_author ON posts (author, created);
    CREATE INDEX by_time ON posts (created);
    CREATE UNIQUE INDEX by_slug ON posts (slug)";

const UPSERT: &str = "INSERT INTO posts VALUES ($1, $2, $3, $4) ON CONFLICT (id) \
    DO UPDATE SET author = excluded.author, created = excluded.created, slug = excluded.slug";

/// The id, the author, the time and the slug.
type Post = web::Json<(i32, String, i64, String)>;

pub struct Pool {
    connections: Vec<(Client, Statement)>,
    next: AtomicUsize,
}

impl Pool {
    pub async fn open(address: &str) -> Result<Pool, tokio_postgres::Error> {
        let mut connections = Vec::new();
        for number in 0..CONNECTIONS {
            let (client, connection) = tokio_postgres::connect(address, NoTls).await?;
            actix_web::rt::spawn(connection);
            if number == 0 {
                client.batch_execute(SCHEMA).await?;
            }
            let upsert = client.prepare(UPSERT).await?;
            connections.push((client, upsert));
        }
        Ok(Pool { connections, next: AtomicUsize::new(0) })
    }
}

pub async fn write(
    writer: web::Data<Writer>,
    pool: web::Data<Option<Pool>>,
    post: Post,
) -> web::Json<bool> {
    let (id, author, created, slug) = post.0;
    let Some(Pool { connections, next }) = pool.as_ref() else {
        let upsert = move |database: &Connection| {
            database.prepare_cached(UPSERT)?.execute(params![id, author, created, slug])
        };
        return web::Json(writer.write(upsert).await);
    };
    let (client, upsert) = &connections[next.fetch_add(1, Ordering::Relaxed) % CONNECTIONS];
    web::Json(client.execute(upsert, &[&id, &author, &created, &slug]).await.is_ok())
}

/// Adds one article for each line, and then merges the index into one segment.
pub async fn fill(writer: web::Data<Writer>, lines: String) -> web::Json<bool> {
    let fill = move |database: &Connection| {
        database.execute("CREATE VIRTUAL TABLE articles USING fts5 (text)", [])?;
        for line in lines.lines() {
            database.prepare_cached("INSERT INTO articles VALUES (?)")?.execute([line])?;
        }
        database.execute("INSERT INTO articles (articles) VALUES ('optimize')", [])
    };
    web::Json(writer.write(fill).await)
}

pub async fn search(
    reader: web::Data<Connection>,
    words: String,
) -> Result<web::Json<Vec<String>>> {
    let query = reader.prepare_cached("SELECT text FROM articles(?) ORDER BY rank LIMIT 20");
    let found =
        query.and_then(|mut query| query.query_map([words + "*"], |row| row.get(0))?.collect());
    Ok(web::Json(found.map_err(ErrorInternalServerError)?))
}
