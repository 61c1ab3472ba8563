//! From λcs to the untyped CS calculus (the paper's section 5): types go, and locations become values.
//!
//! A code in both maps is erased once for each tier, because `gen` means something different on each.

use crate::cs::{self, Call, Entry, Reach};
use crate::rpc::{Pattern, Placement};
use crate::types::{Kind, Loc, PerTier, Tier, Type, Var};
use crate::untyped::{Alternative, Case, Code, Program, Slice, Statement, Term, Value};

pub fn erase(program: &cs::Program, reach: &Reach) -> Program {
    let at = |tier| Eraser { program, tier, here: None };
    let slices = PerTier::from_fn(|tier| {
        let evaluated = program.start[tier].iter().filter(|(id, _)| reach.globals[tier].contains(id));
        Slice {
            codes: reach.codes[tier].iter().map(|id| (*id, at(tier).code(&program[*id]))).collect(),
            start: evaluated.map(|(id, term)| (*id, at(tier).term(term))).collect(),
        }
    });
    Program {
        data: program.data.clone(),
        names: program.names.clone(),
        global_names: program.globals.iter().map(|global| global.name.clone()).collect(),
        slices,
        main: at(Tier::Client).term(&program.main),
    }
}

struct Eraser<'a> {
    program: &'a cs::Program,
    tier: Tier,
    /// The variable that is known to be `tier`.
    here: Option<Var>,
}

impl Eraser<'_> {
    fn code(mut self, code: &cs::Code) -> Code {
        let parameter = match &code.entry {
            Entry::Lambda { parameter, .. } => parameter.var,
            Entry::Abstraction { var, here, .. } => {
                self.here = Some(*here);
                *var
            }
        };
        let locations =
            code.parameters.iter().filter(|(kind, _)| *kind == Kind::Location).map(|(_, var)| *var);
        let captures = locations.chain(code.captures.iter().map(|capture| capture.var)).collect();
        Code { name: code.name.clone(), captures, parameter, body: self.term(&code.body), span: code.span }
    }

    fn location(&self, location: Loc) -> Value {
        match location {
            Loc::Tier(tier) => Value::Location(tier),
            Loc::Var(var) if self.here == Some(var) => Value::Location(self.tier),
            Loc::Var(var) => Value::Var(var),
        }
    }

    fn static_argument(&self, kind: Kind, argument: &Type) -> Option<Value> {
        (kind == Kind::Location).then(|| self.location(argument.as_location()))
    }

    fn term(&self, term: &cs::Term) -> Term {
        match term {
            cs::Term::Unit(value) => Term::Unit(self.value(value)),
            cs::Term::Do(statements, last) => {
                let statements = statements
                    .iter()
                    .map(|statement| Statement { var: statement.var, term: self.term(&statement.term) });
                Term::Do(statements.collect(), Box::new(self.term(last)))
            }
            cs::Term::Apply { call, function, argument, span } => {
                let call_to = |callee: Tier| {
                    let form = if callee == self.tier { Term::Apply } else { Term::Send };
                    form(self.value(function), self.value(argument), *span)
                };
                match call {
                    Call::Local => call_to(self.tier),
                    Call::Req | Call::Call => call_to(self.tier.other()),
                    Call::Gen(location) => {
                        Term::Locate(self.location(*location), Box::new(PerTier::from_fn(call_to)))
                    }
                }
            }
            cs::Term::Instantiate { function, kind, argument, span } => {
                let argument = self
                    .static_argument(*kind, argument)
                    .unwrap_or(Value::Construct(Pattern::Tuple, Vec::new()));
                Term::Apply(self.value(function), argument, *span)
            }
            cs::Term::Primitive(primitive, operands, span) => {
                Term::Primitive(*primitive, self.values(operands), *span)
            }
            cs::Term::Case(case) => {
                let alternatives =
                    case.alternatives.iter().map(|cs::Alternative { pattern, binders, body }| Alternative {
                        pattern: *pattern,
                        binders: binders.clone(),
                        body: self.term(body),
                    });
                let otherwise = case.otherwise.as_ref().map(|body| self.term(body));
                Term::Case(Box::new(Case {
                    subject: self.value(&case.subject),
                    alternatives: alternatives.collect(),
                    otherwise,
                    span: case.span,
                }))
            }
        }
    }

    fn values(&self, values: &[cs::Value]) -> Vec<Value> {
        values.iter().map(|value| self.value(value)).collect()
    }

    fn value(&self, value: &cs::Value) -> Value {
        match value {
            cs::Value::Var(var) => Value::Var(*var),
            cs::Value::Global(id) => match (self.program.globals[id.index()].placement, self.tier) {
                (Placement::State, Tier::Client) => Value::State(*id),
                _ => Value::Global(*id),
            },
            cs::Value::Literal(literal) => Value::Literal(literal.clone()),
            cs::Value::Tuple(parts) => Value::Construct(Pattern::Tuple, self.values(parts)),
            cs::Value::Construct { constructor, fields, .. } => {
                Value::Construct(Pattern::Constructor(*constructor), self.values(fields))
            }
            cs::Value::Closure { code, arguments, captures } => {
                let statics = self.program[*code].parameters.iter().zip(arguments);
                let locations =
                    statics.filter_map(|((kind, _), argument)| self.static_argument(*kind, argument));
                Value::Closure(*code, locations.chain(self.values(captures)).collect())
            }
            cs::Value::Monadic(_) => unreachable!("the verifier lets no monadic value be an operand"),
        }
    }
}
