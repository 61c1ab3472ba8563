//! Takes the machinery of panics out of a release build's wasm.
//!
//! A panic there ends in a trap, and nothing shows its message. So the functions that panic can trap at once. Then
//! wasm-opt removes what only they called.

use std::ops::Range;

use wasmparser::{DataKind, KnownCustom, Name, Operator, Parser, Payload, TypeRef};

/// Every other way to panic only calls one of these.
const PANICS: [&str; 5] = [
    "core::panicking::panic",
    "core::str::slice_error_fail",
    "core::slice::index::slice_index_fail",
    "core::result::unwrap_failed",
    "alloc::alloc::handle_alloc_error",
];

#[derive(Default)]
struct Function {
    /// Without the hashes in brackets.
    name: String,
    body: Range<usize>,
    callees: Vec<usize>,
}

#[derive(Default)]
struct Module {
    functions: Vec<Function>,
    /// The bytes of each segment of data, and its address.
    segments: Vec<(Range<usize>, usize)>,
}

/// `is_all_ours` says that no extern's code is in it.
pub fn strip(wasm: &mut [u8], is_all_ours: bool) -> wasmparser::Result<()> {
    const NO_LOCALS_THEN_TRAP: [u8; 2] = [0x00, 0x00];
    const NOTHING: u8 = 0x01;
    let Module { functions, segments } = read(wasm)?;
    let formats =
        |function: &Function| function.name.contains("core::fmt::") || function.name.contains("alloc::fmt::");
    let panics = |function: &Function| PANICS.iter().any(|start| function.name.starts_with(start));
    // wasm-opt must keep the formatters, which are in tables. Our own code only ever begins to format by a direct call.
    // It also allocates the text, which the standard library's report of a failed allocation does not.
    let allocates = |own: &Function| {
        own.callees
            .iter()
            .any(|callee| ["polyrpc", "alloc::"].iter().any(|part| functions[*callee].name.contains(part)))
    };
    let is_reporter = |own: &Function| {
        own.name.contains("panicking::") || (own.name.contains("call_once") && !allocates(own))
    };
    let mut others = functions.iter().filter(|own| !formats(own) && !panics(own) && !is_reporter(own));
    let needs_formatting =
        !is_all_ours || others.any(|own| own.callees.iter().any(|callee| formats(&functions[*callee])));
    for Function { body, .. } in functions
        .iter()
        .filter(|own| own.body.len() > 2 && (panics(own) || (formats(own) && !needs_formatting)))
    {
        wasm[body.start..body.end - 1].fill(NOTHING);
        wasm[body.start..][..2].copy_from_slice(&NO_LOCALS_THEN_TRAP);
    }
    segments.into_iter().for_each(|(bytes, address)| blank_locations(&mut wasm[bytes], address));
    Ok(())
}

fn read(wasm: &[u8]) -> wasmparser::Result<Module> {
    let mut module = Module::default();
    for payload in Parser::new(0).parse_all(wasm) {
        match payload? {
            Payload::ImportSection(imports) => {
                let functions =
                    imports.into_imports().flatten().filter(|import| matches!(import.ty, TypeRef::Func(_)));
                module.functions.extend(functions.map(|_| Function::default()));
            }
            Payload::CodeSectionEntry(code) => {
                let mut function = Function {
                    body: code.range().start as usize..code.range().end as usize,
                    ..Function::default()
                };
                for operator in code.get_operators_reader()? {
                    if let Operator::Call { function_index } = operator? {
                        function.callees.push(function_index as usize);
                    }
                }
                module.functions.push(function);
            }
            Payload::DataSection(segments) => {
                for segment in segments.into_iter().flatten() {
                    if let DataKind::Active { offset_expr, .. } = &segment.kind
                        && let Operator::I32Const { value } = offset_expr.get_operators_reader().read()?
                    {
                        let end = segment.range.end as usize;
                        module.segments.push((end - segment.data.len()..end, value as usize));
                    }
                }
            }
            Payload::CustomSection(section) => {
                let KnownCustom::Name(names) = section.as_known() else { continue };
                for names in names {
                    let Name::Function(names) = names? else { continue };
                    for own in names.into_iter().flatten() {
                        module.functions[own.index as usize].name =
                            own.name.split(['[', ']']).step_by(2).collect();
                    }
                }
            }
            _ => {}
        }
    }
    Ok(module)
}

/// Nothing reads a panic's location either, and those name folders of the machine that built the app.
fn blank_locations(segment: &mut [u8], address: usize) {
    const MOST_LINES: usize = 1 << 19;
    let mut blanks = Vec::new();
    for start in (0..segment.len().saturating_sub(15)).filter(|start| (address + start).is_multiple_of(4)) {
        let word = |index: usize| {
            u32::from_le_bytes(std::array::from_fn(|byte| segment[start + 4 * index + byte])) as usize
        };
        let ([file, length, line, column], own) = (std::array::from_fn(word), start..start + 16);
        let name = file.checked_sub(address).map(|from| from..from.saturating_add(length).saturating_add(1));
        let is_location = [line, column].iter().all(|number| (1..MOST_LINES).contains(number));
        if let Some(name) = name.filter(|name| {
            is_location && segment.get(name.clone()).is_some_and(|text| text.ends_with(b".rs\0"))
        }) {
            blanks.extend([own, name]);
        }
    }
    blanks.into_iter().for_each(|range| segment[range].fill(0));
}
