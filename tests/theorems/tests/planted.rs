//! The properties must notice a broken compiler.

use polyrpc_theorems::planted::{BUGS, Findings};

#[test]
fn each_planted_bug_is_caught_by_its_property() {
    let findings = Findings::measure(0..30).unwrap();
    for (index, bug) in BUGS.iter().enumerate() {
        let catches = findings.count(index, Some(bug.caught_by));
        assert!(catches > 0, "{:?} missed this: {}\n{findings}", bug.caught_by, bug.name);
    }
}
