//! Makes a release build's panics trap at once.
//!
//! A panic in wasm ends in a trap anyway, and nothing shows its message. The functions below never
//! return, so a trap in place of their bodies changes no behaviour, and lets the later tools remove
//! what only they called. If a new rustc renames one, the page is only larger.

use std::collections::HashSet;

use wasm_encoder::{CodeSection, Function, Module, RawSection};
use wasmparser::{CodeSectionReader, Parser, Payload, TypeRef};

use super::parts::function_paths;

const NEVER_RETURN: [&str; 7] = [
    "core::panicking::panic",
    "core::str::slice_error_fail",
    "core::slice::index::slice_index_fail",
    "core::result::unwrap_failed",
    "core::option::unwrap_failed",
    "core::option::expect_failed",
    "alloc::alloc::handle_alloc_error",
];

pub fn trap_at_once(wasm: &[u8]) -> wasmparser::Result<Vec<u8>> {
    let panicking = panicking_functions(wasm)?;
    let mut trap = Function::new([]);
    trap.instructions().unreachable().end();
    let mut module = Module::new();
    // Imported functions have the first indices.
    let mut imported = 0;
    for payload in Parser::new(0).parse_all(wasm) {
        let payload = payload?;
        let Some((id, range)) = payload.as_section() else { continue };
        let data = &wasm[range.start as usize..range.end as usize];
        if let Payload::ImportSection(imports) = &payload {
            for import in imports.clone().into_imports() {
                imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
            }
        }
        if let Payload::CodeSectionStart { .. } = payload {
            let mut code = CodeSection::new();
            for (index, body) in
                (imported..).zip(CodeSectionReader::new(wasmparser::BinaryReader::new(data, 0))?)
            {
                if panicking.contains(&index) {
                    code.function(&trap);
                } else {
                    code.raw(body?.as_bytes());
                }
            }
            module.section(&code);
        } else {
            module.section(&RawSection { id, data });
        }
    }
    Ok(module.finish())
}

fn panicking_functions(wasm: &[u8]) -> wasmparser::Result<HashSet<u32>> {
    // A closure inside one of those functions does return.
    let never_returns = |path: &str| {
        NEVER_RETURN.iter().any(|start| path.starts_with(start)) && !path.contains('{')
    };
    let paths = function_paths(wasm)?.into_iter();
    Ok(paths.filter(|(_, path)| never_returns(path)).map(|(index, _)| index).collect())
}

#[cfg(test)]
mod tests {
    use wasm_encoder::{
        EntityType, FunctionSection, ImportSection, NameMap, NameSection, TypeSection,
    };

    use super::*;

    /// An imported function, and then an empty one for each name.
    fn module(names: &[&str]) -> Vec<u8> {
        let mut functions = FunctionSection::new();
        let mut code = CodeSection::new();
        let mut map = NameMap::new();
        for (index, name) in (1..).zip(names) {
            functions.function(0);
            code.raw(&[0, 0x0B]);
            map.append(index, name);
        }
        let mut types = TypeSection::new();
        types.ty().function([], []);
        let mut name_section = NameSection::new();
        name_section.functions(&map);
        let mut module = Module::new();
        module.section(&types).section(ImportSection::new().import(
            "a",
            "b",
            EntityType::Function(0),
        ));
        module.section(&functions).section(&code).section(&name_section);
        module.finish()
    }

    #[test]
    fn only_functions_that_never_return_become_traps() {
        let names = [
            "_ZN4core9panicking9panic_fmt17h0123456789abcdefE",
            "_RNvNtCs1234_4core9panicking18panic_bounds_check",
            "core::panicking::panic_fmt::{{closure}}",
            "_ZN3app4core9panicking5panic17h0123456789abcdefE",
            "start",
        ];
        let wasm = trap_at_once(&module(&names)).unwrap();
        let traps = Parser::new(0).parse_all(&wasm).filter_map(|payload| match payload.unwrap() {
            Payload::CodeSectionEntry(body) => Some(body.as_bytes() == [0, 0, 0x0B]),
            _ => None,
        });
        assert_eq!(traps.collect::<Vec<_>>(), [true, true, false, false, false]);
    }
}
