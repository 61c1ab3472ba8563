//! The program's own calls that are still open, which an error lists.
//!
//! An evaluator keeps no frame for a tail call, yet most functions end in one. So each call is
//! noted with the depth at which its callee runs, and is open until the evaluator has returned from
//! that depth. A loop's calls come again at the same depth, and replace those of the turn before.

use polyrpc_runtime::Fault;

use crate::source::Span;

#[derive(Default)]
pub(super) struct OpenCalls(Vec<(Span, usize)>);

impl OpenCalls {
    pub fn enter(&mut self, call: Span, depth: usize) {
        if call.is_in_library() {
            return;
        }
        let mut tail_calls = self.0.iter().rev().take_while(|(_, other)| *other == depth);
        match tail_calls.position(|(other, _)| *other == call) {
            Some(later_calls) => self.0.truncate(self.0.len() - later_calls),
            None => self.0.push((call, depth)),
        }
    }

    pub fn return_to(&mut self, depth: usize) {
        while self.0.pop_if(|(_, deeper)| *deeper > depth).is_some() {}
    }

    pub fn innermost(&self) -> Option<Span> {
        self.0.last().map(|(call, _)| *call)
    }

    /// Lists each call once, from the innermost out, but for one at the place of the error itself.
    pub fn leading_to(&self, error: Span) -> Vec<Span> {
        let mut calls = vec![error];
        for (call, _) in self.0.iter().rev() {
            let is_listed = |other: &Span| (other.source, other.start) == (call.source, call.start);
            if calls.len() <= Fault::MAX_CALLS && !calls.iter().any(is_listed) {
                calls.push(*call);
            }
        }
        calls.split_off(1)
    }
}
