//! What `polyrpc dev` needs in place of generated Rust: a script for each tier, and the tables through
//! which a host of the interpreter finds natives and Rust externs.

use polyrpc_interpreter::{Callee, Foreign, Script};
use polyrpc_runtime::Tag;
use quote::quote;

use super::sites::{Site, Sites};
use super::{Options, describe_server, externs, file_names, format, lower, readers, script};
use crate::passes::number::identity::Hasher;
use crate::passes::number::{Numbered, Unit};
use crate::primitive::{Nature, Primitive};
use crate::rpc::Functions;
use crate::source::Sources;
use crate::types::{Names, PerTier, Tier};

pub struct Scripts {
    pub of: PerTier<Script>,
    /// The server's [`Interface`](polyrpc_interface::Interface), as JSON.
    pub interface: String,
    pub readers: Vec<Tag>,
}

pub fn scripts(
    program: &Numbered,
    mut names: Names,
    (sources, functions): (&Sources, &Functions),
    options: &Options,
) -> Scripts {
    let mut slice_hash = Hasher::default();
    let of = PerTier::from_fn(|tier| {
        let mut sites = Sites::default();
        let script = script_of(&program.units[tier], &mut sites);
        if tier == Tier::Server {
            slice_hash.add(script.to_bytes());
            slice_hash.add(&options.externs_hash);
        }
        Script {
            build: program.build,
            sources: file_names(sources).into_iter().map(str::to_owned).collect(),
            positions: sites.positions(sources),
            calls: sites.calls(sources, functions),
            main: if tier == Tier::Client { program.main.clone() } else { Default::default() },
            ..script
        }
    });
    // Only the optimiser can tell which functions write nothing, as it would for a build.
    let readers = readers(&lower::lower(&program.units.server, &mut names, options));
    Scripts { of, interface: describe_server(program, slice_hash, sources), readers }
}

fn script_of(unit: &Unit, sites: &mut Sites) -> Script {
    let mut place = |span: crate::source::Span, code| {
        // A merged request stands for calls that each have a site of their own.
        let is_merged = Option::is_some_and(code, |code| unit.merged.contains(&code));
        if span.is_in_library() || is_merged { Site::NONE } else { sites.add(span, Site::NONE) }
            .number()
    };
    let (script, primitives) = script::lay_out(&unit.slice, unit.main.as_ref(), &mut place);
    let callee = |primitive: Primitive| match primitive {
        Primitive::Extern { index, .. } => Callee::Extern(unit.externs[index as usize].clone()),
        _ => Callee::Native(primitive.name().to_owned()),
    };
    Script { callees: primitives.into_iter().map(callee).collect(), ..script }
}

/// A Rust module with `native` and `rust_extern`, which find a tier's functions by name. It depends on
/// a program only through the names of its Rust externs.
pub fn host_tables(tier: Tier, all_externs: &[Foreign]) -> String {
    let natives = Primitive::all().filter_map(|primitive| {
        let row = primitive
            .row()
            .filter(|row| row.nature != Nature::Control && row.tier != Some(tier.other()))?;
        let name = row.name;
        let path: proc_macro2::TokenStream = format!("{}::{name}", row.module).parse().ok()?;
        let host = primitive.uses_host().then(|| quote!(host,));
        let each = 0..row.parameters.len();
        let call = quote!(#path(#host #(Pass::pass(&operands[#each])),*));
        let result = if primitive.can_fail() { call } else { quote!(Ok(#call)) };
        Some(quote!(#name => Some(|host, operands| #result),))
    });
    let rust_externs = all_externs.iter().filter(|foreign| !foreign.is_javascript).map(|foreign| {
        let Foreign { module, function, .. } = foreign;
        let count = foreign.parameters.len();
        let call = externs::rust_call(foreign, quote!(signature));
        quote!((#module, #function, #count) => Box::new(move |arguments| { #call }),)
    });
    format(quote! {
        #![allow(warnings, clippy::all)]
        use polyrpc_interpreter::{Extern, Foreign, Native, Pass};

        pub fn native(name: &str) -> Option<Native> {
            match name { #(#natives)* _ => None }
        }

        pub fn signature(foreign: &'static Foreign) -> Option<&'static polyrpc_foreign::Signature> {
            let types = (foreign.shapes.as_str(), foreign.names.as_slice());
            polyrpc_foreign::Signature::leak(&foreign.function, types, &foreign.parameters, foreign.result)
        }

        pub fn rust_extern(foreign: &'static Foreign) -> Option<Extern> {
            let signature = signature(foreign)?;
            let call: Extern = match (&*foreign.module, &*foreign.function, foreign.parameters.len()) {
                #(#rust_externs)*
                _ => return None,
            };
            Some(call)
        }
    })
}
