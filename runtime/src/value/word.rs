//! A value in one machine word. This is the only `unsafe` code of the runtime, and its interface is
//! safe.
//!
//! | Lowest bits | The word holds |
//! | --- | --- |
//! | `1` | An integer that fits in the other bits |
//! | `10` | The tag of a constructor without fields |
//! | `00` | A counted pointer to a [`Header`], which is followed by its fields, by a [`Leaf`] or by [`text`] |
//!
//! A block is written only while it has one owner, so `&Value` never sees a change. In wasm a
//! list's cell is one allocation of 20 bytes, where an enum of `Rc`s would take two, and 52.
//!
//! For example, the list `[7]` is a pointer to the block `count: 1, tag: CONS, width: 2`, whose two
//! fields are the words `7 << 1 | 1` and `NIL << 2 | 2`. `scripts/miri` checks this module.

#![expect(unsafe_code, reason = "one word for a value, and one allocation for a node")]

mod text;

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell as Count;
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::rc::Rc;

pub(crate) use text::decimal;

use super::{Leaf, Tag, ill_typed};

/// Any value of a PolyRPC program.
///
/// The accessors panic on the wrong sort of value, which a well-typed program never gives them.
#[repr(transparent)]
pub struct Value(NonNull<Header>);

#[repr(C)]
struct Header {
    /// The number of owners. Once there are none, [`free`] keeps a link to the next dead block
    /// here, so this must be the first field.
    count: Count<usize>,
    tag: Tag,
    width: u32,
}

#[repr(C)]
struct LeafBlock {
    header: Header,
    leaf: Leaf,
}

/// The tag of a [`LeafBlock`], which has no fields, and of no other block.
const LEAF: Tag = Tag::MAX;
/// The tag of a string's block, and of no other. A node's tag is less than both.
const TEXT: Tag = LEAF - 1;

#[inline(always)]
fn layout(width: usize) -> Layout {
    const WIDEST: usize = (isize::MAX as usize - 2 * size_of::<Header>()) / size_of::<Value>();
    if width > WIDEST {
        ill_typed()
    }
    // SAFETY: the size is well within the limit, and the alignment is a type's.
    unsafe {
        Layout::from_size_align_unchecked(
            size_of::<Header>() + width * size_of::<Value>(),
            align_of::<Header>(),
        )
    }
}

#[inline(always)]
fn allocate(width: usize) -> NonNull<Header> {
    let layout = layout(width);
    // SAFETY: the header gives the layout a size.
    let Some(block) = NonNull::new(unsafe { alloc(layout) }.cast()) else {
        handle_alloc_error(layout)
    };
    block
}

/// # Safety
/// `block` must be from [`allocate`].
#[inline(always)]
unsafe fn first_field(block: NonNull<Header>) -> *mut Value {
    unsafe { block.add(1).cast().as_ptr() }
}

/// The memory of a node with `N` fields that nothing owns any more, or none.
pub struct Spare<const N: usize>(Option<NonNull<Header>>);

impl<const N: usize> Spare<N> {
    /// Makes a node, in this memory if there is any.
    #[inline(always)]
    pub fn fill(self, tag: Tag, fields: [Value; N]) -> Value {
        if tag >= TEXT {
            ill_typed()
        }
        let block = if let Some(block) = ManuallyDrop::new(self).0 { block } else { allocate(N) };
        // SAFETY: the block has room for the header and `N` fields, and nothing else points to it.
        unsafe {
            block.write(Header { count: Count::new(1), tag, width: N as u32 });
            first_field(block).cast::<[Value; N]>().write(fields);
        }
        Value(block)
    }

    pub const NONE: Spare<N> = Spare(None);
}

impl<const N: usize> Drop for Spare<N> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(block) = self.0 {
            // SAFETY: its fields have been moved out.
            unsafe { dealloc(block.as_ptr().cast(), layout(N)) }
        }
    }
}

impl Value {
    #[inline(always)]
    const fn immediate(word: usize) -> Value {
        Value(NonNull::without_provenance(NonZeroUsize::new(word).expect("a low bit is set")))
    }

    #[inline(always)]
    pub const fn atom(tag: Tag) -> Value {
        Value::immediate((tag as usize) << 2 | 2)
    }

    #[inline(always)]
    pub(super) fn from_small_int(number: i64) -> Option<Value> {
        let doubled = (number as isize).wrapping_shl(1);
        ((doubled >> 1) as i64 == number).then(|| Value::immediate(doubled as usize | 1))
    }

    pub(super) fn from_leaf(leaf: Leaf) -> Value {
        let block =
            LeafBlock { header: Header { count: Count::new(1), tag: LEAF, width: 0 }, leaf };
        Value(NonNull::from(Box::leak(Box::new(block))).cast())
    }

    pub(crate) fn from_fields(tag: Tag, mut fields: impl ExactSizeIterator<Item = Value>) -> Value {
        let Ok(width) = u32::try_from(fields.len()) else { ill_typed() };
        if tag >= TEXT {
            ill_typed()
        }
        let block = allocate(width as usize);
        // SAFETY: every field is written before the block gets an owner. A panic only leaks it.
        unsafe {
            block.write(Header { count: Count::new(1), tag, width });
            for index in 0..width as usize {
                first_field(block).add(index).write(fields.next().unwrap_or(Value::UNIT));
            }
        }
        Value(block)
    }

    /// The value's bits. Values with the same word are equal, and other values may be equal too.
    #[inline(always)]
    pub fn word(&self) -> usize {
        self.0.addr().get()
    }

