//! The commands that check, run and print one program.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{assert_holds, checkout, polyrpc, polyrpc_with_input};

const STAGES: [&str; 4] = ["rpc", "cs", "untyped", "native"];

#[test]
fn every_stage_runs_the_language_suite() {
    let programs: Vec<PathBuf> = fs::read_dir(checkout("tests/programs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!programs.is_empty());
    for path in programs {
        let source = fs::read_to_string(&path).unwrap();
        let header =
            |key: &'static str| source.lines().filter_map(move |line| line.strip_prefix(key));
        let lines = |key| header(key).map(|line| format!("{line}\n")).collect::<String>();
        for stage in STAGES {
            let run = polyrpc_with_input(
                Path::new("."),
                &["run", path.to_str().unwrap(), "--stage", stage],
                &lines("// in: "),
            );
            let context = format!("{} at {stage}:\n{}", path.display(), run.err);
            assert_eq!(run.out, lines("// out: "), "{context}");
            assert_eq!(run.status, i32::from(header("// error: ").count() > 0), "{context}");
            assert!(header("// error: ").all(|words| run.err.contains(words)), "{context}");
        }
    }
}

#[test]
fn an_error_lists_no_call_that_has_returned() {
    let source = "far : Int -> Int = \\server: n. 6 / n;\nmain : Int =\n  far 1\n  + far 0";
    for stage in STAGES {
        let run = polyrpc(source, &["run", "--stage", stage]);
        let calls: Vec<&str> = run.err.split("called from ").skip(1).map(str::trim).collect();
        assert_eq!(calls, ["main.rl:4:5, in `main`"], "at {stage}");
    }
}

#[test]
fn a_log_has_its_place_and_outlives_an_error() {
    let source = "far : Int -> Int = \\server: n. 1 / Debug.log (n - 1);\nmain : Int = far (Debug.log (Some 1) |> Option.withDefault 0)";
    for stage in STAGES {
        let run = polyrpc(source, &["run", "--stage", stage]);
        assert_eq!(run.out, "");
        assert_holds(&run.err, &["main.rl:2:19: Some 1\n", "main.rl:1:36: 0\n", "by zero"]);
    }
    assert_eq!(polyrpc(source, &["check"]).err, "");
}

#[test]
fn a_list_of_ten_thousand_items_builds_and_runs() {
    let item = |n: usize| if n.is_multiple_of(1000) { format!("far {n}") } else { n.to_string() };
    let source = format!(
        "far : Int -> Int = \\server: n. n;
         digest : Int -> List Int -> Int = \\sum items. case items {{ Nil => sum; Cons n rest => digest (sum / 2 + n) rest }};
         main : Int = digest 0 [{}]",
        (0..10_000).map(item).collect::<Vec<_>>().join(", ")
    );
    let expected = (0..10_000).fold(0, |sum, n| sum / 2 + n);
    assert_eq!(polyrpc(&source, &["run", "--stage", "native"]).out, format!("{expected}\n"));
}

#[test]
fn the_library_takes_long_lists_with_little_stack() {
    let run = polyrpc(include_str!("long_lists.rl"), &["run", "--stage", "native"]);
    assert_eq!((run.out.as_str(), run.err.as_str()), ("[]\n", ""));
}

#[test]
fn statistics_end_standard_error() {
    let source = "twice : {l}. (Int -client-> Int) -l-> Int = \\f. f (f 1); main : Int = twice {server} (\\n. n + 1)";
    for stage in &STAGES[1..] {
        let run = polyrpc(source, &["run", "--stats", "--no-opt", "--mono", "0", "--stage", stage]);
        assert_eq!(run.out, "3\n");
        assert!(run.err.ends_with("round-trips: 3\nlocation-checks: 2\n"), "{stage}: {}", run.err);
    }
}

#[test]
fn the_value_of_main_has_a_line_of_its_own() {
    assert_eq!(
        polyrpc("main : Int = let { _ : Unit = print \"so: \" } 1 end", &["run"]).out,
        "so: \n1\n"
    );
    assert_eq!(polyrpc("main : Unit = print \"only this\"", &["run"]).out, "only this");
    assert_eq!(polyrpc("first : Unit = print \"no main\"", &["run"]).out, "no main");
}

#[test]
fn a_fault_in_the_program_exits_1_and_shows_the_line() {
    for command in
        [&["check"][..], &["run"], &["emit", "--stage", "cs"], &["build", "--out", "out"]]
    {
        let run = polyrpc("main : Int =\n  \"one\"", command);
        assert_eq!((run.status, run.out.as_str()), (1, ""));
        assert!(run.err.contains("main.rl:2:3") && run.err.contains("\"one\""), "{}", run.err);
    }
    assert!(
        polyrpc("one : Int = 1", &["build", "--out", "out"]).err.contains("there is no `main`")
    );
}

#[test]
fn a_wrong_call_exits_2() {
    let calls: [&[&str]; 5] = [
        &[],
        &["check", "absent.rl"],
        &["run", "--mono", "some"],
        &["emit"],
        &["emit", "--stage", "typed", "--tier", "client"],
    ];
    for call in calls {
        let run = polyrpc("main : Int = 1", call);
        assert!(run.status == 2 && !run.err.is_empty(), "{call:?}: {}", run.err);
    }
}

#[test]
fn json_messages_are_one_to_a_line() {
    let run = polyrpc("a : Int = b; main : Int = c", &["check", "--message-format", "json"]);
    assert_eq!(
        run.err
            .lines()
            .map(|line| line.starts_with('{') && line.ends_with('}'))
            .collect::<Vec<_>>(),
        [true, true]
    );
}

#[test]
fn emit_prints_each_form() {
    let source = "far : Int -> Int = \\server: n. n + 1; main : Int = far 2";
    let emitted = |flags: &[&str]| polyrpc(source, &[&["emit", "--stage"], flags].concat()).out;
    assert_eq!(polyrpc(&emitted(&["typed"]), &["run"]).out, "3\n");
    for (stage, in_client, in_server) in [
        ("cs", "req(clo(far", "add("),
        ("untyped", "send Apply(", "add("),
        ("rust", "machine.remote(", "add("),
    ] {
        let (client, server) =
            (emitted(&[stage, "--tier", "client"]), emitted(&[stage, "--tier", "server"]));
        assert!(client.contains(in_client) && !client.contains(in_server), "{client}");
        assert!(server.contains(in_server) && !server.contains(in_client), "{server}");
        assert_eq!(emitted(&[stage]), format!("{client}\n{server}"));
    }
}
