//! Prints λrpc in the fully annotated notation, which the checker reads back. All the program's
//! modules become one.

use std::collections::{HashMap, HashSet};

use super::{Argument, Binding, Case, Definition, GlobalId, Program, Term};
use crate::primitive::Primitive;
use crate::source::SourceId;
use crate::trees::layout::{self, Doc, block, enclose, hang, separated, text, words};
use crate::types::{
    ConstructorId, DataType, Kind, Loc, Notation, Pattern, Shape, Type, TypePrinter, Var,
};

pub fn print(program: &Program) -> String {
    let globals = global_spellings(program);
    let reserved = globals.iter().cloned().chain(["_".to_owned()]);
    let taken = reserved.map(|name| (Sort::Term, name)).collect();
    let mut printer =
        Printer { program, globals, spellings: HashMap::new(), taken, suffixes: HashMap::new() };
    let mut declarations = Vec::new();
    for data in program.data.types.iter().filter(|data| !data.span.is_in_library()) {
        declarations.push(printer.data(data));
        printer.forget_locals();
    }
    let ids = (0..program.globals.len() as u32).map(GlobalId);
    for id in
        ids.filter(|id| !program[*id].span.is_in_library() && program[*id].is_copy_of.is_none())
    {
        declarations.push(printer.global(id));
        printer.forget_locals();
    }
    layout::render(declarations.into_iter().map(|declaration| declaration.append(";")))
}

/// Gives each global a distinct spelling. The main module comes last and keeps its names, and the
/// prelude's give way to the program's.
fn global_spellings(program: &Program) -> Vec<String> {
    let mut taken = HashSet::new();
    let originals = program.globals.iter().filter(|global| global.is_copy_of.is_none());
    let spellings = originals.rev().map(|global| {
        let mut spelling = global.name.to_string();
        if !global.span.is_in_library() && global.migrates.is_none() {
            spelling = spelling.rsplit('.').next().unwrap_or_default().to_owned();
        }
        while !taken.insert(spelling.clone()) && global.migrates.is_none() {
            spelling = if global.span.is_in_library() {
                format!("Prelude.{spelling}")
            } else {
                spelling + "'"
            };
        }
        spelling
    });
    let mut spellings: Vec<String> = spellings.collect::<Vec<_>>().into_iter().rev().collect();
    // The copies come last, and the checker will make them again.
    for original in program.globals.iter().filter_map(|global| global.is_copy_of) {
        spellings.push(spellings[original.index()].clone());
    }
    spellings
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Term,
    Static(Kind),
}

struct Printer<'a> {
    program: &'a Program,
    globals: Vec<String>,
    /// Within a declaration no two variables are spelt alike, so none can hide another.
    spellings: HashMap<Var, (Sort, String)>,
    taken: HashSet<(Sort, String)>,
    suffixes: HashMap<String, usize>,
}

