//! What holds of the library as a whole.

use std::collections::BTreeSet;

use polyrpc_compiler::rpc::Global;
use polyrpc_compiler::source::Span;
use polyrpc_compiler::source::library::MODULES;
use polyrpc_compiler::types::PerTier;
use polyrpc_compiler::{Mono, analyse};

use crate::support::accept;

pub fn pure_modules() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    const PURE: [&str; 12] = [
        "Bytes", "Dict", "Float", "Int", "Json", "List", "Option", "Random", "Result", "Set",
        "String", "Time",
    ];
    MODULES.iter().filter(|(name, _)| PURE.contains(name))
}

fn import_all() -> String {
    MODULES.iter().map(|(name, _)| format!("import {name};\n")).collect()
}

fn rust(source: &str) -> PerTier<String> {
    let (sources, analysis) = accept(source);
    analysis.compile(Mono::default()).unwrap().emit(&analysis.entry_point, &sources).unwrap()
}

/// The library's functions that have code on the client.
fn emitted(source: &str) -> BTreeSet<String> {
    let (_, analysis) = accept(source);
    let compilation = analysis.compile(Mono::default()).unwrap();
    let spans = compilation.erased.slices.client.codes.values().map(|code| code.span);
    let owner = |code: Span| {
        let earlier =
            |global: &&Global| global.span.source == code.source && global.span.start <= code.start;
        let candidates = analysis.program.globals.iter().filter(earlier);
        candidates.max_by_key(|global| global.span.start).unwrap()
    };
    spans.filter(|span| span.is_in_library()).map(|span| owner(span).name.to_string()).collect()
}

#[test]
fn all_modules_load_at_once_with_no_message() {
    let (sources, analysis) = accept(&(import_all() + "main : Unit = ()"));
    let compilation = analysis.compile(Mono::default()).unwrap();
    let said = [analyse(&sources).1, compilation.errors(), compilation.warnings()].concat();
    let rendered: String = said.iter().map(|message| message.render(&sources, false)).collect();
    assert_eq!(rendered, "");
}

#[test]
fn every_public_name_is_documented() {
    for (module, text) in MODULES {
        let lines: Vec<&str> = [""].into_iter().chain(text.lines()).collect();
        for pair in lines.windows(2) {
            let previous = pair[0];
            let line = pair[1];
            let is_declaration = line.starts_with(char::is_lowercase);
            let is_hidden =
                ["private ", "import ", "end"].iter().any(|word| line.starts_with(word));
            assert!(
                !is_declaration || is_hidden || previous.starts_with("/// "),
                "{module}: {line}"
            );
        }
    }
}

#[test]
fn a_module_that_is_not_used_adds_no_code() {
    let size = |source: &str| {
        let slices = accept(source).1.compile(Mono::default()).unwrap().erased.slices;
        [slices.client, slices.server].map(|slice| (slice.codes.len(), slice.start.len()))
    };
    assert_eq!(size(&(import_all() + "main : Int = 1")), size("main : Int = 1"));
}

#[test]
fn one_function_brings_no_other() {
    assert_eq!(emitted("main : Option Int = List.last [1]"), ["List.last".to_owned()].into());
    assert_eq!(
        emitted("main : Option Int = Dict.get 1 Dict.empty"),
        ["Dict.empty", "Dict.get", "compare"].map(str::to_owned).into()
    );
}

#[test]
fn common_string_functions_need_no_grapheme_tables() {
    let links_tables = |text: &str| {
        rust(&format!("main : Bool = String.isEmpty ({text})")).client.contains("graphemes")
    };
    assert!(!links_tables(r#"String.join "," (String.lines (String.trim (read ())))"#));
    assert!(!links_tables("Json.toString (Result.orFail (Json.parse (Time.toIso (Time.now ()))))"));
    assert!(links_tables("String.reverse (read ())"));
}

#[test]
fn the_clock_and_randomness_are_never_folded() {
    let slices = rust(
        r"began : Int = Time.now (); drawn : Int = Random.int 1 6; key : String @ server = Random.id ();
        sum : Unit -> Int = \server: _. began + drawn + String.byteSize key; main : Int = sum ()",
    );
    assert!(slices.client.contains("time_now") && slices.client.contains("random_int"));
    assert!(slices.server.contains("random_id"));
}

#[test]
fn show_brings_only_the_names_that_its_value_can_hold() {
    let program = |main: &str| {
        rust(&format!("data A = Apple; data B = Banana; a : A = Apple; b : B = Banana; {main}"))
    };
    let shown = program(r"main : (String, B) = (show (read (), [a]), b)").client;
    assert!(shown.contains("show_value") && shown.contains(" Apple"), "{shown}");
    let unshown = program(r"main : Unit = case (a, b) { _ => () }").client;
    assert!(!unshown.contains("show_value") && !unshown.contains("Apple"), "{unshown}");
    assert!(!program(r"main : String = show (read (), a)").client.contains("Banana"));
}

#[test]
fn a_table_with_no_index_has_no_code_for_one() {
    let table =
        "t : Table Int Int = Table.new (); main : Unit = (Table.put t 1 1; Table.remove t 1)";
    assert!(!rust(table).server.contains("table_reindex"));
    let indexed = format!(r"i : Index Int Int Int = Index.by t (\n. n); {table}");
    assert!(rust(&indexed).server.contains("table_reindex"));
}
