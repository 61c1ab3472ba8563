//! Runs the allocator natively, over an arena that stands in for wasm's memory.

use std::alloc::{alloc, dealloc};
use std::ops::Range;

use super::*;

const SEEDS: u64 = if cfg!(miri) { 1 } else { 30 };
const STEPS: usize = if cfg!(miri) { 150 } else { 1500 };

struct Arena {
    start: *mut u8,
    layout: Layout,
    pages_in_use: Cell<usize>,
    /// How many pages some other user takes before each growth.
    gap: usize,
    /// The addresses that the allocator has been given, with neighbouring ranges joined.
    granted: std::cell::RefCell<Vec<Range<usize>>>,
}

fn heap(pages: usize, gap: usize) -> FreeLists<Arena> {
    let layout = Layout::from_size_align(pages * PAGE, LARGEST_ALIGNMENT).unwrap();
    // Left uninitialised, so that Miri sees any read of a link that was never written.
    let start = unsafe { alloc(layout) };
    assert!(!start.is_null());
    // As in wasm, the first page belongs to the stack and the data.
    let pages_in_use = Cell::new(1);
    FreeLists::new(Arena { start, layout, pages_in_use, gap, granted: Default::default() })
}

// SAFETY: each page of the allocation is granted once at most, and `base` exposes it.
unsafe impl Pages for Arena {
    fn base(&self) -> usize {
        self.start.expose_provenance()
    }

    fn grow(&self, pages: usize) -> usize {
        let before = self.pages_in_use.get() + self.gap;
        if before + pages > self.layout.size() / PAGE {
            return usize::MAX;
        }
        self.pages_in_use.set(before + pages);
        let added = self.base() + before * PAGE..self.base() + (before + pages) * PAGE;
        let mut granted = self.granted.borrow_mut();
        match granted.last_mut() {
            Some(last) if last.end == added.start => last.end = added.end,
            _ => granted.push(added),
        }
        before
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        unsafe { dealloc(self.start, self.layout) }
    }
}

/// A linear congruential generator, so that a seed names a whole run.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn size(&mut self) -> usize {
        match self.below(20) {
            0 => 1 + self.below(2 * PAGE),
            1..4 => 1 + self.below(5000),
            4..7 => LARGEST_SMALL - GRAIN + self.below(2 * GRAIN),
            _ => 1 + self.below(48),
        }
    }

    fn layout(&mut self) -> Layout {
        let alignments = if self.below(6) == 0 { 13 } else { 4 };
        Layout::from_size_align(self.size(), 1 << self.below(alignments)).unwrap()
    }
}

/// A live block, all of whose bytes are `filler`.
struct Block {
    start: *mut u8,
    layout: Layout,
    filler: u8,
}

impl Block {
    fn addresses(&self) -> Range<usize> {
        self.start.addr()..self.start.addr() + self.layout.size()
    }

    fn assert_keeps(&self, length: usize) {
        let bytes = unsafe { std::slice::from_raw_parts(self.start, length) };
        assert!(bytes == vec![self.filler; length], "a block has lost its contents");
    }
}

/// Checks where a new block lies, fills it, and adds it to the live ones.
fn admit(heap: &FreeLists<Arena>, live: &mut Vec<Block>, block: Block) {
    let Range { start, end } = block.addresses();
    assert!(start.is_multiple_of(block.layout.align()), "misaligned for {:?}", block.layout);
    let granted = heap.memory.granted.borrow();
    assert!(granted.iter().any(|pages| pages.start <= start && end <= pages.end), "not our pages");
    for other in live.iter().map(Block::addresses) {
        assert!(end <= other.start || other.end <= start, "two live blocks overlap");
    }
    unsafe { block.start.write_bytes(block.filler, block.layout.size()) };
    live.push(block);
}

/// Allocates, resizes and frees at random. Gives the number of requests that were refused.
fn churn(heap: &FreeLists<Arena>, seed: u64) -> usize {
    println!("seed {seed}");
    let mut random = Random(seed);
    let mut live: Vec<Block> = Vec::new();
    let mut refusals = 0;
    for step in 0..STEPS {
        let filler = step as u8;
        if live.is_empty() || random.below(5) < 2 {
            let layout = random.layout();
            let start = unsafe { heap.alloc(layout) };
            if start.is_null() {
                refusals += 1;
            } else {
                admit(heap, &mut live, Block { start, layout, filler });
            }
            continue;
        }
        let old = live.swap_remove(random.below(live.len()));
        old.assert_keeps(old.layout.size());
        if random.below(2) == 0 {
            unsafe { heap.dealloc(old.start, old.layout) };
            continue;
        }
        let layout = Layout::from_size_align(random.size(), old.layout.align()).unwrap();
        let start = unsafe { heap.realloc(old.start, old.layout, layout.size()) };
        if start.is_null() {
            refusals += 1;
            live.push(old);
        } else {
            Block { start, ..old }.assert_keeps(old.layout.size().min(layout.size()));
            admit(heap, &mut live, Block { start, layout, filler });
        }
    }
    for block in live {
        block.assert_keeps(block.layout.size());
    }
    refusals
}

#[test]
fn blocks_are_aligned_and_apart_and_keep_their_contents() {
    for seed in 0..SEEDS {
        assert_eq!(churn(&heap(256, 0), seed), 0);
    }
}

#[test]
fn pages_that_something_else_took_are_left_alone() {
    for seed in 100..100 + SEEDS {
        let heap = heap(256, 1);
        assert_eq!(churn(&heap, seed), 0);
        assert!(heap.memory.granted.borrow().len() > 1);
    }
}

#[test]
fn a_refusal_harms_no_live_block() {
    for seed in 200..200 + SEEDS {
        assert!(churn(&heap(2, 0), seed) > 0);
    }
}

#[test]
fn a_full_heap_hands_out_exactly_what_was_freed() {
    let sizes: &[usize] = if cfg!(miri) { &[256, 5000] } else { &[1, 20, 256, 257, 5000, PAGE] };
    for &size in sizes {
        let heap = heap(2, 0);
        let layout = Layout::from_size_align(size, 4).unwrap();
        let take_all = || {
            let requests = std::iter::repeat_with(|| unsafe { heap.alloc(layout) });
            let mut blocks: Vec<_> = requests.take_while(|block| !block.is_null()).collect();
            blocks.sort();
            blocks
        };
        let all = take_all();
        assert!(all.len() * class(layout).1 > PAGE * 9 / 10, "size {size} wastes memory");
        for stride in [3, 1] {
            let freed: Vec<_> = all.iter().copied().step_by(stride).collect();
            for &block in &freed {
                unsafe { heap.dealloc(block, layout) };
            }
            assert_eq!(take_all(), freed, "size {size}");
        }
    }
}

#[test]
fn a_block_stays_put_while_it_fits_its_class() {
    let heap = heap(2, 0);
    for (size, grown) in [(17, 24), (300, 512)] {
        let layout = Layout::from_size_align(size, 1).unwrap();
        let block = unsafe { heap.alloc(layout) };
        assert_eq!(unsafe { heap.realloc(block, layout, grown) }, block);
    }
}

#[test]
fn impossible_layouts_are_refused() {
    let heap = heap(2, 0);
    for (size, alignment) in [(8, 2 * LARGEST_ALIGNMENT), (isize::MAX as usize, 1)] {
        assert!(unsafe { heap.alloc(Layout::from_size_align(size, alignment).unwrap()) }.is_null());
    }
    assert!(!unsafe { heap.alloc(Layout::new::<u64>()) }.is_null());
}
