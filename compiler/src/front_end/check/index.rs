//! Notes what each name means, for an editor. The types are put into words once their module is
//! solved.

use std::collections::HashMap;

use super::{Checker, TypeName};
use crate::front_end::index::{CURSOR, Declaration, Index, Mention, Place, Sort, Symbol};
use crate::front_end::parse::syntax::{self, Form, Ident, Module};
use crate::source::{SourceId, Span};
use crate::types::{ConstructorId, DataId, Head, Loc, Name, Shape, Type};

#[derive(Clone)]
pub(super) enum Named {
    /// A value, by its index in `Checker::variables`.
    Value(usize),
    Constructor(ConstructorId),
    Type(TypeName),
    /// A field of a record of this type.
    Field(Type),
}

#[derive(Default)]
pub(super) struct Notes {
    mentions: Vec<(Span, Name, Named, Option<Loc>)>,
    at_cursor: Option<Vec<(Name, Named)>>,
    /// Where each field of each record is first written.
    fields: HashMap<(DataId, Name), Span>,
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

    /// Notes a field where all of its record's are written, in a type or in an expression.
    pub(super) fn note_listed_field(&mut self, Ident { name, span }: &Ident, record: &Type) {
        if let (Some(notes), Some((id, _))) = (&mut self.notes, record.as_data()) {
            notes.fields.entry((id, name.clone())).or_insert(*span);
            self.note(*span, name, Named::Field(record.clone()), false);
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

    pub(super) fn index_module(&mut self, id: SourceId, module: &Module) {
        if id.is_library {
            return;
        }
        let Some(mut notes) = self.notes.take() else { return };
        let first = notes.index.mentions.len();
        for (span, name, named, place) in std::mem::take(&mut notes.mentions) {
            if let Named::Field(record) = &named
                && name.contains(CURSOR)
            {
                let fields = self.record_fields(record).unwrap_or_default().into_iter();
                notes.at_cursor =
                    Some(fields.map(|(name, _)| (name.into(), named.clone())).collect());
            }
            let place = place.map(|place| self.solver.resolve_location(place).into());
            let symbol = self.symbol(name, named, &notes);
            notes.index.mentions.extend(symbol.map(|symbol| Mention { span, symbol, place }));
        }
        let declarations = self.declarations(module, &notes.index.mentions[first..]);
        notes.index.declarations.extend(declarations);
        if self.sources.get(id).text.contains(CURSOR) {
            let scope = notes.at_cursor.take().unwrap_or_else(|| self.in_scope());
            notes.index.candidates = scope
                .into_iter()
                .filter_map(|(name, named)| self.symbol(name, named, &notes))
                .collect();
        }
        self.notes = Some(notes);
    }

    /// Lists a module's declarations in the order of its text.
    fn declarations(&self, module: &Module, mentions: &[Mention]) -> Vec<Declaration> {
        let symbols: HashMap<Span, &Symbol> =
            mentions.iter().map(|mention| (mention.span, &mention.symbol)).collect();
        let declaration = |name: &Ident, last: Span| {
            let symbol = (*symbols.get(&name.span)?).clone();
            Some(Declaration {
                symbol,
                span: name.span.to(last),
                constructors: Vec::new(),
                implied_function: None,
            })
        };
        let constructor = |syntax::Constructor { name, fields, arrow }: &syntax::Constructor| {
            let last = arrow
                .as_ref()
                .map(|(_, result)| result.span)
                .or(fields.last().map(|field| field.span()));
            declaration(name, last.unwrap_or(name.span))
        };
        let data = module.data.iter().filter_map(|data| {
            let constructors: Vec<_> = data.constructors.iter().filter_map(constructor).collect();
            let whole = declaration(&data.name, constructors.last()?.span)?;
            Some(Declaration { constructors, ..whole })
        });
        let aliases =
            module.aliases.iter().filter_map(|alias| declaration(&alias.name, alias.body.span));
        let bindings = module.bindings.iter().filter_map(|binding| {
            let is_implied = matches!(*binding.body.form, Form::Extern { function: None, .. });
            let foreign =
                self.externs.iter().find(|foreign| is_implied && foreign.span == binding.name.span);
            let implied_function = foreign.map(|foreign| foreign.function.clone());
            Some(Declaration { implied_function, ..declaration(&binding.name, binding.body.span)? })
        });
        let mut all: Vec<Declaration> = data.chain(aliases).chain(bindings).collect();
        all.sort_by_key(|declaration| declaration.span);
        all
    }

    /// Describes what a name means. A field that its record lacks has no description.
    fn symbol(&mut self, name: Name, named: Named, notes: &Notes) -> Option<Symbol> {
        let plain = |sort, declared_at, signature| Symbol {
            name: name.clone(),
            sort,
            declared_at,
            signature,
            parameters: Vec::new(),
            record: None,
        };
        Some(match named {
            Named::Value(variable) => {
                let span = self.variables[variable].name.span;
                let ty = self.solver.expand(&self.variables[variable].scheme.body.clone());
                let rests =
                    std::iter::successors(ty.as_function(), |(.., result)| result.as_function());
                let parameters = rests.map(|(_, parameter, _)| self.show(parameter)).collect();
                Symbol {
                    parameters,
                    ..plain(sort_of(&ty), Some(span), format!("{name} : {}", self.show(&ty)))
                }
            }
            Named::Constructor(id) => {
                let constructor = self.data[id].clone();
                let whole = self.data.generic_type(self.data[id].data);
                let show = |ty: &Type| match ty.as_function() {
                    Some(_) => format!("({})", self.show(ty)),
                    None => self.show(ty),
                };
                let mut parts: Vec<String> =
                    constructor.fields.iter().chain([&whole]).map(show).collect();
                let signature = format!("{name} : {}", parts.join(" -> "));
                parts.pop();
                Symbol {
                    parameters: parts,
                    ..plain(Sort::Constructor, Some(constructor.span), signature)
                }
            }
            Named::Field(record) => {
                let ty = self.known_field(&record, &name)?;
                let (id, _) = self.solver.resolve(&record).as_data()?;
                let declared_at = notes.fields.get(&(id, name.clone())).copied();
                let field = plain(Sort::Field, declared_at, format!("{name} : {}", self.show(&ty)));
                Symbol { record: Some(self.data[id].name.clone()), ..field }
            }
            Named::Type(TypeName::Head(Head::Data(id))) => {
                let signature = format!("data {}", self.show(&self.data.generic_type(id)));
                plain(Sort::Type, Some(self.data[id].span), signature)
            }
            Named::Type(TypeName::Alias(alias)) => {
                plain(Sort::Type, Some(self.aliases[alias].span), format!("type {name}"))
            }
            Named::Type(TypeName::Head(_)) => plain(Sort::Type, None, name.to_string()),
        })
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
