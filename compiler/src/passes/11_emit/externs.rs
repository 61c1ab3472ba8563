//! The Rust that stands between generated code and an extern. The build supplies the module of each
//! file.

use polyrpc_interpreter::Foreign;
use polyrpc_runtime::shape::{Shape, Shapes};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::write::number;
use crate::types::Tier;

/// Calls a Rust function with `arguments`, by `signature`.
pub fn rust_call(foreign: &Foreign, signature: TokenStream) -> TokenStream {
    let file = format_ident!("{}", foreign.module);
    let function: TokenStream =
        format!("r#{}", foreign.function).parse().expect("the checker has accepted the name");
    let variables: Vec<_> =
        (0..foreign.parameters.len()).map(|index| format_ident!("argument_{index}")).collect();
    quote! {
        let encoded = polyrpc_foreign::rust::encode(#signature, arguments)?;
        polyrpc_foreign::rust::call(
            #signature,
            &encoded,
            |(#(#variables,)*)| crate::#file::#function(#(#variables),*)
        )
    }
}

pub fn wrapper(foreign: &Foreign, index: usize, tier: Tier) -> TokenStream {
    let parameters = indices(&foreign.parameters);
    let result = number(foreign.result);
    let shapes = Shapes::parse(&foreign.shapes).expect("an extern has a result").all;
    let shapes = shapes.iter().map(|each| shape(each, &foreign.names));
    let name = &foreign.function;
    let file = format_ident!("{}", foreign.module);
    let wrapper = format_ident!("extern_{index}");
    let (only_if, call) = if foreign.is_javascript {
        let call = quote! {
            crate::#file::MODULE
                .with(|module| polyrpc_foreign::javascript::call(&SIGNATURE, module, arguments))
        };
        (quote!(#[cfg(target_arch = "wasm32")]), call)
    } else {
        let call = rust_call(foreign, quote!(&SIGNATURE));
        let is_clients = tier == Tier::Client;
        (if is_clients { quote!(#[cfg(not(feature = "stand-in"))]) } else { quote!() }, call)
    };
    // A server that renders pages has the client slice, and none of the client's Rust.
    let stand_in = (tier == Tier::Client).then(|| {
        quote! {
            #[cfg(feature = "stand-in")]
            fn #wrapper(host: &mut dyn polyrpc_runtime::Host, _: &Value, _: &Value) -> Result<Value, Cause> {
                host.stand_in("extern", &[])
            }
        }
    });
    quote! {
        #stand_in
        #only_if
        fn #wrapper(
            host: &mut dyn polyrpc_runtime::Host,
            arguments: &Value,
            _: &Value
        ) -> Result<Value, Cause> {
            use polyrpc_foreign::{Shape, Signature};
            static SIGNATURE: Signature = Signature {
                name: #name,
                shapes: &[#(#shapes),*],
                parameters: #parameters,
                result: #result
            };
            host.before_extern()?;
            #call
        }
    }
}

fn indices(indices: &[usize]) -> TokenStream {
    let indices = indices.iter().copied().map(number);
    quote!(&[#(#indices),*])
}

/// Writes a shape as a constant of `polyrpc_foreign`, since serde wants names that are static.
fn shape(shape: &Shape, names: &[String]) -> TokenStream {
    match shape {
        Shape::Int => quote!(Shape::Int),
        Shape::Float => quote!(Shape::Float),
        Shape::Text => quote!(Shape::Text),
        Shape::Bytes => quote!(Shape::Bytes),
        Shape::Bool => quote!(Shape::Bool),
        Shape::Optional(content) => quote!(Shape::Optional(#content)),
        Shape::List { nil, cons, item } => {
            let [nil, cons] = [*nil, *cons].map(number);
            quote!(Shape::List { nil: #nil, cons: #cons, item: #item })
        }
        Shape::Tuple(parts) => {
            let parts = indices(parts);
            quote!(Shape::Tuple(#parts))
        }
        Shape::Record { tag, first_name, fields } => {
            let names = &names[*first_name..][..fields.len()];
            let fields = indices(fields);
            quote!(Shape::Record { tag: #tag, names: &[#(#names),*], fields: #fields })
        }
        Shape::Data { first, first_name, fields } => {
            let names = &names[*first_name..][..fields.len()];
            let fields = fields.iter().map(|each| indices(each));
            quote!(Shape::Data { first: #first, names: &[#(#names),*], fields: &[#(#fields),*] })
        }
        Shape::Json | Shape::Reference(_) | Shape::Dict { .. } | Shape::Set { .. } => {
            unreachable!("only JSON has these")
        }
    }
}
