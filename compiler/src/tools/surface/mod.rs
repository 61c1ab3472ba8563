//! What a client can make the server do: each entry point, what the client controls, and the state
//! in reach.

mod effects;
mod summary;

use std::collections::BTreeSet;
use std::fmt::Write;

use effects::{Commit, Effects};

use crate::cs::{Code, CodeId, Entry, Global, Program, Term, Value};
use crate::diagnostic::Diagnostic;
use crate::passes::boundary::{Boundary, pattern};
use crate::reach::{Built, Reach};
use crate::rpc::GlobalId;
use crate::source::{Sources, Span};
use crate::types::{Binder, Head, Loc, Notation, Shape, Type, TypePrinter};
use crate::verify::Typing;

#[derive(Default)]
pub struct Surface {
    pub entries: Vec<EntryPoint>,
    pub declared: Vec<Declared>,
    pub state_named_by_client: Vec<String>,
    /// Warnings of updates that can be lost across a call to the client, or an outbound request.
    pub warnings: Vec<Diagnostic>,
}

pub struct EntryPoint {
    pub name: String,
    pub span: Span,
    /// Whether this function runs only on a seal from the server code around it.
    pub needs_seal: bool,
    /// The arguments and captures that the client controls, each as `name : Type`.
    pub controlled: Vec<String>,
    /// The state that the function may read and write, including through the server functions that
    /// it hands out.
    pub reads: Vec<String>,
    pub writes: Vec<String>,
}

/// A way into the server that is no page's call.
pub struct Declared {
    pub name: String,
    pub span: Span,
    /// What it is, and who can run it.
    pub sort: String,
    pub reads: Vec<String>,
    pub writes: Vec<String>,
}

fn way_in(program: &Program, global: &Global) -> Option<String> {
    Some(match program.data.library_name(&global.ty)? {
        "Task" => "task: runs from the server's shell".to_owned(),
        "Runner" => "job: runs in the background".to_owned(),
        "Route" => {
            format!("route: {}", global.serves.as_deref().unwrap_or("known when the server starts"))
        }
        _ => return None,
    })
}

impl Surface {
    pub(crate) fn of<'a>(
        program: &'a Program,
        typing: &Typing<'a>,
        reach: &Reach,
        boundary: &Boundary,
    ) -> Surface {
        let mut effects = Effects::new(program, typing);
        let ways = boundary
            .entries
            .iter()
            .flat_map(|id| reach.sent.client[id].iter().map(|built| (*id, built)));
        let roots: Vec<_> = ways
            .map(|(id, built)| {
                (id, built, effects.entry(id, built.arguments.iter().map(pattern).collect()))
            })
            .collect();
        let ways_in = program.start.server.iter().filter_map(|(id, _)| {
            let sort = way_in(program, &program.globals[id.index()])?;
            Some((*id, sort, effects.declaration(*id)))
        });
        let ways_in: Vec<_> = ways_in.collect();
        let (summaries, hazards) = summary::summarise(&effects.finish());

        let name = |id: &GlobalId| program.globals[id.index()].name.to_string();
        let is_own = |id: &&GlobalId| !program.globals[id.index()].span.is_in_library();
        let names = |states: &BTreeSet<GlobalId>| states.iter().filter(is_own).map(name).collect();
        let mut entries: Vec<EntryPoint> = roots
            .into_iter()
            .map(|(id, built, root)| {
                entry_point(
                    program,
                    id,
                    built,
                    [&summaries[root].may_read, &summaries[root].may_write].map(names),
                )
            })
            .collect();
        entries.sort_by_key(|entry| (entry.needs_seal, entry.span.source, entry.span.start));
        let warnings = hazards
            .into_iter()
            .filter(|((_, state), _)| is_own(&state))
            .map(|((write, state), call)| lost_update(&name(&state), call, write))
            .collect();
        let declared = ways_in.into_iter().map(|(id, sort, root)| Declared {
            name: name(&id),
            span: program.globals[id.index()].span,
            sort,
            reads: names(&summaries[root].may_read),
            writes: names(&summaries[root].may_write),
        });
        let state_named_by_client = names(&reach.state_named_by_client);
        Surface { entries, declared: declared.collect(), state_named_by_client, warnings }
    }

    pub fn render(&self, sources: &Sources) -> String {
        let list = |items: &[String]| {
            if items.is_empty() { "nothing".to_owned() } else { items.join(", ") }
        };
        let place = |span: Span| {
            let position = sources.position(span);
            format!("{}:{}:{}", sources.get(span.source).name, position.line, position.column)
        };
        let state =
            |reads, writes| format!("  reads:  {}\n  writes: {}\n\n", list(reads), list(writes));
        let mut out = String::new();
        for entry in &self.entries {
            let sort = if entry.needs_seal {
                "no entry point: runs only on a seal from the server code around it"
            } else {
                "entry point"
            };
            _ = writeln!(out, "{}: {} ({sort})", place(entry.span), entry.name);
            _ = writeln!(out, "  client controls: {}", list(&entry.controlled));
            out += &state(&entry.reads, &entry.writes);
        }
        for Declared { name, span, sort, reads, writes } in &self.declared {
            _ = write!(out, "{}: {name} ({sort})\n{}", place(*span), state(reads, writes));
        }
        let count = self.entries.iter().filter(|entry| !entry.needs_seal).count();
        _ = writeln!(
            out,
            "Entry points: {count}\nState that the client can name: {}",
            list(&self.state_named_by_client)
        );
        out
    }
}

