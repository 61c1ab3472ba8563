//! The Rust that stands between generated code and an extern. The build supplies the module of each
//! file.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::write::number;
use crate::diagnostic::Diagnostic;
use crate::rpc::Program;
use crate::types::{DataId, DataTable, Head, Shape, Type};

/// A nested data type has a new type at each level, so without a limit its shapes never end.
const MAX_SHAPES: usize = 2_000;

pub fn wrapper(program: &Program, index: usize) -> Result<TokenStream, Box<Diagnostic>> {
    let foreign = &program.externs[index];
    let mut table = Shapes { data: &program.data, types: Vec::new() };
    let passed = if foreign.parameters == [Type::unit()] { &[][..] } else { &foreign.parameters };
    let parameters = table.indices(passed);
    let result = number(table.index(&foreign.result));
    // Describing one type may add its parts to the table.
    let mut shapes = Vec::new();
    while let Some(ty) = table.types.get(shapes.len()).cloned() {
        if shapes.len() > MAX_SHAPES || ty.size() as usize > MAX_SHAPES {
            return Err(Box::new(Diagnostic::error(
                foreign.span,
                "the types of this extern have too many parts",
            )));
        }
        shapes.push(table.shape(&ty));
    }
    let name = &foreign.function;
    let file = format_ident!("{}", program.extern_module(index));
    let wrapper = format_ident!("extern_{index}");
    let (only_if, call) = if foreign.is_javascript() {
        let call = quote! {
            crate::#file::MODULE
                .with(|module| polyrpc_foreign::javascript::call(&SIGNATURE, module, arguments))
        };
        (quote!(#[cfg(target_arch = "wasm32")]), call)
    } else {
        let function: TokenStream =
            format!("r#{name}").parse().expect("the checker has accepted the name");
        let variables: Vec<_> =
            (0..passed.len()).map(|index| format_ident!("argument_{index}")).collect();
        let call = quote! {
            let encoded = polyrpc_foreign::rust::encode(&SIGNATURE, arguments)?;
            polyrpc_foreign::rust::call(
                &SIGNATURE,
                &encoded,
                |(#(#variables,)*)| crate::#file::#function(#(#variables),*)
            )
        };
        (quote!(), call)
    };
    Ok(quote! {
        #only_if
        fn #wrapper(
            _: &mut dyn polyrpc_runtime::Host,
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
            #call
        }
    })
}

/// Numbers the types that an extern's signature mentions, so that shapes can refer to each other.
struct Shapes<'a> {
    data: &'a DataTable,
    types: Vec<Type>,
}

impl Shapes<'_> {
    fn index(&mut self, ty: &Type) -> usize {
        self.types.iter().position(|known| known == ty).unwrap_or_else(|| {
            self.types.push(ty.clone());
            self.types.len() - 1
        })
    }

    fn indices(&mut self, types: &[Type]) -> TokenStream {
        let indices = types.iter().map(|ty| number(self.index(ty)));
        quote!(&[#(#indices),*])
    }

    fn shape(&mut self, ty: &Type) -> TokenStream {
        match ty.shape() {
            Shape::App(Head::Int, _) => quote!(Shape::Int),
            Shape::App(Head::Float, _) => quote!(Shape::Float),
            Shape::App(Head::String, _) => quote!(Shape::Text),
            Shape::App(Head::Data(DataId::BOOL), _) => quote!(Shape::Bool),
            Shape::App(Head::Data(DataId::OPTION), parts) => {
                let content = number(self.index(&parts[0]));
                quote!(Shape::Optional(#content))
            }
            Shape::App(Head::Data(id), arguments) => self.data_shape(*id, arguments),
            Shape::App(Head::Tuple, parts) => {
                let parts = self.indices(parts);
                quote!(Shape::Tuple(#parts))
            }
            _ => unreachable!("an extern has only plain data"),
        }
    }

    fn data_shape(&mut self, id: DataId, arguments: &[Type]) -> TokenStream {
        let data = self.data;
        if let Some(list) = data.list_shape(id) {
            let [nil, cons] = [list.nil, list.cons].map(|constructor| number(constructor.tag()));
            let item = number(self.index(&data.field_types(list.cons, arguments)[0]));
            return quote!(Shape::List { nil: #nil, cons: #cons, item: #item });
        }
        let constructors = &data[id].constructors;
        let first = number(constructors[0].tag());
        if let Some(names) = data[id].record_fields() {
            let fields = self.indices(arguments);
            return quote!(Shape::Record { tag: #first, names: &[#(#names),*], fields: #fields });
        }
        let names = constructors.iter().map(|id| &*data[*id].name);
        let fields = constructors.iter().map(|id| self.indices(&data.field_types(*id, arguments)));
        quote!(Shape::Data { first: #first, names: &[#(#names),*], fields: &[#(#fields),*] })
    }
}
