//! What a transaction has read, so that its commit can check that nothing has changed.

use polyrpc_runtime::Range;
use sha2::{Digest, Sha256};

use super::footprint::Span;
use super::{Access, Connection, KEYS_IN_A_QUERY, ReadSet, Row, Stored, Values, Writes};

/// Once a transaction has kept this much of what it has seen, it keeps only hashes.
const BYTES_KEPT_WHOLE: usize = 2 << 20;

/// What is asked of a range.
#[derive(Clone, Copy)]
pub(super) enum Scan {
    Rows,
    Keys,
    Count,
}

enum Seen {
    Whole(Vec<u8>),
    Hash([u8; 32]),
}

impl Seen {
    fn is(&self, bytes: &[u8]) -> bool {
        match self {
            Seen::Whole(seen) => seen == bytes,
            Seen::Hash(hash) => Sha256::digest(bytes).as_slice() == hash,
        }
    }
}

pub(super) enum Condition<'a> {
    Holds(&'a [u8], Option<&'a [u8]>),
    IsEmpty(&'a Range),
}

struct RangeRead {
    scan: Scan,
    range: Range,
    /// The keys that the answer depends on.
    span: Span,
    seen: Seen,
}

#[derive(Default)]
pub(super) struct Reads {
    values: Vec<(Vec<u8>, Option<Seen>)>,
    ranges: Vec<RangeRead>,
    bytes: usize,
}

pub(super) fn joined(rows: &[Row]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for part in rows.iter().flat_map(|(key, value)| [key, value]) {
        bytes.extend(part.len().to_le_bytes());
        bytes.extend(part);
    }
    bytes
}

/// As many of the keys as one query takes.
fn keys_of(values: &[(Vec<u8>, Option<Seen>)]) -> Vec<&[u8]> {
    values.iter().take(KEYS_IN_A_QUERY).map(|(key, _)| key.as_slice()).collect()
}

impl Reads {
    fn keep(&mut self, bytes: &[u8]) -> Seen {
        self.bytes += bytes.len();
        if self.bytes > BYTES_KEPT_WHOLE {
            Seen::Hash(Sha256::digest(bytes).into())
        } else {
            Seen::Whole(bytes.to_vec())
        }
    }

    pub fn note_value(&mut self, key: &[u8], value: Option<&[u8]>) {
        let seen = value.map(|value| self.keep(value));
        self.values.push((key.to_vec(), seen));
    }

    /// A range that was cut short depends on nothing after the key that it `ended_at`.
    pub fn note_range(&mut self, scan: Scan, range: Range, ended_at: Option<&[u8]>, answer: &[u8]) {
        let span = match ended_at {
            Some(last) if range.is_descending => Span::before(last, &range.to),
            Some(last) => Span::new(&range.from, last),
            None => Span::before(&range.from, &range.to),
        };
        let seen = self.keep(answer);
        self.ranges.push(RangeRead { scan, range, span, seen });
    }

    /// The first key of each range, and each key that was read.
    pub fn keys(&self) -> impl Iterator<Item = (&[u8], Access)> {
        let ranges = self.ranges.iter().map(|read| (read.range.from.as_slice(), Access::Whole));
        ranges.chain(self.values.iter().map(|(key, _)| (key.as_slice(), Access::Read)))
    }

    pub fn retain(&mut self, is_kept: impl Fn(&[u8]) -> bool) {
        self.values.retain(|(key, _)| is_kept(key));
        self.ranges.retain(|read| is_kept(&read.range.from));
    }

    pub fn read_set(&self) -> ReadSet {
        let values = self.values.iter().map(|(key, _)| Span::new(key, key));
        values.chain(self.ranges.iter().map(|read| read.span.clone())).collect()
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.keys().map(|(key, _)| key.len()).sum::<usize>()
    }

    /// Whether any of the writes falls in what was read.
    pub fn overlap(&self, writes: &Writes) -> bool {
        let has_key_in = |Range { from, to, .. }: &Range| {
            writes.range(from.clone()..).next().is_some_and(|(key, _)| key < to)
        };
        self.values.iter().any(|(key, _)| writes.contains_key(key))
            || self.ranges.iter().any(|read| has_key_in(&read.range))
    }

    /// Puts the reads so that a database can check them itself. That cannot be done if a range had
    /// rows, or if only a hash was kept.
    pub fn as_conditions(&self) -> Option<Vec<Condition<'_>>> {
        let values = self.values.iter().map(|(key, seen)| match seen {
            Some(Seen::Hash(_)) => None,
            Some(Seen::Whole(value)) => Some(Condition::Holds(key, Some(value))),
            None => Some(Condition::Holds(key, None)),
        });
        let ranges = self.ranges.iter().map(|read| match &read.seen {
            Seen::Whole(answer) if answer.is_empty() => Some(Condition::IsEmpty(&read.range)),
            _ => None,
        });
        values.chain(ranges).collect()
    }

    /// The keys that [`Reads::are_current`] must be given a page of.
    pub fn first_keys(&self) -> Vec<&[u8]> {
        keys_of(&self.values)
    }

    /// Reads everything again.
    pub fn are_current(&self, first: Values, connection: &mut dyn Connection) -> Stored<bool> {
        let mut first = Some(first);
        let mut rest = self.values.as_slice();
        while !rest.is_empty() {
            let values = first.take().map_or_else(|| connection.get_page(&keys_of(rest)), Ok)?;
            let reads;
            (reads, rest) = rest.split_at(values.len());
            let is_same =
                |((_, seen), value): (&(_, Option<Seen>), Option<Vec<u8>>)| match (seen, value) {
                    (Some(seen), Some(value)) => seen.is(&value),
                    (seen, value) => seen.is_none() && value.is_none(),
                };
            if !reads.iter().zip(values).all(is_same) {
                return Ok(false);
            }
        }
        for RangeRead { scan, range, seen, .. } in &self.ranges {
            let answer = match scan {
                Scan::Rows => joined(&connection.range(range)?),
                Scan::Keys => connection.keys(range)?.0,
                Scan::Count => connection.count(range)?.to_le_bytes().to_vec(),
            };
            if !seen.is(&answer) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
