//! The compiler's types and findings, in the form that the server reads.

use std::collections::HashSet;

use polyrpc_interface as wire;

use super::Boundary;
use super::storable::stored_shapes;
use crate::cs::{CodeId, Program, Term};
use crate::primitive::Primitive;
use crate::reach::Reach;
use crate::rpc::Placement;
use crate::source::SourceId;
use crate::types::{Head, Kind, Shape, Tier, Type, Var};

/// Rebuilds a type from the bottom up, without the CS calculus's `Clo` and `T`, which no value
/// shows. `variable` is given `None` for an unknown type.
pub fn describe<T>(
    ty: &Type,
    variable: &mut impl FnMut(Option<Var>) -> T,
    node: &mut impl FnMut(wire::Head, Vec<T>) -> T,
) -> T {
    let (head, parts) = match ty.shape() {
        Shape::Var(var) => return variable(Some(*var)),
        Shape::Bound(index) => (wire::Head::Bound(*index), &[][..]),
        Shape::Forall(bound, _, body) => {
            (wire::Head::Forall(kind(*bound)), std::slice::from_ref(body))
        }
        Shape::App(head, parts) => {
            let head = match head {
                Head::Closure | Head::Computation => return describe(&parts[0], variable, node),
                Head::Tier(Tier::Client) => wire::Head::Client,
                Head::Tier(Tier::Server) => wire::Head::Server,
                Head::Int => wire::Head::Int,
                Head::Float => wire::Head::Float,
                Head::String => wire::Head::String,
                Head::Bytes => wire::Head::Bytes,
                Head::Tuple => wire::Head::Tuple,
                Head::Function => wire::Head::Function,
                Head::Ref => wire::Head::Ref,
                Head::Table => wire::Head::Table,
                Head::Data(id) => wire::Head::Data(id.0),
                Head::Ticket(number) => wire::Head::Ticket(*number),
                Head::Unknown => return variable(None),
            };
            (head, parts.as_slice())
        }
    };
    let parts = parts.iter().map(|part| describe(part, variable, node)).collect();
    node(head, parts)
}

fn kind(kind: Kind) -> wire::Kind {
    if kind == Kind::Location { wire::Kind::Location } else { wire::Kind::Type }
}

/// Describes a type whose variables are all among `parameters`, by their positions there.
fn in_terms_of(parameters: &[(Kind, Var)], ty: &Type) -> wire::Type {
    let index = |var| {
        parameters
            .iter()
            .position(|(_, parameter)| Some(*parameter) == var)
            .expect("the variable is a parameter")
    };
    describe(ty, &mut |var| wire::Type::Parameter(index(var) as u32), &mut wire::Type::App)
}

/// Describes a type as a pattern, with a wildcard for each part that is unknown.
pub fn pattern(ty: &Type) -> wire::Type {
    describe(ty, &mut |_| wire::Type::Parameter(0), &mut wire::Type::App)
}

pub fn interface(program: &Program, reach: &Reach, boundary: &Boundary) -> wire::Interface {
    let mut data = data_types(program);
    let codes = boundary
        .entries
        .union(&boundary.outgoing)
        .map(|id| (id.0, code(program, reach, boundary, *id)))
        .collect();
    let evaluated = program.start.server.iter().filter(|(id, _)| reach.globals.server.contains(id));
    let globals = evaluated.map(|(id, initialiser)| {
        let global = &program.globals[id.index()];
        let ty = in_terms_of(&[], &global.ty);
        // A value as written makes no reference: it can only name those of others.
        let is_alias = matches!(initialiser, Term::Unit(_));
        // A private value that holds a server reference is state too, or each start would lose its
        // content.
        let holds_state = ty.reaches(&data, |part| match part.head() {
            Some(wire::Head::Ref) => part.arguments()[0].head() == Some(wire::Head::Server),
            head => head == Some(wire::Head::Table),
        });
        let role = match (&global.migrates, program.data.library_name(&global.ty)) {
            (Some(name), _) => wire::Role::Migration(name.to_string()),
            (_, Some("Task")) => wire::Role::Task,
            (_, Some("Route")) if !is_alias => wire::Role::Route,
            (_, Some("Runner")) if !is_alias => wire::Role::Job,
            // These only name a table, which is stored under its own name.
            (_, Some("Index" | "Search" | "Rows" | "Job")) => wire::Role::Value,
            _ if holds_state && !is_alias && global.placement != Placement::Constant => {
                wire::Role::Stored
            }
            _ => wire::Role::Value,
        };
        let is_of_library = role == wire::Role::Stored && global.span.is_in_library();
        wire::Global {
            name: [if is_of_library { wire::LIBRARY_STATE } else { "" }, &global.name].concat(),
            slot: id.0,
            ty,
            role,
            is_named_by_client: reach.state_named_by_client.contains(id),
        }
    });
    let globals: Vec<wire::Global> = globals.collect();
    number_repeated_names(&mut data, &globals);
    let instantiates = reach.server_instantiates.iter().map(pattern).collect();
    let indexes = program.globals.iter();
    let indexes =
        indexes.filter_map(|global| Some((global.name.to_string(), global.indexes.clone()?)));
    wire::Interface {
        indexes: indexes.collect(),
        stored_shapes: stored_shapes(program, &globals),
        globals,
        data,
        codes,
        instantiates,
        identifies_visitors: identifies_visitors(program, reach),
        ..Default::default()
    }
}

