//! Data declarations.

use super::Checker;
use super::annotations::Omitted;
use crate::parse::syntax::Data;
use crate::types::{Constructor, ConstructorId, DataId, DataType, Head, Kind, Loc, Type, Var};

impl Checker<'_> {
    pub(super) fn declare_data(&mut self, declarations: &[Data]) {
        self.check_distinct(declarations.iter().map(|data| &data.name));
        self.check_distinct(
            declarations.iter().flat_map(|data| &data.constructors).map(|constructor| &constructor.name),
        );
        let fresh: Vec<&Data> = declarations.iter().filter(|data| !self.repeats_prelude(data)).collect();
        // All names come first, so that types may refer to each other in any order.
        let ids: Vec<DataId> = fresh.iter().map(|data| self.declare_type(data)).collect();
        for (data, id) in fresh.into_iter().zip(ids) {
            let fields = self.field_types(data, &self.data[id].parameters.clone());
            for (constructor, fields) in data.constructors.iter().zip(fields) {
                let constructor_id = ConstructorId(self.data.constructors.len() as u32);
                let (name, span) = (constructor.name.name.clone(), constructor.name.span);
                if let Some(hidden) = self.constructors.insert(name.clone(), constructor_id) {
                    self.data.constructors[hidden.0 as usize].is_shadowed = true;
                }
                self.data.constructors.push(Constructor { name, span, data: id, fields, is_shadowed: false });
                self.data.types[id.0 as usize].constructors.push(constructor_id);
            }
        }
    }

    fn declare_type(&mut self, data: &Data) -> DataId {
        for kind in [Kind::Location, Kind::Type] {
            self.check_distinct(data.parameters.iter().filter(|(own, _)| *own == kind).map(|(_, name)| name));
        }
        let parameters = self.scoped(|checker| {
            checker.solver.level += 1;
            data.parameters
                .iter()
                .map(|(kind, name)| (*kind, checker.solver.rigid(*kind, name.name.clone())))
                .collect()
        });
        let (id, name) = (DataId(self.data.types.len() as u32), data.name.name.clone());
        match self.types.insert(name.clone(), Head::Data(id)) {
            Some(Head::Data(hidden)) => self.data.types[hidden.0 as usize].is_shadowed = true,
            Some(_) => self.data.shadowed_built_ins.push(name.clone()),
            None => {}
        }
        self.data.types.push(DataType {
            name,
            span: data.name.span,
            parameters,
            constructors: Vec::new(),
            is_shadowed: false,
        });
        id
    }

    fn field_types(&mut self, data: &Data, parameters: &[(Kind, Var)]) -> Vec<Vec<Type>> {
        self.declaration = data.name.span;
        self.scoped(|checker| {
            for ((kind, name), (_, var)) in data.parameters.iter().zip(parameters) {
                checker.bind_static(*kind, name, *var);
            }
            let omitted = Omitted { arrows: None, fallback: Loc::CLIENT };
            data.constructors
                .iter()
                .map(|constructor| checker.type_sequence(&constructor.fields, omitted))
                .collect()
        })
    }

    /// A `Bool`, `List` or `Option` just like the prelude's is the prelude's, so that `if` and the library accept it.
    fn repeats_prelude(&mut self, data: &Data) -> bool {
        let Some(&Head::Data(id @ (DataId::BOOL | DataId::LIST | DataId::OPTION))) =
            self.types.get(&data.name.name)
        else {
            return false;
        };
        let original = self.data[id].clone();
        if !original.parameters.iter().map(|(kind, _)| kind).eq(data.parameters.iter().map(|(kind, _)| kind))
            || original.constructors.len() != data.constructors.len()
        {
            return false;
        }
        let reported = self.errors.len();
        let fields = self.field_types(data, &original.parameters);
        self.errors.truncate(reported);
        self.unknown_names.clear();
        original.constructors.iter().map(|id| &self.data[*id]).all(|wanted| {
            let mut declared = data.constructors.iter().zip(&fields);
            declared
                .any(|(constructor, fields)| constructor.name.name == wanted.name && *fields == wanted.fields)
        })
    }
}
