//! `polyrpc add`

use std::path::Path;

use toml_edit::{DocumentMut, InlineTable};

use super::lock::Lock;
use super::{Dependencies, Origin, PackageName, Place, Search, abilities};
use crate::arguments::Add;
use crate::error::{Error, Result, on_path};
use crate::files::{print, replace_text};
use crate::input::{MAIN_FILE, read_source};
use crate::manifest::{self, Manifest, read_or_empty};
use crate::text::with_line_ends_of;

/// Nothing is written unless the package is found, and compiles.
pub fn add(options: &Add) -> Result {
    let main = Path::new(MAIN_FILE);
    let path = Path::new(manifest::FILE);
    if !path.exists() {
        read_source(main)?;
    }
    let old_text = read_or_empty(path)?;
    Manifest::parse(path, &old_text)?;
    let mut lock = Lock::beside(main)?;

    let origin = origin_of(options)?;
    let search = Search { main, may_fetch: true, locked: Vec::new() };
    let (package, locked) = search.package(None, origin.clone(), &Place::default())?;
    lock.packages.retain(|each| each.name != package.name);
    lock.packages.extend(locked);
    let text = with_line_ends_of(
        &old_text,
        with_dependency(&String::from_utf8_lossy(&old_text), &package.name, &origin)?,
    );
    let dependencies =
        Dependencies::find(main, Manifest::parse(path, text.as_bytes())?, lock, true)?;
    let report = abilities::report(main, &dependencies, &package)?;

    on_path("write", path, replace_text(path, &text))?;
    dependencies.lock.save_beside(main)?;
    let modules = abilities::modules(main, &package).join(", ");
    print(&format!("Added `{}`. You can import: {modules}\n{report}", package.name))
}

fn origin_of(Add { source, tag, folder }: &Add) -> Result<Origin> {
    match tag {
        Some(tag) => {
            Ok(Origin::Git { address: source.clone(), tag: tag.clone(), folder: folder.clone() })
        }
        None if Path::new(source).is_dir() => Ok(Origin::Path(source.clone())),
        None => Err(Error::Usage(format!(
            "{source} is no folder: for a git address, give a tag with --tag"
        ))),
    }
}

/// Adds or replaces one entry, and keeps the rest of the text with its comments.
fn with_dependency(text: &str, name: &PackageName, origin: &Origin) -> Result<String> {
    let mut document: DocumentMut = text
        .parse()
        .map_err(|error| Error::Internal(format!("cannot edit {}: {error}", manifest::FILE)))?;
    let entry: InlineTable = match origin {
        Origin::Path(path) => [("path", path)].into_iter().collect(),
        Origin::Git { address, tag, folder } => [("git", address), ("tag", tag)]
            .into_iter()
            .chain(folder.iter().map(|folder| ("folder", folder)))
            .collect(),
    };
    document.entry("dependencies").or_insert(toml_edit::table())[&name.to_string()] =
        toml_edit::value(entry);
    Ok(document.to_string())
}
