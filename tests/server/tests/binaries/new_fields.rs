//! A stored type gains `Option` fields, and needs no migration.

use std::sync::LazyLock;

use polyrpc_server_tests::{App, Database, Engine, Server};

use crate::assert_holds;

on_both_engines!(a_new_option_field_is_none_everywhere_and_sharing_is_kept);

const TYPES: &str = "
    type Pet = { name : String NAMED };
    data Home = Wild | Kept Int (Ref {server} Pet) LAST;
    homes : Table Int (List Home) = Table.new ();
    byCount : Index Int Int (List Home) = Index.by homes List.length;
    favourite : Ref {server} Pet = ref { name = \"rex\" GIVEN };
    names : Ref {server} (Dict String Pet) = ref (Dict.singleton \"a\" { name = \"ada\" GIVEN });
    pairs : Task Unit Int = Task.new (\\_. Rows.count (Index.equal byCount 2));
    main : Unit = ()";

fn a_new_option_field_is_none_everywhere_and_sharing_is_kept(engine: Engine) {
    static VERSIONS: LazyLock<[App; 3]> = LazyLock::new(|| {
        [
            ("pets_first", ["", "", ""]),
            (
                "pets_wider",
                [
                    ", age : Option Int, z : Option String",
                    "(Option Bool)",
                    ", age = None, z = None",
                ],
            ),
            ("pets_aged", [", age : Int", "", ", age = 0"]),
        ]
        .map(|(name, [named, last, given])| {
            let text = TYPES.replace("NAMED", named).replace("LAST", last).replace("GIVEN", given);
            App::build_text(name, &text)
        })
    });
    let [first, wider, aged] = &*VERSIONS;
    let database = Database::new(engine);
    let stored = r#"{"name":"favourite","value":{"name":"rex"}}
{"name":"homes","rows":2,"lastId":2}
{"name":"homes","key":1,"value":[{"Kept":[1,{"ref":1}]},{"Kept":[2,{"ref":"favourite"}]}]}
{"ref":1,"value":{"name":"tom"}}
{"name":"homes","key":2,"value":["Wild",{"Kept":[3,{"ref":1}]}]}
{"name":"names","value":{"a":{"name":"ada"}}}
"#;
    first.command(&database, &["import"], stored).unwrap();
    assert_holds(
        &aged.command(&database, &["--check"], "").unwrap_err(),
        &["the type of `homes` has changed"],
    );
    assert_holds(
        &wider.command(&database, &["--check"], "").unwrap(),
        &["give the new fields of `names`"],
    );
    assert_holds(&wider.command(&database, &["export"], "").unwrap_err(), &["another version"]);
    assert_eq!(first.command(&database, &["export"], "").unwrap(), stored);

    drop(Server::start(wider, &database, &[]));
    let widened = ["rex", "tom", "ada"].iter().fold(stored.to_owned(), |text, pet| {
        text.replace(
            &format!(r#""name":"{pet}""#),
            &format!(r#""age":null,"name":"{pet}","z":null"#),
        )
    });
    let widened = widened.replace("1}]", "1},null]").replace("favourite\"}]", "favourite\"},null]");
    assert_eq!(wider.command(&database, &["export"], "").unwrap(), widened);
    assert_eq!(wider.command(&database, &["run", "pairs"], "").unwrap(), "2\n");
    assert_holds(&Server::try_start(first, &database, &[]).err().unwrap(), &["has changed"]);
}
