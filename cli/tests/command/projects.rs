//! The commands around a project: `new`, `test`, `fmt`, `doctor`, `doc` and the help.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Finished, assert_holds, checkout, new_project, polyrpc, polyrpc_with_input};

fn run(folder: impl AsRef<Path>, arguments: &[&str]) -> Finished {
    polyrpc_with_input(folder.as_ref(), arguments, "")
}

#[test]
fn a_new_app_is_sound_and_replaces_nothing() {
    let project = new_project();
    for command in [&["check"][..], &["fmt", "--check"], &["test"]] {
        let finished = run(&project, command);
        assert_eq!((finished.status, finished.err.as_str()), (0, ""), "{command:?}");
    }
    fs::write(project.path().join("main.rl"), "mine").unwrap();
    assert_eq!(run(&project, &["new", "."]).status, 2);
    assert_eq!(fs::read_to_string(project.path().join("main.rl")).unwrap(), "mine");
}

#[test]
fn a_mistake_in_the_manifest_has_its_line() {
    let project = new_project();
    let mistakes: [(&[u8], &str); 4] = [
        (b"[dev]\n\nprot = 1", "unknown field `prot`"),
        (b"\n[dev]\nport = 70000", "70000"),
        (b"\n\n[dev", "]"),
        (b"\n\n# caf\xe9", "as UTF-8"),
    ];
    for (text, words) in mistakes {
        fs::write(project.path().join("polyrpc.toml"), text).unwrap();
        for command in ["check", "dev", "build"] {
            let finished = run(&project, &[command]);
            assert_eq!(finished.status, 1);
            assert_holds(&finished.err, &[words, "polyrpc.toml:3:"]);
        }
    }
}

