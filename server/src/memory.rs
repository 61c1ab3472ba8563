//! Counts what each thread allocates, so that the memory limit ends the greedy call and no other.
//! The size of the whole process cannot tell them apart.

#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::null_mut;

use mimalloc::MiMalloc;

const WORD: usize = size_of::<usize>();
const SMALL_SIZES: usize = 12;

thread_local! {
    // Constant and without a destructor, so that using it never allocates.
    static BALANCE: Cell<isize> = const { Cell::new(0) };
    /// For each small size, the block that was freed last. mimalloc would hand out a colder one, and a program
    /// that rebuilds a path through a tree frees and makes a node at each step.
    static WARM: [Cell<*mut u8>; SMALL_SIZES] = const { [const { Cell::new(null_mut()) }; SMALL_SIZES] };
}

/// The bytes that this thread has allocated, less those that it has freed.
pub(crate) fn held_by_thread() -> isize {
    BALANCE.get()
}

fn count(bytes: isize) {
    BALANCE.set(BALANCE.get().wrapping_add(bytes));
}

/// Exchanges a block, or none, for the one that is kept for this layout.
fn swap_warm(layout: Layout, block: *mut u8) -> *mut u8 {
    let is_node = layout.align() == WORD && layout.size().is_multiple_of(WORD);
    WARM.with(|warm| {
        warm.get(layout.size() / WORD).filter(|_| is_node).map_or(block, |kept| kept.replace(block))
    })
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every block is from mimalloc and goes back to it, but for one kept for each layout, which
// has no owner.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        let warm = swap_warm(layout, null_mut());
        if warm.is_null() { unsafe { MiMalloc.alloc(layout) } } else { warm }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        let colder = swap_warm(layout, pointer);
        if !colder.is_null() {
            unsafe { MiMalloc.dealloc(colder, layout) }
        }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(pointer, layout, new_size) }
    }
}
