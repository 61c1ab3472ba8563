//! The places that generated code names when it fails, and the table of them.

use std::collections::HashMap;

use polyrpc_runtime::wire::Writer;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::write::number;
use crate::rpc::Functions;
use crate::source::{Sources, Span};

/// A place in the program's own text, by its number in [`Sites`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Site(usize);

impl Site {
    /// Stands for the library's code, and for a call that the compiler has made up.
    pub const NONE: Site = Site(0);

    pub fn number(self) -> polyrpc_runtime::Site {
        self.0 as polyrpc_runtime::Site
    }

    pub fn literal(self) -> Literal {
        number(self.0)
    }
}

/// Each site's span, and the call whose inlining put it where it is.
#[derive(Default)]
pub struct Sites {
    list: Vec<(Span, Site)>,
    known: HashMap<(Span, Site), Site>,
}

impl Sites {
    pub fn add(&mut self, span: Span, inlined_at: Site) -> Site {
        *self.known.entry((span, inlined_at)).or_insert_with(|| {
            self.list.push((span, inlined_at));
            Site(self.list.len())
        })
    }

    /// Adds a site of another table. This leaves out those that no code has come to name.
    pub fn adopt(&mut self, other: &Sites, site: Site) -> Site {
        if site == Site::NONE {
            return site;
        }
        let (span, inlined_at) = other.list[site.0 - 1];
        let inlined_at = self.adopt(other, inlined_at);
        self.add(span, inlined_at)
    }

    pub fn positions(&self, sources: &Sources) -> Vec<u8> {
        let mut positions = Writer::default();
        for (span, _) in &self.list {
            let position = sources.position(*span);
            for part in [position.source, position.line, position.column] {
                positions.number(part.into());
            }
        }
        positions.finish()
    }

    /// How an error lists each site.
    pub fn calls(&self, sources: &Sources, functions: &Functions) -> Vec<String> {
        self.list.iter().map(|(span, _)| functions.describe_call(*span, sources)).collect()
    }

    /// Writes the runtime's form of the table. With `functions`, errors can list their calls.
    pub fn table(&self, sources: &Sources, functions: Option<&Functions>) -> TokenStream {
        let calls = functions.map_or(Vec::new(), |functions| self.calls(sources, functions));
        let inlined_at = self.list.iter().take(calls.len()).map(|(_, site)| site.literal());
        let positions = Literal::byte_string(&self.positions(sources));
        quote!(const SITES: Sites = Sites { positions: #positions, calls: &[#((#calls, #inlined_at)),*] };)
    }
}
