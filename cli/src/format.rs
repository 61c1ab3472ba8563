//! `polyrpc fmt`

use std::io::Write;
use std::path::Path;

use polyrpc_compiler::source::{SourceId, Sources};

use crate::arguments::{Fmt, MessageFormat};
use crate::error::{Error, Result, on_path};
use crate::files::{files_under, is_source, print};
use crate::input::{read_source, render};

/// A file with a syntax error is left as it is, and the others are still formatted.
pub fn format(options: &Fmt) -> Result {
    let mut problems = String::new();
    for given in &options.paths {
        let paths: Vec<_> = if given.is_dir() {
            files_under(given).filter(|path| is_source(path)).collect()
        } else {
            vec![given.clone()]
        };
        for path in paths.iter().map(|path| path.strip_prefix(".").unwrap_or(path)) {
            let bytes = read_source(path)?;
            let sources = Sources::new(&path.to_string_lossy(), &bytes);
            match polyrpc_compiler::format(&sources, SourceId::MAIN)
                .map(|text| with_line_ends_of(&bytes, text))
            {
                Err(errors) => problems += &render(&errors, &sources, MessageFormat::Human),
                Ok(text) if text.as_bytes() == bytes => {}
                Ok(_) if options.check => problems += &format!("{} is not formatted\n", path.display()),
                Ok(text) => {
                    on_path("write", path, replace(path, &text))?;
                    print(&format!("Formatted {}\n", path.display()))?;
                }
            }
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(Error::Program(problems)) }
}

pub fn with_line_ends_of(original: &[u8], text: String) -> String {
    if original.windows(2).any(|pair| pair == b"\r\n") { text.replace('\n', "\r\n") } else { text }
}

/// In one step, so that a full disk or a crash cannot cost the author the file.
fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let path = path.canonicalize()?;
    let mut staged = tempfile::NamedTempFile::new_in(path.with_file_name(""))?;
    staged.write_all(text.as_bytes())?;
    staged.as_file().set_permissions(path.metadata()?.permissions())?;
    staged.as_file().sync_all()?;
    Ok(staged.persist(path).map(drop)?)
}
