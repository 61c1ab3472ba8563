//! The PolyRPC compiler: source text in; diagnostics, intermediate forms and Rust text out.
//!
//! ```text
//! load → parse                           text to syntax
//! check → reflect → place                λrpc
//! specialise → guard                     λrpc
//! slice → fuse → verify → reach          λcs
//! boundary → erase                       λcs to untyped slices
//! number → emit                          Rust, or scripts for the interpreter
//! ```
//!
//! [`analyse`] runs the stages up to `place`, and [`Analysis::compile`] those up to `erase`. A few
//! faults only show once a program is sliced: ask [`Compilation::errors`]. Nothing here touches a
//! file, a process or the network.

pub mod diagnostic;
pub mod evaluate;
pub mod limits;
pub mod source;

mod front_end;
mod passes;
mod tools;
mod trees;

use std::collections::BTreeSet;

use polyrpc_interface::Interface;
use polyrpc_runtime::Host;

use self::diagnostic::Diagnostic;
use self::evaluate::Run;
pub use self::front_end::entry_point::EntryPoint;
pub use self::front_end::load::{Package, Packages, Project};
use self::front_end::{check, parse};
use self::limits::with_large_stack;
use self::passes::boundary::{self, Boundary};
pub use self::passes::emit::interpreted::{Scripts, host_tables};
pub use self::passes::number::Numbered;
pub use self::passes::specialise::Mono;
use self::passes::{emit, erase, fuse, guard, number, place, reflect, slice, specialise};
pub use self::passes::{reach, verify};
use self::reach::Reach;
use self::source::Sources;
use self::surface::Surface;
pub use self::tools::format::format;
pub use self::tools::testing::Test;
pub use self::tools::{editor, surface};
use self::tools::{loops, undone};
pub use self::trees::{cs, primitive, rpc, statements as sliced, types, untyped};
use self::types::{PerTier, Tier};
use self::verify::Violation;

/// The rows of the table of primitives.
pub mod natives {
    pub use crate::primitive::{Native, Nature, Plain};
}

/// A program that is well typed, with its values placed.
pub struct Analysis {
    pub program: rpc::Program,
    pub entry_point: EntryPoint,
}

/// Gives the errors and then the warnings, each in source order, and the program if none of them is
/// an error.
pub fn analyse(sources: &Sources) -> (Option<Analysis>, Vec<Diagnostic>) {
    analyse_for(sources, None)
}

/// Does what [`analyse`] does, and fills in an editor's index if one is given.
pub fn analyse_for(
    sources: &Sources,
    mut index: Option<&mut editor::Index>,
) -> (Option<Analysis>, Vec<Diagnostic>) {
    let mut diagnostics: Vec<Diagnostic> = sources.errors.clone();
    let has_errors = |diagnostics: &[Diagnostic]| diagnostics.iter().any(Diagnostic::is_error);
    let analysis = with_large_stack(|| {
        if has_errors(&diagnostics) {
            return None;
        }
        let mut modules: Vec<_> =
            sources.order.iter().map(|id| parse::parse(sources, *id, &mut diagnostics)).collect();
        // A package's `main` is its own demonstration, which must not run in its users' programs.
        for (module, id) in modules.iter_mut().zip(&sources.order) {
            if sources.get(*id).package.is_some() {
                module.bindings.retain(|binding| &*binding.name.name != "main");
            }
        }
        let mut program = check::check(sources, &modules, &mut diagnostics, index.as_deref_mut());
        if let Some(index) = index {
            index.crossings = editor::crossings(&program);
        }
        for module in &modules {
            parse::blame_dashes(module, &mut diagnostics);
            // One word is both the field and the variable there, and a fix means only one of them.
            for diagnostic in &mut diagnostics {
                diagnostic.fixes.retain(|fix| !module.short_fields.contains(&fix.span));
            }
        }
        if has_errors(&diagnostics) {
            return None;
        }
        guard::check_nesting(&program, &mut diagnostics);
        diagnostics.extend(undone::warnings(&program));
        let checked = diagnostics.len();
        reflect::reflect(&mut program, sources, &mut diagnostics);
        if diagnostics[checked..].iter().any(Diagnostic::is_error) {
            return None;
        }
        place::place(&mut program, &mut diagnostics);
        if has_errors(&diagnostics) {
            return None;
        }
        Some(Analysis { entry_point: EntryPoint::of(&program, &mut diagnostics), program })
    });
    // A package's warnings are for its own author, who checks it as a project.
    diagnostics.retain(|each| each.is_error() || sources.get(each.span.source).package.is_none());
    diagnostic::tidy(&mut diagnostics);
    (analysis, diagnostics)
}

