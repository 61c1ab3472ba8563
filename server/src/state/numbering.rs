//! Constructors' numbers in a database, which stay the same when a program's tags change.
//!
//! A database lists every constructor name that it has met, and only ever adds to that list. The
//! name at index `n` is stored as `2n + 1`. Any other tag `t`, such as a tuple's 0, is stored as
//! `2t`.

use std::collections::HashMap;

use polyrpc_interface::Interface;
use polyrpc_runtime::Tag;

#[derive(Clone, Default)]
pub(crate) struct Numbering {
    /// The index in the database's list of each of the program's tags, from 1 up.
    indices: Vec<u32>,
    /// The program's tag for each name in the list, if it has a constructor of that name.
    tags: Vec<Option<Tag>>,
}

impl Numbering {
    /// Adds the program's new names to `names`.
    pub fn new(interface: &Interface, names: &mut Vec<String>) -> Numbering {
        let known: HashMap<String, usize> = names.iter().cloned().zip(0..).collect();
        let mut numbering = Numbering { indices: Vec::new(), tags: vec![None; names.len()] };
        for (tag, _, constructor) in interface.constructors() {
            let index = known.get(&constructor.name).copied().unwrap_or_else(|| {
                names.push(constructor.name.clone());
                numbering.tags.push(None);
                names.len() - 1
            });
            numbering.indices.push(index as u32);
            numbering.tags[index] = Some(tag);
        }
        numbering
    }

    /// Makes a numbering for reading old data, whose names stand for other constructors.
    pub fn renamed(&self, names: &[String], renames: &HashMap<String, Tag>) -> Numbering {
        let tags =
            names.iter().zip(&self.tags).map(|(name, tag)| renames.get(name).copied().or(*tag));
        Numbering { indices: Vec::new(), tags: tags.collect() }
    }

    pub fn stored(&self, tag: Tag) -> Tag {
        tag.checked_sub(1)
            .and_then(|from_first| self.indices.get(from_first as usize))
            .map_or(2 * tag, |index| Numbering::stored_at(*index as usize))
    }

    /// The stored form of the name at this index in the database's list.
    pub fn stored_at(index: usize) -> Tag {
        2 * index as Tag + 1
    }

    /// The index of a stored constructor's name in the database's list.
    pub fn index_of(stored: Tag) -> usize {
        stored as usize / 2
    }

    pub fn tag(&self, stored: Tag) -> Option<Tag> {
        if stored.is_multiple_of(2) {
            Some(stored / 2)
        } else {
            *self.tags.get(Numbering::index_of(stored))?
        }
    }
}
