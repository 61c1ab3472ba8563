//! Free lists by size, over memory that only grows. A program makes and frees a great many small nodes of a few
//! sizes, for which this is several times quicker than the standard allocator, and smaller.
//!
//! A freed block serves only its own size again. Large sizes are powers of two, so that there are few of them.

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

struct FreeLists {
    /// A free block begins with the address of the next.
    first: [Cell<*mut u8>; SMALL_CLASSES + usize::BITS as usize],
    /// The memory that has never been handed out.
    next: Cell<usize>,
    end: Cell<usize>,
}

// SAFETY: this target has no threads.
unsafe impl Sync for FreeLists {}

#[global_allocator]
static ALLOCATOR: FreeLists =
    FreeLists { first: [const { Cell::new(null_mut()) }; _], next: Cell::new(0), end: Cell::new(0) };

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
    #[cold]
    #[inline(never)]
    fn carve(&self, (index, size): (usize, usize)) -> *mut u8 {
        let alignment = if index < SMALL_CLASSES { GRAIN } else { size.min(LARGEST_ALIGNMENT) };
        loop {
            let start = self.next.get().next_multiple_of(alignment);
            if size <= self.end.get() - start {
                self.next.set(start + size);
                return with_exposed_provenance_mut(start);
            }
            // Growing is slow, so it adds an eighth at least.
            let pages = size.max(self.end.get() / 8).div_ceil(PAGE);
            let Some(end) = memory_grow::<0>(pages).checked_add(pages).and_then(|all| all.checked_mul(PAGE))
            else {
                return null_mut();
            };
            if self.end.replace(end) != end - pages * PAGE {
                self.next.set(end - pages * PAGE);
            }
        }
    }
}

// SAFETY: a block is on one list or has one owner. It is as large and as aligned as any layout of its class, and
// has room for the link.
unsafe impl GlobalAlloc for FreeLists {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > LARGEST_ALIGNMENT {
            return null_mut();
        }
        let class = class(layout);
        let block = self.first[class.0].get();
        if block.is_null() {
            return self.carve(class);
        }
        self.first[class.0].set(unsafe { block.cast::<*mut u8>().read() });
        block
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { block.cast::<*mut u8>().write(self.first[class(layout).0].replace(block)) }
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
