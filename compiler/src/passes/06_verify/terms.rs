//! The typing rules for terms and values.

use super::{Context, Verified, violation};
use crate::cs::{Call, Case, CodeId, Term, Value};
use crate::rpc::{GlobalId, Placement};
use crate::types::{Head, Kind, Loc, Pattern, Shape, Type, Var};

fn computation(result: Type) -> Type {
    Type::app(Head::Computation, [result])
}

impl Context<'_> {
    /// The `A` of a term of type `T A`.
    pub(super) fn result_of(&mut self, term: &Term) -> Verified<Type> {
        let ty = self.term(term)?;
        Ok(self.parts("T-Bind", Head::Computation, &ty)?[0].clone())
    }

    pub(super) fn term(&mut self, term: &Term) -> Verified<Type> {
        match term {
            Term::Unit(value) => self.operand("T-Unit", value).map(computation),
            Term::Do(statements, last) => {
                let mut hidden = Vec::new();
                for statement in statements {
                    let ty = self.result_of(&statement.term)?;
                    hidden.push((statement.var, self.variables.insert(statement.var, ty)));
                }
                let result = self.result_of(last)?;
                self.unbind(hidden);
                Ok(computation(result))
            }
            Term::Apply { call, function, argument, .. } => {
                self.application(*call, function, argument)
            }
            Term::Instantiate { function, kind, argument, .. } => {
                let rule = if *kind == Kind::Location { "T-Lapp" } else { "T-Tapp" };
                let closure = self.value(function)?;
                self.argument(rule, *kind, argument)?;
                self.noted_types.insert(function, closure.clone());
                match self.parts(rule, Head::Closure, &closure)?[0].shape() {
                    Shape::Forall(expected, _, body) if expected == kind => Ok(body.open(argument)),
                    _ => violation(rule, format!("{} takes no such argument", self.show(&closure))),
                }
            }
            Term::Primitive(primitive, operands, _) => {
                let types = self.operands("primitive", operands)?;
                let result = self.primitive(*primitive, &types)?;
                if primitive.reads_state() || primitive.writes_state() {
                    self.noted_types.insert(&operands[0], types[0].clone());
                }
                Ok(computation(result))
            }
            Term::Case(case) => self.case(case),
        }
    }

    /// Ends the scope of some variables, and brings back the types that they hid.
    fn unbind(&mut self, hidden: Vec<(Var, Option<Type>)>) {
        for (var, earlier) in hidden.into_iter().rev() {
            let ty = match earlier {
                Some(ty) => self.variables.insert(var, ty),
                None => self.variables.remove(&var),
            };
            if let (Some(kept), Some(ty)) = (&mut self.out_of_scope, ty) {
                kept.insert(var, ty);
            }
        }
    }

    fn application(&mut self, call: Call, function: &Value, argument: &Value) -> Verified<Type> {
        let (rule, caller, callee) = match call {
            Call::Local => ("T-App", self.at, self.at),
            Call::Req => ("T-Req", Loc::CLIENT, Loc::SERVER),
            Call::Call => ("T-Call", Loc::SERVER, Loc::CLIENT),
            Call::Gen(callee) => ("T-Gen", self.at, callee),
        };
        if caller != self.at {
            return violation(
                rule,
                format!("this call cannot be made at {}", self.show(&self.at.into())),
            );
        }
        let closure = self.value(function)?;
        let argument = self.operand(rule, argument)?;
        let function_type = &self.parts(rule, Head::Closure, &closure)?[0];
        let [at, parameter, result] = self.parts(rule, Head::Function, function_type)? else {
            return violation(rule, "a function type has three parts");
        };
        self.same(rule, &callee.into(), at)?;
        self.same(rule, parameter, &argument)?;
        self.parts(rule, Head::Computation, result)?;
        if call != Call::Local {
            self.noted_types.insert(function, closure.clone());
        }
        Ok(result.clone())
    }

    fn case(&mut self, case: &Case) -> Verified<Type> {
        let subject = self.operand("T-Case", &case.subject)?;
        let mut results = Vec::new();
        for alternative in &case.alternatives {
            let fields = match alternative.pattern {
                Pattern::Tuple => self.parts("T-Case", Head::Tuple, &subject)?.to_vec(),
                Pattern::Constructor(id) => {
                    let head = Head::Data(self.program.data[id].data);
                    self.program.data.field_types(id, self.parts("T-Case", head, &subject)?)
                }
            };
            if fields.len() != alternative.binders.len() {
                return violation("T-Case", "a pattern has the wrong number of fields");
            }
            let hidden = alternative
                .binders
                .iter()
                .zip(fields)
                .map(|(var, ty)| (*var, self.variables.insert(*var, ty)))
                .collect();
            results.push(self.term(&alternative.body)?);
            self.unbind(hidden);
        }
        let Some(first) = results.first().cloned() else {
            return violation("T-Case", "there is no alternative");
        };
        if let Some(body) = &case.otherwise {
            results.push(self.term(body)?);
        }
        results.iter().try_for_each(|result| self.same("T-Case", &first, result))?;
        Ok(first)
    }

    pub(super) fn all_same(
        &self,
        rule: &'static str,
        expected: &[Type],
        found: &[Type],
    ) -> Verified {
        if expected.len() != found.len() {
            return violation(
                rule,
                format!("expected {} values, found {}", expected.len(), found.len()),
            );
        }
        expected
            .iter()
            .zip(found)
            .try_for_each(|(expected, found)| self.same(rule, expected, found))
    }

    /// Types a value that is passed, stored or returned, and so may end up on the other tier.
    fn operand(&mut self, rule: &'static str, value: &Value) -> Verified<Type> {
        let ty = self.value(value)?;
        self.relocatable(rule, &ty)?;
        Ok(ty)
    }

    fn operands(&mut self, rule: &'static str, values: &[Value]) -> Verified<Vec<Type>> {
        values.iter().map(|value| self.operand(rule, value)).collect()
    }

    fn value(&mut self, value: &Value) -> Verified<Type> {
        match value {
            Value::Var(var) => match self.variables.get(var) {
                Some(ty) => Ok(ty.clone()),
                None => violation(
                    "T-Var",
                    format!("{} is not in scope", self.program.names.unique(*var)),
                ),
            },
            Value::Global(id) => self.global(*id),
            Value::Literal(literal) => Ok(literal.ty()),
            // T-Pair
            Value::Tuple(parts) => {
                let types: Verified<Vec<Type>> =
                    parts.iter().map(|part| self.value(part)).collect();
                Ok(Type::app(Head::Tuple, types?))
            }
            Value::Construct { constructor, arguments, fields } => {
                let data = self.program.data[*constructor].data;
                self.arguments("T-Con", &self.program.data[data].parameters, arguments)?;
                let found = self.operands("T-Con", fields)?;
                let expected = self.program.data.field_types(*constructor, arguments);
                self.all_same("T-Con", &expected, &found)?;
                Ok(Type::app(Head::Data(data), arguments.clone()))
            }
            Value::Closure { code, arguments, captures } => {
                self.closure(*code, arguments, captures)
            }
            Value::Monadic(term) => self.term(term),
        }
    }

    fn arguments(
        &self,
        rule: &'static str,
        parameters: &[(Kind, Var)],
        arguments: &[Type],
    ) -> Verified {
        if parameters.len() != arguments.len() {
            return violation(rule, "the number of type and location arguments is wrong");
        }
        parameters
            .iter()
            .zip(arguments)
            .try_for_each(|((kind, _), argument)| self.argument(rule, *kind, argument))
    }

    fn global(&self, id: GlobalId) -> Verified<Type> {
        let Some(global) = self.program.globals.get(id.index()) else {
            return violation("globals", "there is no such global");
        };
        let is_at_hand = match global.placement {
            _ if global.is_private => self.at == Loc::SERVER,
            Placement::Constant | Placement::State => true,
            placement => self.at.tier().is_some_and(|tier| placement.is_evaluated_at(tier)),
        };
        if !is_at_hand {
            return violation(
                "globals",
                format!("{} is not at hand at {}", global.name, self.show(&self.at.into())),
            );
        }
        Ok(global.ty.clone())
    }

    /// T-Clo. The captured values are typed in the current environment.
    fn closure(&mut self, id: CodeId, arguments: &[Type], captures: &[Value]) -> Verified<Type> {
        let Some(code) = self.program.codes.get(id.0 as usize) else {
            return violation("T-Clo", "there is no such code");
        };
        self.arguments("T-Clo", &code.parameters, arguments)?;
        let expected: Vec<Type> = code
            .captures
            .iter()
            .map(|capture| capture.ty.instantiate(&code.parameters, arguments))
            .collect();
        let found = self.operands("T-Clo", captures)?;
        self.all_same("T-Clo", &expected, &found)?;
        let open = code.open_type(&self.program.names);
        Ok(Type::app(Head::Closure, [open.instantiate(&code.parameters, arguments)]))
    }
}
