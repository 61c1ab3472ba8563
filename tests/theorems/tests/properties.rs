//! The properties, on fixed seeds. `cargo run -p polyrpc-theorems -- check` takes any others.

use std::ops::Range;

use polyrpc_theorems::properties::{MONO_SETTINGS, Property, check_seed, check_source};

fn check_seeds(seeds: Range<u64>) {
    for seed in seeds {
        if let Err(counterexample) = check_seed(seed) {
            panic!("{counterexample}");
        }
    }
}

// Two tests, so that two cores share the work.
#[test]
fn properties_hold_of_the_first_seeds() {
    check_seeds(0..120);
}

#[test]
fn properties_hold_of_the_last_seeds() {
    check_seeds(u64::MAX - 120..u64::MAX);
}

#[test]
fn a_rejected_program_is_a_failure() {
    let breach = check_source("main : Int = \"text\"", &MONO_SETTINGS).unwrap_err();
    assert_eq!(breach.property, Property::Checks);
}