    #[inline(always)]
    fn header(&self) -> Option<&Header> {
        // SAFETY: such a word points to a block, which this value keeps alive.
        if self.word() & 3 == 0 { Some(unsafe { self.0.as_ref() }) } else { None }
    }

    #[inline(always)]
    pub(crate) fn small_int(&self) -> Option<i64> {
        (self.word() & 1 == 1).then_some((self.word() as isize >> 1) as i64)
    }

    /// The tag of an atom or a block. For an integer the result means nothing.
    #[inline(always)]
    pub(crate) fn raw_tag(&self) -> Tag {
        if let Some(header) = self.header() { header.tag } else { (self.word() >> 2) as Tag }
    }

    /// Whether this is a block that nothing else points to.
    #[inline(always)]
    pub fn is_unique(&self) -> bool {
        self.header().is_some_and(|header| header.count.get() == 1)
    }

    #[inline(always)]
    pub(super) fn leaf(&self) -> Option<&Leaf> {
        // SAFETY: only a `LeafBlock` has this tag.
        self.header()
            .filter(|header| header.tag == LEAF)
            .map(|_| unsafe { &self.0.cast::<LeafBlock>().as_ref().leaf })
    }

    /// A constructor's fields or a closure's captures. Other values have none.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        // SAFETY: so many fields follow the header.
        self.header().map_or(&[], |header| unsafe {
            std::slice::from_raw_parts(first_field(self.0), header.width as usize)
        })
    }

    #[inline(always)]
    pub(crate) fn unique_fields(&mut self) -> Option<&mut [Value]> {
        let width = self.fields().len();
        // SAFETY: `width` fields follow the header, and the block's one owner is borrowed mutably.
        self.is_unique()
            .then(|| unsafe { std::slice::from_raw_parts_mut(first_field(self.0), width) })
    }

    /// Takes a node apart. If it is not shared, this touches no count, and its memory can be used
    /// again.
    #[inline(always)]
    pub fn unpack<const N: usize>(self) -> ([Value; N], Spare<N>) {
        const { assert!(N > 0) };
        let this = ManuallyDrop::new(self);
        let (Some(header), Ok(fields)) = (this.header(), <&[Value; N]>::try_from(this.fields()))
        else {
            ill_typed()
        };
        let is_unique = header.count.get() == 1;
        if !is_unique {
            header.count.set(header.count.get() - 1);
            for field in fields {
                field.add_owner();
            }
        }
        // SAFETY: either the fields have each gained an owner, or the block is given up without
        // dropping them.
        (unsafe { std::ptr::read(fields) }, Spare(is_unique.then_some(this.0)))
    }

    #[inline(always)]
    pub(super) fn share(&self) -> Value {
        self.add_owner();
        Value(self.0)
    }

    /// Counts one more owner, and aborts if the count overflows, as `Rc` does. Safe code can get
    /// there by forgetting clones, and a count that wrapped would free a block that is in use.
    #[inline(always)]
    fn add_owner(&self) {
        if let Some(header) = self.header() {
            // Storing first and testing for zero afterwards lets x86 use the increment's own flags.
            let count = header.count.get().wrapping_add(1);
            header.count.set(count);
            if count == 0 {
                too_many_owners()
            }
        }
    }

    /// Counts one owner fewer, and says whether that was the last.
    #[inline(always)]
    fn remove_owner(&self) -> bool {
        self.header().is_some_and(|header| {
            header.count.set(header.count.get() - 1);
            header.count.get() == 0
        })
    }
}

/// Stops the program, with a trap that takes one byte where a call would take several.
#[cfg(target_arch = "wasm32")]
#[inline(always)]
fn too_many_owners() -> ! {
    std::arch::wasm32::unreachable()
}

/// Stops the process. A C function cannot unwind, so its callers need no code to clean up.
#[cfg(not(target_arch = "wasm32"))]
#[cold]
#[inline(never)]
extern "C" fn too_many_owners() -> ! {
    std::process::abort()
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Value {
        self.share()
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if self.remove_owner() {
            // SAFETY: nothing owns the block any more.
            unsafe { free(self.0) }
        }
    }
}

/// Frees a block, and every block that only it kept alive. The dead blocks wait in a list that runs
/// through their counts, so a long list takes neither stack nor extra memory.
///
/// # Safety
/// The block's count must have just reached 0.
#[inline(never)]
unsafe fn free(first: NonNull<Header>) {
    let mut pending = first.as_ptr();
    // SAFETY: each block on the list is dead, is reached once, and is read before it is freed.
    unsafe {
        while let Some(block) = NonNull::new(pending) {
            let Header { tag, width, .. } = *block.as_ptr();
            // The first block's count of 0 reads as the null pointer that ends the list.
            pending = block.cast::<*mut Header>().read();
            let mut release = |value: &Value| {
                if value.remove_owner() {
                    value.0.cast::<*mut Header>().write(pending);
                    pending = value.0.as_ptr();
                }
            };
            if tag != LEAF {
                std::slice::from_raw_parts(first_field(block), width as usize)
                    .iter()
                    .for_each(release);
                let width = if tag == TEXT { text::allocated_width(block) } else { width as usize };
                dealloc(block.as_ptr().cast(), layout(width));
            } else if let Leaf::Cell(cell) = Box::from_raw(block.cast::<LeafBlock>().as_ptr()).leaf
                && let Some(cell) = Rc::into_inner(cell)
            {
                release(&ManuallyDrop::new(cell.into_inner()));
            }
        }
    }
}

#[cfg(test)]
mod tests;
