//! `server export` and `server import`

use fastrand::Rng;
use polyrpc_runtime::Value;
use polyrpc_server_tests::{App, Database, Engine, Server, int, text, tuple};

use crate::deploys::FIRST;
use crate::live::{LOUD, settled};
use crate::{BANK, CLUB, SHELF, assert_holds};

on_both_engines!(a_mistake_has_its_line_and_changes_nothing, an_import_replaces_only_when_told_to);

/// A type, and a maker of its values.
type Sample = (String, Box<dyn Fn(&mut Rng) -> String>);

fn sample(random: &mut Rng, depth: usize) -> Sample {
    let leaves: [(&str, &[&str]); 7] = [
        ("Int", &["0", "(-9223372036854775808)", "9007199254740993"]),
        ("Float", &["(-0.0)", "1.0e300", "(0.0 / 0.0)", "(-1.0 / 0.0)", "3.0", "1.5e-9"]),
        ("String", &[r#""""#, r#""NaN""#, r#""\"😀\0\n\u{2028}""#]),
        ("Unit", &["()"]),
        ("Bytes", &["(Bytes.fromList [])", "(Bytes.fromList [255, 0])"]),
        ("Json", &["Json.Null", r#"(Json.Object [("ref", Json.Int 1), ("ref", Json.Float 1.0)])"#]),
        ("(Set (Int, Bool))", &["Set.empty", "(Set.fromList [(2, True), (1, False)])"]),
    ];
    let wrappers: [(&str, &[&str]); 8] = [
        ("(Option @)", &["None", "(Some @)", "(Some @)"]),
        ("(List @)", &["([])", "([@, @])", "(List.repeat 2 @)"]),
        ("(Tree @)", &["Leaf", "(Node Leaf @ Leaf)"]),
        ("(Dict String @)", &["Dict.empty", r#"(Dict.singleton "ref" @)"#]),
        ("(Dict Int @)", &["(Dict.singleton 1 @)"]),
        ("({ end' : @ })", &["({ end' = @ })"]),
        ("(@, Bool)", &["(@, True)"]),
        ("(Ref {server} @)", &["(ref @)"]),
    ];
    let inner = (depth > 0).then(|| sample(random, depth - 1));
    let (ty, forms) =
        if depth > 0 { random.choice(wrappers) } else { random.choice(leaves) }.unwrap();
    let ty = ty.replace('@', inner.as_ref().map_or("", |(ty, _)| ty));
    let value = move |random: &mut Rng| {
        let part = inner.as_ref().map(|(_, value)| value(random)).unwrap_or_default();
        random.choice(forms).unwrap().replace('@', &part)
    };
    (ty, Box::new(value))
}

#[test]
fn random_values_go_from_sqlite_to_postgresql_and_give_the_same_text() {
    let mut random = Rng::with_seed(1);
    let mut program =
        "data Tree a = Leaf | Node (Tree a) a (Tree a); main : Unit = ();\n".to_owned();
    let mut fillings = Vec::new();
    for number in 0..40 {
        let (ty, value) = sample(&mut random, number % 5);
        let rows = [(); 3].map(|()| value(&mut random)).join(", ");
        // A table with no reference is also written as the library would, to show that there is one mapping.
        let written = if ty.contains("Ref") { "[]" } else { "List.map Json.write rows" };
        program += &format!(
            "t{number} : Table (Int, String) {ty} = Table.new ();
             f{number} : Unit -> List String = \\server: _. let {{ rows : List {ty} = [{rows}] }}
               (List.each (\\row. Table.put t{number} (Table.freshId t{number}, \"é\") row) rows; {written}) end;\n"
        );
        fillings.push(format!("f{number} ()"));
    }
    program += &format!(
        "fill : Task Unit (List String) = Task.new (\\_. List.concat [{}])",
        fillings.join(", ")
    );
    let app = App::build_text("random_state", &program);
    let [small, large] = [Engine::Sqlite, Engine::Postgres].map(Database::new);
    let written: Vec<String> =
        serde_json::from_str(&app.command(&small, &["run", "fill"], "").unwrap()).unwrap();

    let exported = app.command(&small, &["export"], "").unwrap();
    assert!(written.len() > 60 && exported.contains("\n{\"ref\":"));
    written.iter().for_each(|json| assert_holds(&exported, &[&format!(",\"value\":{json}}}\n")]));
    app.command(&large, &["import"], &exported).unwrap();
    assert_eq!(app.command(&large, &["export"], "").unwrap(), exported);
    for database in [&small, &large] {
        app.command(database, &["run", "fill"], "").unwrap();
    }
    assert_eq!(app.command(&large, &["export"], ""), app.command(&small, &["export"], ""));
}

#[test]
fn a_deep_value_and_a_private_one_come_back() {
    let [from, to] = [Engine::Sqlite; 2].map(Database::new);
    let deep = (0..2000).fold(BANK.construct("Leaf", []), |inner, _| {
        BANK.construct("Many", [Value::list([inner])])
    });
    Server::start(&BANK, &from, &[]).client().call("keep", deep.clone());
    BANK.command(&to, &["import"], BANK.command(&from, &["export"], "").unwrap()).unwrap();
    assert_eq!(Server::start(&BANK, &to, &[]).client().ask("recall"), BANK.show(&deep));

    let [from, to] = [Engine::Sqlite; 2].map(Database::new);
    let server = Server::start(&FIRST, &from, &[]);
    server.client().ask("write");
    FIRST.command(&to, &["import"], FIRST.command(&from, &["export"], "").unwrap()).unwrap();
    assert_eq!(Server::start(&FIRST, &to, &[]).client().ask("look"), server.client().ask("look"));
}

fn book(key: i64, isbn: &str) -> String {
    format!(
        r#"{{"name":"books","key":{key},"value":{{"isbn":{isbn},"tags":[],"text":"thé","year":1990}}}}"#
    )
}

fn a_mistake_has_its_line_and_changes_nothing(engine: Engine) {
    let database = Database::new(engine);
    SHELF.command(&database, &["import"], book(9, "9")).unwrap();
    let before = database.rows();
    for (line, words) in [
        (book(2, "\"2\""), r#"line 3: in field "value": in field "isbn": expected a whole number"#),
        (book(2, "2").replace("isbn", "isnb"), r#"has no field "isnb""#),
        (book(1, "2"), "line 3: an earlier line has the same key"),
        (book(2, "1"), "the rows 1 and 2 have 1"),
        (book(2, "2").replace("books", "boks"), "line 3: the program has no state called `boks`"),
        (book(2, "2").replace("}}", "}"), "line 3: expected `,` or `}` at column"),
        (r#"{"name":"books","value":1}"#.to_owned(), "needs a `key`"),
        (r#"{"ref":1,"value":1}"#.to_owned(), "no earlier line has the reference 1"),
        ("[]".to_owned(), "line 3: expected an object"),
    ] {
        let input = format!("{}\n\n{line}", book(1, "1"));
        assert_holds(
            &SHELF.command(&database, &["import", "--replace"], input).unwrap_err(),
            &[words],
        );
    }
    assert_eq!(database.rows(), before);
}

#[test]
fn a_reference_must_have_one_type_and_a_value() {
    let database = Database::new(Engine::Sqlite);
    for (input, words) in [
        (
            r#"{"name":"shelf","value":[{"ref":4}]}"#,
            "line 1: no later line gives the value of the reference 4",
        ),
        (
            r#"{"name":"shelf","value":[{"ref":"kept"}]}"#,
            "in item 0: this reference holds a value of another type",
        ),
        (r#"{"name":"shelf","value":[{"ref":"rows"}]}"#, "no reference called `rows`"),
    ] {
        assert_holds(&BANK.command(&database, &["import"], input).unwrap_err(), &[words]);
    }
}

fn an_import_replaces_only_when_told_to(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&SHELF, &database, LOUD);
    SHELF.command(&database, &["import"], book(1, "1")).unwrap();
    let mut socket = settled(&server);
    assert_eq!(socket.watch(1, "find", text("the")), "[1]");
    assert_holds(
        &SHELF.command(&database, &["import"], book(7, "1")).unwrap_err(),
        &["line 1", "--replace"],
    );
    SHELF.command(&database, &["import", "--replace"], book(7, "1")).unwrap();
    assert_eq!(socket.next(1), "[7]");
    SHELF.command(&database, &["run", "stock", r#"{"count":1,"year":1991}"#], "").unwrap();
    let decade = server.client().call("decade", tuple([int(1990), Value::option(None)]));
    assert_eq!(SHELF.show(&decade), "([7, 8], None)");
}

#[test]
fn a_file_may_be_saved_as_windows_does() {
    let text = format!("\u{FEFF}{}\r\n\r\n  {}  ", book(1, "1"), book(2, "2"));
    let utf16 =
        |bytes_of: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes_of).collect::<Vec<u8>>();
    let expected = format!(
        "{{\"name\":\"books\",\"rows\":2,\"lastId\":2}}\n{}\n{}\n",
        book(1, "1"),
        book(2, "2")
    );
    for input in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let database = Database::new(Engine::Sqlite);
        SHELF.command(&database, &["import"], input).unwrap();
        assert_eq!(SHELF.command(&database, &["export", "books"], "").unwrap(), expected);
    }
    let database = Database::new(Engine::Sqlite);
    assert_holds(&SHELF.command(&database, &["export"], "").unwrap_err(), &["nothing to export"]);
    assert_holds(&SHELF.command(&database, &["--check"], "").unwrap(), &["a new database"]);
    assert!(!database.file().exists());
    assert_holds(
        &SHELF.command(&database, &["import"], b"\n\"th\xe9\"").unwrap_err(),
        &["line 2: this is not UTF-8"],
    );
}

#[test]
fn keys_and_sessions_move_only_when_asked_for() {
    let [from, to] = [Engine::Sqlite, Engine::Postgres].map(Database::new);
    let old = Server::start(&CLUB, &from, &[]);
    let ada = old.client();
    ada.call("become", text("ada"));
    let plain = CLUB.command(&from, &["export"], "").unwrap();
    assert!(!plain.contains("\"keys\"") && !plain.contains("\"session\""), "{plain}");
    let flags = ["export", "--with-keys", "--with-sessions"];
    let whole = CLUB.command(&from, &flags, "").unwrap();
    CLUB.command(&to, &["import"], &whole).unwrap();
    assert_eq!(CLUB.command(&to, &flags, "").unwrap(), whole);
    assert_eq!(ada.at(&Server::start(&CLUB, &to, &[])).ask("user"), "Some \"ada\"");
}
