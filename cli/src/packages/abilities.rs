//! What a package can do beyond computing, as its code shows.

use std::collections::BTreeSet;
use std::path::Path;

use polyrpc_compiler::analyse;
use polyrpc_compiler::rpc::{Program, Term};
use polyrpc_compiler::source::{Sources, Span};
use polyrpc_compiler::types::Tier;
use walkdir::WalkDir;

use super::{Dependencies, Package};
use crate::arguments::MessageFormat;
use crate::error::{Error, Result};
use crate::files::files_under;
use crate::input::{MAIN_FILE, load_sources, render};

/// The library's functions that reach outside, by how their names begin, and what each lets code do.
const SERVER_ABILITIES: [(&str, &str); 11] = [
    ("Secret.", "read secrets from the environment"),
    ("Http.", "send HTTP requests"),
    ("Session.user", "see who is signed in"),
    ("Session.visitor", "tell visitors apart"),
    ("Session.sign", "sign anyone in or out"),
    ("Session.newToken", "make a token for any user"),
    ("Session.address", "see callers' addresses"),
    ("Web.route", "answer HTTP requests"),
    ("Web.open", "answer HTTP requests from any origin"),
    ("Schedule.cron", "run on a schedule"),
    ("File.allow", "take uploads"),
];

/// Checks every module of the package, and describes it and the packages that it brings along.
pub fn report(main: &Path, dependencies: &Dependencies, added: &Package) -> Result<String> {
    let modules = modules(main, added).into_iter().enumerate();
    let imports: String =
        modules.map(|(index, module)| format!("import {module} as M{index};\n")).collect();
    // The project's own files are left out, since one could hide a module of the package.
    let folders: Vec<_> = dependencies
        .packages
        .iter()
        .map(|each| main.with_file_name("").join(&each.place.folder))
        .collect();
    let read = |path: &Path| match folders.iter().any(|folder| path.starts_with(folder)) {
        true => std::fs::read(path),
        false => Err(std::io::ErrorKind::NotFound.into()),
    };
    let sources = load_sources(main, &dependencies.for_compiler(), main, imports.as_bytes(), read);
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis
        .ok_or_else(|| Error::Program(render(&diagnostics, &sources, MessageFormat::Human)))?;
    let brought = brought_along(dependencies, added);
    Ok(brought.into_iter().map(|package| describe(package, &analysis.program, &sources)).collect())
}

/// The package, and all that it depends on. Their crates are built even if no module is imported.
fn brought_along<'a>(dependencies: &'a Dependencies, added: &'a Package) -> Vec<&'a Package> {
    let mut found = vec![added];
    loop {
        let is_new = |each: &&Package| found.iter().all(|known| known.name != each.name);
        let is_used = |each: &&Package| {
            found.iter().any(|user| user.manifest.dependencies.contains_key(&each.name))
        };
        match dependencies.packages.iter().filter(is_new).find(is_used) {
            Some(next) => found.push(next),
            None => return found,
        }
    }
}

/// The name of each module that a project could import from the package.
pub fn modules(main: &Path, package: &Package) -> Vec<String> {
    let folder = package.place.under(main);
    let root = package.name.module();
    let module_of = |path: std::path::PathBuf| {
        let file = path.strip_prefix(&folder).ok()?;
        if file == Path::new(MAIN_FILE) {
            return Some(root.clone());
        }
        let parts: Vec<&str> = file.to_str()?.strip_suffix(".rl")?.split(['/', '\\']).collect();
        let is_name = |part: &&str| {
            part.starts_with(|first: char| first.is_alphabetic() && !first.is_lowercase())
                && !part.contains(|letter: char| {
                    letter.is_ascii() && !letter.is_alphanumeric() && !"_'".contains(letter)
                })
        };
        parts.iter().all(is_name).then(|| format!("{root}.{}", parts.join(".")))
    };
    files_under(WalkDir::new(&folder).follow_links(true), &[]).filter_map(module_of).collect()
}

fn describe(package: &Package, program: &Program, sources: &Sources) -> String {
    let root = package.name.module();
    let is_its = |span: Span| sources.get(span.source).package.as_deref() == Some(&root);
    let globals = || program.globals.iter().filter(|global| is_its(global.span));
    let mut named = BTreeSet::new();
    globals().for_each(|global| collect_library_names(program, &global.body, &mut named));
    let externs = |tier, is_javascript| {
        let externs = program.externs.iter().filter(|each| is_its(each.span));
        listed(
            externs
                .filter(|each| (each.tier, each.is_javascript()) == (tier, is_javascript))
                .map(|each| &*each.function),
        )
    };
    let crates =
        |half: &crate::manifest::Half| listed(half.dependencies.keys().map(String::as_str));
    let held = globals()
        .filter(|global| global.placement.is_held_by_server() && global.migrates.is_none());

    let mut on_server = Vec::from_iter(
        listed(held.map(|global| &*global.name)).map(|names| format!("keep state: {names}")),
    );
    let reaches = |start: &str| named.iter().any(|name| name.starts_with(start));
    on_server.extend(
        SERVER_ABILITIES
            .iter()
            .filter(|(start, _)| reaches(start))
            .map(|(_, ability)| ability.to_string()),
    );
    on_server.extend(
        externs(Tier::Server, false)
            .map(|names| format!("run Rust, which can do anything: {names}")),
    );
    on_server.extend(
        crates(&package.manifest.server)
            .map(|names| format!("build and run these crates: {names}")),
    );
    let in_browser = [
        externs(Tier::Client, true).map(|names| format!("run JavaScript: {names}")),
        externs(Tier::Client, false).map(|names| format!("run Rust: {names}")),
        crates(&package.manifest.client)
            .map(|names| format!("build and run these crates: {names}")),
    ];
    let name = &package.name;
    let lines = |abilities: &[String]| {
        abilities.iter().map(|each| format!("  - {each}\n")).collect::<String>()
    };
    let mut text = match on_server.as_slice() {
        [] => format!(
            "\nOn the server, `{name}` has no state, secrets, sessions, outbound HTTP or Rust.\n"
        ),
        abilities => format!("\nOn the server, `{name}` can:\n{}", lines(abilities)),
    };
    let in_browser: Vec<String> = in_browser.into_iter().flatten().collect();
    if !in_browser.is_empty() {
        text += &format!("In the browser, it can:\n{}", lines(&in_browser));
    }
    text
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> Option<String> {
    Some(names.collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
}

fn collect_library_names<'a>(program: &'a Program, term: &Term, found: &mut BTreeSet<&'a str>) {
    if let Term::Global(id, _) = term
        && program[*id].span.is_in_library()
    {
        found.insert(&program[*id].name);
    }
    term.each_child(&mut |child| collect_library_names(program, child, found));
}
