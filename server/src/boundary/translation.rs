//! Turns the numbers in another build's messages into this one's, and back.
//!
//! Two numbers correspond if they have one identity in their [`Dialect`]s. A message is still checked
//! against this build's types and entry points, so a translation can let nothing new through.

use std::collections::HashMap;

use polyrpc_interface::{Dialect, Head};
use polyrpc_runtime::{Tag, Value, View};

/// The deepest type that is translated, which is more than any that is accepted.
const MAX_DEPTH: usize = 4_000;

/// For each number of one build, the other's if it has one.
type Numbers = Vec<Option<u32>>;

/// One direction of a translation.
pub(super) struct Renaming {
    data: Numbers,
    /// By tag, from the tuples' 0 up.
    constructors: Numbers,
    codes: Numbers,
    state: Numbers,
}

pub(crate) struct Translation {
    pub(super) inward: Renaming,
    pub(super) outward: Renaming,
    /// Whether the other build first started after this one.
    pub(super) is_later: bool,
}

impl Translation {
    pub fn new(theirs: &Dialect, ours: &Dialect, is_later: bool) -> Translation {
        Translation {
            inward: Renaming::new(theirs, ours),
            outward: Renaming::new(ours, theirs),
            is_later,
        }
    }
}

fn matching<T: Eq + std::hash::Hash>(from: &[T], to: &[T]) -> Numbers {
    let numbers: HashMap<&T, u32> = to.iter().zip(0..).collect();
    from.iter().map(|identity| numbers.get(identity).copied()).collect()
}

fn look_up(numbers: &Numbers, number: u32) -> Option<u32> {
    *numbers.get(number as usize)?
}

impl Renaming {
    fn new(from: &Dialect, to: &Dialect) -> Renaming {
        let constructors = |dialect: &Dialect| {
            let of_type = |&(identity, count): &(u64, u32)| {
                (0..count).map(move |place| Some((identity, place)))
            };
            [None].into_iter().chain(dialect.data.iter().flat_map(of_type)).collect::<Vec<_>>()
        };
        Renaming {
            data: matching(&from.data, &to.data),
            constructors: matching(&constructors(from), &constructors(to)),
            codes: matching(&from.codes, &to.codes),
            state: matching(&from.state, &to.state),
        }
    }

    pub fn constructor(&self, tag: Tag) -> Option<Tag> {
        look_up(&self.constructors, tag)
    }

    pub fn code(&self, tag: Tag) -> Option<Tag> {
        look_up(&self.codes, tag)
    }

    pub fn state(&self, slot: u32) -> Option<u32> {
        look_up(&self.state, slot)
    }

    /// Renames a type or a location that is passed as a value.
    pub fn type_value(&self, value: &Value) -> Option<Value> {
        self.type_within(value, MAX_DEPTH)
    }

    fn type_within(&self, value: &Value, depth: usize) -> Option<Value> {
        let (View::Atom(tag) | View::Data(tag)) = value.view() else { return None };
        let head = match Head::from_tag(tag) {
            Head::Data(index) => Head::Data(look_up(&self.data, index)?),
            head => head,
        };
        let parts = value.fields().iter().map(|part| self.type_within(part, depth.checked_sub(1)?));
        Some(Value::data(head.tag(), parts.collect::<Option<Vec<_>>>()?))
    }
}
