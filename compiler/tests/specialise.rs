//! What specialising makes, and what each slice ends up holding.

use polyrpc_compiler::evaluate::Statistics;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::types::PerTier;
use polyrpc_compiler::{Compilation, Mono, Semantics, analyse};
use polyrpc_runtime::Terminal;

fn compile(source: &str, mono: Mono) -> (Compilation, PerTier<String>) {
    let sources = Sources::new("test.rl", source.as_bytes());
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis.unwrap_or_else(|| panic!("{diagnostics:?}"));
    let compilation = analysis.compile(mono).unwrap();
    let rust = compilation.emit(&analysis.entry_point, &sources).unwrap();
    (compilation, rust)
}

fn run(source: &str, mono: Mono) -> (i64, Statistics) {
    let run = compile(source, mono).0.run(Semantics::Untyped, &mut Terminal::default());
    (run.result.unwrap().int(), run.statistics)
}

fn nodes(source: &str, mono: Mono) -> usize {
    compile(source, mono).0.specialised.node_count()
}

#[test]
fn ski_has_the_papers_checks_and_none_of_its_growth() {
    let variants = [
        (include_str!("../../examples/ski/client.rl"), 0),
        (include_str!("../../examples/ski/spine.rl"), 3),
        (include_str!("../../examples/ski/free.rl"), 3),
    ];
    for (source, checks) in variants {
        assert_eq!(
            run(source, Mono::Depth(0)),
            (123, Statistics { round_trips: 0, location_checks: checks })
        );
        assert_eq!(run(source, Mono::All), (123, Statistics::default()));
        assert!(nodes(source, Mono::All) <= 2 * nodes(source, Mono::Depth(0)));
    }
}

#[test]
fn a_depth_specialises_that_many_locations() {
    let source = "
        both : {own a b}. (Int -a-> Int) -own-> (Int -b-> Int) -own-> Int = \\f g. f 1 + g 2;
        main : Int = both {client client server} (\\n. n) (\\n. n)";
    let checks = [0, 1, 2, 3].map(|depth| run(source, Mono::Depth(depth)).1.location_checks);
    assert_eq!(checks, [2, 2, 1, 0]);
}

#[test]
fn twenty_rotating_locations_fall_back_to_run_time() {
    let names: Vec<String> = (0..20).map(|index| format!("l{index}")).collect();
    let all = names.join(" ");
    let rest = names[1..].join(" ");
    let source = format!(
        "spin : {{{all}}}. Int -l0-> Int = \\n.
           if n == 0 then 0 else 1 + spin {{{rest} client}} (n - 1) + spin {{{rest} server}} (n / 8);
         main : Int = spin {{{}}} 30",
        ["client"; 20].join(" ")
    );
    let (dynamic, before) = run(&source, Mono::Depth(0));
    let (hybrid, after) = run(&source, Mono::All);
    assert_eq!((hybrid, after.round_trips), (dynamic, before.round_trips));
    assert!(nodes(&source, Mono::All) < 70 * nodes(&source, Mono::Depth(0)));
}

#[test]
fn local_functions_and_page_like_values_are_specialised() {
    let source = "
        data Box {l} = Box (Ref {l} Int);
        fresh : {l}. Box {l} = Box (ref 5);
        main : Int = let { peek : {l}. Box {l} -client-> Int = \\box. case box { Box cell => !cell } }
          peek (fresh {client}) + peek (fresh {server}) end";
    assert_eq!(run(source, Mono::All), (10, Statistics { round_trips: 2, location_checks: 0 }));
}

#[test]
fn each_slice_holds_only_what_its_tier_reaches() {
    let source = r#"
        literal : String = "server-literal";
        computed : String = concat "server-" "computed";
        private : String @ server = "server-private";
        helper : String -> Bool = \text. text == "server-helper";
        label : Int -> String = \n. "client-helper";
        unused : Int -> String = \server: n. "nobody";
        test : String -> Bool = \server: text. text == literal or text == computed or text == private or helper text;
        main : Bool = test (label 1)"#;
    for mono in [Mono::Depth(0), Mono::All] {
        let rust = compile(source, mono).1;
        for secret in ["server-literal", "server-computed", "server-private", "server-helper"] {
            assert!(rust.server.contains(secret), "{secret}");
        }
        assert!(!rust.client.contains("server-") && rust.client.contains("client-helper"));
        assert!(!rust.server.contains("client-helper") && !rust.server.contains("nobody"));
    }
}
