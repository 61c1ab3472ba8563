//! `polyrpc build`

mod page;

use std::fs;
use std::path::Path;

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::source::{SourceId, Span};

pub use page::{Files, content_hash, read_folder, write_folder};

use crate::arguments::Build;
use crate::externs::Externs;
use crate::input::Input;
use crate::rust::{Profile, Workspace};
use crate::{Error, Result, on_path};

pub fn build(options: &Build) -> Result {
    let input = Input::load(&options.source)?;
    let beside_program = Some(input.path.with_file_name("www")).filter(|folder| folder.is_dir());
    let files = options
        .page
        .as_ref()
        .or(beside_program.as_ref())
        .map(|folder| page::read_folder(folder))
        .transpose()?;
    let has_server_code = build_with(&input, options, files.unwrap_or_default())?.has_server_code;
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

/// `files` is the author's part of the page.
pub fn build_with(input: &Input, options: &Build, files: Files) -> Result<Built> {
    if input.analysis.program.main.is_none() {
        let start = Span::new(SourceId::MAIN, 0..0);
        let error = Diagnostic::error(start, "there is no `main`, so there is nothing to build");
        return Err(
            input.fail(&error.help("add one, such as `main : Page Model Msg = Page init view update`"))
        );
    }
    let compilation = input.compile(&options.passes)?;
    input.fail_on(&compilation.storage_errors())?;
    let slices = input.rust(&compilation)?;
    let public = options.out.join("public");
    fs::create_dir_all(&public)
        .map_err(|error| Error::Usage(format!("cannot create {}: {error}", public.display())))?;

    let profile = if options.release { Profile::Release } else { Profile::Debug };
    let externs = Externs::of(input)?;
    let workspace = Workspace::open(&externs)?;
    let client = workspace.build_client(&slices.client, &input.analysis.entry_point, profile)?;
    let page = page::assemble(files, client, &externs, &title(&input.path));
    let server = workspace.build_server(&slices.server, &page, profile)?;

    page::write_folder(&public, &page)?;
    // Renaming replaces a binary that is running, which writing over it cannot.
    let (staged, target) = (
        options.out.join(".server.new"),
        options.out.join("server").with_extension(std::env::consts::EXE_EXTENSION),
    );
    on_path("write", &target, fs::copy(server, &staged).and_then(|_| fs::rename(&staged, &target)))?;
    Ok(Built { page, has_server_code: compilation.has_server_code() })
}

/// The file's name, or its folder's if that says more.
fn title(path: &Path) -> String {
    let path = std::path::absolute(path).unwrap_or_default();
    let name = path.file_stem().filter(|stem| *stem != "main").or_else(|| path.parent()?.file_name());
    name.unwrap_or_default().to_string_lossy().into_owned()
}
