//! One tier's untyped slice as text.

use super::{Program, Term, Value};
use crate::trees::layout::{self, Doc, block, enclosed, hang, text};
use crate::types::{Pattern, Tier, Var};

pub fn print(program: &Program, tier: Tier) -> String {
    let printer = Printer { program };
    let slice = &program.slices[tier];
    let codes = slice.codes.iter().map(|(id, code)| {
        let captures = enclosed("(", code.captures.iter().map(|var| text(printer.var(*var))), ")");
        let heading = text(format!("{}#{} ", code.name, id.0))
            .append(captures)
            .append(format!(" \\{} =", printer.var(code.parameter)));
        hang(heading, printer.term(&code.body))
    });
    let globals = slice.start.iter().map(|(id, term)| {
        hang(text(format!("{} <-", program.global_names[id.index()])), printer.term(term))
    });
    let last = match tier {
        Tier::Client => hang(text("result"), printer.term(&program.main)),
        Tier::Server => text("loop ()"),
    };
    layout::render(
        [text(format!("// The {tier}"))].into_iter().chain(codes).chain(globals).chain([last]),
    )
}

struct Printer<'a> {
    program: &'a Program,
}

fn constructor_of(tier: Tier) -> &'static str {
    if tier == Tier::Client { "Client" } else { "Server" }
}

impl Printer<'_> {
    fn var(&self, var: Var) -> String {
        self.program.names.unique(var)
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
            Term::Apply(function, argument, _) => {
                self.value(function).append(self.values([argument]))
            }
            Term::Send { function, argument, .. } => block(
                text("do"),
                [text("send Apply").append(self.values([function, argument])), text("loop ()")],
            ),
            Term::Locate(location, branches) => {
                let alternatives = Tier::BOTH
                    .map(|tier| (constructor_of(tier).to_owned(), self.term(&branches[tier])));
                layout::case(self.value(location), alternatives, None)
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

    fn values<'v>(&self, values: impl IntoIterator<Item = &'v Value>) -> Doc {
        enclosed("(", values.into_iter().map(|value| self.value(value)), ")")
    }

    fn value(&self, value: &Value) -> Doc {
        match value {
            Value::Var(var) => text(self.var(*var)),
            Value::Global(id) => text(&self.program.global_names[id.index()]),
            Value::State(id) => text(format!("State({})", self.program.global_names[id.index()])),
            Value::Literal(literal) => text(literal),
            Value::Location(tier) => text(constructor_of(*tier)),
            Value::Type(head, parts) => text(format!("Type:{head:?}")).append(self.values(parts)),
            Value::Construct(Pattern::Tuple, parts) => self.values(parts),
            Value::Construct(Pattern::Constructor(id), fields) if fields.is_empty() => {
                text(self.program.data.constructor_name(*id))
            }
            Value::Construct(Pattern::Constructor(id), fields) => {
                text(self.program.data.constructor_name(*id)).append(self.values(fields))
            }
            Value::Closure(code, captures) => {
                text(format!("Closure#{}", code.0)).append(self.values(captures))
            }
        }
    }
}
