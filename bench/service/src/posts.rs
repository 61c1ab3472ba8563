//! A table with three indexes, on either database, and a search by SQLite's FTS5.

use actix_web::error::ErrorInternalServerError;
use actix_web::{Result, web};
use rusqlite::{Connection, params};

use crate::pool::Pool;
use crate::writer::Writer;

pub const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS posts (id INTEGER PRIMARY KEY, author TEXT NOT NULL, created BIGINT NOT NULL, slug TEXT NOT NULL);
    CREATE INDEX IF NOT EXISTS by_author ON posts (author, created);
    CREATE INDEX IF NOT EXISTS by_time ON posts (created);
    CREATE UNIQUE INDEX IF NOT EXISTS by_slug ON posts (slug)";

pub const UPSERT: &str = "INSERT INTO posts VALUES ($1, $2, $3, $4) ON CONFLICT (id) \
    DO UPDATE SET author = excluded.author, created = excluded.created, slug = excluded.slug";

/// The id, the author, the time and the slug.
type Post = web::Json<(i32, String, i64, String)>;

pub async fn write(
    writer: web::Data<Writer>,
    pool: web::Data<Option<Pool>>,
    post: Post,
) -> web::Json<bool> {
    let (id, author, created, slug) = post.0;
    let Some(pool) = pool.as_ref() else {
        let upsert = move |database: &Connection| {
            database.prepare_cached(UPSERT)?.execute(params![id, author, created, slug])
        };
        return web::Json(writer.write(upsert).await);
    };
    web::Json(pool.query(UPSERT, &[&id, &author, &created, &slug]).await.is_ok())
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
