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
        let written: Vec<String> = fields
            .iter()
            .map(|(name, ty)| format!("{name} = {}", self.expression(ty, scope, share)))
            .collect();
        format!("{{ {original}{} }}", written.join(", "))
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
