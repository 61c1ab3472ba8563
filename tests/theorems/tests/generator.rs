//! The generator must keep making programs that are worth testing.

use polyrpc_theorems::batch::Batch;
use polyrpc_theorems::crossings::Crossings;
use polyrpc_theorems::generate::{FULL_SIZE, Feature, KEPT, Program, UNDONE};
use polyrpc_theorems::outcome::Outcome;
use polyrpc_theorems::properties::{accept, check_source};

#[test]
fn a_seed_decides_the_program() {
    let source = |seed| Program::generate(seed, FULL_SIZE, "").source();
    assert_eq!(source(7), source(7));
    assert_ne!(source(7), source(8));
}

#[test]
fn programs_cross_tiers_often() {
    let found = Crossings::measure(0..150).unwrap();
    assert!(found.percent(found.round_trip) >= 85.0, "{found}");
    assert!(found.percent(found.callback) >= 60.0, "{found}");
    assert!(found.percent(found.nested_callback) >= 12.0, "{found}");
    assert!(found.percent(found.gen_unspecialised) >= 55.0, "{found}");
    assert!(found.percent(found.gen_specialised) >= 4.0, "{found}");
    assert!((1.0..20.0).contains(&found.percent(found.run_time_error)), "{found}");
}

#[test]
fn each_feature_is_in_many_programs() {
    let programs: Vec<Program> =
        (0..400).map(|seed| Program::generate(seed, FULL_SIZE, "")).collect();
    let mut rare = Vec::new();
    for feature in Feature::ALL {
        let percent =
            programs.iter().filter(|program| program.features.contains(feature)).count() / 4;
        let floor = if *feature == Feature::OpaqueType { 2 } else { 5 };
        rare.extend((percent < floor).then_some((feature, percent)));
    }
    assert_eq!(rare, []);
}

#[test]
fn a_failed_write_to_the_server_is_often_made_and_always_undone() {
    let output = |seed| {
        let (_, analysis) = accept(&Program::generate(seed, FULL_SIZE, "").source()).unwrap();
        Outcome::of_source(&analysis).output
    };
    let outputs: Vec<String> = (0..100).map(output).collect();
    assert_eq!(outputs.iter().position(|output| output.contains(KEPT)), None);
    assert!(outputs.iter().filter(|output| output.contains(UNDONE)).count() >= 15);
}

#[test]
fn callbacks_are_nested_only_while_one_is_open() {
    let callbacks = |main: &str| {
        let mut found = Crossings::default();
        let bounce = "bounce : (Int -client-> Int) -server-> Int = \\f. f 1";
        found.add(&format!("{bounce}; main : Int = {main}")).unwrap();
        (found.callback, found.nested_callback)
    };
    assert_eq!(callbacks("(\\server: x. x) 1"), (0, 0));
    assert_eq!(callbacks("bounce (\\x. x) + bounce (\\x. x)"), (1, 0));
    assert_eq!(callbacks("bounce (\\x. bounce (\\y. y))"), (1, 1));
}

#[test]
fn a_batch_prints_what_it_promises() {
    let batch = Batch::generate(0, 10).unwrap();
    let outcome = check_source(&batch.source, &[]).unwrap();
    assert_eq!(outcome.output, batch.expected);
    assert_eq!(
        batch.expected_of.client.lines().filter(|line| line.starts_with("seed ")).count(),
        10
    );
    assert!(!batch.expected_of.server.is_empty());

    let sorted = |text: &str| {
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    assert_eq!(
        sorted(&(batch.expected_of.client + &batch.expected_of.server)),
        sorted(&batch.expected)
    );
}

#[test]
fn a_program_that_feeds_on_itself_stops_growing() {
    assert!(Program::generate(13_075, FULL_SIZE, "").source().len() < 500_000);
}
