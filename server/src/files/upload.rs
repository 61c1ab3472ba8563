//! Stores an upload as it arrives, in many small transactions.
//!
//! An upload first writes a random *claim*, as the piece before the first, and each later
//! transaction checks it. So a second try with the same leave takes over, and no two are ever mixed.

use polyrpc_runtime::Value;
use sha2::{Digest, Sha256};

use super::{Description, Files, PIECE_BYTES, encode};
use crate::storage::{Access, Locks, StorageError, Stored, Transaction, Writes};
use crate::system;

const CLAIM: i64 = -1;
const BYTES_IN_A_COMMIT: usize = 4 * PIECE_BYTES;

pub(crate) enum Denial {
    /// The leave is wrong, used or expired.
    NoLeave,
    WrongSize {
        allowed: u64,
    },
    TakenOver,
    Failed(StorageError),
}

impl From<StorageError> for Denial {
    fn from(error: StorageError) -> Denial {
        Denial::Failed(error)
    }
}

pub(crate) struct Upload {
    files: Files,
    claim: Claim,
    size: u64,
    stored: u64,
    pending: Vec<u8>,
}

#[derive(Clone)]
struct Claim {
    id: String,
    row: Option<Vec<u8>>,
}

impl Claim {
    /// Locks the file's rows, and gives its description if the claim still stands. Uploads share the
    /// lock unless they ask for it `alone`, since their pieces differ.
    fn lock(
        &self,
        files: &Files,
        alone: bool,
        transaction: &mut Transaction,
    ) -> Stored<Option<Description>> {
        let key = files.piece_key(&self.id, CLAIM);
        // The last commit's flush covers the earlier ones, which are before it in the log.
        let mut locks = Locks { is_durable: alone, ..Locks::default() };
        let access = if alone { Access::Whole } else { Access::Read };
        locks.add(&key, access);
        locks.add(&files.row_key(&self.id), access);
        transaction.lock(locks)?;
        let stands = transaction.get(&key)? == self.row;
        Ok(files.description(&self.id, transaction)?.filter(|_| stands))
    }
}

impl Upload {
    /// `announced` is the size that the request says it has.
    pub async fn begin(
        files: &Files,
        id: String,
        secret: String,
        announced: Option<u64>,
    ) -> Result<Upload, Denial> {
        let claim = Claim { id, row: encode(&Value::from_bytes(system::random::<16>())) };
        let made = claim.clone();
        let judge = move |file: Option<Description>| {
            // Comparing hashes takes a time that tells nothing of the secret.
            let is_open = |file: &Description| {
                Sha256::digest(&file.secret) == Sha256::digest(&secret)
                    && system::now() <= file.last_moment
            };
            let allowed = file.filter(is_open).ok_or(Denial::NoLeave)?.size;
            if announced.is_some_and(|size| size != allowed) {
                Err(Denial::WrongSize { allowed })
            } else {
                Ok(allowed)
            }
        };
        let size = files.in_turn(move |files, transaction| {
            // A stranger's request takes no lock.
            transaction.begin_snapshot()?;
            if let Err(denial) = judge(files.description(&made.id, transaction)?) {
                return Ok(Err(denial));
            }
            made.lock(files, true, transaction)?;
            let size = judge(files.description(&made.id, transaction)?);
            if size.is_ok() {
                transaction.commit(&[(files.piece_key(&made.id, CLAIM), made.row)].into())?;
            }
            Ok(size)
        });
        Ok(Upload {
            files: files.clone(),
            claim,
            size: size.await??,
            stored: 0,
            pending: Vec::new(),
        })
    }

    pub async fn add(&mut self, bytes: &[u8]) -> Result<(), Denial> {
        self.pending.extend_from_slice(bytes);
        if self.stored + self.pending.len() as u64 > self.size {
            return Err(Denial::WrongSize { allowed: self.size });
        }
        while self.pending.len() >= BYTES_IN_A_COMMIT {
            let rest = self.pending.split_off(BYTES_IN_A_COMMIT);
            let batch = std::mem::replace(&mut self.pending, rest);
            self.commit(batch, false).await?;
        }
        Ok(())
    }

    pub async fn finish(&mut self) -> Result<(), Denial> {
        let rest = std::mem::take(&mut self.pending);
        if self.stored + rest.len() as u64 != self.size {
            return Err(Denial::WrongSize { allowed: self.size });
        }
        self.commit(rest, true).await
    }

    async fn commit(&mut self, bytes: Vec<u8>, is_last: bool) -> Result<(), Denial> {
        let first = (self.stored / PIECE_BYTES as u64) as i64;
        self.stored += bytes.len() as u64;
        let claim = self.claim.clone();
        let committed = self.files.in_turn(move |files, transaction| {
            let piece = |(index, piece): (i64, &[u8])| {
                (files.piece_key(&claim.id, index), encode(&Value::from_bytes(piece)))
            };
            let mut writes: Writes = (first..).zip(bytes.chunks(PIECE_BYTES)).map(piece).collect();
            let Some(file) = claim.lock(files, is_last, transaction)? else { return Ok(false) };
            if is_last {
                writes.insert(files.row_key(&claim.id), encode(&file.row_when_whole()));
                writes.insert(files.piece_key(&claim.id, CLAIM), None);
            }
            transaction.commit(&writes).map(|()| true)
        });
        if committed.await? { Ok(()) } else { Err(Denial::TakenOver) }
    }

    /// Removes what has been stored. The leave can be used again.
    pub async fn abandon(self) -> Stored {
        let claim = self.claim;
        let removed = self.files.in_turn(move |files, transaction| {
            if claim.lock(files, true, transaction)?.is_none() {
                return Ok(());
            }
            files.remove_pieces(&claim.id, transaction)?;
            transaction.commit(&Writes::new())
        });
        removed.await
    }
}
