//! Hands out one tier's numbers, in the order that they are asked for.

use std::collections::HashMap;

use polyrpc_interface::{DataType, Head, Interface, Type};
use polyrpc_runtime::Tag;

/// Old numbers in their new order.
#[derive(Clone, Default)]
pub struct Order {
    pub old: Vec<u32>,
    new: HashMap<u32, u32>,
}

impl Order {
    pub fn number(&mut self, old: u32) -> u32 {
        *self.new.entry(old).or_insert_with(|| {
            self.old.push(old);
            self.old.len() as u32 - 1
        })
    }
}

#[derive(Clone)]
pub struct Numbers<'a> {
    interface: &'a Interface,
    /// For each old tag from 1 up: its data type, and its place among that type's constructors.
    owners: Vec<(u32, Tag)>,
    pub data: Order,
    /// The new tag of each data type's first constructor, and then the next free one.
    first_tags: Vec<Tag>,
    pub codes: Order,
    pub slots: Order,
    tickets: Order,
}

impl<'a> Numbers<'a> {
    pub fn new(interface: &'a Interface) -> Numbers<'a> {
        let of_type = |(data, index): (&DataType, u32)| {
            (0..data.constructors.len() as Tag).map(move |place| (index, place))
        };
        Numbers {
            interface,
            owners: interface.data.iter().zip(0..).flat_map(of_type).collect(),
            data: Order::default(),
            first_tags: vec![1],
            codes: Order::default(),
            slots: Order::default(),
            tickets: Order::default(),
        }
    }

    pub fn data_type(&mut self, old: u32) -> u32 {
        let new = self.data.number(old);
        if self.first_tags.len() == self.data.old.len() {
            let count = self.interface.data[old as usize].constructors.len() as Tag;
            self.first_tags.push(self.first_tags[new as usize] + count);
        }
        new
    }

    pub fn tag(&mut self, old: Tag) -> Tag {
        let (data, place) = self.owners[old as usize - 1];
        let data = self.data_type(data);
        self.first_tags[data as usize] + place
    }

    pub fn head(&mut self, head: Head) -> Head {
        match head {
            Head::Data(index) => Head::Data(self.data_type(index)),
            Head::Ticket(number) => Head::Ticket(self.tickets.number(number)),
            _ => head,
        }
    }

    pub fn ty(&mut self, ty: &Type) -> Type {
        let Type::App(head, parts) = ty else { return ty.clone() };
        Type::App(self.head(*head), self.types(parts))
    }

    pub fn types(&mut self, types: &[Type]) -> Vec<Type> {
        types.iter().map(|ty| self.ty(ty)).collect()
    }

    /// The definitions of all the data types so far, and of those that they lead to.
    pub fn definitions(&mut self) -> Vec<DataType> {
        let mut all = Vec::new();
        while let Some(old) = self.data.old.get(all.len()) {
            let mut data = self.interface.data[*old as usize].clone();
            for constructor in &mut data.constructors {
                constructor.fields = self.types(&constructor.fields);
            }
            all.push(data);
        }
        all
    }

    /// For each new tag from 1 up, how many constructors its type has.
    pub fn siblings(&self) -> Vec<usize> {
        let counts = self.first_tags.windows(2).map(|pair| (pair[1] - pair[0]) as usize);
        counts.flat_map(|count| std::iter::repeat_n(count, count)).collect()
    }
}
