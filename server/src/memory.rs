//! Counts what each thread allocates, so that the memory limit ends the greedy call and no other.
//! The size of the whole process cannot tell them apart.
//!
//! A call notes [`held_by_thread`] when it begins. If that was 5 MB and is now 8 MB, the call holds
//! 3 MB, whatever the other threads have done meanwhile.
//!
//! `scripts/miri` compiles this file alone and without mimalloc, which is C.

#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::null_mut;

#[cfg(miri)]
use std::alloc::System as Inner;

#[cfg(not(miri))]
use mimalloc::MiMalloc as Inner;

const WORD: usize = size_of::<usize>();
const SMALL_SIZES: usize = 12;

thread_local! {
    // Constant and without a destructor, so that using it never allocates.
    static ACCOUNT: Account<Inner> = const { Account::new(Inner) };
}

/// The bytes that this thread has allocated, less those that it has freed.
pub(crate) fn held_by_thread() -> isize {
    ACCOUNT.with(|account| account.balance.get())
}

/// One thread's use of the allocator `inner`.
struct Account<A> {
    inner: A,
    balance: Cell<isize>,
    /// For each small size, the block that was freed last. mimalloc would hand out a colder one,
    /// and a program that rebuilds a path through a tree frees and makes a node at each step.
    warm: [Cell<*mut u8>; SMALL_SIZES],
}

impl<A> Account<A> {
    const fn new(inner: A) -> Self {
        Account { inner, balance: Cell::new(0), warm: [const { Cell::new(null_mut()) }; _] }
    }

    fn count(&self, bytes: isize) {
        self.balance.set(self.balance.get().wrapping_add(bytes));
    }

    /// Exchanges a block, or null, for the one that is kept for this layout. If no block is ever
    /// kept for the layout, the same one comes back.
    fn swap_warm(&self, layout: Layout, block: *mut u8) -> *mut u8 {
        let is_node = layout.align() == WORD && layout.size().is_multiple_of(WORD);
        match self.warm.get(layout.size() / WORD) {
            Some(kept) if is_node => kept.replace(block),
            _ => block,
        }
    }
}

// SAFETY: every block is from `inner` and goes back to it, but for one kept for each layout, which
// has no owner.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Account<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.count(layout.size() as isize);
        let warm = self.swap_warm(layout, null_mut());
        if warm.is_null() { unsafe { self.inner.alloc(layout) } } else { warm }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.count(layout.size() as isize);
        unsafe { self.inner.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.count(-(layout.size() as isize));
        let colder = self.swap_warm(layout, pointer);
        if !colder.is_null() {
            unsafe { self.inner.dealloc(colder, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        self.count(new_size as isize - layout.size() as isize);
        unsafe { self.inner.realloc(pointer, layout, new_size) }
    }
}

/// Sends each request to the account of the thread that makes it.
struct Counting;

// Miri would report the warm blocks of each finished thread as leaks.
#[cfg_attr(not(miri), global_allocator)]
static ALLOCATOR: Counting = Counting;

// SAFETY: all accounts draw on one allocator, so any of them may free another's block.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ACCOUNT.with(|account| unsafe { account.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ACCOUNT.with(|account| unsafe { account.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        ACCOUNT.with(|account| unsafe { account.dealloc(pointer, layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        ACCOUNT.with(|account| unsafe { account.realloc(pointer, layout, new_size) })
    }
}

#[cfg(test)]
mod tests {
    use std::alloc::System;

    use super::*;

    fn layout(size: usize, alignment: usize) -> Layout {
        Layout::from_size_align(size, alignment).unwrap()
    }

    fn close(account: Account<System>) {
        assert_eq!(account.balance.get(), 0);
        for (words, block) in account.warm.map(Cell::into_inner).into_iter().enumerate() {
            if !block.is_null() {
                unsafe { System.dealloc(block, layout(words * WORD, WORD)) };
            }
        }
    }

    /// Miri also checks that each block is freed once, with the layout that it was made with.
    #[test]
    fn blocks_keep_their_contents_and_are_counted() {
        let account = Account::new(System);
        for size in (WORD / 2..=(SMALL_SIZES + 1) * WORD).step_by(WORD / 2) {
            for alignment in [1, WORD, 4 * WORD] {
                let small = layout(size, alignment);
                let large = layout(size + WORD, alignment);
                unsafe {
                    let dirty = account.alloc(small);
                    assert!(dirty.addr().is_multiple_of(alignment));
                    dirty.write_bytes(1, size);
                    let kept = account.alloc(small);
                    kept.write_bytes(2, size);
                    account.dealloc(dirty, small);
                    let zeroed = account.alloc_zeroed(small);
                    let grown = account.realloc(kept, small, large.size());
                    assert_eq!(account.balance.get(), (size + large.size()) as isize);
                    assert_eq!(std::slice::from_raw_parts(zeroed, size), vec![0; size]);
                    assert_eq!(std::slice::from_raw_parts(grown, size), vec![2; size]);
                    account.dealloc(zeroed, small);
                    account.dealloc(grown, large);
                }
            }
        }
        close(account);
    }

    #[test]
    fn the_node_that_was_freed_last_is_used_first() {
        let account = Account::new(System);
        let node = layout(4 * WORD, WORD);
        unsafe {
            let [first, last] = [account.alloc(node), account.alloc(node)];
            account.dealloc(first, node);
            account.dealloc(last, node);
            assert_eq!(account.alloc(node), last);
            account.dealloc(last, node);
        }
        close(account);
    }

    #[test]
    fn a_thread_is_charged_only_for_what_it_allocates() {
        const LARGE: Layout = Layout::new::<[u8; 1 << 20]>();
        let before = held_by_thread();
        let greedy = std::thread::spawn(|| {
            let before = held_by_thread();
            let block = unsafe { ALLOCATOR.alloc(LARGE) };
            assert_eq!(held_by_thread() - before, 1 << 20);
            std::sync::atomic::AtomicPtr::new(block)
        });
        let block = greedy.join().unwrap().into_inner();
        assert!(held_by_thread() - before < 1 << 16);
        unsafe { ALLOCATOR.dealloc(block, LARGE) };
    }
}
