//! What the optimisations leave in the generated Rust.

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Mono, analyse};

fn clients_rust(source: &str) -> String {
    let sources = Sources::new("main.rl", source.as_bytes());
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis.unwrap_or_else(|| panic!("{diagnostics:?}\n{source}"));
    analysis.compile(Mono::All).unwrap().emit(&analysis.entry_point, &sources).unwrap().client
}

#[test]
fn the_librarys_loops_build_their_lists_in_order() {
    let reverses = |work: &str| {
        let rust =
            clients_rust(&format!("main : List Int = let {{ all = List.range 1 9 }} {work} end"));
        rust.lines().any(|line| line.contains("List_reverseOnto") && !line.starts_with("fn "))
    };
    for work in [
        "List.map (\\n. n + 1) all",
        "List.indexedMap (\\index n. n + index) all",
        "List.map2 (\\m n. m + n) all all",
        "List.filter (\\n. n > 1) all",
        "List.filterMap (\\n. if n > 1 then Some n else None) all",
    ] {
        assert!(!reverses(work), "{work}");
    }
    assert!(reverses("List.reverse all"));
}

#[test]
fn what_only_views_call_is_compiled_for_size() {
    let is_for_speed = |body: &str| {
        let rust = clients_rust(&format!(
            "import Html (..);
             label : Int -> String = \\n. if n < 0 then \"below \\(n * 2 - 1)\" else if n > 9 then \"over \\(n / 3)\" else \"\\(n % 7)\";
             main : Page (List Int) Unit = Page [1] (\\all. {body}) (\\_ all. all)"
        ));
        let function = rust.split("\nfn ").find(|function| function.starts_with("label"));
        function.unwrap().contains("use inlined::*")
    };
    assert!(!is_for_speed("ul [] (List.map (\\n. li [] [text (label n)]) all)"));
    assert!(is_for_speed("text (String.concat (List.map label all))"));
}
