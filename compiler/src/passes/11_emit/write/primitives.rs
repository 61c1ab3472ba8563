//! Operators on unboxed values, and calls of the runtime's other primitives.

use proc_macro2::TokenStream;
use quote::quote;

use super::Writer;
use super::operands::{Later, Locals, Passing};
use crate::passes::emit::plan::Atom;
use crate::passes::emit::sites::Site;
use crate::passes::emit::unboxing::{Form, arithmetic_form};
use crate::primitive::{Native, Primitive};
use crate::types::Tier;

impl Writer<'_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        atoms: &[Atom],
        site: Site,
        locals: &Locals,
        later: &Later<'_>,
    ) -> (TokenStream, Form) {
        let form = if primitive.is_comparison() {
            let mut forms = atoms.iter().map(|atom| self.forms.atom(*atom));
            forms.find(|form| *form != Form::Value).unwrap_or_default()
        } else {
            arithmetic_form(primitive)
        };
        let mut passings =
            vec![
                if form == Form::Value { Passing::Lent } else { Passing::Owned(form) };
                atoms.len()
            ];
        if primitive == Primitive::Concat {
            passings[0] = Passing::Owned(Form::Value);
        }
        let operands = self.arguments(atoms, &passings, locals, later);
        let symbol: TokenStream =
            primitive.symbol().unwrap_or_default().parse().unwrap_or_default();
        match (form, operands.as_slice()) {
            (Form::Value, [left, right])
                if matches!(primitive, Primitive::Equal | Primitive::NotEqual) =>
            {
                (quote!(leaves_are_equal(#left, #right) #symbol true), Form::Bool)
            }
            (Form::Value | Form::Float, [left, right]) if primitive.is_comparison() => {
                let order = if form == Form::Float {
                    quote!(order_of_floats)
                } else {
                    quote!(order_of_leaves)
                };
                (quote!((#order(#left, #right) as i8) #symbol 0), Form::Bool)
            }
            (_, [left, right]) if primitive.is_comparison() => {
                (quote!(#left #symbol #right), Form::Bool)
            }
            (Form::Float, [left, right]) => (quote!(#left #symbol #right), form),
            (Form::Float, [number]) => (quote!(-#number), form),
            (Form::Int, _) => (self.integer_operation(primitive, &operands, site), form),
            _ => (self.runtime_call(primitive, &operands, site), Form::Value),
        }
    }

    fn integer_operation(
        &mut self,
        primitive: Primitive,
        operands: &[TokenStream],
        site: Site,
    ) -> TokenStream {
        let site = self.site(site);
        let checked = match primitive {
            Primitive::Divide => return quote!(machine.divide(#(#operands,)* #site)?),
            Primitive::Remainder => return quote!(machine.remainder(#(#operands,)* #site)?),
            Primitive::Add => quote!(i64::checked_add),
            Primitive::Subtract => quote!(i64::checked_sub),
            Primitive::Negate => quote!(i64::checked_neg),
            Primitive::Multiply => quote!(checked_multiply),
            _ => unreachable!("{primitive:?} needs a form on unboxed integers"),
        };
        quote!(machine.in_range(#checked(#(#operands),*), #site)?)
    }

    fn runtime_call(
        &mut self,
        primitive: Primitive,
        operands: &[TokenStream],
        site: Site,
    ) -> TokenStream {
        let (name, needs_browser) = match (primitive, primitive.row()) {
            (Primitive::Extern { index, .. }, _) => (format!("extern_{index}"), primitive.waits()),
            (_, Some(row)) => (path_of(row), row.tier == Some(Tier::Client)),
            (_, None) => unreachable!("{primitive:?} does not outlive erasure"),
        };
        let name: TokenStream = name.parse().expect("a primitive's name is a path");
        if !primitive.can_fail() {
            return quote!(#name(#(#operands),*));
        }
        // The operands come first, since a constant among them is read from the machine.
        let site = self.site(site);
        let each = (0..operands.len()).map(super::number);
        let host = primitive.uses_host().then(|| quote!(machine.host(),));
        let mut call = quote!(#name(#host #(operands.#each),*));
        if needs_browser && self.tier == Tier::Client {
            let native = primitive.name();
            let each = (0..operands.len()).map(super::number);
            let given = quote!(&[#(Value::clone(operands.#each)),*]);
            call = quote!(in_browser!(#call, machine.host().stand_in(#native, #given)));
        }
        quote!(({
            let operands = (#(#operands,)*);
            let result = #call;
            machine.check(result, #site)?
        }))
    }
}

/// Generated code imports all of `polyrpc_runtime::primitives`, and names the rest in full.
fn path_of(row: &Native) -> String {
    format!("{}::{}", row.module, row.name).replace("polyrpc_runtime::primitives::", "")
}
