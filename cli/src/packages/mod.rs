//! Finds a project's packages, and those that they depend on.
//!
//! There is no registry: a manifest gives each package's path, or its git address and tag. A program
//! has one package of each name, since a package's state is stored under that name. If two manifests
//! disagree on one, the project's own decides.

mod abilities;
pub mod add;
mod git;
pub mod lock;
mod origin;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use polyrpc_compiler::Packages;

use self::lock::{Lock, LockedPackage};
pub use self::origin::{Origin, PackageName};
use crate::error::{Error, Result};
use crate::files::without_dots;
use crate::input::MAIN_FILE;
use crate::manifest::{self, Manifest};

/// A project's manifest, with every package that it leads to.
pub struct Dependencies {
    pub manifest: Manifest,
    pub packages: Vec<Package>,
    /// The lock file as it should now be.
    pub lock: Lock,
}

pub struct Package {
    pub name: PackageName,
    origin: Origin,
    place: Place,
    pub manifest: Manifest,
}

/// Where a project or a package is.
#[derive(Clone, Default)]
struct Place {
    /// Its folder, from the project's unless it is absolute.
    folder: PathBuf,
    /// The files of the commit that it is part of, if it has come from git.
    checkout: Option<PathBuf>,
}

struct Search<'a> {
    main: &'a Path,
    may_fetch: bool,
    locked: Vec<LockedPackage>,
}

fn mistake(message: String) -> Error {
    Error::Program(format!("error: {message}\n"))
}

impl Dependencies {
    /// Fetches whatever the cache lacks, and brings the lock file up to date.
    pub fn fetch(main: &Path) -> Result<Dependencies> {
        let found = Dependencies::find(main, Manifest::beside(main)?, Lock::beside(main)?, true)?;
        found.lock.save_beside(main).map(|()| found)
    }

    /// Finds the packages without using the network or writing a file.
    pub fn at_hand(main: &Path) -> Result<Dependencies> {
        Dependencies::find(main, Manifest::beside(main)?, Lock::beside(main)?, false)
    }

    fn find(
        main: &Path,
        manifest: Manifest,
        mut lock: Lock,
        may_fetch: bool,
    ) -> Result<Dependencies> {
        let search = Search { main, may_fetch, locked: std::mem::take(&mut lock.packages) };
        let wishes = |manifest: &Manifest, place: &Place| -> Vec<_> {
            manifest
                .dependencies
                .iter()
                .map(|(name, origin)| (name.clone(), origin.clone(), place.clone()))
                .collect()
        };
        let mut pending = VecDeque::from(wishes(&manifest, &Place::default()));
        let mut packages: Vec<Package> = Vec::new();
        while let Some((name, origin, asker)) = pending.pop_front() {
            let known = packages.iter().find(|package| package.name == name);
            if known.is_some() && manifest.dependencies.contains_key(&name) {
                continue;
            }
            let (package, locked) = search.package(Some(&name), origin, &asker)?;
            match known {
                Some(known) if search.is_same(known, &package) => {}
                Some(known) => {
                    return Err(mistake(format!(
                        "packages ask for `{name}` from both {} and {}: choose by naming one in your own {}",
                        known.origin,
                        package.origin,
                        manifest::FILE
                    )));
                }
                None => {
                    pending.extend(wishes(&package.manifest, &package.place));
                    lock.packages.extend(locked);
                    packages.push(package);
                }
            }
        }
        lock.packages.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(Dependencies { manifest, packages, lock })
    }

    pub fn for_compiler(&self) -> Packages {
        let indices = |manifest: &Manifest| -> Vec<usize> {
            let is_named =
                |index: &usize| manifest.dependencies.contains_key(&self.packages[*index].name);
            (0..self.packages.len()).filter(is_named).collect()
        };
        let all = self.packages.iter().map(|package| polyrpc_compiler::Package {
            module: package.name.module(),
            folder: package.place.folder.join("").to_string_lossy().into_owned(),
            uses: indices(&package.manifest),
        });
        Packages { all: all.collect(), direct: indices(&self.manifest) }
    }

