//! Every `rl` block in the README and in `docs/` is a whole program, and does what its first line
//! says.
//!
//! `// Output: TEXT` gives what `polyrpc run` prints. `// Error: TEXT` and `// Warning: TEXT` give
//! part of the first message. Any other block must compile with no message.

#![expect(clippy::disallowed_methods, reason = "only the library is pure")]

use crate::support::{messages, output};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Finds each `rl` block, with the number of its first line.
fn blocks(markdown: &str) -> Vec<(usize, String)> {
    let mut lines = markdown.lines().zip(1..);
    let mut blocks = Vec::new();
    while let Some((opening, fence)) = lines.find(|(line, _)| line.trim() == "```rl") {
        let margin = &opening[..opening.len() - opening.trim_start().len()];
        let inside = lines.by_ref().map(|(line, _)| line.strip_prefix(margin).unwrap_or(line));
        let body: Vec<&str> = inside.take_while(|line| *line != "```").collect();
        blocks.push((fence + 1, body.join("\n")));
    }
    blocks
}

fn check_block(place: &str, source: &str) {
    let heading = source.lines().next().unwrap_or_default();
    let said = messages(source);
    for (marker, severity) in [("// Error: ", "error: "), ("// Warning: ", "warning: ")] {
        if let Some(expected) = heading.strip_prefix(marker) {
            let first = said.lines().next().unwrap_or_default();
            return assert!(
                first.starts_with(severity) && first.contains(expected),
                "{place}:\n{said}"
            );
        }
    }
    assert!(said.is_empty(), "{place}:\n{said}");
    let printed = output(source);
    if let Some(expected) = heading.strip_prefix("// Output: ") {
        assert_eq!(printed.trim_end(), expected, "{place}");
    }
}

#[test]
fn every_block_does_what_it_says() {
    let folders = [ROOT.to_owned(), format!("{ROOT}/docs")];
    let files = folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for page in files.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for (line, source) in blocks(&std::fs::read_to_string(&page).unwrap()) {
            check_block(&format!("{}:{line}", page.display()), &source);
            checked += 1;
        }
    }
    assert!(checked > 0, "no block was found");
}
