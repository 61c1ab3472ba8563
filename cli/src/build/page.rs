//! The static files of an app: the author's, and the compiled client.

use std::fs;
use std::path::Path;

use crate::error::{Error, Result, on_path};
use crate::externs::Externs;
use crate::files::{Files, hashed_name, is_hashed_name, is_hidden, write_if_changed};
use crate::rust::ClientModule;
use crate::text::escape_html;

const INDEX: &str = "index.html";

/// Reads all the files under a folder, except the hidden ones.
pub fn read_folder(folder: &Path) -> Result<Files> {
    let mut files = Files::new();
    let entries = fs::read_dir(folder).map_err(|error| {
        Error::Usage(format!("cannot read the page's folder {}: {error}", folder.display()))
    })?;
    for entry in entries {
        let entry = on_path("read", folder, entry)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = entry.path();
        if is_hidden(&name) {
            continue;
        }
        if path.is_dir() {
            files.extend(
                read_folder(&path)?
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, on_path("read", &path, fs::read(&path))?);
        }
    }
    Ok(files)
}

/// Writes the files, and removes the compiled client of an earlier build. Other files stay.
pub fn write_folder(folder: &Path, files: &Files) -> Result {
    for entry in on_path("read", folder, fs::read_dir(folder))?.flatten() {
        if entry
            .file_name()
            .to_str()
            .is_some_and(|name| is_hashed_name(name) && !files.contains_key(name))
        {
            on_path("remove", &entry.path(), fs::remove_file(entry.path()))?;
        }
    }
    files.iter().try_for_each(|(name, bytes)| write_if_changed(&folder.join(name), bytes))
}

/// Adds the client to the author's files. Every address is relative and no script is inline, so the
/// page works under any path and a strict policy.
pub fn assemble(mut files: Files, client: &ClientModule, externs: &Externs, title: &str) -> Files {
    let wasm_name = hashed_name(&client.wasm, "wasm");
    let mut imports = String::new();
    for (module, bytes) in externs.scripts() {
        let name = hashed_name(bytes, "js");
        imports += &format!("import * as {module} from './{name}';\n");
        files.insert(name, bytes.to_vec());
    }
    let script = imports + &client.script;
    let script_name = hashed_name(script.as_bytes(), "js");
    let tags = format!(
        "<link rel=\"preload\" href=\"{wasm_name}\" as=\"fetch\" \
         type=\"application/wasm\" crossorigin>\n\
         <script type=\"module\" src=\"{script_name}\"></script>\n"
    );
    let index = files.entry(INDEX.to_owned()).or_insert_with(|| {
        include_str!("index.html").replace("TITLE", &escape_html(title)).into_bytes()
    });
    add_to_head(index, &tags);
    files.extend([(wasm_name, client.wasm.clone()), (script_name, script.into_bytes())]);
    files
}

pub fn add_to_head(index: &mut Vec<u8>, tags: &str) {
    let head_end =
        index.windows("</head>".len()).position(|window| window.eq_ignore_ascii_case(b"</head>"));
    let at = head_end.unwrap_or(index.len());
    index.splice(at..at, tags.bytes());
}
