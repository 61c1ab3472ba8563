//! Puts a new index's entries in order before they are written.
//!
//! Entries come in the order of their rows. Written so, each batch would touch every page of the
//! index. So each batch goes to a temporary file as a sorted *run*, and the runs are then merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::storage::Keys;

/// The entries of a run are read back so many at a time.
const ENTRIES_IN_A_BLOCK: usize = 200;

pub(super) struct Sorter {
    file: File,
    written: u64,
    /// Where each block of each run lies, from its last to its first.
    runs: Vec<Vec<(u64, usize)>>,
}

pub(super) struct Merged {
    sorter: Sorter,
    /// The rest of each run's present block, from its last entry to its first.
    blocks: Vec<Vec<Vec<u8>>>,
    /// Each run's next entry.
    fronts: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

impl Sorter {
    pub fn new() -> io::Result<Sorter> {
        Ok(Sorter { file: tempfile::tempfile()?, written: 0, runs: Vec::new() })
    }

    pub fn add_run(&mut self, sorted: &[Vec<u8>]) -> io::Result<()> {
        let mut run = Vec::new();
        for entries in sorted.chunks(ENTRIES_IN_A_BLOCK).rev() {
            let mut block = Keys::default();
            entries.iter().rev().for_each(|entry| block.push(entry));
            let Keys(block) = block;
            self.file.write_all(&block)?;
            run.push((self.written, block.len()));
            self.written += block.len() as u64;
        }
        self.runs.push(run);
        Ok(())
    }

    pub fn merge(self) -> io::Result<Merged> {
        let runs = self.runs.len();
        let mut merged =
            Merged { sorter: self, blocks: vec![Vec::new(); runs], fronts: BinaryHeap::new() };
        (0..runs).try_for_each(|run| merged.advance(run))?;
        Ok(merged)
    }
}

impl Merged {
    fn advance(&mut self, run: usize) -> io::Result<()> {
        if self.blocks[run].is_empty()
            && let Some((start, length)) = self.sorter.runs[run].pop()
        {
            let mut block = vec![0; length];
            self.sorter.file.seek(SeekFrom::Start(start))?;
            self.sorter.file.read_exact(&mut block)?;
            self.blocks[run] = Keys(block).iter().map(<[u8]>::to_vec).collect();
        }
        self.fronts.extend(self.blocks[run].pop().map(|entry| Reverse((entry, run))));
        Ok(())
    }

    pub fn take(&mut self, count: usize) -> io::Result<Vec<Vec<u8>>> {
        let mut entries = Vec::new();
        while entries.len() < count
            && let Some(Reverse((entry, run))) = self.fronts.pop()
        {
            entries.push(entry);
            self.advance(run)?;
        }
        Ok(entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_any_length_merge_in_order() {
        let mut sorter = Sorter::new().unwrap();
        let mut all = Vec::new();
        for (length, step) in [(0, 1), (1, 9), (450, 7), (200, 3), (1000, 1)] {
            let run: Vec<Vec<u8>> =
                (0..length).map(|n: u32| (n * step).to_be_bytes().to_vec()).collect();
            sorter.add_run(&run).unwrap();
            all.extend(run);
        }
        all.sort();
        let mut merged = sorter.merge().unwrap();
        assert_eq!([merged.take(300).unwrap(), merged.take(usize::MAX).unwrap()].concat(), all);
    }
}
