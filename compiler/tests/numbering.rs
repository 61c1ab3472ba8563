//! An edit to one tier leaves the other's Rust as it was.

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::types::{PerTier, Tier};
use polyrpc_compiler::{Mono, analyse};

const APP: &str = r#"import Html (..);
data Msg = Add | Loaded (List Note);
data Mood = Calm | Cross;
type Note = { text : String, mood : Mood };
title : String = "Notes";
notes : Table Int Note @ server = Table.new ();
count : Ref {server} Int = ref 0;
add : String -> Mood -> Unit = \server: text mood. (print (show mood); Table.put notes (Table.freshId notes) { text, mood });
all : Unit -> List Note = \server: _. List.map Tuple.second (Table.range notes None None 10);
view : List Note -> Html Msg = \model. div [] [text title, button [onClick Add] (List.map (\note. text note.text) model)];
update : Msg -> List Note -> List Note = \msg model. case msg { Add => (add "a" Calm; count := !count + 1; all ()); Loaded new => new };
main : Page (List Note) Msg = Page [] view update"#;

fn rust(source: &str) -> PerTier<String> {
    let sources = Sources::new("main.rl", source.as_bytes());
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis.unwrap_or_else(|| panic!("{diagnostics:?}\n{source}"));
    analysis.compile(Mono::All).unwrap().emit(&analysis.entry_point, &sources).unwrap()
}

/// No edit here moves a line, which would rightly change the other tier's table of positions.
fn assert_only_changes(tier: Tier, edits: &[&[(&str, &str)]]) {
    let before = rust(APP);
    for edit in edits {
        let after =
            rust(&edit.iter().fold(APP.to_owned(), |text, (old, new)| text.replacen(old, new, 1)));
        assert_ne!(before[tier], after[tier], "{edit:?}");
        let lines = before[tier.other()].lines().zip(after[tier.other()].lines());
        assert_eq!(lines.into_iter().find(|(old, new)| old != new), None, "{edit:?}");
        assert_eq!(before[tier.other()].len(), after[tier.other()].len());
    }
}

#[test]
fn an_edit_to_the_client_leaves_the_servers_rust() {
    assert_only_changes(
        Tier::Client,
        &[
            &[("text title,", "span [] [], text title,")],
            &[("Msg = Add", "Msg = Cross2 | Add"), ("new => new", "new => new; Cross2 => []")],
            &[("text title,", "text { zebra = title, aardvark = 1 }.zebra,")],
            &[("text title,", "text (Json.write (Dict.toList (Dict.fromList [(1, Cross)]))),")],
            &[
                ("\"Notes\";", "\"Notes\"; seen : Ref {client} Int = ref 0;"),
                ("new => new", "new => (seen := 1; new)"),
            ],
            &[
                ("Loaded (List Note);", "Loaded (List Note); data Tab = Left | Right;"),
                ("text title,", "text (show Left),"),
            ],
        ],
    );
}

#[test]
fn an_edit_to_the_server_leaves_the_clients_rust() {
    assert_only_changes(
        Tier::Server,
        &[
            &[("None 10", "None 20")],
            &[(
                "List.map Tuple.second (",
                "List.map (\\(id, note). { note | text = \"\\(id)\" }) (",
            )],
            &[("print (show mood)", "print (Json.write { mood, at = Time.now () })")],
            &[
                ("Table.new ();", "Table.new (); log : Table Int String @ server = Table.new ();"),
                ("print (show mood)", "Table.put log 1 text"),
            ],
        ],
    );
}

/// The identity of each code that crosses.
fn identities(source: &str) -> Vec<u64> {
    let sources = Sources::new("main.rl", source.as_bytes());
    let analysis = analyse(&sources).0.expect(source);
    analysis
        .compile(Mono::All)
        .unwrap()
        .number(&analysis.entry_point, &sources)
        .unwrap()
        .interface
        .dialect
        .codes
}

#[test]
fn an_entry_point_is_its_name_and_types_or_else_what_it_is_made_of() {
    let named = "data T = A | B; f : T -> Int = \\server: _. 1; main : Int = f A";
    let curried = "f : Int -> Int -> Int -> Int = \\server: a b c. a + c; main : Int = f 1 2 3";
    let nameless = "main : Int = (\\server: n. n + 1) 1";
    let merged = "f : Int -> Int = \\server: n. n + 1; g : Int -> Int = \\server: n. n; main : Int = f (g 1)";
    let twins = "main : List (Unit -server-> Int) = [\\server: _. 1, \\server: _. 2]; used : List Int = List.map (\\client: f. f ()) main";
    for (source, old, new, is_same) in [
        (named, "_. 1", "t. case t { A => 2; B => 3 }", true),
        (named, "data T", "// Moved.\ndata U = U; data T", true),
        (named, "A | B", "B | A", false),
        (
            named,
            "f : T -> Int = \\server: _. 1; main : Int = f",
            "g : T -> Int = \\server: _. 1; main : Int = g",
            false,
        ),
        (curried, "a + c", "c * a", true),
        (curried, "a + c", "b + c", false),
        (nameless, "n. n + 1", "m. m + 1", true),
        (nameless, "n + 1", "n + 2", false),
        (nameless, "n + 1", "n * 1", false),
        (merged, "n + 1", "n * n", true),
        (merged, "f (g 1)", "g (f 1)", false),
        (twins, "1, \\server: _. 2", "2, \\server: _. 1", true),
        (twins, "_. 2", "_. 3", false),
    ] {
        assert!(source.contains(old) && !identities(source).is_empty(), "{source}");
        assert_eq!(identities(source) == identities(&source.replace(old, new)), is_same, "{new}");
    }
}
