//! Records: making them, reading a field and changing some.

use super::scope::Scope;
use super::types::Type;
use super::{Feature, Generator};

/// Few, so that records of different types share their names.
const FIELDS: [&str; 4] = ["a", "b", "size", "é"];

impl Generator {
    /// A record type with this as one of its fields, and that field's name.
    pub(super) fn record_around(
        &mut self,
        field_type: Type,
        scope: &Scope,
        depth: usize,
    ) -> (Type, &'static str) {
        let names = self.random.shuffled(FIELDS.to_vec());
        let mut fields = vec![(names[0], field_type)];
        for name in &names[1..self.random.between(1, 3)] {
            fields.push((name, self.monotype(scope, depth)));
        }
        (Type::record(fields), names[0])
    }

    pub(super) fn record(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        let mut fields = self.random.shuffled(goal.fields().expect("the goal is a record"));
        let mut original = String::new();
        if size > 0 && self.random.one_in(2) {
            fields.truncate(self.random.between(1, fields.len()));
            let record = self.expression(goal, scope, size / 2);
            original = self.using(Feature::RecordUpdate, format!("{record} | "));
        } else if !fields.is_sorted_by_key(|(name, _)| *name) {
            self.features.insert(Feature::UnsortedRecord);
        }
        let share = size / fields.len();
        let mut bindings = Vec::new();
        let mut written = Vec::new();
        for (name, ty) in fields {
            let value = self.expression(ty, scope, share);
            if scope.lacks(name) && self.random.one_in(4) {
                bindings.push(format!("{name} : {} = {value}", self.write_type(ty)));
                written.push(self.using(Feature::ShortField, name.to_owned()));
            } else {
                written.push(format!("{name} = {value}"));
            }
        }
        let record = format!("{{ {original}{} }}", written.join(", "));
        if bindings.is_empty() {
            return record;
        }
        format!("(let {{ {} }} ({record}) end)", bindings.join("; "))
    }

    /// Changes fields of an inner record and of the outer one, and reads one of the inner.
    pub(super) fn nested_update(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        goal.is_monotype().then(|| {
            let (inner, last) = self.record_around(goal.clone(), scope, 0);
            let (outer, first) = self.record_around(inner.clone(), scope, 0);
            let record = self.expression(&outer, scope, size / 3);
            let deep = inner.fields().into_iter().flatten();
            let deep = deep.map(|(name, ty)| (format!("{first}.{name}"), ty));
            let others = outer.fields().into_iter().flatten().filter(|(name, _)| *name != first);
            let paths = deep.chain(others.map(|(name, ty)| (name.to_owned(), ty)));
            let mut paths = self.random.shuffled(paths.collect());
            paths.truncate(self.random.between(1, paths.len()));
            if paths.iter().any(|(path, _)| path.contains('.')) {
                self.features.insert(Feature::NestedUpdate);
            }
            let changes: Vec<String> = paths
                .iter()
                .map(|(path, ty)| format!("{path} = {}", self.expression(ty, scope, size / 3)))
                .collect();
            format!("({{ {record} | {} }}.{first}.{last})", changes.join(", "))
        })
    }

    pub(super) fn selection(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        let field_in = |ty: &Type| {
            Some(ty.fields()?.into_iter().find(|(_, field_type)| *field_type == goal)?.0.to_owned())
        };
        let (record, field) = match self.random.pick(&scope.visible(|ty| field_in(ty).is_some())) {
            Some(variable) => (variable.name.clone(), field_in(&variable.ty)?),
            None if goal.is_monotype() => {
                let (ty, field) = self.record_around(goal.clone(), scope, 0);
                (self.expression(&ty, scope, size), field.to_owned())
            }
            None => return None,
        };
        Some(match self.random.below(5) {
            0 => self.using(Feature::Selector, format!("(.{field} {record})")),
            1 => self.using(Feature::Selector, format!("({record} |> .{field})")),
            _ => self.using(Feature::FieldAccess, format!("({record}.{field})")),
        })
    }
}
