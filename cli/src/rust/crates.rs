//! The crates that a program's externs use, and their versions.
//!
//! All programs are built in one workspace, whose `Cargo.lock` begins as the command's own with the
//! project's locked crates added. After a build, what cargo has chosen goes back to the project.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use polyrpc_compiler::types::{PerTier, Tier};
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::carried;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::manifest::{Manifest, parse_toml, read_or_empty};
use crate::packages::lock::{Lock, LockedCrate};

/// How `Cargo.lock` spells the default registry, whatever mirror is in use.
const DEFAULT_SOURCE: &str = "registry+https://github.com/rust-lang/crates.io-index";

#[derive(Default)]
pub struct Crates {
    /// What the manifests of the project and of its packages ask for, as Cargo takes it.
    wanted: PerTier<Table>,
    locked: Vec<LockedCrate>,
    main: PathBuf,
}

#[derive(Deserialize, Serialize)]
struct CargoLock {
    package: Vec<CargoEntry>,
}

#[derive(Deserialize, Serialize)]
struct CargoEntry {
    #[serde(flatten)]
    identity: LockedCrate,
    /// Each is a name, with its version after it if the file has several of that name.
    #[serde(default, skip_serializing)]
    dependencies: Vec<String>,
}

impl Crates {
    pub fn of(input: &Input) -> Result<Crates> {
        let found = &input.dependencies;
        let mut wanted = PerTier::<Table>::default();
        for Manifest { client, server, .. } in
            [&found.manifest].into_iter().chain(found.packages.iter().map(|each| &each.manifest))
        {
            add_all(&mut wanted.client, &client.dependencies)?;
            add_all(&mut wanted.server, &server.dependencies)?;
        }
        Ok(Crates { wanted, locked: found.lock.crates.clone(), main: input.path.clone() })
    }

    /// The dependencies of a crate that has these tiers' code.
    pub fn wanted_by(&self, tiers: &[Tier]) -> Table {
        let mut all = Table::new();
        for (name, wish) in tiers.iter().flat_map(|tier| &self.wanted[*tier]) {
            let both = all.get(name).and_then(|earlier| joined(earlier, wish));
            all.insert(name.clone(), both.unwrap_or_else(|| wish.clone()));
        }
        all
    }

    /// The `Cargo.lock` to begin a build with. Cargo keeps to any version that is in it.
    pub(super) fn first_lock(&self) -> String {
        let ours = carried::lock_file();
        let is_new = |each: &&LockedCrate| {
            !ours.contains(&format!("name = {:?}\nversion = {:?}\n", each.name, each.version))
        };
        let entry = |each: &LockedCrate| {
            let source = each.source.clone().or(Some(DEFAULT_SOURCE.to_owned()));
            CargoEntry {
                identity: LockedCrate { source, ..each.clone() },
                dependencies: Vec::new(),
            }
        };
        let package: Vec<_> = self.locked.iter().filter(is_new).map(entry).collect();
        if package.is_empty() {
            return ours.to_owned();
        }
        format!(
            "{ours}\n{}",
            toml::to_string(&CargoLock { package }).expect("a lock is plain data")
        )
    }

    /// Writes to the project's lock file the versions that cargo's has.
    pub(super) fn record(&self, cargo_lock: &Path, generated: [String; 2]) -> Result {
        if self.locked.is_empty() && Tier::BOTH.iter().all(|tier| self.wanted[*tier].is_empty()) {
            return Ok(());
        }
        let CargoLock { package: all } = parse_toml(cargo_lock, &read_or_empty(cargo_lock)?)?;
        let named = |reference: &str| {
            let mut words = reference.split(' ');
            let (name, version) = (words.next()?, words.next());
            all.iter().find(|each| {
                each.identity.name == name
                    && version.is_none_or(|version| version == each.identity.version)
            })
        };
        let wanted = self.wanted_by(&Tier::BOTH);
        let is_wanted = |entry: &&CargoEntry| {
            let mut names = wanted
                .iter()
                .map(|(name, wish)| wish.get("package").and_then(Value::as_str).unwrap_or(name));
            names.any(|name| name == entry.identity.name)
        };
        let generated = generated.iter().filter_map(|name| named(name));
        let direct =
            generated.flat_map(|each| &each.dependencies).filter_map(|reference| named(reference));
        let mut pending: Vec<&CargoEntry> = direct.filter(is_wanted).collect();
        let mut reached = BTreeSet::new();
        while let Some(entry) = pending.pop() {
            if reached.insert(&entry.identity) {
                pending.extend(entry.dependencies.iter().filter_map(|reference| named(reference)));
            }
        }
        // A crate with no source is a folder of the user's own.
        let crates =
            reached.into_iter().filter(|each| each.source.is_some()).map(|each| LockedCrate {
                source: each.source.clone().filter(|source| source != DEFAULT_SOURCE),
                ..each.clone()
            });
        Lock { crates: crates.collect(), ..Lock::beside(&self.main)? }.save_beside(&self.main)
    }
}

fn add_all(all: &mut Table, wishes: &Table) -> Result {
    for (name, wish) in wishes {
        let both = all
            .get(name)
            .map_or(Some(wish.clone()), |earlier| joined(earlier, wish))
            .ok_or_else(|| {
                Error::Program(format!(
                    "error: two manifests ask for the crate `{name}` from different places\n"
                ))
            })?;
        all.insert(name.clone(), both);
    }
    Ok(())
}

/// One dependency that meets both wishes, unless they differ in more than versions and features.
fn joined(one: &Value, other: &Value) -> Option<Value> {
    let [mut one, mut other] = [one, other].map(|wish| match wish {
        Value::Table(table) => table.clone(),
        version => Table::from_iter([("version".to_owned(), version.clone())]),
    });
    let mut take = |key: &str| [one.remove(key), other.remove(key)];
    let versions: BTreeSet<String> =
        take("version").iter().flatten().filter_map(Value::as_str).map(str::to_owned).collect();
    let features: Vec<Value> =
        take("features").iter().flatten().filter_map(Value::as_array).flatten().cloned().collect();
    let has_defaults = take("default-features").iter().any(|wish| *wish != Some(false.into()));
    if one != other {
        return None;
    }
    if !versions.is_empty() {
        one.insert("version".to_owned(), Vec::from_iter(versions).join(", ").into());
    }
    one.extend(toml::toml! { features = features default-features = has_defaults });
    Some(one.into())
}
