//! Neighbouring remote calls become one, which changes nothing else. The theorems test that on
//! random programs.

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Compilation, Mono, Passes, Semantics, analyse};
use polyrpc_runtime::{Cause, Host};

const STATE: &str = r#"
count : Ref {server} Int = ref 1;
names : Ref {server} (List String) = ref [];
sum : Int -> Int -> Int = \server: a b. (print "s"; a + b);
tell : String -> Int = \client: text. (print text; 1);
"#;

struct Printed(String);

impl Host for Printed {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.0 += text;
        Ok(())
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Ok("typed".to_owned())
    }
}

/// A program that has been compiled and run.
struct Ran {
    compilation: Compilation,
    sources: Sources,
    /// What the program printed, followed by its result or its error.
    outcome: String,
    round_trips: u64,
}

/// Compiles and runs `rest`, after the declarations in `STATE`.
fn run(rest: &str, passes: Passes) -> Ran {
    let sources = Sources::new("main.rl", format!("{STATE}{rest}").as_bytes());
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis.unwrap_or_else(|| panic!("{diagnostics:?}"));
    let compilation = analysis.compile(passes).unwrap();
    let mut printed = Printed(String::new());
    let run = compilation.run(Semantics::Untyped, &mut printed);
    let result = run.result.map_or_else(
        |failure| failure.cause.message().to_owned(),
        |value| analysis.entry_point.show(&value),
    );
    Ran {
        compilation,
        sources,
        outcome: printed.0 + &result,
        round_trips: run.statistics.round_trips,
    }
}

/// Checks a program's outcome, and counts its round trips as written and then with calls merged.
#[track_caller]
fn round_trips(rest: &str, expected: &str) -> [u64; 2] {
    [Passes::unoptimised(Mono::All), Mono::All.into()].map(|passes| {
        let Ran { outcome, round_trips, .. } = run(rest, passes);
        assert_eq!(outcome, expected);
        round_trips
    })
}

fn surface(rest: &str) -> String {
    let Ran { compilation, sources, .. } = run(rest, Mono::All.into());
    compilation.surface().render(&sources)
}

fn warned_at(rest: &str) -> Vec<String> {
    let Ran { compilation, sources, .. } = run(rest, Mono::All.into());
    compilation
        .warnings()
        .iter()
        .map(|warning| sources.get(warning.span.source).text[warning.span.range()].to_owned())
        .collect()
}

#[test]
fn calls_and_the_glue_between_them_take_one_request() {
    assert_eq!(round_trips("main : Int = sum 1 2", "s3"), [2, 1]);
    assert_eq!(round_trips("main : Int = (count := !count * 2 + 1; !count)", "3"), [4, 1]);
    let prepend = r#"main : List String = (names := read () :: !names; !names)"#;
    assert_eq!(round_trips(prepend, r#"["typed"]"#)[1], 1);
    assert_eq!(
        round_trips("main : Int = if !count > 0 then sum (!count) 4 else sum 0 0", "s5"),
        [4, 1]
    );
}

#[test]
fn a_clients_effect_or_function_stays_between_its_neighbours() {
    assert_eq!(round_trips(r#"main : Int = sum (sum 1 1) (tell "c")"#, "scs3"), [4, 2]);
    let doubled = "twice : Int -> Int = \\client: n. 2 * n; main : Int = sum 0 (twice (!count))";
    assert_eq!(round_trips(doubled, "s2")[1], 2);
}

#[test]
fn neighbouring_calls_to_the_client_are_one_too() {
    assert_eq!(
        round_trips(
            r#"main : List Int = (\server: _. [tell "a", tell "b", tell "c"]) ()"#,
            "abc[1, 1, 1]"
        ),
        [4, 2]
    );
}

#[test]
fn a_write_survives_a_later_error_that_the_client_catches() {
    let program =
        "main : (Result String Int, Int) = (try (\\_. (count := 0; sum 1 (1 / !count))), !count)";
    assert_eq!(round_trips(program, r#"(Err "division by zero", 0)"#)[1], 2);
}

#[test]
fn a_call_to_the_client_still_commits() {
    let program = r"add : Int -> Int -> Int = \client: a b. a + b;
        main : (Result String Int, Int) = (try (\_. (\server: n. (count := n; add 1 (1 / n))) 0), !count)";
    round_trips(program, r#"(Err "division by zero", 0)"#);
}

#[test]
fn a_client_must_still_show_a_proof_that_the_server_ignores() {
    let proof = r"data Admin = Admin (Ref {server} Unit);
        signIn : Unit -> Admin = \server: _. Admin (ref ());";
    let as_argument = r#"erase : Admin -> Int -> Unit = \server: _ n. count := n;
        main : Unit = let { admin = signIn (); print "" } erase admin 1 end"#;
    let report = surface(&format!("{proof}{as_argument}"));
    assert!(
        report.contains("client controls: admin : Admin\n") && report.contains("Entry points: 2\n"),
        "{report}"
    );

    let as_answer = r#"prove : Unit -> Admin = \client: _. signIn ();
        main : Int = (\server: _. let { _ = prove () } tell "secret" end) ()"#;
    assert_eq!(round_trips(&format!("{proof}{as_answer}"), "secret1"), [4, 4]);
}

#[test]
fn a_function_that_another_gives_is_no_entry_point() {
    let report = surface(
        r"next : Int -> Int @ server = \n. n + 1;
        give : Unit -server-> Int -server-> Int = \server: _. next;
        main : Int = give () 1",
    );
    assert!(
        !report.contains("next (entry point)") && report.contains("Entry points: 1\n"),
        "{report}"
    );
}

#[test]
fn a_merged_entry_point_replaces_its_parts() {
    let report = surface(
        "bump : Int -> Unit = \\client: step. count := !count + step; main : Unit = bump 1",
    );
    let merged = "bump, merged calls (entry point)\n  client controls: step : Int\n  \
        reads:  count\n  writes: count\n";
    assert!(report.contains(merged), "{report}");
    assert!(report.contains("Entry points: 1\n"), "{report}");
}

#[test]
fn what_a_server_computes_between_calls_is_not_handed_to_the_client() {
    let program = r#"secret : String @ server = "hidden";
        main : Int = (\server: _. if tell "a" > 0 and read () != secret then tell "b" else tell secret) ()"#;
    assert_eq!(round_trips(program, "ab1"), [3, 3]);
}

#[test]
fn a_remote_call_in_a_loop_gets_a_warning_at_its_place() {
    let recursive = "all : Int -> Int = \\client: n. if n == 0 then 0 else sum n (all (n - 1)); main : Int = all 2";
    assert_eq!(warned_at(recursive).len(), 1);
    assert_eq!(warned_at("main : List Int = List.map (\\n. n + !count) [1, 2]"), ["!count"]);
    assert_eq!(
        warned_at("main : List Int = (\\server: all. List.map (\\n. n + !count) all) [1, 2]"),
        [""; 0]
    );
}
