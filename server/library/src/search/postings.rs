//! Finds the rows that have every term, starting from the rarest.

use std::collections::HashMap;

use polyrpc_runtime::index::{COUNT_BYTES, damaged};
use polyrpc_runtime::{Cause, Range, Store, Value, key};

/// Looking up one row's entry costs about as much as reading so many in a row.
const ENTRIES_FOR_A_LOOK_UP: usize = 100;

#[derive(PartialEq)]
pub struct Term {
    pub word: String,
    pub is_prefix: bool,
}

/// What a row has of one term.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub occurrences: u32,
    pub words_in_row: u32,
}

/// Some rows that have a term, by their keys.
pub type Matches = HashMap<Box<[u8]>, Counts>;

fn flat(word: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    key::encode_flat(&Value::string(word), &mut bytes);
    bytes
}

pub fn encode(word: &str, counts: Counts) -> Vec<u8> {
    [&flat(word)[..], &counts.occurrences.to_be_bytes(), &counts.words_in_row.to_be_bytes()]
        .concat()
}

/// An entry's part before the row's key, that key, and the counts.
fn parse(entry: &[u8]) -> Option<(&[u8], &[u8], Counts)> {
    let (entry, counts) = entry.split_last_chunk::<COUNT_BYTES>()?;
    let (word, row) = entry.split_at(entry.len() - key::after_flat(entry)?.len());
    let counts = u64::from_be_bytes(*counts);
    Some((word, row, Counts { occurrences: (counts >> 32) as u32, words_in_row: counts as u32 }))
}

impl Term {
    fn range(&self) -> Range {
        let word = flat(&self.word);
        Range::under(&word[..word.len() - usize::from(self.is_prefix)])
    }
}

struct Postings<'a> {
    store: &'a mut dyn Store,
    entries: u128,
}

/// For each term, how many rows have it, and those that also have the terms before it. So the last
/// term's rows have them all. The terms come in an order of their own.
pub fn matches(
    store: &mut dyn Store,
    entries: u128,
    terms: &[Term],
) -> Result<Vec<(usize, Matches)>, Cause> {
    let mut postings = Postings { store, entries };
    let mut by_rarity = Vec::new();
    for term in terms {
        let count =
            if terms.len() > 1 { postings.store.count(entries, &term.range())? } else { 0 };
        by_rarity.push((count, term));
    }
    by_rarity.sort_by_key(|(count, _)| *count);
    let mut found: Vec<(usize, Matches)> = Vec::new();
    for (count, term) in by_rarity {
        let next = match found.last() {
            Some((_, among)) if among.is_empty() => break,
            Some((_, among)) => postings.narrow(term, count, among)?,
            None => postings.all(term)?,
        };
        found.push(next);
    }
    Ok(found)
}

impl Postings<'_> {
    fn each(
        &mut self,
        range: &Range,
        mut visit: impl FnMut(&[u8], &[u8], Counts),
    ) -> Result<(), Cause> {
        let mut is_damaged = false;
        self.store.each_key(self.entries, range, &mut |entry| match parse(entry) {
            Some((word, row, counts)) => visit(word, row, counts),
            None => is_damaged = true,
        })?;
        if is_damaged { Err(damaged()) } else { Ok(()) }
    }

    /// A row has one entry for a whole word, but may have several for a prefix.
    fn all(&mut self, term: &Term) -> Result<(usize, Matches), Cause> {
        let mut found = Matches::new();
        self.each(&term.range(), |_, row, counts| {
            let known = found.entry(row.into()).or_default();
            *known = Counts { occurrences: known.occurrences + counts.occurrences, ..counts };
        })?;
        Ok((found.len(), found))
    }

    /// How the term's entries begin, if they are all of one word.
    fn only_word(&mut self, term: &Term) -> Result<Option<Vec<u8>>, Cause> {
        if !term.is_prefix {
            return Ok(Some([flat(&term.word), vec![key::END]].concat()));
        }
        let mut ends = Vec::new();
        for is_descending in [false, true] {
            self.each(&Range { is_descending, limit: 1, ..term.range() }, |word, _, _| {
                ends.push(word.to_vec())
            })?;
        }
        Ok(ends.pop().filter(|last| ends.first() == Some(last)))
    }

    /// `count` is the number of the term's entries.
    fn narrow(
        &mut self,
        term: &Term,
        count: usize,
        among: &Matches,
    ) -> Result<(usize, Matches), Cause> {
        let Some(word) = self.only_word(term)? else {
            let (rows, mut found) = self.all(term)?;
            found.retain(|row, _| among.contains_key(row));
            return Ok((rows, found));
        };
        let ranges = if among.len() * ENTRIES_FOR_A_LOOK_UP < count {
            among.keys().map(|row| Range::under(&[&word, &**row].concat())).collect()
        } else {
            vec![term.range()]
        };
        let mut found = Matches::new();
        for range in ranges {
            self.each(&range, |_, row, counts| {
                if among.contains_key(row) {
                    found.insert(row.into(), counts);
                }
            })?;
        }
        Ok((count, found))
    }
}
