//! One tier's slice of λcs as text.

use super::{Call, CodeId, Entry, Program, Term, Value};
use crate::trees::layout::{self, Doc, enclose, enclosed, hang, text, words};
use crate::types::{Kind, Loc, Notation, Tier, Type, TypePrinter, Var};

/// One tier's function map and top-level values.
pub fn print(program: &Program, tier: Tier) -> String {
    let printer = Printer { program };
    let codes = program.maps[tier].iter().map(|id| printer.code(*id));
    let globals = program.start[tier].iter().map(|(id, term)| {
        let global = &program.globals[id.index()];
        hang(text(format!("{} : {} <-", global.name, printer.ty(&global.ty))), printer.term(term))
    });
    let main = (tier == Tier::Client).then(|| hang(text("result"), printer.term(&program.main)));
    layout::render(
        [text(format!("// The {tier}"))].into_iter().chain(codes).chain(globals).chain(main),
    )
}

struct Printer<'a> {
    program: &'a Program,
}

impl Printer<'_> {
    fn var(&self, var: Var) -> String {
        self.program.names.unique(var)
    }

    fn ty(&self, ty: &Type) -> String {
        TypePrinter {
            data: &self.program.data,
            notation: Notation::Paper,
            name_of: &|var| Some(self.var(var)),
        }
        .print(ty)
    }

    fn location(&self, location: Loc) -> String {
        self.ty(&location.into())
    }

    fn statics(&self, parameters: &[(Kind, Var)], arguments: &[Type]) -> String {
        parameters
            .iter()
            .zip(arguments)
            .map(|((kind, _), argument)| enclose(*kind, &self.ty(argument)))
            .collect()
    }

    fn code(&self, id: CodeId) -> Doc {
        let code = &self.program[id];
        let parameters: String =
            code.parameters.iter().map(|(kind, var)| enclose(*kind, &self.var(*var))).collect();
        let captures = code
            .captures
            .iter()
            .map(|capture| text(format!("{} : {}", self.var(capture.var), self.ty(&capture.ty))));
        let entry = match &code.entry {
            Entry::Lambda { at, parameter } => {
                format!(
                    "\\{} : {} @ {}",
                    self.var(parameter.var),
                    self.ty(&parameter.ty),
                    self.location(*at)
                )
            }
            Entry::Abstraction { kind, var, here } => {
                format!("{} @ {}", enclose(*kind, &self.var(*var)), self.var(*here))
            }
        };
        let name = text(format!("{}{parameters} ", self.program.label(id)))
            .append(enclosed("(", captures, ")"));
        hang(
            words(name, [text(entry), text(format!("-> {} =", self.ty(&code.result)))]),
            self.term(&code.body),
        )
    }

    fn term(&self, term: &Term) -> Doc {
        match term {
            Term::Unit(value) => text("unit ").append(self.value(value)),
            Term::Do(statements, last) => layout::monadic_block(
                statements
                    .iter()
                    .map(|statement| (self.var(statement.var), self.term(&statement.term))),
                self.term(last),
            ),
            Term::Apply { call, function, argument, .. } => {
                let function = self.value(function);
                let argument = self.value(argument);
                match call {
                    Call::Local => function.append(enclosed("(", [argument], ")")),
                    Call::Req => enclosed("req(", [function, argument], ")"),
                    Call::Call => enclosed("call(", [function, argument], ")"),
                    Call::Gen(location) => {
                        enclosed("gen(", [text(self.location(*location)), function, argument], ")")
                    }
                }
            }
            Term::Instantiate { function, kind, argument, .. } => {
                self.value(function).append(enclose(*kind, &self.ty(argument)))
            }
            Term::Primitive(primitive, operands, _) => {
                text(primitive.name()).append(self.values(operands))
            }
            Term::Case(case) => case.print(
                &self.program.data,
                |var| self.var(var),
                |value| self.value(value),
                |term| self.term(term),
            ),
        }
    }

    fn values(&self, values: &[Value]) -> Doc {
        enclosed("(", values.iter().map(|value| self.value(value)), ")")
    }

    fn value(&self, value: &Value) -> Doc {
        let data = &self.program.data;
        match value {
            Value::Var(var) => text(self.var(*var)),
            Value::Global(id) => text(&self.program.globals[id.index()].name),
            Value::Literal(literal) => text(literal),
            Value::Tuple(parts) => self.values(parts),
            Value::Construct { constructor, arguments, fields } => {
                let name = text(
                    data.constructor_name(*constructor)
                        + &self.statics(&data[data[*constructor].data].parameters, arguments),
                );
                if fields.is_empty() { name } else { name.append(self.values(fields)) }
            }
            Value::Closure { code, arguments, captures } => {
                let name = text(
                    self.program.label(*code)
                        + &self.statics(&self.program[*code].parameters, arguments),
                );
                enclosed(
                    "clo(",
                    [name].into_iter().chain(captures.iter().map(|capture| self.value(capture))),
                    ")",
                )
            }
            Value::Monadic(term) => enclosed("(", [self.term(term)], ")"),
        }
    }
}
