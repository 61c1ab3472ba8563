//! A stored value's type, and whether a program's type can read it.

use std::collections::{HashMap, HashSet};

use polyrpc_interface::{Constructor, DataType, Head, Type};
use polyrpc_runtime::record_fields;
use serde::{Deserialize, Serialize};

use super::search_keys::ordered_types;

/// A type with the definitions of the data types that it uses.
#[derive(Serialize, Deserialize, Clone, PartialEq)]
pub(crate) struct Schema {
    #[serde(rename = "type")]
    pub ty: Type,
    pub data: Vec<DataType>,
}

/// How constructors' names may differ.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    Same,
    /// A migration's old `Todo` may be called `TodoV1`, to stand beside the new one.
    Versioned,
    /// A record may have more fields, and a constructor more at its end, if each is an `Option`.
    WithNewFields,
}

impl Schema {
    /// Takes from `all` the data types that `ty` uses, and numbers them in the order that they are
    /// met.
    pub fn of(ty: &Type, all: &[DataType]) -> Schema {
        fn renumber(ty: &Type, used: &mut Vec<u32>) -> Type {
            let Type::App(mut head, parts) = ty.clone() else { return ty.clone() };
            if let Head::Data(index) = &mut head {
                if !used.contains(index) {
                    used.push(*index);
                }
                *index = used.iter().take_while(|known| *known != index).count() as u32;
            }
            Type::App(head, parts.iter().map(|part| renumber(part, used)).collect())
        }
        let mut used = Vec::new();
        let mut schema = Schema { ty: renumber(ty, &mut used), data: Vec::new() };
        while let Some(index) = used.get(schema.data.len()) {
            let mut data = all[*index as usize].clone();
            for constructor in &mut data.constructors {
                for field in &mut constructor.fields {
                    *field = renumber(field, &mut used);
                }
            }
            schema.data.push(data);
        }
        schema
    }

    /// Checks that every value of the `stored` type is a value of the program's `ty`, and if so
    /// gives the program's name for each stored constructor. The program may have more
    /// constructors, and other names for its types. The order of constructors only matters in the
    /// key of a `Dict` or a `Set`.
    pub(super) fn read_as(
        &self,
        stored: &Type,
        ty: &Type,
        data: &[DataType],
        names: Names,
    ) -> Option<HashMap<String, String>> {
        let mut comparison = Comparison {
            stored: &self.data,
            program: data,
            names,
            ordered: ordered_types(self),
            assumed: HashSet::new(),
            found: HashMap::new(),
        };
        comparison.fits(stored, ty).then_some(comparison.found)
    }

    pub(super) fn holds_all_of(&self, other: &Schema) -> bool {
        other.read_as(&other.ty, &self.ty, &self.data, Names::Same).is_some()
    }

    pub(super) fn data_fits(&self, stored: usize, wanted: usize, data: &[DataType]) -> bool {
        let bare = |index| Type::App(Head::Data(index as u32), Vec::new());
        self.read_as(&bare(stored), &bare(wanted), data, Names::Same).is_some()
    }
}

struct Comparison<'a> {
    stored: &'a [DataType],
    program: &'a [DataType],
    names: Names,
    /// The stored data types whose constructors must keep their order.
    ordered: HashSet<u32>,
    /// The pairs of a stored data type and a program's whose comparison has begun. They are taken
    /// to fit when they are met again, so that a recursive type ends.
    assumed: HashSet<(u32, u32)>,
    /// The program's name for each stored constructor that has been matched.
    found: HashMap<String, String>,
}

impl Comparison<'_> {
    fn all_fit(&mut self, stored: &[Type], wanted: &[Type]) -> bool {
        stored.len() == wanted.len()
            && stored.iter().zip(wanted).all(|(stored, wanted)| self.fits(stored, wanted))
    }

    fn fits(&mut self, stored: &Type, wanted: &Type) -> bool {
        if self.names == Names::WithNewFields
            && let Some(fields) = paired_fields((stored, self.stored), (wanted, self.program))
        {
            return fields.into_iter().all(|(old, new)| self.field_fits(old, new));
        }
        let heads_fit = match (stored.head(), wanted.head()) {
            (Some(Head::Data(old)), Some(Head::Data(new))) => {
                !self.assumed.insert((old, new)) || self.data_fits(old, new)
            }
            (None, None) => stored == wanted,
            (old, new) => old == new,
        };
        heads_fit && self.all_fit(stored.arguments(), wanted.arguments())
    }

    fn field_fits(&mut self, stored: Option<&Type>, wanted: &Type) -> bool {
        match (stored, wanted.head()) {
            (Some(stored), _) => self.fits(stored, wanted),
            (None, Some(Head::Data(index))) => {
                self.names == Names::WithNewFields
                    && self.program[index as usize].name == "Prelude.Option"
            }
            (None, _) => false,
        }
    }

    fn data_fits(&mut self, old: u32, new: u32) -> bool {
        let is_ordered = self.ordered.contains(&old);
        let old = &self.stored[old as usize];
        let new = &self.program[new as usize];
        if old.parameters != new.parameters {
            return false;
        }
        let mut previous = None;
        for stored in &old.constructors {
            let Some(position) = self.position_in(new, stored) else { return false };
            if is_ordered && previous >= Some(position) {
                return false;
            }
            previous = Some(position);
            let wanted = &new.constructors[position];
            // A stored constructor must be read as the same one wherever it occurs.
            let read_as =
                self.found.entry(stored.name.clone()).or_insert_with(|| wanted.name.clone());
            let mut fields = wanted.fields.iter().enumerate();
            if *read_as != wanted.name
                || stored.fields.len() > wanted.fields.len()
                || !fields.all(|(index, new)| self.field_fits(stored.fields.get(index), new))
            {
                return false;
            }
        }
        true
    }

    /// Finds the constructor of the program's `data` that stands for a stored one.
    fn position_in(&self, data: &DataType, stored: &Constructor) -> Option<usize> {
        let same = data.constructors.iter().position(|wanted| wanted.name == stored.name);
        if same.is_some() || self.names != Names::Versioned {
            return same;
        }
        data.constructors.iter().position(|wanted| is_version_of(wanted, stored))
    }
}

/// Gives each field of the wanted record after the stored one of its name, if there is one. Both
/// types must be records, and no stored field may be left over.
pub(super) fn paired_fields<'t>(
    stored: (&'t Type, &[DataType]),
    wanted: (&'t Type, &[DataType]),
) -> Option<Vec<(Option<&'t Type>, &'t Type)>> {
    fn named<'t, 'd>((ty, data): (&'t Type, &'d [DataType])) -> Option<Vec<(&'d str, &'t Type)>> {
        let Head::Data(index) = ty.head()? else { return None };
        Some(record_fields(&data[index as usize].name)?.zip(ty.arguments()).collect())
    }
    let mut old: HashMap<&str, &Type> = named(stored)?.into_iter().collect();
    let pairs = named(wanted)?.into_iter().map(|(name, ty)| (old.remove(name), ty)).collect();
    old.is_empty().then_some(pairs)
}

/// A name without that of the library or of its package.
pub(super) fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn is_version_of(wanted: &Constructor, stored: &Constructor) -> bool {
    let number =
        bare(&wanted.name).strip_prefix(bare(&stored.name)).and_then(|rest| rest.strip_prefix('V'));
    number.is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    })
}
