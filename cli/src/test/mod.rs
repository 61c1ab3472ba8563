//! `polyrpc test`

mod browser;
mod clock;
mod history;

use std::collections::HashSet;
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

pub fn files_beside(main: &Path) -> Vec<PathBuf> {
    sources_under(&main.with_file_name(FOLDER)).collect()
}

/// The project that the command was pointed at, and its files that may have tests.
fn find_tests(given: &Source) -> Result<(Source, Vec<PathBuf>)> {
    if let Some(main) = main_above(&given.file) {
        let is_folder = given.file.is_dir();
        let files =
            if is_folder { sources_under(&given.file).collect() } else { vec![given.file.clone()] };
        return Ok((Source { file: main, ..*given }, files));
    }
    let main = given.main_file();
    let mut files = files_beside(&main);
    if String::from_utf8_lossy(&read_source(&main)?).contains("Test") {
        files.insert(0, main);
    }
    Ok((given.clone(), files))
}

pub fn test(options: &Test) -> Result {
    let (source, files) = find_tests(&options.source)?;
    // An error in the program itself is the same for every file.
    let mut said = HashSet::new();
    let mut passed = 0;
    let mut failed = 0;
    for file in &files {
        let input = match Input::load_unless_said(&source, file, &mut said) {
            Err(Error::Program(messages)) => {
                print(&format!("FAILED  {}  does not compile\n", file.display()))?;
                eprint!("\n{messages}");
                failed += 1;
                continue;
            }
            loaded => loaded?,
        };
        for test in input.analysis.tests().iter().filter(|test| test.name.contains(&options.filter))
        {
            let mut host = StandIn::default();
            let outcome = input.analysis.trace_test(test, &mut host, &input.sources);
            let verdict = if outcome.is_ok() { "ok    " } else { "FAILED" };
            print(&format!("{verdict}  {}  {}\n", file.display(), test.name))?;
            match outcome {
                Ok(()) => passed += 1,
                Err(error) => {
                    failed += 1;
                    eprint!("\n{}", input.fail(&error));
                }
            }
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