/// A program in each of its later forms.
pub struct Compilation {
    pub specialised: rpc::Program,
    pub sliced: cs::Program,
    pub reach: Reach,
    pub erased: untyped::Program,
    pub interface: Interface,
    /// Whether the generated code lists the calls that led to an error, as a debug build's does.
    pub lists_calls: bool,
    /// A hash of the files of the server's externs, which the compiler does not read.
    pub externs_hash: String,
    optimises: bool,
}

/// One of the paper's semantics.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Semantics {
    Rpc,
    Cs,
    Untyped,
}

/// Which optional passes run.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Passes {
    pub mono: Mono,
    /// Whether to merge remote calls, inline, and specialise functions to the functions that they
    /// are given.
    pub optimises: bool,
}

impl From<Mono> for Passes {
    fn from(mono: Mono) -> Passes {
        Passes { mono, optimises: true }
    }
}

impl Passes {
    pub fn unoptimised(mono: Mono) -> Passes {
        Passes { mono, optimises: false }
    }
}

impl Analysis {
    /// Runs the stages from `specialise` to `erase`. A violation is always the compiler's fault.
    pub fn compile(&self, passes: impl Into<Passes>) -> Result<Compilation, Violation> {
        let Passes { mono, optimises } = passes.into();
        with_large_stack(|| {
            let specialised = specialise::specialise(&self.program, mono);
            let mut sliced = slice::slice(&guard::guard(specialised.clone()));
            if optimises {
                sliced = fuse::fuse(sliced)?;
            }
            Ok(Compilation { optimises, ..Compilation::from_slices(specialised, sliced)? })
        })
    }

    /// The program with every annotation written out.
    pub fn print_typed(&self) -> String {
        with_large_stack(|| rpc::print(&self.program))
    }

    /// Runs the program as it was written, with nothing specialised.
    pub fn run(&self, host: &mut dyn Host) -> Run {
        with_large_stack(|| evaluate::rpc::run(&self.program, host))
    }
}

impl Compilation {
    /// Verifies a sliced program, and erases its types.
    pub fn from_slices(
        specialised: rpc::Program,
        sliced: cs::Program,
    ) -> Result<Compilation, Violation> {
        with_large_stack(|| {
            let typing = verify::verify(&sliced)?;
            let reach = Reach::of(&sliced, &typing);
            let boundary = Boundary::of(&sliced, &typing, &reach);
            let erased = erase::erase(&sliced, &typing, &reach, &boundary);
            let interface = boundary::interface(&sliced, &reach, &boundary);
            Ok(Compilation {
                specialised,
                sliced,
                reach,
                erased,
                interface,
                lists_calls: true,
                externs_hash: String::new(),
                optimises: false,
            })
        })
    }

    pub fn surface(&self) -> Surface {
        with_large_stack(|| {
            let typing = verify::verify(&self.sliced).expect("a compilation has been verified");
            Surface::of(
                &self.sliced,
                &typing,
                &self.reach,
                &Boundary::of(&self.sliced, &typing, &self.reach),
            )
        })
    }

    /// Reports private functions that are handed to the client, which `@ server` promises will not
    /// happen.
    pub fn errors(&self) -> Vec<Diagnostic> {
        boundary::exposed(&self.sliced, &self.reach)
    }

