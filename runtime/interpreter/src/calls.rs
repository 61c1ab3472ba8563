//! The program's own calls that are still open, which an error lists.
//!
//! An evaluator keeps no frame for a tail call, yet most functions end in one. So each call is
//! noted with the depth at which its callee runs, and is open until the evaluator has returned from
//! that depth. A loop's calls come again at the same depth, and replace those of the turn before.

pub struct OpenCalls<Place>(Vec<(Place, usize)>);

impl<Place> Default for OpenCalls<Place> {
    fn default() -> Self {
        OpenCalls(Vec::new())
    }
}

impl<Place: Copy + PartialEq> OpenCalls<Place> {
    pub fn enter(&mut self, call: Place, depth: usize) {
        let mut tail_calls = self.0.iter().rev().take_while(|(_, other)| *other == depth);
        match tail_calls.position(|(other, _)| *other == call) {
            Some(later_calls) => self.0.truncate(self.0.len() - later_calls),
            None => self.0.push((call, depth)),
        }
    }

    /// Closes the innermost call, if its callee runs below this depth.
    pub fn close_below(&mut self, depth: usize) -> Option<Place> {
        self.0.pop_if(|(_, deeper)| *deeper > depth).map(|(call, _)| call)
    }

    pub fn return_to(&mut self, depth: usize) {
        while self.close_below(depth).is_some() {}
    }

    pub fn innermost_first(&self) -> impl Iterator<Item = Place> {
        self.0.iter().rev().map(|(call, _)| *call)
    }
}
