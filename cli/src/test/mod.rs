//! `polyrpc test`

mod browser;

use std::path::PathBuf;

use self::browser::StandIn;
use crate::arguments::Test;
use crate::error::{Error, Result};
use crate::files::{files_under, is_source, print};
use crate::input::{Input, MAIN_FILE, read_source};

pub const FOLDER: &str = "tests";

pub fn test(options: &Test) -> Result {
    let (mut source, mut files) = (options.source.clone(), Vec::<PathBuf>::new());
    // One file of tests is run as part of the project around it.
    if let Some(folder) = options.source.file.ancestors().skip(1).find(|folder| folder.ends_with(FOLDER))
        && options.source.file.is_file()
        && folder.with_file_name(MAIN_FILE).exists()
    {
        files.push(std::mem::replace(&mut source.file, folder.with_file_name(MAIN_FILE)));
    } else {
        let main = source.main_file();
        let has_own_tests = String::from_utf8_lossy(&read_source(&main)?).contains("Test");
        files.extend(has_own_tests.then(|| main.clone()));
        files.extend(files_under(&main.with_file_name(FOLDER)).filter(|path| is_source(path)));
    }
    let (mut passed, mut failed) = (0, 0);
    for file in &files {
        let input = Input::load_first(&source, file)?;
        for test in input.analysis.tests().iter().filter(|test| test.name.contains(&options.filter)) {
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
