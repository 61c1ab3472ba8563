//! Notes what each name means, for an editor. The types are put into words once their module is
//! solved.

use super::{Checker, TypeName};
use crate::front_end::index::{CURSOR, Index, Mention, Place, Sort, Symbol};
use crate::source::{SourceId, Span};
use crate::types::{ConstructorId, Head, Loc, Name, Shape, Type};

#[derive(Clone, Copy)]
pub(super) enum Named {
    /// A value, by its index in `Checker::variables`.
    Value(usize),
    Constructor(ConstructorId),
    Type(TypeName),
}

#[derive(Default)]
pub(super) struct Notes {
    mentions: Vec<(Span, Name, Named, Option<Loc>)>,
    at_cursor: Option<Vec<(Name, Named)>>,
    pub index: Index,
}

impl Checker<'_> {
    pub(super) fn note(&mut self, span: Span, name: &Name, named: Named, is_use: bool) {
        // The parser's own names begin with a space.
        if let Some(notes) = &mut self.notes
            && !span.is_in_library()
            && !name.starts_with(' ')
        {
            notes.mentions.push((span, name.clone(), named, is_use.then_some(self.place)));
        }
    }

    /// Remembers what is in scope, if the unknown name is the one at the editor's cursor.
    pub(super) fn note_unknown(&mut self, name: &str) {
        if self.notes.is_none() || !name.contains(CURSOR) {
            return;
        }
        let scope = self.in_scope();
        if let Some(notes) = &mut self.notes {
            notes.at_cursor.get_or_insert(scope);
        }
    }

    fn in_scope(&self) -> Vec<(Name, Named)> {
        let values = self
            .values
            .names()
            .filter_map(|name| Some((name.into(), Named::Value(*self.values.get(name)?))));
        let constructors =
            self.constructors.iter().map(|(name, id)| (name.clone(), Named::Constructor(*id)));
        values
            .chain(constructors)
            .chain(self.types.iter().map(|(name, ty)| (name.clone(), Named::Type(*ty))))
            .collect()
    }

    pub(super) fn index_module(&mut self, id: SourceId) {
        if id.is_library {
            return;
        }
        let Some(mut notes) = self.notes.take() else { return };
        for (span, name, named, place) in std::mem::take(&mut notes.mentions) {
            let place = place.map(|place| self.solver.resolve_location(place).into());
            notes.index.mentions.push(Mention { span, symbol: self.symbol(name, named), place });
        }
        if self.sources.get(id).text.contains(CURSOR) {
            let scope = notes.at_cursor.take().unwrap_or_else(|| self.in_scope());
            notes.index.candidates =
                scope.into_iter().map(|(name, named)| self.symbol(name, named)).collect();
            let fields =
                self.data.types.iter().flat_map(|data| data.record_fields().into_iter().flatten());
            let field = |name: &str| Symbol {
                name: name.into(),
                sort: Sort::Field,
                declared_at: None,
                signature: String::new(),
            };
            notes.index.candidates.extend(fields.map(field));
        }
        self.notes = Some(notes);
    }

    fn symbol(&mut self, name: Name, named: Named) -> Symbol {
        let (sort, declared_at, signature) = match named {
            Named::Value(variable) => {
                let span = self.variables[variable].name.span;
                let ty = self.variables[variable].scheme.body.clone();
                (
                    sort_of(&self.solver.expand(&ty)),
                    Some(span),
                    format!("{name} : {}", self.show(&ty)),
                )
            }
            Named::Constructor(id) => {
                let constructor = self.data[id].clone();
                let whole = self.data.generic_type(self.data[id].data);
                let parts: Vec<String> = constructor
                    .fields
                    .iter()
                    .chain([&whole])
                    .map(|ty| match ty.as_function() {
                        Some(_) => format!("({})", self.show(ty)),
                        None => self.show(ty),
                    })
                    .collect();
                (
                    Sort::Constructor,
                    Some(constructor.span),
                    format!("{name} : {}", parts.join(" -> ")),
                )
            }
            Named::Type(TypeName::Head(Head::Data(id))) => (
                Sort::Type,
                Some(self.data[id].span),
                format!("data {}", self.show(&self.data.generic_type(id))),
            ),
            Named::Type(TypeName::Alias(alias)) => {
                (Sort::Type, Some(self.aliases[alias].span), format!("type {name}"))
            }
            Named::Type(TypeName::Head(_)) => (Sort::Type, None, name.to_string()),
        };
        Symbol { name, sort, declared_at, signature }
    }
}

fn sort_of(ty: &Type) -> Sort {
    match (ty.as_function(), ty.shape()) {
        (Some((at, ..)), _) => Sort::Function(at.into()),
        _ if ty.is_state() => Sort::State(Place::Only(crate::types::Tier::Server)),
        (_, Shape::App(Head::Ref, parts)) => Sort::State(parts[0].as_location().into()),
        _ => Sort::Value,
    }
}
