//! Compiler bugs that generated programs found, each cut down to a few lines.

use polyrpc_theorems::outcome::Outcome;
use polyrpc_theorems::properties::{MONO_SETTINGS, Property, check_source};

fn outcome(source: &str) -> Outcome {
    check_source(source, &MONO_SETTINGS).unwrap_or_else(|breach| panic!("{breach}"))
}

#[test]
fn a_partial_constructor_reads_a_private_field_on_the_server() {
    let found = outcome(include_str!("../regressions/private_constructor_field.rl"));
    assert_eq!(found.result.unwrap(), "[7, 1]");
}

#[test]
fn a_location_abstraction_cannot_name_a_private_value() {
    let breach =
        check_source(include_str!("../regressions/private_under_abstraction.rl"), &[]).unwrap_err();
    assert_eq!(breach.property, Property::Checks);
    assert!(breach.detail.contains("private"), "{breach}");
}

#[test]
fn an_argument_with_an_unused_location_parameter_is_evaluated_once() {
    let found = outcome(include_str!("../regressions/unused_location_parameter.rl"));
    assert_eq!(found, Outcome { result: Ok("3".to_owned()), output: "made ".to_owned() });
}

#[test]
fn a_polymorphic_field_is_still_evaluated_once_when_printed_back() {
    let found = outcome(include_str!("../regressions/polymorphic_constructor_field.rl"));
    assert_eq!(found, Outcome { result: Ok("7".to_owned()), output: "made ".to_owned() });
}
