//! 𝒱⟦λx.M⟧ and 𝒱⟦Λl.M⟧: functions become codes and closures.

use std::collections::BTreeSet;

use super::{Slicer, computation_type, value_type};
use crate::cs::{Code, CodeId, Entry, Statement, Term, Value};
use crate::passes::place::Mentions;
use crate::rpc::{self, Argument, Definition, GlobalId, Placement};
use crate::types::{Binder, Kind, Loc, Tier, Type, Var};

/// What a closure holds.
#[derive(Default)]
struct Captures {
    variables: BTreeSet<Var>,
    client_values: BTreeSet<GlobalId>,
}

impl<'a> Slicer<'a> {
    fn reserve_code(&mut self) -> CodeId {
        self.codes.push(None);
        CodeId(self.codes.len() as u32 - 1)
    }

    fn captures_of<'t>(&self, functions: impl IntoIterator<Item = &'t rpc::Term>) -> Captures {
        let mut captures = Captures::default();
        for function in functions {
            captures.variables.extend(function.free_variables());
            captures.client_values.extend(
                Mentions::in_term_outside_client_code(function)
                    .flat_map(|id| &self.client_values[id.index()]),
            );
        }
        captures
    }

    fn captures_of_function(&self, id: GlobalId) -> Captures {
        Captures {
            variables: BTreeSet::new(),
            client_values: self.client_values[id.index()].clone(),
        }
    }

    fn closure(&self, code: CodeId, arguments: Vec<Type>, captures: &Captures, at: Loc) -> Value {
        let client_values = captures.client_values.iter().map(|id| self.client_value(*id, at));
        let variables = captures.variables.iter().copied().map(Value::Var);
        Value::Closure { code, arguments, captures: variables.chain(client_values).collect() }
    }

    fn client_value(&self, id: GlobalId, at: Loc) -> Value {
        if at == Loc::CLIENT { Value::Global(id) } else { Value::Var(self.stand_ins[&id]) }
    }

    fn statics_as_arguments(&self) -> Vec<Type> {
        self.statics.iter().map(|(_, var)| Type::var(*var)).collect()
    }

    pub(super) fn function(&mut self, function: &'a rpc::Term, at: Loc) -> Value {
        let id = self.reserve_code();
        let captures = self.captures_of([function]);
        self.define_code(id, function, &captures, Self::block);
        self.closure(id, self.statics_as_arguments(), &captures, at)
    }

    /// Recursive functions share their captures, so each can make the others' closures, and none is
    /// cyclic.
    pub(super) fn recursive_group(
        &mut self,
        group: &'a [Definition],
        at: Loc,
        out: &mut Vec<Statement>,
    ) {
        let mut captures = self.captures_of(group.iter().map(|member| &member.term));
        let mut members = Vec::new();
        for Definition { binder, .. } in group {
            captures.variables.remove(&binder.var);
            self.bind(binder);
            members.push((binder.var, self.reserve_code()));
        }
        let arguments = self.statics_as_arguments();
        let make = |slicer: &Self, (var, code): &(Var, CodeId), at| Statement {
            var: *var,
            term: Term::Unit(slicer.closure(*code, arguments.clone(), &captures, at)),
        };
        for (member, (_, id)) in group.iter().zip(&members) {
            let used = member.term.free_variables();
            self.define_code(*id, &member.term, &captures, |slicer, body, at| {
                let named = members.iter().filter(|(var, _)| used.contains(var));
                let statements = named.map(|other| make(slicer, other, at)).collect();
                slicer.block_after(statements, body, at)
            });
        }
        out.extend(members.iter().map(|member| make(self, member, at)));
    }

    fn define_code(
        &mut self,
        id: CodeId,
        function: &'a rpc::Term,
        captures: &Captures,
        slice_body: impl FnOnce(&mut Self, &'a rpc::Term, Loc) -> Term,
    ) {
        let parameters = self.statics.clone();
        let variables =
            captures.variables.iter().map(|var| Binder { var: *var, ty: self.types[var].clone() });
        let stand_ins = captures
            .client_values
            .iter()
            .map(|id| Binder { var: self.stand_ins[id], ty: value_type(&self.source[*id].ty) });
        let captures = variables.chain(stand_ins).collect();
        let (entry, at, result, body, span) = match function {
            rpc::Term::Lambda(lambda) => {
                let entry =
                    Entry::Lambda { at: lambda.at, parameter: self.bind(&lambda.parameter) };
                (entry, lambda.at, &lambda.result, &lambda.body, lambda.span)
            }
            rpc::Term::Abstraction(abstraction) => {
                let rpc::Abstraction { kind, var, here, result, body, span } = &**abstraction;
                self.statics.push((*kind, *var));
                self.statics.extend(here.map(|here| (Kind::Location, here)));
                let here = here.unwrap_or_else(|| self.names.fresh("here"));
                let entry = Entry::Abstraction { kind: *kind, var: *var, here };
                (entry, Loc::Var(here), result, body, *span)
            }
            _ => unreachable!("only functions have codes"),
        };
        let body = slice_body(self, body, at);
        self.statics.truncate(parameters.len());
        // A code at a location variable goes into both maps.
        for tier in Tier::BOTH {
            if at.tier().is_none_or(|fixed| fixed == tier) {
                self.maps[tier].insert(id);
            }
        }
        let name = self.binding_name.clone();
        let result = computation_type(result);
        self.codes[id.0 as usize] = Some(Code {
            name,
            is_top_level: false,
            is_private: false,
            parameters,
            captures,
            entry,
            result,
            body,
            span,
        });
    }

    /// Returns the value that names a global, and how many of `arguments` it has taken. A function
    /// takes at once the leading arguments that only select its inner code.
    pub(super) fn global(
        &mut self,
        id: GlobalId,
        arguments: &[Argument],
        at: Loc,
    ) -> (Value, usize) {
        match self.source[id].placement {
            Placement::Function => {}
            Placement::Client => return (self.client_value(id, at), 0),
            _ => return (Value::Global(id), 0),
        }
        let mut definition = &self.source[id].body;
        let mut statics = Vec::new();
        while let rpc::Term::Abstraction(abstraction) = definition
            && abstraction.is_transparent()
            && let Some(Argument::Static(_, argument, _)) = arguments.get(statics.len())
        {
            statics.push(value_type(argument));
            definition = &abstraction.body;
        }
        let taken = statics.len();
        let code = self.function_code(id, taken);
        (self.closure(code, statics, &self.captures_of_function(id), at), taken)
    }

    pub(super) fn function_code(&mut self, id: GlobalId, abstractions: usize) -> CodeId {
        if let Some(code) = self.function_codes.get(&(id, abstractions)) {
            return *code;
        }
        let code = self.reserve_code();
        self.function_codes.insert((id, abstractions), code);
        self.unsliced.push((id, abstractions, code));
        code
    }

    pub(super) fn finish_functions(&mut self) {
        while let Some((id, abstractions, code)) = self.unsliced.pop() {
            let mut function = &self.source[id].body;
            while let rpc::Term::Abstraction(abstraction) = function
                && self.statics.len() < abstractions
            {
                self.statics.push((abstraction.kind, abstraction.var));
                function = &abstraction.body;
            }
            self.binding_name = self.source[id].name.clone();
            let captures = self.captures_of_function(id);
            let is_transparent = match function {
                rpc::Term::Abstraction(abstraction) => abstraction.is_transparent(),
                _ => false,
            };
            self.define_code(code, function, &captures, |slicer, body, at| {
                if !is_transparent {
                    return slicer.block(body, at);
                }
                let inner = slicer.function_code(id, abstractions + 1);
                Term::Unit(slicer.closure(inner, slicer.statics_as_arguments(), &captures, at))
            });
            if let Some(defined) = &mut self.codes[code.0 as usize] {
                defined.is_top_level = true;
                defined.is_private = self.source[id].is_private;
            }
            self.statics.clear();
        }
    }
}
