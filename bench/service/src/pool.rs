//! Connections to PostgreSQL, which requests take in turn and may share. Every statement is prepared.

use std::sync::atomic::{AtomicUsize, Ordering};

use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Error, NoTls, Row, Statement};

use crate::{notes, posts};

const CONNECTIONS: usize = 16;
const STATEMENTS: [&str; 5] =
    [notes::GET, notes::GET_ANY, notes::UPSERT, notes::COUNT, posts::UPSERT];

pub struct Pool {
    connections: Vec<(Client, Vec<Statement>)>,
    next: AtomicUsize,
}

impl Pool {
    pub async fn open(address: &str) -> Result<Pool, Error> {
        let mut connections = Vec::new();
        for number in 0..CONNECTIONS {
            let (client, connection) = tokio_postgres::connect(address, NoTls).await?;
            actix_web::rt::spawn(connection);
            if number == 0 {
                client.batch_execute(&[notes::SCHEMA, posts::SCHEMA].join(";")).await?;
            }
            let mut statements = Vec::new();
            for sql in STATEMENTS {
                statements.push(client.prepare(sql).await?);
            }
            connections.push((client, statements));
        }
        Ok(Pool { connections, next: AtomicUsize::new(0) })
    }

    pub async fn query(
        &self,
        sql: &str,
        values: &[&(dyn ToSql + Sync)],
    ) -> Result<Vec<Row>, Error> {
        let (client, statements) =
            &self.connections[self.next.fetch_add(1, Ordering::Relaxed) % CONNECTIONS];
        let index = STATEMENTS.iter().position(|known| *known == sql).expect("it is prepared");
        client.query(&statements[index], values).await
    }
}
