//! The static files of an app: the author's, and the compiled client.

use std::fs;
use std::path::Path;

use crate::error::{Error, Result, on_path};
use crate::externs::Externs;
use crate::files::{Files, content_hash, hashed_name, is_hashed_name, is_hidden, write_if_changed};
use crate::rust::ClientModule;
use crate::text::escape_html;

pub const INDEX: &str = "index.html";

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
/// page works under any path and a strict policy. `model` describes the model's type.
pub fn assemble(
    mut files: Files,
    client: &ClientModule,
    externs: &Externs,
    (title, model): (&str, Option<&str>),
) -> Files {
    let wasm_name = hashed_name(&client.wasm, "wasm");
    let mut prelude = String::new();
    for (module, bytes) in externs.scripts() {
        let name = hashed_name(bytes, "js");
        prelude += &format!("import * as {module} from './{name}';\n");
        files.insert(name, bytes.to_vec());
    }
    let mut index = files.remove(INDEX).unwrap_or_else(|| {
        include_str!("index.html").replace("TITLE", &escape_html(title)).into_bytes()
    });
    if client.carries {
        // Only a reload can change these.
        let scripts =
            files.iter().filter(|(name, _)| name.ends_with(".js") || name.ends_with(".mjs"));
        let shell: Vec<&[u8]> =
            scripts.map(|(_, bytes)| bytes.as_slice()).chain([&*index]).collect();
        let (shell, model) = (content_hash(&shell.concat()), model.unwrap_or("null"));
        prelude += &format!("export const polyrpcPage={{shell:\"{shell}\",model:{model}}};\n");
    }
    let script = prelude + &client.script;
    let script_name = hashed_name(script.as_bytes(), "js");
    let tags = format!(
        "<link rel=\"preload\" href=\"{wasm_name}\" as=\"fetch\" \
         type=\"application/wasm\" crossorigin>\n\
         <script type=\"module\" src=\"{script_name}\"></script>\n"
    );
    add_to_head(&mut index, &tags);
    files.extend([
        (INDEX.to_owned(), index),
        (wasm_name, client.wasm.clone()),
        (script_name, script.into_bytes()),
    ]);
    files
}

pub fn add_to_head(index: &mut Vec<u8>, tags: &str) {
    let head_end =
        index.windows("</head>".len()).position(|window| window.eq_ignore_ascii_case(b"</head>"));
    let at = head_end.unwrap_or(index.len());
    index.splice(at..at, tags.bytes());
}
