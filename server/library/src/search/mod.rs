//! `Search`: an [index](polyrpc_runtime::index) by words, whose matches are ranked by BM25.
//!
//! An entry's key has all that ranking needs: the word, how often the row has it, and how many words
//! the row has. So a search reads only keys, and then the few rows that it gives.

mod words;

use std::collections::{BTreeMap, HashMap};

use polyrpc_runtime::index::{ROW_TOTAL, WORD_TOTAL, damaged, open, rows_at};
use polyrpc_runtime::natives::metered::scanned;
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Cause, Host, Range, Store, Value, key};

use self::words::words;

/// BM25's usual settings: how soon a repeated word stops counting, and how much a row's length counts.
const K1: f64 = 1.2;
const B: f64 = 0.75;
const MAX_TERMS: usize = 32;

/// What a row has of one word.
#[derive(Clone, Copy, Default)]
struct Counts {
    occurrences: u32,
    words_in_row: u32,
}

/// The rows that have a term, by their keys.
type Matches = HashMap<Box<[u8]>, Counts>;

fn flat(parts: impl IntoIterator<Item = Value>) -> Vec<u8> {
    let mut bytes = Vec::new();
    parts.into_iter().for_each(|part| key::encode_flat(&part, &mut bytes));
    bytes
}

/// The index's keys for a row that has these texts.
pub fn search_keys(host: &mut dyn Host, texts: &Value) -> Fallible {
    let mut occurrences: BTreeMap<String, u32> = BTreeMap::new();
    for text in texts.items() {
        for word in words(scanned(host, text)?) {
            *occurrences.entry(word.text).or_default() += 1;
        }
    }
    let words_in_row = i64::from(occurrences.values().sum::<u32>());
    Ok(Value::list(occurrences.into_iter().map(|(word, count)| {
        let counts = Value::from_int(i64::from(count) << 32 | words_in_row);
        Value::from_bytes(flat([Value::string(word), counts]))
    })))
}

/// Takes apart what [`search_keys`] has made, and the row's key after it.
fn parse(entry: &[u8]) -> Option<(Counts, &[u8])> {
    let row_key = key::after_flat(entry)?;
    let counts =
        i64::from_be_bytes(*entry[..entry.len() - row_key.len() - 1].last_chunk()?) ^ i64::MIN;
    Some((Counts { occurrences: (counts >> 32) as u32, words_in_row: counts as u32 }, row_key))
}

/// The query's distinct words, each with whether it is a prefix.
fn terms(query: &str) -> Vec<(String, bool)> {
    let mut terms: Vec<(String, bool)> = Vec::new();
    let all = words(query);
    for (index, word) in all.iter().enumerate() {
        let is_in_a_pair =
            |(before, _): &(String, bool)| word.ends_run && before.ends_with(&word.text);
        let term = (word.text.clone(), word.ends_run || index + 1 == all.len());
        if terms.len() < MAX_TERMS
            && !terms.last().is_some_and(is_in_a_pair)
            && !terms.contains(&term)
        {
            terms.push(term);
        }
    }
    terms
}

/// Gives how many rows have the term, and those of them that are `among` some others.
fn matches(
    store: &mut dyn Store,
    entries: u128,
    (word, is_prefix): &(String, bool),
    among: Option<&Matches>,
) -> Result<(usize, Matches), Cause> {
    let mut prefix = flat([Value::string(word)]);
    prefix.truncate(prefix.len() - usize::from(*is_prefix));
    let mut found = Matches::new();
    let mut others = 0;
    let mut is_damaged = false;
    store.each_key(entries, &Range::under(&prefix), &mut |entry| match parse(entry) {
        // A row has one entry for a whole word, but may have several for a prefix.
        Some((_, row)) if !is_prefix && among.is_some_and(|rows| !rows.contains_key(row)) => {
            others += 1
        }
        Some((counts, row)) => {
            let known = found.entry(row.into()).or_default();
            *known = Counts { occurrences: known.occurrences + counts.occurrences, ..counts };
        }
        None => is_damaged = true,
    })?;
    let rows_with_term = found.len() + others;
    found.retain(|row, _| among.is_none_or(|rows| rows.contains_key(row)));
    if is_damaged { Err(damaged()) } else { Ok((rows_with_term, found)) }
}

/// Gives the number of rows that have every word, and the best `limit` after the best `skipped`.
pub fn search_find(
    host: &mut dyn Host,
    table: &Value,
    entries: &Value,
    query: &Value,
    skipped: &Value,
    limit: &Value,
) -> Fallible {
    let terms = terms(scanned(host, query)?);
    let (_, entries) = open(host, entries)?;
    let (store, table) = open(host, table)?;
    let mut found: Vec<(usize, Matches)> = Vec::new();
    for term in &terms {
        let among = found.last().map(|(_, rows)| rows);
        if among.is_none_or(|rows| !rows.is_empty()) {
            found.push(matches(store, entries, term, among)?);
        }
    }
    let mut ranked = scores(store, entries, &found)?;
    let total = Value::from_int(ranked.len() as i64);
    let [skipped, limit] =
        [skipped, limit].map(|number| number.int().clamp(0, ranked.len() as i64) as usize);
    let order = |one: &(f64, &[u8]), other: &(f64, &[u8])| {
        other.0.total_cmp(&one.0).then(one.1.cmp(other.1))
    };
    if skipped + limit < ranked.len() {
        ranked.select_nth_unstable_by(skipped + limit, order);
        ranked.truncate(skipped + limit);
    }
    ranked.sort_unstable_by(order);
    let keys: Vec<&[u8]> = ranked[skipped..].iter().map(|(_, key)| *key).collect();
    Ok(Value::tuple([total, rows_at(store, table, &keys)?]))
}

/// Scores the last term's rows, which have all the other terms too.
fn scores<'a>(
    store: &mut dyn Store,
    entries: u128,
    found: &'a [(usize, Matches)],
) -> Result<Vec<(f64, &'a [u8])>, Cause> {
    let Some(((last_count, candidates), earlier)) = found.split_last() else {
        return Ok(Vec::new());
    };
    // Most writes change the totals, so a search that has nothing to rank does not depend on them.
    if candidates.len() < 2 {
        return Ok(candidates.keys().map(|row| (0.0, &**row)).collect());
    }
    let rows = store.total(entries, ROW_TOTAL)? as f64;
    let mean_length = store.total(entries, WORD_TOTAL)? as f64 / rows;
    let rarity = |count: &usize| (1.0 + (rows - *count as f64 + 0.5) / (*count as f64 + 0.5)).ln();
    let rarities: Vec<f64> =
        earlier.iter().map(|(count, _)| count).chain([last_count]).map(rarity).collect();
    let weight = |(counts, rarity): (&Counts, &f64)| {
        let occurrences = f64::from(counts.occurrences);
        let damping = K1 * (1.0 - B + B * f64::from(counts.words_in_row) / mean_length);
        rarity * occurrences * (K1 + 1.0) / (occurrences + damping)
    };
    let score = |(row, last): (&'a Box<[u8]>, &Counts)| {
        let each_term = earlier.iter().map(|(_, rows)| &rows[row]).chain([last]);
        (each_term.zip(&rarities).map(weight).sum(), &**row)
    };
    Ok(candidates.iter().map(score).collect())
}
