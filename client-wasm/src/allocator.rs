//! Free lists by size, over memory that only grows. A program makes and frees a great many small
//! nodes of a few sizes, for which this is smaller than the standard allocator, and takes a fifth
//! off work on lists and strings.
//!
//! A freed block serves only its own size again. Large sizes are powers of two, so that there are
//! few of them. Small blocks are handed out one chunk at a time. One list for all would scatter a
//! new list's nodes over the heap.
//!
//! For example, a request for 20 bytes is in the class of 24. The first such request cuts a chunk
//! of 4,096 bytes into 170 blocks. A freed block goes back to its own chunk, found by rounding its
//! address down, and is handed out again with that chunk's other freed blocks once the current
//! list is used up. A request for 300 bytes gets a block of 512, which belongs to no chunk.
//!
//! `scripts/miri` compiles this file alone, so it must use nothing but `std`.

#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};

use std::cell::Cell;
use std::ptr::{null_mut, with_exposed_provenance_mut};

const GRAIN: usize = 8;
const LARGEST_SMALL: usize = 256;
const SMALL_CLASSES: usize = LARGEST_SMALL / GRAIN + 1;
const PAGE: usize = 1 << 16;
const LARGEST_ALIGNMENT: usize = 1 << 12;
const CHUNK: Layout = Layout::new::<Chunk>();

/// The header of 4,096 bytes that are cut into small blocks of one size.
#[repr(C, align(4096))]
struct Chunk {
    /// The blocks that have been freed since this list was last taken. The chunk is in
    /// [`FreeLists::chunks`] exactly when there are any.
    freed: *mut u8,
    next: *mut Chunk,
}

/// A memory that grows by pages, as wasm's does.
///
/// # Safety
/// The pages that `grow` adds must be the caller's alone, and their provenance must be exposed.
/// `base` must be a constant multiple of [`LARGEST_ALIGNMENT`], and no page added may be at null.
unsafe trait Pages {
    /// The address of page 0.
    fn base(&self) -> usize;

    /// Adds pages at the end. Gives the number that there were before, or `usize::MAX` on failure.
    fn grow(&self, pages: usize) -> usize;
}

#[cfg(target_arch = "wasm32")]
struct LinearMemory;

// SAFETY: `memory.grow` gives pages that nothing has used, after those of the stack and the data.
#[cfg(target_arch = "wasm32")]
unsafe impl Pages for LinearMemory {
    #[inline(always)]
    fn base(&self) -> usize {
        0
    }

    #[inline(always)]
    fn grow(&self, pages: usize) -> usize {
        std::arch::wasm32::memory_grow::<0>(pages)
    }
}

struct FreeLists<P> {
    /// For each class, the block to hand out next. A free block begins with the address of another.
    first: [Cell<*mut u8>; SMALL_CLASSES + usize::BITS as usize],
    /// For each small class, the list of chunks that have freed blocks.
    chunks: [Cell<*mut Chunk>; SMALL_CLASSES],
    /// `next..end` has never been handed out. Both are offsets from [`Pages::base`].
    next: Cell<usize>,
    end: Cell<usize>,
    memory: P,
}

// SAFETY: this target has no threads.
#[cfg(all(target_arch = "wasm32", not(target_feature = "atomics")))]
unsafe impl Sync for FreeLists<LinearMemory> {}

#[cfg(all(target_arch = "wasm32", not(target_feature = "atomics")))]
#[global_allocator]
static ALLOCATOR: FreeLists<LinearMemory> = FreeLists::new(LinearMemory);

/// The index of the layout's list, and the size of its blocks.
#[inline(always)]
fn class(layout: Layout) -> (usize, usize) {
    if layout.size() <= LARGEST_SMALL && layout.align() <= GRAIN {
        let grains = layout.size().div_ceil(GRAIN);
        return (grains, grains * GRAIN);
    }
    let size = layout.size().max(layout.align()).next_power_of_two();
    (SMALL_CLASSES + size.trailing_zeros() as usize, size)
}

