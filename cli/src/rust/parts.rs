//! Tells which module or crate each byte of a page's wasm has come from, by its functions' names.

use std::collections::{BTreeMap, HashMap};

use wasm_encoder::{Module, RawSection};
use wasmparser::{KnownCustom, Name, Parser, Payload, TypeRef};

/// The bytes of each owner. Code that was inlined counts as its caller's.
pub type Parts = BTreeMap<String, Vec<u8>>;

/// The demangled path of each function, by its index.
pub fn function_paths(wasm: &[u8]) -> wasmparser::Result<HashMap<u32, String>> {
    let mut paths = HashMap::new();
    for payload in Parser::new(0).parse_all(wasm) {
        let Payload::CustomSection(section) = payload? else { continue };
        let KnownCustom::Name(subsections) = section.as_known() else { continue };
        for subsection in subsections {
            let Name::Function(functions) = subsection? else { continue };
            for function in functions {
                let function = function?;
                paths.insert(
                    function.index,
                    format!("{:#}", rustc_demangle::demangle(function.name)),
                );
            }
        }
    }
    Ok(paths)
}

/// Gives the wasm without its names, and its parts.
pub fn take_names(wasm: &[u8]) -> wasmparser::Result<(Vec<u8>, Parts)> {
    let paths = function_paths(wasm)?;
    let (mut module, mut parts) = (Module::new(), Parts::new());
    // Imported functions have the first indices.
    let mut index = 0;
    for payload in Parser::new(0).parse_all(wasm) {
        let payload = payload?;
        if let Payload::CodeSectionEntry(body) = &payload {
            let path = paths.get(&index).map_or("", String::as_str);
            parts.entry(owner(path)).or_default().extend(body.as_bytes());
            index += 1;
        }
        let Some((id, range)) = payload.as_section() else { continue };
        let data = &wasm[range.start as usize..range.end as usize];
        let owner = match payload {
            Payload::CustomSection(_) => continue,
            Payload::CodeSectionStart { .. } => None,
            Payload::DataSection(_) => Some("text and constants"),
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    index += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
                None
            }
            _ => Some("wasm's own tables"),
        };
        owner.into_iter().for_each(|owner| parts.entry(owner.to_owned()).or_default().extend(data));
        module.section(&RawSection { id, data });
    }
    Ok((module.finish(), parts))
}

/// The words that begin the paths of the methods of Rust's own types.
const BUILT_IN: [&str; 14] = [
    "bool", "char", "dyn", "f64", "i32", "i64", "isize", "mut", "str", "u128", "u32", "u64", "u8",
    "usize",
];

fn owner(path: &str) -> String {
    let words = path.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let is_ours = |word: &&str| word.starts_with("app_client") || word.starts_with("polyrpc_");
    let first = words.iter().position(is_ours).unwrap_or(0);
    match words[first..] {
        // A generated function's name begins with its module's, unless that is the main one.
        [_, "program", "CODES" | "LABELS", function, ..] | [_, "program", function, ..] => {
            let module =
                function.split('_').take_while(|word| word.starts_with(char::is_uppercase));
            let module = module.collect::<Vec<_>>().join(".");
            format!("module {}", if module.is_empty() { "Main" } else { &module })
        }
        [name, module, _, ..] if name.starts_with("polyrpc_") => format!("crate {name}::{module}"),
        [name, _, ..] if name.starts_with(char::is_lowercase) && !BUILT_IN.contains(&name) => {
            format!("crate {name}")
        }
        _ => "crate core".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_belongs_to_its_module_or_its_crate() {
        for (path, expected) in [
            ("app_client::program::Page_Home_view_f12", "module Page.Home"),
            ("app_client_1::program::CODES::update_f3_entry", "module Main"),
            ("app_client::program::CODES::List_map_f3_entry", "module List"),
            ("<polyrpc_client::dom::Dom as core::ops::Drop>::drop", "crate polyrpc_client::dom"),
            ("gloo_net::http::Request::send", "crate gloo_net"),
            ("<T as core::any::Any>::type_id", "crate core"),
        ] {
            assert_eq!(owner(path), expected);
        }
    }
}
