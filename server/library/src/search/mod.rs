//! `Search`: an [index](polyrpc_runtime::index) by words, whose matches are ranked by BM25.
//!
//! An entry's key has all that ranking needs: the word, how often the row has it, and how many words
//! the row has. So a search reads only keys, and then the few rows that it gives.

mod postings;
mod words;

use std::collections::BTreeMap;

use polyrpc_runtime::index::{ROW_TOTAL, WORD_TOTAL, open, rows_at};
use polyrpc_runtime::natives::metered::scanned;
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Cause, Host, Store, Value};

use self::postings::{Counts, Matches, Term, encode, matches};
use self::words::words;

/// BM25's usual settings: how soon a repeated word stops counting, and how much a row's length counts.
const K1: f64 = 1.2;
const B: f64 = 0.75;
const MAX_TERMS: usize = 32;

/// The index's keys for a row that has these texts.
pub fn search_keys(host: &mut dyn Host, texts: &Value) -> Fallible {
    let mut occurrences: BTreeMap<String, u32> = BTreeMap::new();
    for text in texts.items() {
        for word in words(scanned(host, text)?) {
            *occurrences.entry(word.text).or_default() += 1;
        }
    }
    let words_in_row = occurrences.values().sum();
    let key =
        |(word, occurrences): (String, u32)| encode(&word, Counts { occurrences, words_in_row });
    Ok(Value::list(occurrences.into_iter().map(key).map(Value::from_bytes)))
}

/// The query's distinct words.
fn terms(query: &str) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::new();
    let all = words(query);
    for (index, word) in all.iter().enumerate() {
        let is_in_a_pair = |before: &Term| word.ends_run && before.word.ends_with(&word.text);
        let term =
            Term { word: word.text.clone(), is_prefix: word.ends_run || index + 1 == all.len() };
        if terms.len() < MAX_TERMS
            && !terms.last().is_some_and(is_in_a_pair)
            && !terms.contains(&term)
        {
            terms.push(term);
        }
    }
    terms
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
    let found = matches(store, entries, &terms)?;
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
    let score = |(row, last): (&'a [u8], &Counts)| {
        let each_term = earlier.iter().map(|(_, rows)| &rows[row]).chain([last]);
        // Two scores that are equal but for rounding errors go by their keys.
        ((each_term.zip(&rarities).map(weight).sum::<f64>() * 1e9).round(), row)
    };
    Ok(candidates.iter().map(|(row, last)| score((row, last))).collect())
}
