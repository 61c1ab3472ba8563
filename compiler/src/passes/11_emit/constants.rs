//! One tier's strings, and the nodes that hold nothing but constants. A machine builds each once.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use polyrpc_runtime::wire::Writer;
use polyrpc_runtime::{Tag, constants};

use super::atom::Atom;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Constant {
    Text(Rc<String>),
    Node(Tag, Vec<Atom>),
}

/// The distinct constants of a plan. A node comes after its fields.
#[derive(Default)]
pub struct Constants {
    all: Vec<Constant>,
    indices: HashMap<Constant, usize>,
    used: BTreeSet<usize>,
}

/// The constants that are used, in the form of `polyrpc_runtime::constants`.
pub struct Table {
    pub text: String,
    pub shapes: Vec<u8>,
    pub slots: HashMap<usize, usize>,
}

impl Constants {
    pub fn add(&mut self, constant: Constant) -> Atom {
        Atom::Constant(*self.indices.entry(constant).or_insert_with_key(|constant| {
            self.all.push(constant.clone());
            self.all.len() - 1
        }))
    }

    pub fn node(&self, index: usize) -> Option<(Tag, &[Atom])> {
        if let Constant::Node(tag, fields) = &self.all[index] { Some((*tag, fields)) } else { None }
    }

    /// Marks a constant and its parts as used. Returns the tags of the nodes that had no use
    /// before.
    pub fn note_use(&mut self, atom: Atom) -> Vec<Tag> {
        let mut pending = vec![atom];
        let mut tags = Vec::new();
        while let Some(atom) = pending.pop() {
            if let Atom::Constant(index) = atom
                && self.used.insert(index)
                && let Some((tag, fields)) = self.node(index)
            {
                tags.push(tag);
                pending.extend(fields);
            }
        }
        tags
    }

    pub fn table(&self) -> Table {
        let slots: HashMap<usize, usize> = self.used.iter().copied().zip(0..).collect();
        let mut text = String::new();
        let mut out = Writer::default();
        for (slot, index) in self.used.iter().enumerate() {
            let numbers = match &self.all[*index] {
                Constant::Text(string) => {
                    text += string;
                    vec![constants::STRING, string.len() as u64]
                }
                Constant::Node(tag, fields) => {
                    let field = |field: &Atom| match *field {
                        Atom::Constant(earlier) => {
                            [constants::EARLIER, (slot - 1 - slots[&earlier]) as u64]
                        }
                        Atom::Tag(tag) => [constants::ATOM, tag.into()],
                        Atom::Int(number) => [constants::INT, number as u64],
                        Atom::Float(bits) => [constants::FLOAT, bits],
                        Atom::Var(_) => unreachable!("a constant has no variable"),
                    };
                    let mut numbers = vec![constants::NODE, (*tag).into(), fields.len() as u64];
                    numbers.extend(fields.iter().flat_map(field));
                    numbers
                }
            };
            numbers.into_iter().for_each(|number| out.number(number));
        }
        Table { text, shapes: out.finish(), slots }
    }
}
