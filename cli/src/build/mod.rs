//! `polyrpc build`

mod page;
mod sizes;

use std::fs;
use std::path::Path;

use polyrpc_compiler::Compilation;
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::source::{SourceId, Span};
use polyrpc_interface::{Global, Role};

pub use page::{INDEX, add_to_head, assemble, read_folder, write_folder};

use crate::arguments::{Build, Passes};
use crate::error::{Error, Result};
use crate::externs::{self, Externs};
use crate::files::{Files, replace_with_copy};
use crate::input::Input;
use crate::rust::{Platform, Profile, Workspace};

pub fn build(options: &Build) -> Result {
    let input = Input::load(&options.source)?;
    let platform = options.target.as_deref().map_or(Platform::Default, Platform::Named);
    let files = authors_files(&input, options.page.as_deref())?;
    let has_server_code = build_with(&input, options, platform, files)?.has_server_code;
    let out = options.out.display();
    let alone = if has_server_code {
        ""
    } else {
        " The program has no server code, so any file server can serve the latter alone."
    };
    eprintln!("Built {out}/server and {out}/public/.{alone}");
    Ok(())
}

pub struct Built {
    pub page: Files,
    pub has_server_code: bool,
}

/// The page's own files, from `folder` or else from `www` beside the program.
pub fn authors_files(input: &Input, folder: Option<&Path>) -> Result<Files> {
    let beside_program = Some(input.path.with_file_name("www")).filter(|folder| folder.is_dir());
    folder.or(beside_program.as_deref()).map_or(Ok(Files::new()), read_folder)
}

pub fn has_page(input: &Input) -> bool {
    input.analysis.program.main.is_some()
}

/// Compiles the program, and makes the checks that only an app needs.
pub fn compile_app(input: &Input, passes: &Passes) -> Result<Compilation> {
    let mut compilation = input.compile(passes)?;
    compilation.externs_hash = externs::hash_on_server(input)?;
    let is_way_in = |global: &Global| matches!(global.role, Role::Route | Role::Job | Role::Task);
    if !has_page(input) && !compilation.interface.globals.iter().any(is_way_in) {
        let start = Span::new(SourceId::MAIN, 0..0);
        let error = Diagnostic::error(start, "there is no `main`, so there is nothing to build");
        return Err(input.fail(
            &error.help("add one, such as `main : Page Model Msg = Page init view update`"),
        ));
    }
    input.fail_on(&compilation.storage_errors())?;
    Ok(compilation)
}

/// Builds both halves into `options.out`. `files` is the author's part of the page.
pub fn build_with(
    input: &Input,
    options: &Build,
    platform: Platform<'_>,
    files: Files,
) -> Result<Built> {
    let mut compilation = compile_app(input, &options.passes)?;
    compilation.lists_calls = !options.release;
    if options.release {
        input.warn(&compilation.debug_warnings());
    }
    let slices = input.rust(&compilation)?;
    let public = options.out.join("public");
    fs::create_dir_all(&public)
        .map_err(|error| Error::Usage(format!("cannot create {}: {error}", public.display())))?;

    let profile = if options.release { Profile::Release } else { Profile::Debug };
    let externs = Externs::of(input)?;
    let workspace = Workspace::open(&externs)?;
    workspace.check_platform(platform)?;
    let page = if has_page(input) {
        // Only a server can tell a tab of a new version.
        let model = input.number(&compilation)?.model.filter(|_| compilation.has_server_code());
        let main = &input.analysis.entry_point;
        let client = workspace.build_client(&slices.client, main, profile, model.is_some())?;
        let page = assemble(files, &client, &externs, (&title(&input.path), model.as_deref()));
        let script = page.values().find(|file| file.ends_with(client.script.as_bytes()));
        if let Some(script) = script.filter(|_| options.release) {
            eprintln!("{}", sizes::report(&client, script, options.sizes));
        }
        page
    } else {
        files
    };
    let client = Some((slices.client.as_str(), &input.analysis.entry_point));
    let server = workspace.build_server(&slices.server, client, &page, profile, platform)?;

    page::write_folder(&public, &page)?;
    replace_with_copy(
        &server,
        &options.out.join("server").with_extension(server.extension().unwrap_or_default()),
    )?;
    Ok(Built { page, has_server_code: compilation.has_server_code() })
}

/// The file's name, or its folder's if that says more.
pub fn title(path: &Path) -> String {
    let path = std::path::absolute(path).unwrap_or_default();
    let name =
        path.file_stem().filter(|stem| *stem != "main").or_else(|| path.parent()?.file_name());
    name.unwrap_or_default().to_string_lossy().into_owned()
}
