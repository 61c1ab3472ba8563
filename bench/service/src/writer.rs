//! One thread does SQLite's writing, and all the writes that wait for it share one transaction and
//! one flush. None is answered before it is on the disk.

use std::sync::mpsc;

use rusqlite::Connection;
use tokio::sync::oneshot;

type Work = Box<dyn FnOnce(&Connection) -> rusqlite::Result<usize> + Send>;

#[derive(Clone)]
pub struct Writer(mpsc::Sender<(Work, oneshot::Sender<bool>)>);

impl Writer {
    pub fn start(mut connection: Connection) -> Writer {
        let (sender, queue) = mpsc::channel::<(Work, oneshot::Sender<bool>)>();
        std::thread::spawn(move || {
            while let Ok(first) = queue.recv() {
                let (works, answers): (Vec<_>, Vec<_>) =
                    [first].into_iter().chain(queue.try_iter()).unzip();
                let is_committed = commit(&mut connection, works).is_ok();
                answers.into_iter().for_each(|answer| _ = answer.send(is_committed));
            }
        });
        Writer(sender)
    }

    /// Says whether the write was committed.
    pub async fn write(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<usize> + Send + 'static,
    ) -> bool {
        let (answer, answered) = oneshot::channel();
        self.0.send((Box::new(work), answer)).is_ok() && answered.await.unwrap_or(false)
    }
}

fn commit(connection: &mut Connection, group: Vec<Work>) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    group.into_iter().try_for_each(|work| work(&transaction).map(drop))?;
    transaction.commit()
}
