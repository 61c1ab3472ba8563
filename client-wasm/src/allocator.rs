//! Free lists by size, over memory that only grows. A program makes and frees a great many small
//! nodes of a few sizes, for which this is smaller than the standard allocator, and takes a fifth
//! off work on lists and strings.
//!
//! A freed block serves only its own size again. Large sizes are powers of two, so that there are
//! few of them. Small blocks are handed out one chunk at a time. One list for all would scatter a
//! new list's nodes over the heap.

#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};
use std::arch::wasm32::memory_grow;
use std::cell::Cell;
use std::ptr::{null_mut, with_exposed_provenance_mut};

const GRAIN: usize = 8;
const LARGEST_SMALL: usize = 256;
const SMALL_CLASSES: usize = LARGEST_SMALL / GRAIN + 1;
const PAGE: usize = 1 << 16;
const LARGEST_ALIGNMENT: usize = 1 << 12;
const CHUNK: Layout = Layout::new::<Chunk>();

/// Small blocks of one size follow these fields.
#[repr(C, align(4096))]
struct Chunk {
    /// Those that have been freed since its blocks were last taken. It is listed just when there
    /// are any.
    freed: *mut u8,
    next: *mut Chunk,
}

struct FreeLists {
    /// A free block begins with the address of the next.
    first: [Cell<*mut u8>; SMALL_CLASSES + usize::BITS as usize],
    chunks: [Cell<*mut Chunk>; SMALL_CLASSES],
    /// The memory that has never been handed out.
    next: Cell<usize>,
    end: Cell<usize>,
}

// SAFETY: this target has no threads.
unsafe impl Sync for FreeLists {}

#[global_allocator]
static ALLOCATOR: FreeLists = FreeLists {
    first: [const { Cell::new(null_mut()) }; _],
    chunks: [const { Cell::new(null_mut()) }; _],
    next: Cell::new(0),
    end: Cell::new(0),
};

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

impl FreeLists {
    /// Gives a list of free blocks of the class, or none.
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

    #[cold]
    #[inline(never)]
    fn carve(&self, size: usize) -> *mut u8 {
        let alignment = size.min(LARGEST_ALIGNMENT);
        loop {
            let start = self.next.get().next_multiple_of(alignment);
            if size <= self.end.get() - start {
                self.next.set(start + size);
                return with_exposed_provenance_mut(start);
            }
            // Growing is slow, so it adds an eighth at least.
            let pages = size.max(self.end.get() / 8).div_ceil(PAGE);
            let Some(end) =
                memory_grow::<0>(pages).checked_add(pages).and_then(|all| all.checked_mul(PAGE))
            else {
                return null_mut();
            };
            if self.end.replace(end) != end - pages * PAGE {
                self.next.set(end - pages * PAGE);
            }
        }
    }
}

// SAFETY: a block is on one list or has one owner. It is as large and as aligned as any layout of
// its class, and has room for the link.
unsafe impl GlobalAlloc for FreeLists {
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
