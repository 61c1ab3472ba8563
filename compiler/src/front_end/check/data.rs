//! Data declarations.

use super::annotations::Omitted;
use super::index::Named;
use super::{Checker, TypeName};
use crate::front_end::parse::syntax::{Data, Ident, Module};
use crate::types::{Constructor, ConstructorId, DataId, DataType, Head, Kind, Loc, Type, Var};

impl Checker<'_> {
    pub(super) fn declare_types(&mut self, module: &Module) {
        let mut names: Vec<&Ident> = module.data.iter().map(|data| &data.name).collect();
        names.extend(module.aliases.iter().map(|alias| &alias.name));
        names.sort_by_key(|name| name.span);
        self.check_distinct(names);
        self.check_distinct(
            module
                .data
                .iter()
                .flat_map(|data| &data.constructors)
                .map(|constructor| &constructor.name),
        );
        let fresh: Vec<&Data> =
            module.data.iter().filter(|data| !self.repeats_prelude(data)).collect();
        // All names come first, so that types may refer to each other in any order.
        let ids: Vec<DataId> = fresh.iter().map(|data| self.declare_type(data)).collect();
        self.declare_aliases(&module.aliases);
        self.spell_types();
        self.define_aliases(&module.aliases);
        for (data, id) in fresh.into_iter().zip(ids) {
            let fields = self.field_types(data, &self.data[id].parameters.clone());
            for (constructor, fields) in self.data[id].constructors.clone().into_iter().zip(fields)
            {
                self.data.constructors[constructor.0 as usize].fields = fields;
            }
        }
    }

    fn declare_type(&mut self, data: &Data) -> DataId {
        let parameters = self.type_parameters(&data.parameters);
        let id = self.add_data_type(
            &data.name,
            parameters,
            data.constructors.iter().map(|constructor| &constructor.name),
        );
        self.types.insert(data.name.name.clone(), TypeName::Head(Head::Data(id)));
        let constructors =
            self.data[id].constructors.iter().map(|id| (self.data[*id].name.clone(), *id));
        self.constructors.extend(constructors);
        self.note(
            data.name.span,
            &data.name.name,
            Named::Type(TypeName::Head(Head::Data(id))),
            false,
        );
        for (written, constructor) in
            data.constructors.iter().zip(self.data[id].constructors.clone())
        {
            self.note(
                written.name.span,
                &written.name.name,
                Named::Constructor(constructor),
                false,
            );
        }
        id
    }

    /// Adds a data type and its constructors to the table. Their fields are filled in later.
    pub(super) fn add_data_type<'n>(
        &mut self,
        Ident { name, span }: &Ident,
        parameters: Vec<(Kind, Var)>,
        constructors: impl IntoIterator<Item = &'n Ident>,
    ) -> DataId {
        let data = DataId(self.data.types.len() as u32);
        let first = self.data.constructors.len() as u32;
        self.data.constructors.extend(constructors.into_iter().map(|Ident { name, span }| {
            Constructor {
                name: name.clone(),
                spelling: name.clone(),
                span: *span,
                data,
                fields: Vec::new(),
            }
        }));
        let constructors =
            (first..self.data.constructors.len() as u32).map(ConstructorId).collect();
        self.data.types.push(DataType {
            name: name.clone(),
            spelling: name.clone(),
            span: *span,
            package: self.sources.get(span.source).package.clone(),
            parameters,
            constructors,
        });
        data
    }

    pub(super) fn type_parameters(&mut self, written: &[(Kind, Ident)]) -> Vec<(Kind, Var)> {
        for kind in [Kind::Location, Kind::Type] {
            self.check_distinct(
                written.iter().filter(|(declared, _)| *declared == kind).map(|(_, name)| name),
            );
        }
        self.scoped(|checker| {
            checker.solver.level += 1;
            written
                .iter()
                .map(|(kind, name)| (*kind, checker.solver.rigid(*kind, name.name.clone())))
                .collect()
        })
    }

    /// Reads the body of a type's declaration.
    pub(super) fn under_parameters<T>(
        &mut self,
        name: &Ident,
        written: &[(Kind, Ident)],
        parameters: &[(Kind, Var)],
        read: impl FnOnce(&mut Self, Omitted) -> T,
    ) -> T {
        self.declaration = name.span;
        self.scoped(|checker| {
            for ((kind, name), (_, var)) in written.iter().zip(parameters) {
                checker.bind_static(*kind, name, *var);
            }
            read(checker, Omitted { arrows: None, fallback: Loc::CLIENT })
        })
    }

    fn field_types(&mut self, data: &Data, parameters: &[(Kind, Var)]) -> Vec<Vec<Type>> {
        self.under_parameters(&data.name, &data.parameters, parameters, |checker, omitted| {
            data.constructors
                .iter()
                .map(|constructor| {
                    let mut fields = checker.type_sequence(&constructor.fields, omitted);
                    if let (Some(last), Some((at, result))) =
                        (fields.last_mut(), &constructor.arrow)
                    {
                        let at = checker.arrow_location(at.as_ref(), omitted);
                        *last = checker.function_type(at, last.clone(), result, omitted);
                    }
                    fields
                })
                .collect()
        })
    }

    /// A `Bool`, `List` or `Option` just like the prelude's is the prelude's, so that `if` and the
    /// library accept it.
    fn repeats_prelude(&mut self, data: &Data) -> bool {
        let Some(&TypeName::Head(Head::Data(id @ (DataId::BOOL | DataId::LIST | DataId::OPTION)))) =
            self.types.get(&data.name.name)
        else {
            return false;
        };
        let original = self.data[id].clone();
        let original_kinds = original.parameters.iter().map(|(kind, _)| kind);
        let declared_kinds = data.parameters.iter().map(|(kind, _)| kind);
        if !original_kinds.eq(declared_kinds)
            || original.constructors.len() != data.constructors.len()
        {
            return false;
        }
        // This reading is only a trial, so its errors are dropped.
        let reported = self.errors.len();
        let fields = self.field_types(data, &original.parameters);
        self.errors.truncate(reported);
        self.unknown_names.clear();
        original.constructors.iter().map(|id| &self.data[*id]).all(|wanted| {
            let mut declared = data.constructors.iter().zip(&fields);
            declared.any(|(constructor, fields)| {
                constructor.name.name == wanted.name && *fields == wanted.fields
            })
        })
    }
}