fn identifies_visitors(program: &Program, reach: &Reach) -> bool {
    let mut found = false;
    for id in &reach.codes.server {
        program[*id].body.each_term(&mut |term| {
            found |= matches!(term, Term::Primitive(Primitive::SessionVisitor, ..));
        });
    }
    found
}

/// Marks a name that another constructor has too.
pub const REPEATED: char = '#';

/// Two modules may have constructors of one name. Those that a database can hold are the first to
/// keep theirs.
pub fn number_repeated_names(data: &mut [wire::DataType], globals: &[wire::Global]) {
    let mut is_stored = vec![false; data.len()];
    let mut pending: Vec<&wire::Type> = globals
        .iter()
        .filter(|global| matches!(global.role, wire::Role::Stored | wire::Role::Migration(_)))
        .map(|global| &global.ty)
        .collect();
    while let Some(ty) = pending.pop() {
        pending.extend(ty.arguments());
        if let Some(wire::Head::Data(index)) = ty.head()
            && !std::mem::replace(&mut is_stored[index as usize], true)
        {
            let constructors = &data[index as usize].constructors;
            pending.extend(constructors.iter().flat_map(|constructor| &constructor.fields));
        }
    }
    let mut order: Vec<usize> = (0..data.len()).collect();
    order.sort_by_key(|index| !is_stored[*index]);
    let mut taken = HashSet::new();
    for index in order {
        for constructor in &mut data[index].constructors {
            if !taken.insert(constructor.name.clone()) {
                constructor.name += &format!("{REPEATED}{index}");
            }
        }
    }
}

fn code(program: &Program, reach: &Reach, boundary: &Boundary, id: CodeId) -> wire::Code {
    let code = &program[id];
    let statics: Vec<(Kind, Var)> = code
        .parameters
        .iter()
        .copied()
        .filter(|parameter| boundary.passes(id, *parameter))
        .collect();
    let entry = boundary.entries.contains(&id).then(|| {
        let instances = reach.sent.client[&id].iter().map(|built| {
            let passed = code
                .parameters
                .iter()
                .zip(&built.arguments)
                .filter(|(parameter, _)| statics.contains(parameter));
            passed.map(|(_, argument)| pattern(argument)).collect()
        });
        wire::Entry {
            ty: in_terms_of(&statics, &code.open_type(&program.names)),
            instances: instances.collect(),
        }
    });
    wire::Code {
        name: code.name.to_string(),
        statics: statics.iter().map(|(parameter_kind, _)| kind(*parameter_kind)).collect(),
        captures: code.captures.iter().map(|capture| in_terms_of(&statics, &capture.ty)).collect(),
        entry,
        runs_at_client: reach.codes.client.contains(&id),
    }
}

fn data_types(program: &Program) -> Vec<wire::DataType> {
    let data_type = |data: &crate::types::DataType| {
        let prefix = match &data.package {
            Some(package) => format!("{package}."),
            None if data.span.is_in_library() && data.record_fields().is_none() => {
                "Prelude.".to_owned()
            }
            None => String::new(),
        };
        // The library's modules may share a constructor's name, and cannot rename one once it is
        // stored.
        let owner = if data.span.is_in_library() && data.span.source != SourceId::PRELUDE {
            format!("{}.", data.name)
        } else {
            String::new()
        };
        let constructors = data.constructors.iter().map(|id| {
            let constructor = &program.data[*id];
            let fields =
                constructor.fields.iter().map(|field| in_terms_of(&data.parameters, field));
            wire::Constructor {
                name: format!("{prefix}{owner}{}", constructor.name),
                fields: fields.collect(),
            }
        });
        let parameters =
            data.parameters.iter().map(|(parameter_kind, _)| kind(*parameter_kind)).collect();
        wire::DataType {
            name: format!("{prefix}{}", data.name),
            parameters,
            constructors: constructors.collect(),
        }
    };
    program.data.types.iter().map(data_type).collect()
}
