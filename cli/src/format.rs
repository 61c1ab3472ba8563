//! `polyrpc fmt`

use std::path::Path;

use polyrpc_compiler::source::{SourceId, Sources};

use crate::arguments::{Fmt, MessageFormat};
use crate::error::{Error, Result, on_path};
use crate::files::{print, replace_text, sources_under};
use crate::input::{read_source, render};
use crate::text::with_line_ends_of;

/// A file that cannot be formatted is left as it is, and the others are still done.
pub fn format(options: &Fmt) -> Result {
    let paths = options.paths.iter().flat_map(|given| {
        if given.is_dir() { sources_under(given).collect() } else { vec![given.clone()] }
    });
    let errors = paths
        .filter_map(|path| format_file(path.strip_prefix(".").unwrap_or(&path), options).err());
    Error::last_of(errors)
}

fn format_file(path: &Path, options: &Fmt) -> Result {
    let bytes = read_source(path)?;
    let sources = Sources::new(&path.to_string_lossy(), &bytes);
    match polyrpc_compiler::format(&sources, SourceId::MAIN)
        .map(|text| with_line_ends_of(&bytes, text))
    {
        Err(errors) => Err(Error::Program(render(&errors, &sources, MessageFormat::Human))),
        Ok(text) if text.as_bytes() == bytes => Ok(()),
        Ok(_) if options.check => {
            Err(Error::Program(format!("{} is not formatted\n", path.display())))
        }
        Ok(text) => {
            on_path("write", path, replace_text(path, &text))?;
            print(&format!("Formatted {}\n", path.display()))
        }
    }
}