fn entry_point(
    program: &Program,
    id: CodeId,
    built: &Built,
    [reads, writes]: [Vec<String>; 2],
) -> EntryPoint {
    let code = &program[id];
    let is_sealed = |ty: &Type| match ty.shape() {
        Shape::App(Head::Ticket(_), parts) => parts[0] == Loc::SERVER.into(),
        _ => false,
    };
    let captures = code.captures.iter().map(|capture| Binder {
        ty: capture.ty.instantiate(&code.parameters, &built.arguments),
        ..*capture
    });
    let (sealed, open): (Vec<Binder>, Vec<Binder>) =
        captures.partition(|capture| is_sealed(&capture.ty));

    let name_of = |var| Some(program.names.of(var).to_string());
    let printer =
        TypePrinter { data: &program.data, notation: Notation::Inferred, name_of: &name_of };
    // What a curried function has captured is its earlier arguments.
    let controlled = open.into_iter().chain(parameters(program, code, &built.arguments));
    // The parameter of merged calls has no name, and carries nothing.
    let controlled = controlled.filter(|binder| !program.names.of(binder.var).is_empty());
    let controlled = controlled.map(|Binder { var, ty }| {
        format!("{} : {}", program.names.of(var), printer.print(&source_type(&ty)))
    });
    let span = match built.call {
        Some(call) if code.span.is_in_library() => call,
        _ => code.span,
    };
    EntryPoint {
        name: code.name.replace("_assign", ":=").replace("_dereference", "!").replace('{', " {"),
        span,
        needs_seal: !sealed.is_empty(),
        controlled: controlled.collect(),
        reads,
        writes,
    }
}

/// All the parameters of a curried function.
fn parameters(program: &Program, code: &Code, statics: &[Type]) -> Vec<Binder> {
    let instantiate = |ty: &Type| ty.instantiate(&code.parameters, statics);
    let mut found = match &code.entry {
        Entry::Lambda { at: Loc::CLIENT, .. } => return Vec::new(),
        Entry::Lambda { parameter, .. } => {
            vec![Binder { var: parameter.var, ty: instantiate(&parameter.ty) }]
        }
        Entry::Abstraction { .. } => Vec::new(),
    };
    if let Term::Unit(Value::Closure { code: inner, arguments, .. }) = &code.body
        && program[*inner].span.start > code.span.start
        && program[*inner].span.end <= code.span.end
    {
        found.extend(parameters(
            program,
            &program[*inner],
            &arguments.iter().map(instantiate).collect::<Vec<_>>(),
        ));
    }
    found
}

/// Undoes the slicer's translation of a type.
fn source_type(ty: &Type) -> Type {
    match ty.shape() {
        Shape::App(Head::Closure | Head::Computation, parts) => source_type(&parts[0]),
        Shape::App(Head::Ticket(_), parts) => source_type(&parts[1]),
        Shape::App(head, parts) => {
            Type::app(*head, parts.iter().map(source_type).collect::<Vec<_>>())
        }
        Shape::Forall(kind, name, body) => {
            Type::new(Shape::Forall(*kind, name.clone(), source_type(body)))
        }
        _ => ty.clone(),
    }
}

fn lost_update(state: &str, commit: Commit, write: Span) -> Diagnostic {
    let deed = if commit.is_request { "sends an HTTP request" } else { "calls the client" };
    Diagnostic::warning(write, format!("this reads `{state}`, {deed}, and then writes `{state}`"))
        .label("the write may undo another client's change")
        .related(commit.span, "the transaction commits at this call")
        .help(format!("read `{state}` again after the call"))
}
