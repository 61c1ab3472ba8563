//! What a query has read and what a commit has changed, each in bounded space.
//!
//! Both only ever err on the side of too much, which costs a query a needless run.
//!
//! Each stays small by cutting keys shorter. A commit that writes three rows is described by their
//! three keys. One that writes 5,000 rows of a table is described by the prefix that all the
//! table's keys share, and so makes every query of that table stale.

use super::{Writes, keys};

/// Keys are told apart by this many bytes.
const KEY_BYTES: usize = 96;
const MAX_SPANS: usize = 256;
/// A PostgreSQL notification holds less than 8,000 bytes.
const MAX_NOTICE_BYTES: usize = 7_000;

/// The lengths that keys are cut to, ever coarser: a key, its table, its space, and everything.
const PRECISIONS: [usize; 4] = [KEY_BYTES, keys::OWNER_BYTES, 1, 0];

fn cut(key: &[u8], length: usize) -> &[u8] {
    &key[..key.len().min(length)]
}

/// The keys from `first` to `last`, with both, whether or not they have rows.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) struct Span {
    first: Vec<u8>,
    last: Vec<u8>,
}

impl Span {
    pub fn new(first: &[u8], last: &[u8]) -> Span {
        Span { first: cut(first, KEY_BYTES).to_vec(), last: cut(last, KEY_BYTES).to_vec() }
    }

    /// The keys with `from <= key < to`.
    pub fn before(from: &[u8], to: &[u8]) -> Span {
        let mut last = to.to_vec();
        if let Some(byte @ 1..) = last.pop() {
            last.push(byte - 1);
            last.resize(last.len().max(KEY_BYTES), u8::MAX);
        }
        Span::new(from, &last)
    }

    /// The prefix that every key in the span has.
    pub fn stem(&self) -> &[u8] {
        let pairs = self.first.iter().zip(&self.last);
        let shared = pairs.take_while(|(first, last)| first == last).count();
        &self.first[..shared]
    }

    pub fn has_key_beginning(&self, prefix: &[u8]) -> bool {
        cut(&self.first, prefix.len()) <= prefix && prefix <= self.last.as_slice()
    }
}

#[derive(Default)]
pub(crate) struct ReadSet(pub(super) Vec<Span>);

impl FromIterator<Span> for ReadSet {
    fn from_iter<Spans: IntoIterator<Item = Span>>(spans: Spans) -> ReadSet {
        let mut spans: Vec<Span> = spans.into_iter().collect();
        spans.sort_unstable();
        spans.dedup();
        for precision in PRECISIONS {
            if spans.len() <= MAX_SPANS {
                break;
            }
            spans.dedup_by(|next, kept| {
                let joins = cut(&next.first, precision) == cut(&kept.first, precision);
                if joins && next.last > kept.last {
                    kept.last = std::mem::take(&mut next.last);
                }
                joins
            });
        }
        spans.shrink_to_fit();
        ReadSet(spans)
    }
}

/// What a commit has changed, as prefixes. Each changed key begins with one of them.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Changed(pub(super) Vec<Vec<u8>>);

impl Changed {
    pub fn everything() -> Changed {
        Changed(vec![Vec::new()])
    }

    /// Describes the writes, or gives `None` if no query can read any of them.
    pub fn by(writes: &Writes) -> Option<Changed> {
        let prefixes_at = |precision| {
            let changed = writes.keys().map(|key| keys::added_to(key).unwrap_or(key));
            let watched = changed.filter(|key| keys::can_be_queried(key));
            let mut prefixes: Vec<&[u8]> = watched.map(|key| cut(key, precision)).collect();
            prefixes.sort_unstable();
            prefixes.dedup();
            prefixes
        };
        // A notice has two hex digits for each byte, and a space after each prefix.
        let fits = |prefixes: &Vec<&[u8]>| {
            prefixes.iter().map(|prefix| 2 * prefix.len() + 1).sum::<usize>() <= MAX_NOTICE_BYTES
        };
        let prefixes = PRECISIONS
            .into_iter()
            .map(prefixes_at)
            .find(fits)
            .filter(|prefixes| !prefixes.is_empty())?;
        Some(Changed(prefixes.into_iter().map(<[u8]>::to_vec).collect()))
    }

