//! Builds the hosts of the interpreter, which depend on no program but for its Rust externs.

use std::fs;
use std::path::{Path, PathBuf};

use polyrpc_compiler::host_tables;
use polyrpc_compiler::types::Tier;

use super::pack::Packer;
use super::tools::{Tool, cache};
use super::{Platform, Profile, Workspace, carried};
use crate::error::{Result, on_path};
use crate::externs::Externs;
use crate::files::{content_hash, hashed_name, write_if_changed};

const PAGE_SOURCE: &str = include_str!("page_interpreter.rs.in");
const FILE_NAMES: [&str; 2] = ["page.wasm", "page.js"];

/// What the command of an archive holds, so that it needs no Rust.
const READY_BUILT: Option<(&[u8], &str)> = include!(concat!(env!("OUT_DIR"), "/ready_built.rs"));

pub struct PageInterpreter {
    pub wasm: Vec<u8>,
    /// An ES module whose default export starts a new instance of the wasm for a `polyrpcPage`.
    pub script: String,
}

impl PageInterpreter {
    /// The one for every program with no Rust in its client. It is built once for each version of the command.
    pub fn plain() -> Result<PageInterpreter> {
        if let Some((wasm, script)) = READY_BUILT {
            return Ok(PageInterpreter { wasm: wasm.to_vec(), script: script.to_owned() });
        }
        let tables = host_tables(Tier::Client, &[]);
        let version = content_hash([&carried::hash(), &tables, PAGE_SOURCE].concat().as_bytes());
        let folder = cache()?.join("page-interpreter");
        let [wasm, script] = FILE_NAMES.map(|name| fs::read(folder.join(&version).join(name)));
        if let (Ok(wasm), Ok(Ok(script))) = (wasm, script.map(String::from_utf8)) {
            return Ok(PageInterpreter { wasm, script });
        }
        let externs = Externs::none();
        let workspace = Workspace::open(&externs)?;
        let built = workspace.build_page_interpreter(&tables)?;
        // It appears whole or not at all, in place of any other version's.
        let staged = workspace.scratch_folder()?;
        built.write(staged.path())?;
        _ = fs::remove_dir_all(&folder);
        on_path("create", &folder, fs::create_dir_all(&folder))?;
        _ = fs::rename(staged.path(), folder.join(version));
        Ok(built)
    }

    fn write(&self, folder: &Path) -> Result {
        write_if_changed(&folder.join(FILE_NAMES[0]), &self.wasm)?;
        write_if_changed(&folder.join(FILE_NAMES[1]), &self.script)
    }
}

/// `polyrpc pack-interpreter`
pub fn write_page_interpreter(folder: &Path) -> Result {
    let externs = Externs::none();
    let tables = host_tables(Tier::Client, &[]);
    Workspace::open(&externs)?.build_page_interpreter(&tables)?.write(folder)
}

impl Workspace<'_> {
    pub fn build_page_interpreter(&self, tables: &str) -> Result<PageInterpreter> {
        let (cargo, packer) = (Tool::WasmTarget.require()?, Packer::debug()?);
        self.write("page-interpreter/tables.rs", tables)?;
        self.write(
            "page-interpreter/lib.rs",
            PAGE_SOURCE.to_owned() + &self.externs.rust_modules(&[Tier::Client]),
        )?;
        let compiled = self.compile_wasm(cargo, "page-interpreter", Profile::Debug)?;
        // A module is never freed, and each save makes a new instance. So the glue is a function's body.
        let (wasm, glue) =
            packer.bind_only(&compiled, self.scratch_folder()?.path(), "no-modules")?;
        let name = hashed_name(&wasm, "wasm");
        let script = format!(
            "const compiled = WebAssembly.compileStreaming(fetch(new URL('{name}', import.meta.url)));\n\
             export default function (polyrpcPage) {{\n{glue}\n\
             return wasm_bindgen({{ module_or_path: compiled }});\n}}\n"
        );
        Ok(PageInterpreter { wasm, script })
    }

    pub fn build_server_interpreter(&self, tables: &str) -> Result<PathBuf> {
        self.write("server-interpreter/tables.rs", tables)?;
        let main = include_str!("server_interpreter.rs.in").to_owned();
        self.write(
            "server-interpreter/main.rs",
            main + &self.externs.rust_modules(&[Tier::Server]),
        )?;
        self.build_binary("server-interpreter", Profile::Debug, Platform::ThisMachine)
    }
}
