//! What is stored under which key. This is part of the storage format, which `docs/deploy.md`
//! describes.

use polyrpc_runtime::Range;

pub const FORMAT: &[u8] = b"mformat";
pub const CATALOG: &[u8] = b"mcatalog";
pub const CONTROL: &[u8] = b"mcontrol";
/// The key of the time before which receipts may have been removed.
pub const FORGOTTEN: &[u8] = b"mforgotten";
/// The key that a check of health writes, and then removes.
pub const PROBE: &[u8] = b"mprobe";

pub const GLOBALS: u8 = b'g';
pub const CELLS: u8 = b'c';
pub const LEASES: u8 = b'l';
pub const RECEIPTS: u8 = b'r';
pub const REPLIES: u8 = b'b';
pub const ROWS: u8 = b't';
pub const SESSION_AGES: u8 = b'a';
pub const COUNTERS: u8 = b'n';
pub const SESSIONS: u8 = b's';
const EPOCHS: u8 = b'e';
const DIALECTS: u8 = b'd';

/// No key in this space is stored. A write to one [adds](addition) to another key's number.
const ADDITIONS: u8 = b'+';

/// The length of a space's letter and an id.
pub const OWNER_BYTES: usize = 17;

fn with_id(space: u8, id: u128) -> Vec<u8> {
    [&[space], id.to_be_bytes().as_slice()].concat()
}

pub fn id_in(key: &[u8]) -> Option<u128> {
    key.get(1..OWNER_BYTES)?.try_into().ok().map(u128::from_be_bytes)
}

pub fn global(name: &str) -> Vec<u8> {
    [&[GLOBALS], name.as_bytes()].concat()
}

pub fn cell(id: u128) -> Vec<u8> {
    with_id(CELLS, id)
}

/// The key of the time when a client last held the cell.
pub fn lease(id: u128) -> Vec<u8> {
    with_id(LEASES, id)
}

/// The write that records a client's use of the cell at this time.
pub fn renewed_lease(id: u128, now: u64) -> (Vec<u8>, Option<Vec<u8>>) {
    (lease(id), Some(now.to_be_bytes().to_vec()))
}

pub fn row(table: u128, key: &[u8]) -> Vec<u8> {
    [with_id(ROWS, table).as_slice(), key].concat()
}

pub fn rows(table: u128) -> Range {
    everything(row(table, &[]), row(table, &polyrpc_runtime::key::PAST_ALL))
}

/// The rows of a table, and after them the totals that a search keeps.
pub fn rows_and_totals(table: u128) -> Range {
    everything(row(table, &[]), row(table, &[0xFF, 0xFF]))
}

/// The key that stands, among a transaction's writes, for what to add to this one.
pub fn addition(key: &[u8]) -> Vec<u8> {
    [&[ADDITIONS], key].concat()
}

pub fn added_to(key: &[u8]) -> Option<&[u8]> {
    key.strip_prefix(&[ADDITIONS])
}

pub fn counter(table: u128) -> Vec<u8> {
    with_id(COUNTERS, table)
}

/// The key of a receipt. The time comes first, so that the expired receipts are one range.
pub fn receipt(time: u64, identity: &[u8]) -> Vec<u8> {
    [&[RECEIPTS], time.to_be_bytes().as_slice(), identity].concat()
}

/// A large reply, which is kept apart from its receipt. Its name begins with the time.
pub fn reply(name: &[u8]) -> Vec<u8> {
    [&[REPLIES], name].concat()
}

pub fn session(token_hash: &[u8]) -> Vec<u8> {
    [&[SESSIONS], token_hash].concat()
}

/// The key of how often all of a user's sessions have been ended.
pub fn epoch(user_hash: &[u8]) -> Vec<u8> {
    [&[EPOCHS], user_hash].concat()
}

pub fn dialect(build: u64) -> Vec<u8> {
    [&[DIALECTS], build.to_be_bytes().as_slice()].concat()
}

/// An index of the sessions, so that the expired ones are one range.
pub fn session_age(began: u64, token_hash: &[u8]) -> Vec<u8> {
    [&[SESSION_AGES], began.to_be_bytes().as_slice(), token_hash].concat()
}

pub fn session_of_age(key: &[u8]) -> Vec<u8> {
    session(key.get(1 + size_of::<u64>()..).unwrap_or_default())
}

/// Whether a live query can depend on the key. Each query reads `CONTROL`, which every deploy
/// writes.
pub fn can_be_queried(key: &[u8]) -> bool {
    matches!(key[0], CELLS | ROWS | SESSIONS | EPOCHS) || key == CONTROL
}

pub fn space(space: u8) -> Range {
    everything(vec![space], vec![space + 1])
}

fn everything(from: Vec<u8>, to: Vec<u8>) -> Range {
    Range { from, to, is_descending: false, limit: usize::MAX }
}
