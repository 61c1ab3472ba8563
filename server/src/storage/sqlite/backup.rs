//! Copies a database while servers use it.
//!
//! `VACUUM INTO` reads one snapshot. SQLite's backup interface starts again after each write by
//! another process.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{connect, private_file};
use crate::storage::{StorageError, Stored};
use crate::system;

/// Copies `database` to a new file. The copy gets its name only once it is whole and on the disk.
pub(crate) fn back_up(database: &Path, copy: &Path, patience: Duration) -> Stored {
    let mut partial = copy.as_os_str().to_owned();
    partial.push(format!(".partial-{}", hex::encode(system::random::<4>())));
    let partial = PathBuf::from(partial);
    copy_through(database, &partial, copy, patience).map_err(|error| {
        _ = fs::remove_file(&partial);
        StorageError(format!("cannot copy {} to {}: {error}", database.display(), copy.display()))
    })
}

fn copy_through(
    database: &Path,
    partial: &Path,
    copy: &Path,
    patience: Duration,
) -> Result<(), Box<dyn Error>> {
    if copy.symlink_metadata().is_ok() {
        return Err("that file exists already".into());
    }
    let source = connect(&fs::canonicalize(database)?, patience).map_err(|error| error.0)?;
    if !source.table_exists(None, "polyrpc")? {
        return Err("it is not the database of a PolyRPC app".into());
    }
    // An absolute path is never read as a URI.
    let partial = std::path::absolute(partial)?;
    let file = private_file().create_new(true).open(&partial)?;
    source.execute("VACUUM INTO ?", [partial.to_str().ok_or("the path is not Unicode")?])?;
    file.sync_all()?;
    fs::rename(&partial, copy)?;
    #[cfg(unix)]
    if let Some(folder) = partial.parent() {
        fs::File::open(folder)?.sync_all()?;
    }
    Ok(())
}