#[test]
fn each_test_has_fresh_state_and_a_failure_shows_both_values_at_its_line() {
    let project = new_project();
    let tests = "import Main;
first : Test = Test (\\_. (Main.add \"é\"; Test.equal 1 (List.length (Main.latest 9))));
differs : Test = Test (\\_. (Main.add \"b\";
  Test.equal [{ id = 1, text = \"a\" }] (Main.latest 9)));
misses : Test = Test (\\_. Test.click \"nav\" (Test.app Main.main));
raises : Test = Test (\\_. Main.add \"\")";
    fs::write(project.path().join("tests/more.rl"), tests).unwrap();
    let all = run(&project, &["test"]);
    assert_eq!(all.status, 1);
    assert_holds(
        &all.out,
        &["ok      tests/more.rl  first", "FAILED  tests/more.rl  differs", "3 passed, 3 failed"],
    );
    assert_holds(
        &all.err,
        &[
            "tests/more.rl:4:3",
            r#"expected: [{ id = 1, text = "a" }]"#,
            r#"found: [{ id = 1, text = "b" }]"#,
        ],
    );
    assert_holds(
        &all.err,
        &[
            "no element matches `nav`",
            "tests/more.rl:5:",
            "Write something first.",
            "tests/more.rl:6:",
            "main.rl:",
        ],
    );
    assert!(run(&project, &["test", "tests/notes.rl"]).out.ends_with("2 passed\n"));
    assert!(run(&project, &["test", "--filter", "first"]).out.ends_with("1 passed\n"));
    assert_eq!(run(&project, &["test", "--filter", "nothing"]).status, 2);

    fs::write(project.path().join("tests/more.rl"), "broken : Int = ()").unwrap();
    for (folder, path) in [(".", "."), (".", "tests"), ("tests", ".")] {
        let finished = run(project.path().join(folder), &["test", path]);
        assert_holds(&finished.out, &["more.rl  does not compile", "2 passed, 1 failed"]);
    }
    assert_eq!(run(project.path().join("tests"), &["test", "notes.rl"]).status, 0);
}

#[test]
fn a_test_has_addresses_and_visitors_and_refuses_what_a_user_cannot_do() {
    let finished = run(checkout("cli/tests/command"), &["test", "stand_in.rl"]);
    assert!(finished.out.ends_with("4 passed\n"), "{}{}", finished.out, finished.err);
}

#[test]
fn a_test_stands_in_for_externs_requests_secrets_and_time() {
    let finished = run(checkout("cli/tests/command/outside"), &["test"]);
    assert!(finished.out.ends_with("7 passed\n"), "{}{}", finished.out, finished.err);
}

#[test]
fn a_test_calls_routes_and_runs_jobs() {
    let finished = run(checkout("cli/tests/command"), &["test", "ways_in.rl"]);
    assert!(finished.out.ends_with("6 passed\n"), "{}{}", finished.out, finished.err);
}

#[test]
fn a_file_of_tests_can_be_checked() {
    let project = new_project();
    assert_eq!(run(&project, &["check", "tests/notes.rl"]).status, 0);
    fs::write(project.path().join("tests/more.rl"), "import Main;\nbroken : Int = ()").unwrap();
    for command in [&["check", "tests/more.rl"][..], &["check"]] {
        let finished = run(&project, command);
        assert_eq!(finished.status, 1);
        assert_holds(&finished.err, &["expected `Int`", "more.rl:2:"]);
    }
}

#[test]
fn the_tests_of_the_examples_and_of_the_manual_pass() {
    let page = fs::read_to_string(checkout("docs/tests.md")).unwrap();
    let block = |index| page.split("```rl").nth(index).unwrap().split("```").next().unwrap();
    for finished in [
        run(checkout("examples/todomvc"), &["test"]),
        run(checkout("examples/board"), &["test"]),
        run(checkout("examples/gallery"), &["test"]),
        run(checkout("examples/webhook"), &["test"]),
        run(checkout("packages/markdown"), &["test"]),
        run(checkout("tests/server/apps"), &["test", "shelf.rl"]),
        polyrpc(block(1), &["test"]),
        polyrpc(block(2), &["test"]),
        polyrpc(block(3), &["test"]),
    ] {
        assert_eq!((finished.status, finished.err.as_str()), (0, ""));
    }
}

#[test]
fn fmt_rewrites_what_it_can_read_and_nothing_else() {
    let project = new_project();
    let [untidy, broken] = ["Untidy.rl", "Broken.rl"].map(|name| project.path().join(name));
    fs::write(&untidy, "a:Int=1+2 //é\r\n").unwrap();
    fs::write(&broken, "a:Int=(").unwrap();
    let checked = run(&project, &["fmt", "--check", "Missing.rl", "."]);
    assert_holds(&checked.err, &["Missing.rl", "Untidy.rl is not formatted", "Broken.rl:1:"]);
    assert_eq!([checked.status, run(&project, &["fmt"]).status], [1, 1]);
    assert_eq!(
        [untidy, broken].map(|path| fs::read_to_string(path).unwrap()),
        ["a : Int = 1 + 2 //é\r\n", "a:Int=("]
    );
}

#[test]
fn our_own_programs_are_formatted() {
    let folders = ["bench", "cli", "compiler/library", "examples", "packages", "tests"];
    let finished = run(checkout(""), &[&["fmt", "--check"][..], &folders].concat());
    assert_eq!((finished.status, finished.err.as_str()), (0, ""));
}

#[test]
fn the_reference_is_what_doc_prints() {
    let is_current =
        run(".", &["doc"]).out == fs::read_to_string(checkout("docs/reference.md")).unwrap();
    assert!(is_current, "run: cargo run -- doc > docs/reference.md");
    assert_holds(
        &run(".", &["doc", "Option"]).out,
        &["`withDefault : forall a. a -> Option a -> a`"],
    );
    assert_eq!(run(".", &["doc", "Lists"]).status, 2);
}

#[test]
fn doctor_gives_the_command_for_each_missing_tool_and_so_does_a_build() {
    assert_eq!(run(".", &["doctor"]).status, 0);
    let (project, bare) = (new_project(), tempfile::tempdir().unwrap());
    let with_nothing = |command: &str| {
        let mut process = Command::new(env!("CARGO_BIN_EXE_polyrpc"));
        let output = process
            .arg(command)
            .current_dir(&project)
            .env("PATH", bare.path())
            .env("POLYRPC_CACHE", bare.path())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(3));
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let target = "rustup target add wasm32-unknown-unknown";
    assert_holds(&with_nothing("doctor"), &[target, "wasm-bindgen-cli@0.2.", "Binaryen"]);
    assert!(!with_nothing("doctor").contains("trunk@"));
    assert_holds(&with_nothing("setup"), &["still missing", "cannot run cargo"]);
    assert_holds(&with_nothing("build"), &["https://rustup.rs", "polyrpc setup"]);
}

#[test]
fn the_help_the_manual_and_the_completions_have_every_command_and_flag() {
    let (help, manual) =
        (run(".", &["--help"]).out, fs::read_to_string(checkout("docs/command.md")).unwrap());
    let completions = ["bash", "zsh", "fish"].map(|shell| run(".", &["completions", shell]).out);
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .map_while(|line| line.split_whitespace().next());
    for command in listed.filter(|command| *command != "help") {
        assert_holds(&manual, &[&format!("`polyrpc {command}")]);
        completions.iter().for_each(|script| assert_holds(script, &[command]));
        for line in run(".", &[command, "-h"])
            .out
            .lines()
            .map(str::trim)
            .filter(|line| line.starts_with("--"))
        {
            assert_holds(&manual, &[line.split(' ').next().unwrap()]);
        }
    }
}
