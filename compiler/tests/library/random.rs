//! `Random`, on a fixed stream of bits.

use std::collections::BTreeMap;

use crate::support::{Dice, hold, run_on};

/// Checks that the expression gives each of `outcomes` numbers about as often as the others.
#[track_caller]
fn assert_even(expression: &str, outcomes: usize) {
    let source =
        format!(r"main : List Int = List.map (\_. {expression}) (List.range 1 {})", outcomes * 300);
    let mut counts = BTreeMap::new();
    for drawn in run_on(&mut Dice::new(), &source).items() {
        *counts.entry(drawn.int()).or_insert(0) += 1;
    }
    assert!(
        counts.len() == outcomes && counts.values().all(|count| (245..355).contains(count)),
        "{counts:?}"
    );
}

#[test]
fn every_outcome_is_as_likely() {
    assert_even("Random.int (-2) 2", 5);
    // A remainder of 64 bits would give the first third of this range half of the time.
    assert_even("Random.int (-9223372036854775808) 4611686018427387903 / 4611686018427387904", 3);
    assert_even("Random.int (-9223372036854775808) 9223372036854775807 / 4611686018427387904", 4);
    assert_even("Float.floor (Random.float (-1.0) 3.0)", 4);
    assert_even("Option.withDefault 0 (Random.choose [1, 2, 3])", 3);
    assert_even(r"List.foldl (\digit n. n * 10 + digit) 0 (Random.shuffle [1, 2, 3])", 6);
}

#[test]
fn edge_cases() {
    hold(&[
        r"Random.int 7 7 == 7 and fails (\_. Random.int 1 0)",
        "Random.float 0.1 0.1 == 0.1 and not (Float.isInfinite (Random.float (-1.7e308) 1.7e308))",
        "Random.choose (List.range 1 0) == None",
        "String.length (Random.id ()) == 32 and Random.id () != Random.id ()",
    ]);
}