    /// The folders of the packages that their author may be editing.
    pub fn folders_on_paths(&self, main: &Path) -> Vec<PathBuf> {
        let on_paths = self.packages.iter().filter(|package| package.place.checkout.is_none());
        on_paths.map(|package| package.place.under(main)).collect()
    }
}

impl Place {
    fn under(&self, main: &Path) -> PathBuf {
        Path::new(".").join(main).with_file_name("").join(&self.folder)
    }
}

impl Search<'_> {
    fn is_same(&self, one: &Package, other: &Package) -> bool {
        let real = |package: &Package| package.place.under(self.main).canonicalize().ok();
        real(one) == real(other)
    }

    /// Finds the package that a manifest at `asker` names. With no `name`, it takes any.
    fn package(
        &self,
        name: Option<&PackageName>,
        origin: Origin,
        asker: &Place,
    ) -> Result<(Package, Option<LockedPackage>)> {
        let mut fetched = None;
        let mut place = asker.clone();
        match &origin {
            Origin::Path(path) => place.folder.push(path),
            Origin::Git { address, tag, folder } => {
                let (commit, hash) = self.checkout(name, address, tag, asker)?;
                let checkout = git::folder_of(&commit)?;
                place = Place {
                    folder: checkout.join(folder.as_deref().unwrap_or_default()),
                    checkout: Some(checkout),
                };
                fetched = Some((address.clone(), tag.clone(), commit, hash));
            }
        }
        if let Some(checkout) = &place.checkout {
            place.folder = without_dots(&place.folder);
            if !place.folder.starts_with(checkout) {
                return Err(mistake(format!(
                    "a package from git names a folder outside its repository: {origin}"
                )));
            }
        }
        let manifest = Manifest::beside(&place.under(self.main).join(MAIN_FILE))?;
        let Some(own_name) = manifest.package.as_ref().map(|identity| identity.name.clone()) else {
            let asking = asker.folder.join(manifest::FILE);
            return Err(mistake(format!(
                "there is no package in {origin}, for {}: it would have a {} with a `name` under `[package]`",
                asking.display(),
                manifest::FILE
            )));
        };
        if let Some(name) = name.filter(|name| **name != own_name) {
            return Err(mistake(format!(
                "the package in {origin} is called `{own_name}`, and not `{name}`"
            )));
        }
        let locked = fetched.map(|(git, tag, commit, hash)| LockedPackage {
            name: own_name.clone(),
            git,
            tag,
            commit,
            hash,
        });
        Ok((Package { name: own_name, origin, place, manifest }, locked))
    }

    /// Makes sure that the cache has the right files, and gives their commit and their hash.
    fn checkout(
        &self,
        name: Option<&PackageName>,
        address: &str,
        tag: &str,
        asker: &Place,
    ) -> Result<(lock::Commit, String)> {
        let locked = self
            .locked
            .iter()
            .find(|each| (Some(&each.name), &*each.git, &*each.tag) == (name, address, tag));
        let commit = match locked.map(|each| &each.commit) {
            Some(commit) if git::folder_of(commit)?.is_dir() => commit.clone(),
            commit if self.may_fetch => {
                eprintln!("Fetching {address} at {tag}.");
                // git runs in the cache, where a relative path would lead nowhere.
                let local = asker.under(self.main).join(address).canonicalize();
                git::fetch(
                    &local.map_or(address.to_owned(), |path| path.to_string_lossy().into_owned()),
                    tag,
                    commit,
                )?
            }
            _ => {
                return Err(mistake(format!(
                    "{address} has not been fetched: run `polyrpc check`"
                )));
            }
        };
        let folder = git::folder_of(&commit)?;
        let hash = git::hash_files(&folder)?;
        if let Some(LockedPackage { name, .. }) = locked.filter(|each| each.hash != hash) {
            return Err(mistake(format!(
                "the files of `{name}` are not those that {} records\nIf they have been edited, delete {} to fetch them again.",
                lock::FILE,
                folder.display()
            )));
        }
        Ok((commit, hash))
    }
}
