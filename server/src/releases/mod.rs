//! What lets a tab outlive a deploy.
//!
//! Each start records its build's [`Dialect`] in the database. Any replica can then
//! [translate](crate::boundary::Translation) the messages of any recent build, whether earlier or later.
//! A *release* is one version of the page, and is known by its script's name. A tab that hears of
//! another loads `upgrade.js`, which carries its model over.

use polyrpc_interface::Dialect;
use serde::{Deserialize, Serialize};

use crate::App;
use crate::storage::{Writes, keys};

const REMEMBERED: usize = 100;

/// The scripts that a tab loads to upgrade itself, by their names under `_polyrpc/`.
pub const UPGRADE_SCRIPTS: [(&str, &str); 3] = [
    ("upgrade.js", include_str!("upgrade.js")),
    ("carry.js", include_str!("carry.js")),
    ("place.js", include_str!("place.js")),
];

/// The latest builds and releases, in the order that they first started. A restart of an old replica
/// changes nothing, so it cannot pass for a new one.
#[derive(Serialize, Deserialize, Default)]
pub(crate) struct History {
    pub builds: Vec<u64>,
    pub releases: Vec<String>,
}

/// The name of the script in the app's page, or nothing if it has no page.
pub(crate) fn release_of(app: &App) -> &'static str {
    let name = || {
        let index = app.assets.iter().find(|asset| asset.path == "index.html")?;
        let is_loaded = |name: &&str| {
            let tag = format!("src=\"{name}\"");
            index.bytes.windows(tag.len()).any(|window| window == tag.as_bytes())
        };
        app.assets.iter().map(|asset| asset.path).filter(|name| is_release(name)).find(is_loaded)
    };
    name().unwrap_or_default()
}

pub(crate) fn is_release(name: &str) -> bool {
    let hash = name.strip_prefix("app-").and_then(|rest| rest.strip_suffix(".js"));
    hash.is_some_and(|hash| hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// Adds an item unless it is there. Gives those before it, and those that are forgotten.
fn add<T: PartialEq + Clone>(list: &mut Vec<T>, item: T) -> (Vec<T>, Vec<T>) {
    let earlier: Vec<T> = list.iter().take_while(|known| **known != item).cloned().collect();
    list.extend((earlier.len() == list.len()).then_some(item));
    (earlier, list.drain(..list.len().saturating_sub(REMEMBERED)).collect())
}

impl History {
    /// Records a start among `writes`, and gives what came before it.
    pub fn add(
        &mut self,
        (build, dialect): (u64, &Dialect),
        release: &str,
        writes: &mut Writes,
    ) -> History {
        let (builds, forgotten) = add(&mut self.builds, build);
        writes.extend(forgotten.into_iter().map(|build| (keys::dialect(build), None)));
        writes.insert(
            keys::dialect(build),
            Some(serde_json::to_vec(dialect).expect("a dialect is plain data")),
        );
        History { builds, releases: add(&mut self.releases, release.to_owned()).0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restart_keeps_its_place_and_the_oldest_are_forgotten() {
        let mut list: Vec<usize> = (0..REMEMBERED).collect();
        assert_eq!(add(&mut list, 2), (vec![0, 1], vec![]));
        let (earlier, forgotten) = add(&mut list, 1000);
        assert_eq!((earlier.len(), forgotten, list.last()), (REMEMBERED, vec![0], Some(&1000)));
    }
}
