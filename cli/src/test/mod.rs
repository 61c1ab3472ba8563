//! `polyrpc test`

mod browser;
mod history;

use std::path::{Path, PathBuf};

use self::browser::StandIn;
use crate::arguments::{Source, Test};
use crate::error::{Error, Result};
use crate::files::{print, sources_under};
use crate::input::{Input, MAIN_FILE, read_source};

const FOLDER: &str = "tests";

/// The main file of the project whose `tests` this is, or is in.
pub fn main_above(path: &Path) -> Option<PathBuf> {
    let search = |path: &Path| {
        let folders = path.ancestors().filter(|folder| folder.ends_with(FOLDER));
        folders.map(|folder| folder.with_file_name(MAIN_FILE)).find(|main| main.exists())
    };
    let is_a_project = path.join(MAIN_FILE).exists() || path.ends_with(MAIN_FILE);
    search(path).or_else(|| search(&path.canonicalize().ok()?)).filter(|_| !is_a_project)
}

pub fn test(options: &Test) -> Result {
    let given = &options.source.file;
    let (source, files): (Source, Vec<PathBuf>) = match main_above(given) {
        Some(file) => {
            let files =
                if given.is_dir() { sources_under(given).collect() } else { vec![given.clone()] };
            (Source { file, ..options.source }, files)
        }
        None => {
            let main = options.source.main_file();
            let has_own_tests = String::from_utf8_lossy(&read_source(&main)?).contains("Test");
            let others = sources_under(&main.with_file_name(FOLDER));
            (
                options.source.clone(),
                has_own_tests.then_some(main).into_iter().chain(others).collect(),
            )
        }
    };
    // An error in the program itself is the same for every file.
    let mut shown = Vec::new();
    let (mut passed, mut failed) = (0, 0);
    for file in &files {
        let input = match Input::load_first(&source, file) {
            Err(Error::Program(messages)) => {
                print(&format!("FAILED  {}  does not compile\n", file.display()))?;
                if !shown.contains(&messages) {
                    eprint!("\n{messages}");
                }
                shown.push(messages);
                failed += 1;
                continue;
            }
            loaded => loaded?,
        };
        for test in input.analysis.tests().iter().filter(|test| test.name.contains(&options.filter))
        {
            let outcome = input.analysis.run_test(test, &mut StandIn::new(&input.analysis.program));
            print(&format!(
                "{}  {}  {}\n",
                if outcome.is_ok() { "ok    " } else { "FAILED" },
                file.display(),
                test.name
            ))?;
            *(if outcome.is_ok() { &mut passed } else { &mut failed }) += 1;
            outcome.err().into_iter().for_each(|error| eprint!("\n{}", input.fail(&error)));
        }
    }
    match (passed, failed) {
        (0, 0) if !options.filter.is_empty() => {
            Err(Error::Usage(format!("no test's name holds `{}`", options.filter)))
        }
        (0, 0) => Err(Error::Usage(format!(
            "there are no tests: a test is a value of type `Test`, in a file under {FOLDER}/"
        ))),
        (_, 0) => print(&format!("{passed} passed\n")),
        _ => print(&format!("{passed} passed, {failed} failed\n")).and(Err(Error::SHOWN)),
    }
}