impl Printer<'_> {
    fn forget_locals(&mut self) {
        for (_, spelling) in std::mem::take(&mut self.spellings) {
            self.taken.remove(&spelling);
        }
        self.suffixes.clear();
    }

    fn bind(&mut self, sort: Sort, var: Var) -> String {
        match self.spellings.get(&var) {
            Some((_, spelling)) => spelling.clone(),
            None => self.bind_as(sort, var, self.program.names.of(var).to_string()),
        }
    }

    fn bind_as(&mut self, sort: Sort, var: Var, name: String) -> String {
        let mut spelling = name.clone();
        while !self.taken.insert((sort, spelling.clone())) {
            let suffix = self.suffixes.entry(name.clone()).or_insert(1);
            *suffix += 1;
            spelling = format!("{name}{suffix}");
        }
        self.spellings.insert(var, (sort, spelling.clone()));
        spelling
    }

    fn spelling(&self, var: Var) -> String {
        self.spellings
            .get(&var)
            .map_or_else(|| self.program.names.unique(var), |(_, spelling)| spelling.clone())
    }

    fn with_types<T>(&self, print: impl FnOnce(&TypePrinter<'_>) -> T) -> T {
        print(&TypePrinter {
            data: &self.program.data,
            notation: Notation::Paper,
            name_of: &|var| Some(self.spelling(var)),
        })
    }

    fn ty(&self, ty: &Type) -> String {
        self.with_types(|types| types.print(ty))
    }

    fn location(&self, location: Loc) -> String {
        self.ty(&location.into())
    }

    fn data(&mut self, data: &DataType) -> Doc {
        let mut heading = format!("data {} =", data.spelling);
        for (kind, var) in &data.parameters {
            heading += &format!(" {}.", enclose(*kind, &self.bind(Sort::Static(*kind), *var)));
        }
        let constructors = data.constructors.iter().map(|id| {
            let constructor = &self.program.data[*id];
            let fields = constructor
                .fields
                .iter()
                .map(|field| self.with_types(|types| text(types.atom(field))));
            words(text(&constructor.spelling), fields)
        });
        hang(text(heading), separated(constructors, " |"))
    }

    fn global(&mut self, id: GlobalId) -> Doc {
        let global = &self.program[id];
        let name = self.globals[id.index()].clone();
        let placement =
            if global.is_private && global.migrates.is_none() { " @ server" } else { "" };
        let heading = format!("{name} : {}{placement} =", self.signature(&global.ty, &global.body));
        match self.program.externs.iter().find(|foreign| foreign.span == global.span) {
            Some(foreign) => {
                text(format!("extern {heading} {:?} {:?}", foreign.file, foreign.function))
            }
            None => hang(text(heading), self.term(&global.body)),
        }
    }

    fn definition(&mut self, definition: &Definition) -> Doc {
        let signature = self.signature(&definition.binder.ty, &definition.term);
        hang(
            text(format!("{} : {signature} =", self.spelling(definition.binder.var))),
            self.term(&definition.term),
        )
    }

    /// Prints a binding's type. Its leading quantifiers scope over the body, so they are spelt like
    /// the body's own variables.
    fn signature(&mut self, ty: &Type, term: &Term) -> String {
        let Shape::Forall(kind, hint, body) = ty.shape() else { return self.ty(ty) };
        let (var, inner) = match term {
            Term::Abstraction(abstraction) => (abstraction.var, &abstraction.body),
            _ => (Var(u32::MAX - self.spellings.len() as u32), term),
        };
        let spelling = self.bind_as(Sort::Static(*kind), var, hint.to_string());
        format!(
            "{}. {}",
            enclose(*kind, &spelling),
            self.signature(&body.open(&Type::var(var)), inner)
        )
    }

    fn term(&mut self, term: &Term) -> Doc {
        match term {
            Term::Construct { constructor, arguments, fields } => {
                let data = &self.program.data[self.program.data[*constructor].data];
                if let Some(names) = data.record_fields() {
                    let field = |(name, value)| hang(text(format!("{name} =")), self.term(value));
                    return layout::enclosed("{ ", names.into_iter().zip(fields).map(field), " }");
                }
                let statics = data
                    .parameters
                    .iter()
                    .zip(arguments)
                    .map(|((kind, _), argument)| text(enclose(*kind, &self.ty(argument))));
                let mut parts: Vec<Doc> = statics.collect();
                parts.extend(fields.iter().map(|field| self.atom(field)));
                words(text(self.program.data.constructor_name(*constructor)), parts)
            }
            Term::List(_, items) => {
                layout::enclosed("[", items.iter().map(|item| self.term(item)), "]")
            }
            Term::Lambda(lambda) => {
                let parameter = self.bind(Sort::Term, lambda.parameter.var);
                let annotation = self.with_types(|types| types.atom(&lambda.parameter.ty));
                hang(
                    text(format!("\\{parameter} : {annotation} @ {}.", self.location(lambda.at))),
                    self.term(&lambda.body),
                )
            }
            Term::Abstraction(abstraction) => {
                let sort = Sort::Static(abstraction.kind);
                let mut variable = self.bind(sort, abstraction.var);
                if let Some(here) = abstraction.here {
                    variable += &format!(" @ {}", self.bind(sort, here));
                }
                text(format!("{}. ", enclose(abstraction.kind, &variable)))
                    .append(self.term(&abstraction.body))
            }
            Term::Apply(head, arguments) => self.application(head, arguments),
            Term::Primitive(primitive, operands, _) => {
                let symbol = primitive.symbol().unwrap_or(match primitive {
                    Primitive::IntToString => "Prelude.intToString",
                    Primitive::BytesFromList => "Bytes.fromList",
                    _ => "Float.toString",
                });
                let operands = match operands.as_slice() {
                    [Term::Primitive(Primitive::Compare, compared, _), _] => compared,
                    _ => operands,
                };
                match operands.as_slice() {
                    [left, right] => {
                        hang(self.atom(left).append(format!(" {symbol}")), self.atom(right))
                    }
                    _ => words(
                        text(symbol),
                        operands.iter().map(|operand| self.parenthesised(operand)),
                    ),
                }
            }
            Term::Case(case) => self.case(case),
            Term::Let(bindings, body) => self.let_block(bindings, body),
            Term::Var(_) | Term::Global(..) | Term::Literal(_) | Term::Tuple(_) => self.atom(term),
        }
    }

    fn let_block(&mut self, bindings: &[Binding], body: &Term) -> Doc {
        let fitting = bindings.iter().take_while(|binding| fits_signature(binding)).count();
        let (plain, rest) = bindings.split_at(fitting);
        let definitions = || plain.iter().flat_map(Binding::definitions);
        for definition in definitions() {
            self.bind(Sort::Term, definition.binder.var);
        }
        let definitions: Vec<Doc> =
            definitions().map(|definition| self.definition(definition)).collect();
        let body = match rest {
            [Binding::Plain(Definition { binder, term }), later @ ..] => {
                let name = self.bind(Sort::Term, binder.var);
                let head = text(format!(
                    "(\\{name} : {}.",
                    self.with_types(|types| types.atom(&binder.ty))
                ));
                hang(hang(head, self.let_block(later, body)).append(")"), self.atom(term))
            }
            _ => self.term(body),
        };
        if plain.is_empty() {
            body
        } else {
            hang(block(text("let"), definitions), body.append(" end"))
        }
    }

    fn atom(&mut self, term: &Term) -> Doc {
        match term {
            Term::Var(var) => text(self.spelling(*var)),
            Term::Global(id, _) => text(&self.globals[id.index()]),
            Term::Literal(literal) => text(literal),
            Term::Tuple(parts) => {
                layout::enclosed("(", parts.iter().map(|part| self.term(part)), ")")
            }
            Term::Construct { arguments, fields, .. }
                if arguments.is_empty() && fields.is_empty() =>
            {
                self.term(term)
            }
            _ => self.parenthesised(term),
        }
    }

    fn parenthesised(&mut self, term: &Term) -> Doc {
        text("(").append(self.term(term)).append(")")
    }

    fn application(&mut self, head: &Term, arguments: &[Argument]) -> Doc {
        let mut parts: Vec<Doc> = arguments
            .iter()
            .map(|argument| match argument {
                Argument::Term { term, .. } => self.atom(term),
                Argument::Static(kind, ty, _) => text(enclose(*kind, &self.ty(ty))),
            })
            .collect();
        let operator = match head {
            Term::Global(id, _) if self.program[*id].span.source == SourceId::PRELUDE => {
                &*self.program[*id].name
            }
            _ => "",
        };
        // Both operators come with a location, a type and then the reference.
        match operator {
            "_dereference" => {
                let rest = parts.split_off(3);
                if rest.is_empty() {
                    words(text("!"), parts)
                } else {
                    words(text("(").append(words(text("!"), parts)).append(")"), rest)
                }
            }
            "_assign" => words(parts.remove(2).append(" :="), parts),
            _ => words(self.atom(head), parts),
        }
    }

    fn case(&mut self, case: &Case) -> Doc {
        if let [yes, no] = case.alternatives.as_slice()
            && yes.pattern == Pattern::Constructor(ConstructorId::TRUE)
        {
            let condition = self.term(&case.subject);
            let yes = self.term(&yes.body);
            let no = self.term(&no.body);
            return separated(
                [hang(text("if"), condition), hang(text("then"), yes), text("else ").append(no)],
                "",
            );
        }
        let subject = self.atom(&case.subject);
        let mut alternatives = Vec::new();
        for alternative in &case.alternatives {
            let names: Vec<String> = alternative
                .binders
                .iter()
                .map(|binder| self.bind(Sort::Term, binder.var))
                .collect();
            alternatives.push((
                layout::pattern(&self.program.data, alternative.pattern, &names),
                self.term(&alternative.body),
            ));
        }
        layout::case(subject, alternatives, case.otherwise.as_ref().map(|body| self.term(body)))
    }
}

/// Whether a binding can be printed with a signature. Under quantifiers, a term that is not an
/// abstraction is read back as the body of one. It would be evaluated at each instantiation, or
/// refused as no value, so it is printed as a lambda's argument instead.
fn fits_signature(binding: &Binding) -> bool {
    let Binding::Plain(Definition { binder, term }) = binding else { return true };
    match binder.ty.shape() {
        Shape::Forall(Kind::Location, ..) => term.is_function(),
        Shape::Forall(Kind::Type, ..) => !matches!(term, Term::Let(..) | Term::Case(_)),
        _ => true,
    }
}
