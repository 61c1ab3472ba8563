//! Spares a draft the round trips of reading many rows one by one.
//!
//! After a few such reads, each new row is *guessed* to be absent, and the run goes on only to find
//! the other keys. That run is thrown away. The rows are then fetched together, and the draft runs
//! again on the same snapshot, with all that it has read recalled from here.

use std::collections::{BTreeSet, HashMap};

use polyrpc_runtime::Range;

use super::Transaction;
use crate::storage::{
    Connection, KEYS_IN_A_QUERY, Keys, Row, StorageError, Stored, Values, page_of,
};

/// Most calls read no more rows than this one by one, and so run once.
const READS_BEFORE_GUESSING: usize = 3;
const MAX_RUNS_THAT_GUESS: usize = 8;

pub(super) struct Recall {
    rows: HashMap<Vec<u8>, Option<Vec<u8>>>,
    pub keys: Answers<Keys>,
    pub pages: Answers<Vec<Row>>,
    single_reads: usize,
    guessed: BTreeSet<Vec<u8>>,
    /// How many more runs may guess.
    runs_left: usize,
}

pub(super) type Answers<T> = Vec<(Range, T)>;

impl Recall {
    /// Gives a row that has been read, or a guess. Otherwise the database must be asked.
    pub fn row(&mut self, key: &[u8]) -> Option<Option<Vec<u8>>> {
        if let Some(value) = self.rows.get(key) {
            return Some(value.clone());
        }
        self.single_reads += 1;
        let may_guess = self.single_reads > READS_BEFORE_GUESSING
            && self.runs_left > 0
            && self.guessed.len() < KEYS_IN_A_QUERY;
        may_guess.then(|| {
            self.guessed.insert(key.to_vec());
            None
        })
    }

    /// Gives the values of the first keys, if those have been read.
    pub fn page(&self, keys: &[&[u8]]) -> Option<Values> {
        let values = keys.iter().map_while(|key| self.rows.get(*key).cloned());
        page_of(values.map(Ok::<_, ()>)).ok().filter(|page| !page.is_empty())
    }

    pub fn keep(&mut self, keys: &[&[u8]], values: &[Option<Vec<u8>>]) {
        self.rows.extend(keys.iter().map(|key| key.to_vec()).zip(values.iter().cloned()));
    }

    /// A run that has guessed may ask for what the true one never would, so it ends at its next query.
    pub fn allow_query(&self) -> Stored {
        if self.guessed.is_empty() {
            Ok(())
        } else {
            Err(StorageError("a draft has yet to check its guesses".to_owned()))
        }
    }
}

impl Transaction {
    /// Lets this transaction guess. No run of it counts until [`Transaction::fetch_guessed`] gives false.
    pub fn allow_guesses(&mut self) {
        if !self.database.is_local() {
            self.recall = Some(Recall {
                rows: HashMap::new(),
                keys: Answers::new(),
                pages: Answers::new(),
                single_reads: 0,
                guessed: BTreeSet::new(),
                runs_left: MAX_RUNS_THAT_GUESS,
            });
        }
    }

    /// Fetches the rows that the last run has guessed at, and says whether there were any. The next
    /// run guesses too, if this one `is_repeatable` and has saved a round trip by it.
    pub fn fetch_guessed(&mut self, is_repeatable: bool) -> Stored<bool> {
        let Some(recall) = self.recall.as_mut().filter(|recall| !recall.guessed.is_empty()) else {
            return Ok(false);
        };
        let guessed = std::mem::take(&mut recall.guessed);
        let has_paid = is_repeatable && guessed.len() > 1;
        recall.runs_left = if has_paid { recall.runs_left - 1 } else { 0 };
        self.get_unknown_page(&Vec::from_iter(guessed.iter().map(Vec::as_slice))).map(|_| true)
    }

    /// Asks the database about a range, unless an earlier run has.
    pub(super) fn recall_or<T: Clone>(
        &mut self,
        answers: fn(&mut Recall) -> &mut Answers<T>,
        range: &Range,
        ask: impl FnOnce(&mut dyn Connection) -> Stored<T>,
    ) -> Stored<T> {
        if let Some(recall) = &mut self.recall
            && let Some((_, answer)) = answers(recall).iter().find(|(asked, _)| asked == range)
        {
            return Ok(answer.clone());
        }
        let answer = ask(self.connection()?)?;
        if let Some(recall) = &mut self.recall {
            answers(recall).push((range.clone(), answer.clone()));
        }
        Ok(answer)
    }
}
