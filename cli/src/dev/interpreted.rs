//! Lays a program out for the interpreter. rustc runs only for a tier whose Rust externs have changed.

use std::path::{Path, PathBuf};

use polyrpc_compiler::types::PerTier;
use polyrpc_compiler::{Compilation, Scripts, host_tables};
use polyrpc_interpreted_server::{BUNDLE_VARIABLE, Bundle, File};
use polyrpc_interpreter::Foreign;

use super::backend::Launch;
use super::watch::Snapshot;
use super::{Recipe, Update};
use crate::arguments::Build;
use crate::build::{INDEX, assemble, authors_files, compile_app, has_page, title, write_folder};
use crate::error::{Result, on_path};
use crate::externs::Externs;
use crate::files::{
    Files, WORK_FOLDER, content_hash, hashed_name, replace_with_copy, write_if_changed,
};
use crate::input::Input;
use crate::rust::{ClientModule, PageInterpreter, START, Workspace};
use crate::text::quote_for_shell;

#[derive(Default)]
pub struct Interpreted {
    /// Each host, with what it was built from if it has Rust externs.
    page: Option<(Option<Recipe>, PageInterpreter)>,
    server: Option<(Option<Recipe>, PathBuf)>,
    /// The bundle that was last written.
    bundle: Vec<u8>,
}

/// An app with its hosts.
struct App {
    page: Files,
    binary: PathBuf,
    scripts: Scripts,
    has_new_server_host: bool,
    has_compiled: bool,
}

impl Interpreted {
    pub(super) fn update(
        &mut self,
        input: &Input,
        compilation: &Compilation,
        files: &Snapshot,
    ) -> Result<Update> {
        let folder = input.path.with_file_name(WORK_FOLDER);
        let app = self.app(input, compilation, (files, &folder), authors_files(input, None)?)?;
        // The front serves the page's files, and the backend needs only the one that it renders into.
        let bundle = bundle(app.scripts, app.page.iter().filter(|(path, _)| *path == INDEX));
        let is_server_new = app.has_new_server_host || bundle != self.bundle;
        let path = folder.join("bundle");
        write_if_changed(&path, &bundle)?;
        self.bundle = bundle;
        let deed = match (app.has_compiled, is_server_new) {
            (true, _) => "built the externs",
            (false, true) => "loaded",
            (false, false) => "checked",
        };
        Ok(Update {
            page: app.page,
            server: Launch { binary: app.binary, bundle: Some(path) },
            is_server_new,
            deed,
        })
    }

    /// `folder` is for a server that has externs.
    fn app(
        &mut self,
        input: &Input,
        compilation: &Compilation,
        (files, folder): (&Snapshot, &Path),
        mut page: Files,
    ) -> Result<App> {
        let numbered = input.number(compilation)?;
        let externs = Externs::of(input)?;
        let PerTier { client, server } = PerTier::from_fn(|tier| {
            let describe = |all: &[Foreign]| (host_tables(tier, all), files.of_rust());
            externs.has_rust_on(tier).then(|| describe(&numbered.units[tier].externs))
        });
        let mut has_compiled = false;
        let has_new_server_host = self.server.as_ref().is_none_or(|(built, _)| *built != server);
        let binary = match &self.server {
            Some((_, binary)) if !has_new_server_host => binary.clone(),
            _ => {
                has_compiled = server.is_some();
                let binary = server_host(server.as_ref(), &externs, folder)?;
                self.server.insert((server, binary)).1.clone()
            }
        };
        let scripts = compilation.scripts(&numbered, &input.sources);
        if has_page(input) {
            if self.page.as_ref().is_none_or(|(built, _)| *built != client) {
                has_compiled |= client.is_some();
                let host = match &client {
                    Some((tables, _)) => {
                        Workspace::open(&externs)?.build_page_interpreter(tables)?
                    }
                    None => PageInterpreter::plain()?,
                };
                self.page = Some((client, host));
            }
            let (_, host) = self.page.as_ref().expect("the host has just been made");
            let module = client_module(host, scripts.of.client.to_bytes(), &externs, &mut page);
            page =
                assemble(page, &module, &externs, (&title(&input.path), numbered.model.as_deref()));
        }
        Ok(App { page, binary, scripts, has_new_server_host, has_compiled })
    }
}

fn server_host(recipe: Option<&Recipe>, externs: &Externs, folder: &Path) -> Result<PathBuf> {
    let Some((tables, _)) = recipe else {
        return on_path("find", Path::new("polyrpc"), std::env::current_exe());
    };
    let binary = folder.join("interpreter");
    replace_with_copy(&Workspace::open(externs)?.build_server_interpreter(tables)?, &binary)?;
    Ok(binary)
}

/// Adds the interpreter's script and the program to `files`, and gives the module that starts them.
fn client_module(
    host: &PageInterpreter,
    program: Vec<u8>,
    externs: &Externs,
    files: &mut Files,
) -> ClientModule {
    let (host_name, program_name) =
        (hashed_name(host.script.as_bytes(), "js"), hashed_name(&program, "bin"));
    let modules: Vec<&str> = externs.scripts().map(|(module, _)| module).collect();
    let script = format!(
        "import interpret from './{host_name}';\n\
         polyrpcPage.modules = {{ {} }};\n\
         async function startWasm() {{\n\
         const response = await fetch(new URL('{program_name}', import.meta.url));\n\
         if (!response.ok) throw new Error('the program has changed while it was loading');\n\
         polyrpcPage.script = await response.arrayBuffer();\n\
         await interpret(polyrpcPage);\n\
         delete polyrpcPage.script;\n\
         }}\n{START}",
        modules.join(", ")
    );
    files.extend([(host_name, host.script.clone().into_bytes()), (program_name, program)]);
    ClientModule { wasm: host.wasm.clone(), script, carries: true, parts: Default::default() }
}

fn bundle<'f>(scripts: Scripts, files: impl Iterator<Item = (&'f String, &'f Vec<u8>)>) -> Vec<u8> {
    let Scripts { of: PerTier { client, server }, interface, readers } = scripts;
    let files = files.map(|(path, bytes)| File {
        path: path.clone(),
        hash: content_hash(bytes),
        bytes: bytes.clone(),
    });
    Bundle { server, client, interface, readers, files: files.collect() }.to_bytes()
}

/// `polyrpc interpreted`, by which the suites that test generated code test the interpreter too.
pub fn write_app(options: &Build) -> Result {
    let input = Input::load(&options.source)?;
    let compilation = compile_app(&input, &options.passes)?;
    let out = on_path("find", &options.out, std::path::absolute(&options.out))?;
    let page = authors_files(&input, options.page.as_deref())?;
    let App { page, binary, scripts, .. } =
        Interpreted::default().app(&input, &compilation, (&Snapshot::default(), &out), page)?;
    let [public, bundle_path, launcher] = ["public", "bundle", "server"].map(|name| out.join(name));
    write_if_changed(&bundle_path, bundle(scripts, page.iter()))?;
    on_path("create", &public, std::fs::create_dir_all(&public))?;
    write_folder(&public, &page)?;
    let [bundle_path, binary] =
        [bundle_path, binary].map(|path| quote_for_shell(&path.to_string_lossy()));
    write_if_changed(
        &launcher,
        format!("#!/bin/sh\n{BUNDLE_VARIABLE}={bundle_path} exec {binary} \"$@\"\n"),
    )?;
    #[cfg(unix)]
    on_path(
        "write",
        &launcher,
        std::fs::set_permissions(&launcher, std::os::unix::fs::PermissionsExt::from_mode(0o755)),
    )?;
    Ok(())
}
