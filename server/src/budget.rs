use std::time::{Duration, Instant};

use polyrpc_runtime::Cause;

use crate::memory;

/// The time and the memory that a call may use.
pub(crate) struct Budget {
    deadline: Option<Instant>,
    max_memory: usize,
    held_before: isize,
}

impl Budget {
    pub fn new(time: Duration, max_memory: usize) -> Budget {
        Budget {
            deadline: Instant::now().checked_add(time),
            max_memory,
            held_before: memory::held_by_thread(),
        }
    }

    pub fn unlimited() -> Budget {
        Budget::new(Duration::MAX, usize::MAX)
    }

    pub fn poll(&self) -> Result<(), Cause> {
        self.room().map(drop)
    }

    /// Gives the bytes that are left, or an error if the time or the memory has run out.
    pub fn room(&self) -> Result<usize, Cause> {
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Cause::TooSlow);
        }
        let used = memory::held_by_thread().wrapping_sub(self.held_before);
        self.max_memory.checked_sub(used.try_into().unwrap_or(0)).ok_or(Cause::TooMuchMemory)
    }
}
