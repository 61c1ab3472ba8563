//! Shortens the names by which a release build's wasm and its script know each other. Each of
//! wasm-bindgen's holds a hash, which does not compress, and stands in both files.

use std::collections::BTreeMap;

use wasm_encoder::{EntityType, ExportSection, ImportSection, Module, RawSection};
use wasmparser::{Parser, Payload};

/// From each long name to its short one. The minifier makes the same changes in the script.
#[derive(Default)]
pub struct ShortNames(pub BTreeMap<String, String>);

impl ShortNames {
    /// Gives the wasm with its imports and exports renamed.
    pub fn apply(&mut self, wasm: &[u8]) -> Result<Vec<u8>, wasm_encoder::reencode::Error> {
        let mut module = Module::new();
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::ImportSection(imports) => {
                    let mut section = ImportSection::new();
                    for import in imports.into_imports() {
                        let import = import?;
                        section.import(
                            import.module,
                            &self.shorten(import.name),
                            EntityType::try_from(import.ty)?,
                        );
                    }
                    module.section(&section);
                }
                Payload::ExportSection(exports) => {
                    let mut section = ExportSection::new();
                    for export in exports {
                        let export = export?;
                        section.export(
                            &self.shorten(export.name),
                            export.kind.into(),
                            export.index,
                        );
                    }
                    module.section(&section);
                }
                other => {
                    if let Some((id, range)) = other.as_section() {
                        module.section(&RawSection {
                            id,
                            data: &wasm[range.start as usize..range.end as usize],
                        });
                    }
                }
            }
        }
        Ok(module.finish())
    }

    /// Only wasm-bindgen's own names change, since the script may use any other for something of
    /// the browser's.
    fn shorten(&mut self, name: &str) -> String {
        const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
        if !name.starts_with("__") && !name.starts_with("wasm_bindgen_") {
            return name.to_owned();
        }
        let round = self.0.len() / LETTERS.len();
        let letter = char::from(LETTERS[self.0.len() % LETTERS.len()]);
        let short = if round == 0 { letter.to_string() } else { format!("{letter}{round}") };
        self.0.entry(name.to_owned()).or_insert(short).clone()
    }

    /// A regular expression for the long names, and for two that never leave the script.
    pub fn pattern(&self) -> String {
        let names: Vec<String> = self.0.keys().map(|name| name.replace('$', r"\$")).collect();
        format!("^({}|_wbg_cb_unref|module_or_path)$", names.join("|"))
    }
}