    /// Warns of remote calls in loops, and of state that is read before a call to the client and
    /// written after it.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let has_state =
            self.sliced.globals.iter().any(|global| global.placement == rpc::Placement::State);
        let mut calls_client = false;
        for id in &self.reach.codes.server {
            self.sliced[*id].body.each_term(&mut |term| {
                calls_client |=
                    matches!(term, cs::Term::Apply { call, .. } if *call != cs::Call::Local)
            });
        }
        let lost_updates =
            if has_state && calls_client { self.surface().warnings } else { Vec::new() };
        [with_large_stack(|| loops::warnings(&self.sliced, &self.reach)), lost_updates].concat()
    }

    /// Warns of each `Debug.log` that a build would hold, which a release should not.
    pub fn debug_warnings(&self) -> Vec<Diagnostic> {
        let mut places = BTreeSet::new();
        for id in self.reach.codes.client.union(&self.reach.codes.server) {
            self.sliced[*id].body.each_term(&mut |term| {
                if let cs::Term::Primitive(primitive::Primitive::DebugLog, _, place) = term {
                    places.insert(*place);
                }
            });
        }
        let warn = |place| {
            Diagnostic::warning(place, "this release build has a `Debug.log`")
                .note("it writes the value to each visitor's console, or to the server's log")
                .help("remove it")
        };
        places.into_iter().map(warn).collect()
    }

    /// The reasons that this program's state cannot be kept from one build to the next.
    pub fn storage_errors(&self) -> Vec<Diagnostic> {
        boundary::unstorable(&self.sliced, &self.interface)
    }

    pub fn run(&self, semantics: Semantics, host: &mut dyn Host) -> Run {
        with_large_stack(|| match semantics {
            Semantics::Rpc => evaluate::rpc::run(&self.specialised, host),
            Semantics::Cs => evaluate::cs::run(&self.sliced, &self.reach, host),
            Semantics::Untyped => evaluate::untyped::run(&self.erased, host),
        })
    }

    pub fn print_sliced(&self, tier: Tier) -> String {
        with_large_stack(|| cs::print(&self.sliced, tier))
    }

    pub fn print_erased(&self, tier: Tier) -> String {
        with_large_stack(|| untyped::print(&self.erased, tier))
    }

    /// Gives each tier its own numbers, which are those of the messages between them.
    pub fn number(
        &self,
        entry_point: &EntryPoint,
        sources: &Sources,
    ) -> Result<Numbered, Box<Diagnostic>> {
        let forms = (&self.specialised, &self.sliced, &self.erased);
        with_large_stack(|| number::number(forms, &self.interface, entry_point, sources))
    }

    fn options(&self) -> emit::Options {
        emit::Options {
            optimises: self.optimises,
            lists_calls: self.lists_calls,
            externs_hash: self.externs_hash.clone(),
        }
    }

    /// Writes a Rust module for each tier.
    pub fn emit(
        &self,
        entry_point: &EntryPoint,
        sources: &Sources,
    ) -> Result<PerTier<String>, Box<Diagnostic>> {
        with_large_stack(|| {
            let forms = (&self.number(entry_point, sources)?, &self.erased, &self.specialised);
            emit::emit(forms, entry_point, sources, &self.options())
        })
    }

    /// Lays out a script for each tier, for the interpreter.
    pub fn scripts(&self, numbered: &Numbered, sources: &Sources) -> Scripts {
        with_large_stack(|| {
            let places = (sources, &rpc::Functions::of(&self.specialised));
            emit::interpreted::scripts(numbered, self.erased.names.clone(), places, &self.options())
        })
    }

    /// Whether the page can do anything that needs a server.
    pub fn has_server_code(&self) -> bool {
        let server = &self.erased.slices.server;
        !server.codes.is_empty() || !server.start.is_empty()
    }
}
