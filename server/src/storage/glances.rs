//! A *glance* reads a few rows at one moment, and leaves no snapshot open. Those that wait at one
//! time share a query, so a busy server asks less of a distant database for each call.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::{Stored, Values};

const MAX_QUERIES_UNDER_WAY: usize = 8;
/// After this wait a query is sent anyway, so that slow ones hold up no other.
const LONGEST_WAIT: Duration = Duration::from_millis(20);

/// What a query has found under each key. A key that it did not come to is missing.
type Rows = HashMap<Vec<u8>, Option<Vec<u8>>>;

#[derive(Default)]
pub(super) struct Glances {
    state: Mutex<State>,
    query_ended: Condvar,
}

#[derive(Default)]
struct State {
    under_way: usize,
    /// The keys of the next query. It has yet to be sent, so it will see every commit made so far.
    keys: BTreeSet<Vec<u8>>,
    rows: Arc<OnceLock<Rows>>,
}

/// Frees those who wait for a query, however that ends.
struct UnderWay<'a> {
    glances: &'a Glances,
    rows: &'a OnceLock<Rows>,
}

impl Drop for UnderWay<'_> {
    fn drop(&mut self) {
        self.rows.get_or_init(Rows::new);
        self.glances.state().under_way -= 1;
        self.glances.query_ended.notify_one();
    }
}

impl Glances {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the value of each key, of which there must be some. There are none if the query has
    /// failed or its page was full. The first caller to wait makes the query for all, by `get_page`.
    pub fn take(
        &self,
        keys: &[&[u8]],
        get_page: impl FnOnce(&[&[u8]]) -> Stored<Values>,
    ) -> Stored<Option<Values>> {
        let mut state = self.state();
        let is_first = state.keys.is_empty();
        state.keys.extend(keys.iter().map(|key| key.to_vec()));
        let rows = state.rows.clone();
        if is_first {
            let is_crowded = |state: &mut State| state.under_way >= MAX_QUERIES_UNDER_WAY;
            let waited = self.query_ended.wait_timeout_while(state, LONGEST_WAIT, is_crowded);
            let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
            let all_keys = std::mem::take(&mut state.keys);
            state.rows = Arc::default();
            state.under_way += 1;
            drop(state);
            let _under_way = UnderWay { glances: self, rows: &rows };
            let values = get_page(&Vec::from_iter(all_keys.iter().map(Vec::as_slice)))?;
            rows.get_or_init(|| all_keys.into_iter().zip(values).collect());
        } else {
            drop(state);
        }
        let rows = rows.wait();
        Ok(keys.iter().map(|key| rows.get(*key).cloned()).collect())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU8, Ordering};

    use super::super::StorageError;
    use super::*;

    /// Has a second caller join the query of a first, and gives what each gets.
    fn shared(
        get_page: impl FnOnce(&[&[u8]]) -> Stored<Values> + Send,
    ) -> (Stored<Option<Values>>, Option<Values>) {
        let glances = Glances::default();
        let rows = glances.state().rows.clone();
        glances.state().keys.insert(b"a".to_vec());
        std::thread::scope(|scope| {
            let second = scope.spawn(|| glances.take(&[b"b"], |_| panic!("it must not ask")));
            while glances.state().keys.len() < 2 {
                std::thread::yield_now();
            }
            // The first caller now comes to its turn.
            glances.state().keys.clear();
            let first = glances.take(&[b"a", b"b"], get_page);
            assert!(rows.get().is_some());
            (first, second.join().unwrap().unwrap())
        })
    }

    #[test]
    fn each_caller_gets_its_own_rows() {
        let (first, second) =
            shared(|keys| Ok(keys.iter().map(|key| Some(key.to_vec())).collect()));
        assert_eq!(first.unwrap(), Some(vec![Some(b"a".to_vec()), Some(b"b".to_vec())]));
        assert_eq!(second, Some(vec![Some(b"b".to_vec())]));
    }

    #[test]
    fn a_key_past_a_full_page_is_not_taken_for_absent() {
        let (first, second) = shared(|_| Ok(vec![None]));
        assert_eq!((first.unwrap(), second), (None, None));
    }

    #[test]
    fn a_failed_query_frees_those_who_wait() {
        let (first, second) = shared(|_| Err(StorageError("gone".to_owned())));
        assert_eq!((first.unwrap_err().0.as_str(), second), ("gone", None));
    }

    #[test]
    fn no_glance_is_older_than_its_call() {
        let (glances, clock) = (Glances::default(), AtomicU8::new(0));
        let get_page = |_: &[&[u8]]| {
            let seen = clock.load(Ordering::SeqCst);
            std::thread::sleep(Duration::from_millis(1));
            Ok(vec![Some(vec![seen])])
        };
        std::thread::scope(|scope| {
            for _ in 0..12 {
                scope.spawn(|| {
                    for _ in 0..20 {
                        let written = clock.fetch_add(1, Ordering::SeqCst) + 1;
                        let values = glances.take(&[b"clock"], get_page).unwrap().unwrap();
                        assert!(values[0] >= Some(vec![written]));
                    }
                });
            }
        });
    }
}
