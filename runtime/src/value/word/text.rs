//! A string in one block: the header, two sizes, and then the bytes.

use std::ptr::NonNull;

use super::{Count, Header, TEXT, Value, allocate, first_field};

const WORD: usize = size_of::<Value>();

/// Follows the header, whose width is 0. The first `length` bytes after it are UTF-8.
#[repr(C)]
struct Sizes {
    length: usize,
    /// A multiple of [`WORD`].
    capacity: usize,
}

/// The number of fields of a node that is as large as a string of this capacity.
#[inline(always)]
fn width_for(capacity: usize) -> usize {
    (size_of::<Sizes>() / WORD) + capacity / WORD
}

/// # Safety
/// `block` must be a string's.
#[inline(always)]
unsafe fn parts(block: NonNull<Header>) -> (*mut Sizes, *mut u8) {
    let sizes = unsafe { first_field(block) }.cast::<Sizes>();
    (sizes, unsafe { sizes.add(1) }.cast())
}

/// The width that the block was allocated with.
///
/// # Safety
/// `block` must be a string's.
#[inline(always)]
pub(super) unsafe fn allocated_width(block: NonNull<Header>) -> usize {
    width_for(unsafe { (*parts(block).0).capacity })
}

impl Value {
    /// Makes a string that `room` more bytes can be added to in place.
    pub(crate) fn string_with_room(text: &str, room: usize) -> Value {
        // A capacity that is too large makes `allocate` panic.
        let capacity = text.len().saturating_add(room).saturating_add(WORD - 1) / WORD * WORD;
        let block = allocate(width_for(capacity));
        // SAFETY: the block has room for the header, the sizes and `capacity` bytes.
        unsafe {
            block.write(Header { count: Count::new(1), tag: TEXT, width: 0 });
            let (sizes, bytes) = parts(block);
            sizes.write(Sizes { length: text.len(), capacity });
            bytes.copy_from_nonoverlapping(text.as_ptr(), text.len());
        }
        Value(block)
    }

    #[inline(always)]
    pub(crate) fn as_text(&self) -> Option<&str> {
        // SAFETY: only a string's block has this tag.
        self.header().filter(|header| header.tag == TEXT).map(|_| unsafe {
            let (sizes, bytes) = parts(self.0);
            str::from_utf8_unchecked(std::slice::from_raw_parts(bytes, (*sizes).length))
        })
    }

    /// Adds to a string: in place if nothing shares it and it has room, and otherwise in a copy.
    #[inline]
    pub(crate) fn push_text(&mut self, added: &str) {
        /// A string that has just been added to is often added to again.
        const LEAST_ROOM: usize = 16;
        let length = self.text().len();
        // SAFETY: `text` has checked that the block is a string's.
        let room = unsafe { (*parts(self.0).0).capacity } - length;
        if !self.is_unique() || room < added.len() {
            let spare = if self.is_unique() { length.max(LEAST_ROOM) } else { LEAST_ROOM };
            *self = Value::string_with_room(self.text(), added.len().saturating_add(spare));
        }
        // SAFETY: the block has room, and its one owner is borrowed mutably, so `added` lies elsewhere.
        unsafe {
            let (sizes, bytes) = parts(self.0);
            bytes.add(length).copy_from_nonoverlapping(added.as_ptr(), added.len());
            (*sizes).length = length + added.len();
        }
    }
}

/// Writes a number at the end of the buffer. This avoids Rust's formatting, which is large in wasm.
#[inline]
pub(crate) fn decimal(number: i64, buffer: &mut [u8; 20]) -> &str {
    let mut rest = number.unsigned_abs();
    let mut start = buffer.len();
    while rest > 0 || start == buffer.len() {
        let higher = if rest >> 32 == 0 { u64::from(rest as u32 / 10) } else { rest / 10 };
        start -= 1;
        buffer[start] = b'0' + (rest - higher * 10) as u8;
        rest = higher;
    }
    if number < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    // SAFETY: each of these bytes has just been given a digit or a sign.
    unsafe { str::from_utf8_unchecked(&buffer[start..]) }
}
