//! The type of the function whose arguments are being typed.

use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams,
    SignatureInformation,
};
use polyrpc_compiler::editor::{Symbol, open_calls};

use super::answers::markdown;
use super::documents::Documents;

pub fn help(documents: &Documents, params: SignatureHelpParams) -> Option<SignatureHelp> {
    let (checked, before) = documents.check_at(params.text_document_position_params)?;
    let (symbol, position) = open_calls(&before).into_iter().find_map(|call| {
        let mut functions =
            checked.index.candidates.iter().filter(|symbol| !symbol.parameters.is_empty());
        Some((functions.find(|symbol| *symbol.name == call.function)?, call.position))
    })?;
    let signature = SignatureInformation {
        label: symbol.signature.clone(),
        documentation: Some(Documentation::MarkupContent(markdown(
            symbol.comment(&checked.sources),
        ))),
        parameters: Some(parameters(symbol)),
        active_parameter: None,
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(position as u32),
    })
}

/// Finds each parameter in the signature. Two may have one type, so each is given by its place.
fn parameters(symbol: &Symbol) -> Vec<ParameterInformation> {
    let label = &symbol.signature;
    let units = |bytes: usize| label[..bytes].encode_utf16().count() as u32;
    let mut from = symbol.name.len();
    let place = |parameter: &String| {
        let start = from + label[from..].find(parameter)?;
        let end = start + parameter.len();
        from = end + label[end..].find("->")?;
        Some(ParameterInformation {
            label: ParameterLabel::LabelOffsets([units(start), units(end)]),
            documentation: None,
        })
    };
    symbol.parameters.iter().map_while(place).collect()
}
