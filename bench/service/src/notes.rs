//! A table of texts, on either database.

use std::collections::HashMap;

use actix_web::error::ErrorInternalServerError as failed;
use actix_web::{Result, web};
use rusqlite::{Connection, OptionalExtension, params};

use crate::pool::Pool;
use crate::writer::Writer;

pub const SCHEMA: &str =
    "CREATE TABLE IF NOT EXISTS notes (id INTEGER PRIMARY KEY, text TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS counters (id INTEGER PRIMARY KEY, count INTEGER NOT NULL)";
pub const GET: &str = "SELECT text FROM notes WHERE id = $1";
pub const GET_ANY: &str = "SELECT id, text FROM notes WHERE id = ANY($1)";
pub const UPSERT: &str =
    "INSERT INTO notes VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET text = excluded.text";
pub const COUNT: &str =
    "INSERT INTO counters VALUES (0, 1) ON CONFLICT (id) DO UPDATE SET count = counters.count + 1";

fn get(database: &Connection, id: i32) -> rusqlite::Result<Option<String>> {
    database.prepare_cached(GET)?.query_row([id], |row| row.get(0)).optional()
}

pub async fn read(
    reader: web::Data<Connection>,
    pool: web::Data<Option<Pool>>,
    id: web::Path<i32>,
) -> Result<Option<web::Json<String>>> {
    let text = match pool.as_ref() {
        Some(pool) => pool.query(GET, &[&*id]).await.map_err(failed)?.pop().map(|row| row.get(0)),
        None => get(&reader, *id).map_err(failed)?,
    };
    Ok(text.map(web::Json))
}

/// Reads them all from one snapshot.
pub async fn read_many(
    reader: web::Data<Connection>,
    pool: web::Data<Option<Pool>>,
    ids: web::Json<Vec<i32>>,
) -> Result<web::Json<Vec<Option<String>>>> {
    if let Some(pool) = pool.as_ref() {
        let rows = pool.query(GET_ANY, &[&ids.0]).await.map_err(failed)?;
        let found: HashMap<i32, &str> = rows.iter().map(|row| (row.get(0), row.get(1))).collect();
        return Ok(web::Json(
            ids.iter().map(|id| found.get(id).map(|&text| text.into())).collect(),
        ));
    }
    let snapshot = reader.unchecked_transaction().map_err(failed)?;
    let mut query = snapshot.prepare_cached(GET).map_err(failed)?;
    let texts = ids.iter().map(|id| query.query_row([id], |row| row.get(0)).optional());
    Ok(web::Json(texts.collect::<Result<_, _>>().map_err(failed)?))
}

pub async fn write(
    writer: web::Data<Writer>,
    pool: web::Data<Option<Pool>>,
    id: web::Path<i32>,
    text: web::Json<String>,
) -> web::Json<bool> {
    if let Some(pool) = pool.as_ref() {
        return web::Json(pool.query(UPSERT, &[&*id, &text.0]).await.is_ok());
    }
    let upsert =
        move |database: &Connection| database.prepare_cached(UPSERT)?.execute(params![*id, text.0]);
    web::Json(writer.write(upsert).await)
}

/// Adds 1 to the one counter, on PostgreSQL.
pub async fn count(pool: web::Data<Option<Pool>>) -> web::Json<bool> {
    let Some(pool) = pool.as_ref() else { return web::Json(false) };
    web::Json(pool.query(COUNT, &[]).await.is_ok())
}
