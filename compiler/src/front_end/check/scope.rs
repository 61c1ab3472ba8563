//! What each name means at a point in the program.

use std::collections::HashMap;

use crate::types::Name;

/// Names with nested scopes. A later binding hides an earlier one until it is undone.
pub struct Scope<T> {
    meanings: HashMap<Name, Vec<T>>,
    history: Vec<Name>,
}

#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Scope { meanings: HashMap::new(), history: Vec::new() }
    }
}

impl<T> Scope<T> {
    pub fn bind(&mut self, name: &Name, meaning: T) {
        self.meanings.entry(name.clone()).or_default().push(meaning);
        self.history.push(name.clone());
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.last()
    }

    /// What the name would mean without its latest binding.
    pub fn hidden(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.iter().nth_back(1)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.history.len())
    }

    /// Undoes the bindings made since `mark`.
    pub fn restore(&mut self, mark: Mark) {
        for name in self.history.drain(mark.0..) {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn forget(&mut self, name: &str) {
        self.meanings.remove(name);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings
            .iter()
            .filter(|(name, meanings)| !meanings.is_empty() && !name.starts_with(' '))
            .map(|(name, _)| &**name)
    }
}
