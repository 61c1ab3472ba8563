//! Notices saves. A project has few files, so looking at them often is cheap, and works on every
//! file system.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::WalkDir;

use crate::files::{TOOLS_FOLDERS, files_under};

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// A change counts once it has held for this long, since an editor may save in several steps.
const TIME_TO_SETTLE: Duration = Duration::from_millis(10);

/// When each file was last written, and its size.
#[derive(Clone, PartialEq, Default)]
pub struct Snapshot(BTreeMap<PathBuf, (SystemTime, u64)>);

fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
}

impl Snapshot {
    /// Looks at a project, and at the folders of some packages.
    pub fn of_project(main: &Path, packages: &[PathBuf]) -> Snapshot {
        let folder = Path::new(".").join(main).with_file_name("");
        let walk = |folder: &Path| WalkDir::new(folder).follow_links(true);
        let sources = [&folder]
            .into_iter()
            .chain(packages)
            .flat_map(|folder| files_under(walk(folder), TOOLS_FOLDERS))
            .filter(|path| ends_in(path, &["rl", "rs", "js", "toml"]));
        let stamp = |path: PathBuf| {
            path.metadata().ok().and_then(|file| Some((path, (file.modified().ok()?, file.len()))))
        };
        Snapshot(
            sources.chain(files_under(walk(&folder.join("www")), &[])).filter_map(stamp).collect(),
        )
    }

    /// The part that is Rust externs, and the manifest that has their crates.
    pub fn of_rust(&self) -> Snapshot {
        Snapshot(
            self.0.clone().into_iter().filter(|(path, _)| ends_in(path, &["rs", "toml"])).collect(),
        )
    }

    pub fn wait_for_change(self, main: &Path, packages: &[PathBuf]) {
        let mut latest = self.clone();
        loop {
            std::thread::sleep(if latest == self { BETWEEN_LOOKS } else { TIME_TO_SETTLE });
            let earlier = std::mem::replace(&mut latest, Snapshot::of_project(main, packages));
            if latest != self && latest == earlier {
                return;
            }
        }
    }
}
