//! Tells an author why a server will not start, and what to write.

use polyrpc_interface::{DataType, Head, Interface, Kind, Type};
use polyrpc_runtime::record_fields;

use super::schema::{Schema, bare};

/// Explains why the program cannot read a stored value, and shows a migration to write. `wanted` is
/// the program's type for the value, if it still has one.
pub(super) fn mismatch(
    name: &str,
    stored: &Schema,
    wanted: Option<&Type>,
    interface: &Interface,
) -> String {
    let plain = Printer { data: &stored.data, suffixes: vec![String::new(); stored.data.len()] };
    let versioned = Printer {
        data: &stored.data,
        suffixes: (0..stored.data.len()).map(|index| suffix(stored, index, interface)).collect(),
    };
    let old_declarations = versioned.declarations(|index| !versioned.suffixes[index].is_empty());
    let old = versioned.ty(&stored.ty.migrated_part());
    let stored_text =
        format!("  stored:  {}{}", plain.ty(&stored.ty), plain.declarations_outside_prelude());
    let Some(wanted) = wanted else {
        return format!(
            "the database holds `{name}`, which the program no longer has.\n{stored_text}\n\
             To drop it, or to move its content to other state, \
             add this to the program:{old_declarations}\n    \
             migrate {name} : {old} -> Unit = \\old. ();"
        );
    };
    let current = Schema::of(wanted, &interface.data);
    let program =
        Printer { data: &current.data, suffixes: vec![String::new(); current.data.len()] };
    let repair = if super::same_sort(&stored.ty, wanted) {
        let new = program.ty(&current.ty.migrated_part());
        format!(
            "To convert it, add this to the program:{old_declarations}\n    \
             migrate {name} : {old} -> {new} = \\old. …;"
        )
    } else {
        format!(
            "Give the new one another name, and move the content there:{old_declarations}\n    \
             migrate {name} : {old} -> Unit = \\old. …;"
        )
    };
    format!(
        "the type of `{name}` has changed.\n{stored_text}\n  program: {}{}\n{repair}",
        program.ty(&current.ty),
        program.declarations_outside_prelude()
    )
}

/// What sets an old data type's names apart from the program's. One that the program still has
/// needs none.
fn suffix(stored: &Schema, index: usize, interface: &Interface) -> String {
    let old = &stored.data[index];
    let namesake = interface.data.iter().position(|data| data.name == old.name);
    if namesake.is_some_and(|namesake| stored.data_fits(index, namesake, &interface.data)) {
        return String::new();
    }
    let is_free = |suffix: &String| {
        interface.data.iter().all(|data| bare(&data.name) != format!("{}{suffix}", bare(&old.name)))
    };
    (1..).map(|number| format!("V{number}")).find(is_free).unwrap_or_default()
}

struct Printer<'a> {
    data: &'a [DataType],
    suffixes: Vec<String>,
}

impl Printer<'_> {
    fn name(&self, name: &str, index: usize) -> String {
        match self.suffixes[index].as_str() {
            "" => name.trim_start_matches("Prelude.").to_owned(),
            suffix => format!("{}{suffix}", bare(name)),
        }
    }

    fn declarations_outside_prelude(&self) -> String {
        self.declarations(|index| !self.data[index].name.starts_with("Prelude."))
    }

    fn declarations(&self, is_shown: impl Fn(usize) -> bool) -> String {
        let declaration = |(index, data): (usize, &DataType)| {
            let parameters: Vec<Type> =
                (0..data.parameters.len() as u32).map(Type::Parameter).collect();
            let constructors = data
                .constructors
                .iter()
                .map(|each| self.applied(self.name(&each.name, index), &each.fields, 0));
            format!(
                "\n    data {} = {};",
                self.ty(&Type::App(Head::Data(index as u32), parameters)),
                constructors.collect::<Vec<_>>().join(" | ")
            )
        };
        let named =
            self.data.iter().enumerate().filter(|(_, data)| record_fields(&data.name).is_none());
        named.filter(|(index, _)| is_shown(*index)).map(declaration).collect()
    }

    fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Parameter(index) => format!("t{index}"),
            Type::App(Head::Client, _) => "client".to_owned(),
            Type::App(Head::Server, _) => "server".to_owned(),
            Type::App(Head::Tuple, parts) if parts.is_empty() => "Unit".to_owned(),
            Type::App(Head::Tuple, parts) => {
                format!(
                    "({})",
                    parts.iter().map(|part| self.ty(part)).collect::<Vec<_>>().join(", ")
                )
            }
            Type::App(Head::Data(index), parts) => {
                let data = &self.data[*index as usize];
                if let Some(names) = record_fields(&data.name) {
                    let fields =
                        names.zip(parts).map(|(name, part)| format!("{name} : {}", self.ty(part)));
                    return format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "));
                }
                let locations =
                    data.parameters.iter().filter(|kind| **kind == Kind::Location).count();
                self.applied(self.name(&data.name, *index as usize), parts, locations)
            }
            Type::App(head, parts) => {
                self.applied(format!("{head:?}"), parts, usize::from(*head == Head::Ref))
            }
        }
    }

    fn applied(&self, name: String, parts: &[Type], locations: usize) -> String {
        parts.iter().enumerate().fold(name, |text, (index, part)| match self.ty(part) {
            shown if index < locations => format!("{text} {{{shown}}}"),
            shown if shown.contains(' ') && !shown.starts_with(['(', '{']) => {
                format!("{text} ({shown})")
            }
            shown => format!("{text} {shown}"),
        })
    }
}
