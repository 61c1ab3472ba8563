//! Finds the queries that a commit has made stale.
//!
//! Each span is filed under its stem. A changed key can only be in the spans under its own
//! prefixes, so a commit costs a look-up for each of those, however many queries watch other
//! things.
//!
//! A span's *stem* is the prefix that all its keys share. With letters for bytes, the span from
//! `tab1` to `tab9` is filed under `tab`. A change to `tab5` looks under the empty stem, `t`, `ta`
//! and `tab`, and under the stems that begin with `tab5`. It never meets a span that is filed under
//! `tac`.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::footprint::{Changed, ReadSet, Span};

/// A query that more commits than this have overtaken is taken to be stale.
const COMMITS_REMEMBERED: usize = 1024;

type Alarm = Box<dyn FnOnce() + Send>;

#[derive(Default)]
pub(crate) struct Watchers(Mutex<Index>);

#[derive(Default)]
struct Index {
    by_stem: BTreeMap<Vec<u8>, BTreeMap<Span, BTreeSet<u64>>>,
    watches: HashMap<u64, (ReadSet, Alarm)>,
    last_watch: u64,
    /// What the latest commits have changed, newest first.
    recent: VecDeque<Changed>,
    commits: u64,
}

/// A place in the order of announcements.
#[derive(Clone, Copy)]
pub(crate) struct Moment(u64);

/// A query's place among the watchers. Dropping it ends the watch.
pub(crate) struct Watch {
    watchers: Arc<Watchers>,
    id: u64,
}

impl Watchers {
    fn index(&self) -> MutexGuard<'_, Index> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the present moment. A commit is announced after it can be seen, so a snapshot that
    /// begins after this call holds every commit up to that moment.
    pub fn moment(&self) -> Moment {
        Moment(self.index().commits)
    }

    /// Calls `alarm` once, when something in `reads` has changed after `since`. That may be at
    /// once.
    pub fn watch(self: &Arc<Self>, reads: ReadSet, since: Moment, alarm: Alarm) -> Watch {
        let mut index = self.index();
        index.last_watch += 1;
        let id = index.last_watch;
        let missed = (index.commits - since.0) as usize;
        if missed > index.recent.len()
            || index.recent.iter().take(missed).any(|each| each.touches(&reads))
        {
            drop(index);
            alarm();
        } else {
            for span in &reads.0 {
                let spans = index.by_stem.entry(span.stem().to_vec()).or_default();
                spans.entry(span.clone()).or_default().insert(id);
            }
            index.watches.insert(id, (reads, alarm));
        }
        Watch { watchers: self.clone(), id }
    }

    pub fn announce(&self, changed: Changed) {
        let mut index = self.index();
        let mut alarms = Vec::new();
        for prefix in &changed.0 {
            let touched =
                index.candidates(prefix).filter(|(span, _)| span.has_key_beginning(prefix));
            let stale: Vec<u64> = touched.flat_map(|(_, ids)| ids).copied().collect();
            alarms.extend(stale.into_iter().filter_map(|id| index.remove(id)));
        }
        index.commits += 1;
        index.recent.truncate(COMMITS_REMEMBERED - 1);
        index.recent.push_front(changed);
        // An alarm may take other locks, or end a watch.
        drop(index);
        alarms.into_iter().for_each(|alarm| alarm());
    }
}

impl Index {
    fn candidates<'a>(
        &'a self,
        prefix: &'a [u8],
    ) -> impl Iterator<Item = (&'a Span, &'a BTreeSet<u64>)> {
        let above = (0..prefix.len()).filter_map(|length| self.by_stem.get(&prefix[..length]));
        let below =
            self.by_stem.range(prefix.to_vec()..).take_while(|(stem, _)| stem.starts_with(prefix));
        above.chain(below.map(|(_, spans)| spans)).flatten()
    }

    fn remove(&mut self, id: u64) -> Option<Alarm> {
        let (reads, alarm) = self.watches.remove(&id)?;
        for span in reads.0 {
            let Some(spans) = self.by_stem.get_mut(span.stem()) else { continue };
            if spans.get_mut(&span).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
                spans.remove(&span);
            }
            if spans.is_empty() {
                self.by_stem.remove(span.stem());
            }
        }
        Some(alarm)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.watchers.index().remove(self.id);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use super::*;
    use crate::storage::keys;

    fn row(user: u16, item: u8) -> Vec<u8> {
        keys::row(1, &[user.to_be_bytes().as_slice(), &[item]].concat())
    }

    fn change(user: u16) -> Changed {
        Changed(vec![row(user, 5)])
    }

    /// Watches the rows of each user, and gives the users whose alarms go off.
    fn watch(watchers: &Arc<Watchers>, users: u16, since: Moment) -> (Vec<Watch>, Receiver<u16>) {
        let (ring, rung) = channel();
        let watch = |user| {
            let reads = ReadSet::from_iter([Span::new(&row(user, 0), &row(user, 9))]);
            let ring = ring.clone();
            watchers.watch(reads, since, Box::new(move || ring.send(user).unwrap()))
        };
        ((0..users).map(watch).collect(), rung)
    }

    #[test]
    fn a_commit_looks_only_at_the_queries_near_it() {
        let watchers = Arc::<Watchers>::default();
        let (watches, rung) = watch(&watchers, 10_000, watchers.moment());
        assert_eq!(watchers.index().candidates(&row(77, 5)).count(), 1);
        [change(77), change(77), Changed(vec![row(78, 10)])]
            .into_iter()
            .for_each(|each| watchers.announce(each));
        assert_eq!(rung.try_iter().collect::<Vec<_>>(), [77]);

        drop(watches);
        assert!(watchers.index().by_stem.is_empty());
    }

    #[test]
    fn a_coarse_change_finds_every_query_under_it() {
        let watchers = Arc::<Watchers>::default();
        let (_watches, rung) = watch(&watchers, 300, watchers.moment());
        watchers.announce(Changed(vec![keys::row(2, &[])]));
        assert_eq!(rung.try_iter().count(), 0);
        watchers.announce(Changed::everything());
        assert_eq!(rung.try_iter().count(), 300);
    }

    #[test]
    fn a_commit_during_a_query_is_not_missed() {
        let watchers = Arc::<Watchers>::default();
        watchers.announce(change(0));
        let snapshot = watchers.moment();
        watchers.announce(change(1));
        assert_eq!(watch(&watchers, 3, snapshot).1.try_iter().collect::<Vec<_>>(), [1]);

        (0..COMMITS_REMEMBERED).for_each(|_| watchers.announce(change(9)));
        assert_eq!(watch(&watchers, 3, snapshot).1.try_iter().count(), 3);
    }
}