    pub fn touches(&self, reads: &ReadSet) -> bool {
        self.0.iter().any(|prefix| reads.0.iter().any(|span| span.has_key_beginning(prefix)))
    }

    /// Encodes the prefixes for other processes, as hex digits and spaces.
    fn to_notice(&self) -> String {
        self.0.iter().map(hex::encode).collect::<Vec<_>>().join(" ")
    }

    /// Packs the changes of some commits into few notices, each of which begins with the signature.
    pub fn to_notices(changes: &[Changed], signature: &str) -> Vec<String> {
        let mut notices: Vec<String> = Vec::new();
        for prefixes in changes.iter().map(Changed::to_notice) {
            match notices.last_mut().filter(|last| last.len() + prefixes.len() < MAX_NOTICE_BYTES) {
                Some(last) => last.extend([" ", &prefixes]),
                None => notices.push(format!("{signature}:{prefixes}")),
            }
        }
        notices
    }

    pub fn from_notice(notice: &str) -> Changed {
        notice
            .split(' ')
            .map(hex::decode)
            .collect::<Result<_, _>>()
            .map_or(Changed::everything(), Changed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(table: u128, number: u32) -> Vec<u8> {
        keys::row(table, &number.to_be_bytes())
    }

    fn writing(keys: impl IntoIterator<Item = Vec<u8>>) -> Changed {
        let changed = Changed::by(&keys.into_iter().map(|key| (key, None)).collect()).unwrap();
        assert!(changed.to_notice().len() <= MAX_NOTICE_BYTES);
        assert_eq!(Changed::from_notice(&changed.to_notice()), changed);
        changed
    }

    fn reading(keys: impl IntoIterator<Item = Vec<u8>>) -> ReadSet {
        let reads: ReadSet = keys.into_iter().map(|key| Span::new(&key, &key)).collect();
        assert!(reads.0.len() <= MAX_SPANS);
        reads
    }

    #[test]
    fn many_rows_stand_for_their_table() {
        let rows = (0..5000).map(|number| row(1, number));
        let others = [row(2, 7)];
        assert!(writing(rows.clone()).touches(&reading([row(1, 4999)])));
        assert!(!writing(rows.clone()).touches(&reading(others.clone())));
        assert!(rows.clone().step_by(49).all(|key| writing([key]).touches(&reading(rows.clone()))));
        assert!(!writing(others).touches(&reading(rows)));
    }

    #[test]
    fn many_references_stand_for_all_references() {
        let cells = (0..5000).map(keys::cell);
        assert!(writing(cells.clone()).touches(&reading([keys::cell(4999)])));
        assert!(writing([keys::cell(4999)]).touches(&reading(cells.clone())));
        assert!(!writing([row(1, 1)]).touches(&reading(cells)));
    }

    #[test]
    fn a_long_key_is_found_in_its_range() {
        let long = |last: u8| keys::row(1, &[[7; 200].as_slice(), &[last]].concat());
        assert!(writing([long(5)]).touches(&ReadSet::from_iter([Span::new(&long(4), &long(6))])));
    }

    #[test]
    fn a_range_leaves_out_its_upper_bound() {
        for (inside, bound) in [(6, 7), (255, 256)] {
            let reads = ReadSet::from_iter([Span::before(&row(1, 0), &row(1, bound))]);
            assert!(writing([row(1, inside)]).touches(&reads));
            assert!(!writing([row(1, bound)]).touches(&reads));
        }
    }

    #[test]
    fn receipts_and_leases_are_no_change() {
        assert_eq!(
            Changed::by(&[(keys::receipt(1, b"a"), None), (keys::lease(1), None)].into()),
            None
        );
    }
}