impl<P: Pages> FreeLists<P> {
    const fn new(memory: P) -> Self {
        FreeLists {
            first: [const { Cell::new(null_mut()) }; _],
            chunks: [const { Cell::new(null_mut()) }; _],
            next: Cell::new(0),
            end: Cell::new(0),
            memory,
        }
    }

    /// Gives a list of free blocks of the class, or null if memory has run out.
    #[inline(never)]
    fn refill(&self, (index, size): (usize, usize)) -> *mut u8 {
        const HEADER: usize = size_of::<[usize; 2]>();
        let listed = self.chunks.get(index).map_or(null_mut(), Cell::get);
        // SAFETY: a chunk's header is only ever touched here and in `dealloc`, and carved memory
        // has no owner.
        unsafe {
            if !listed.is_null() {
                self.chunks[index].set((*listed).next);
                return (&raw mut (*listed).freed).replace(null_mut());
            }
            let start = self.carve(size.max(if index < SMALL_CLASSES { CHUNK.size() } else { 0 }));
            let mut list = null_mut::<u8>();
            if start.is_null() {
                return list;
            }
            start.cast::<*mut u8>().write(list);
            if index >= SMALL_CLASSES {
                return start;
            }
            for place in (0..(CHUNK.size() - HEADER) / size).rev() {
                let block = start.add(HEADER + place * size);
                block.cast::<*mut u8>().write(std::mem::replace(&mut list, block));
            }
            list
        }
    }

    /// Takes `size` bytes, a power of two, that have never been used. Gives null if the memory
    /// cannot grow.
    #[cold]
    #[inline(never)]
    fn carve(&self, size: usize) -> *mut u8 {
        let alignment = size.min(LARGEST_ALIGNMENT);
        loop {
            let start = self.next.get().next_multiple_of(alignment);
            if size <= self.end.get() - start {
                self.next.set(start + size);
                return with_exposed_provenance_mut(self.memory.base() + start);
            }
            // Growing is slow, so it adds an eighth at least.
            let pages = size.max(self.end.get() / 8).div_ceil(PAGE);
            // A failure to grow is `usize::MAX`, which overflows here.
            let all_pages = self.memory.grow(pages).checked_add(pages);
            let Some(end) = all_pages.and_then(|all| all.checked_mul(PAGE)) else {
                return null_mut();
            };
            // If something else has grown the memory too, the pages in between are not ours.
            if self.end.replace(end) != end - pages * PAGE {
                self.next.set(end - pages * PAGE);
            }
        }
    }
}

// SAFETY: a block is on one list or has one owner. It is as large and as aligned as any layout of
// its class, and has room for the link.
unsafe impl<P: Pages> GlobalAlloc for FreeLists<P> {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > LARGEST_ALIGNMENT {
            return null_mut();
        }
        let class = class(layout);
        let mut block = self.first[class.0].get();
        if block.is_null() {
            block = self.refill(class);
        }
        if !block.is_null() {
            self.first[class.0].set(unsafe { block.cast::<*mut u8>().read() });
        }
        block
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (index, _) = class(layout);
        unsafe {
            let Some(listed) = self.chunks.get(index) else {
                return block.cast::<*mut u8>().write(self.first[index].replace(block));
            };
            let chunk: *mut Chunk = with_exposed_provenance_mut(block.addr() & !(CHUNK.size() - 1));
            let earlier = (&raw mut (*chunk).freed).replace(block);
            block.cast::<*mut u8>().write(earlier);
            if earlier.is_null() {
                (*chunk).next = listed.replace(chunk);
            }
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            if class(wanted) == class(layout) {
                return block;
            }
            let moved = self.alloc(wanted);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

// The path is spelt out so that it also holds when this file is the root of a crate.
#[cfg(test)]
#[path = "allocator/tests.rs"]
mod tests;
