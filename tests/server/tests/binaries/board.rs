//! The board example, against a user who makes requests by hand.

use polyrpc_runtime::Value;
use polyrpc_server_tests::{App, Client, Database, Engine, Server, int, text, tuple};

fn new_user<'a>(server: &Server<'a>, name: &str) -> Client<'a> {
    let client = server.client();
    client
        .call("signUp", server.app.construct("{name,password}", [text(name), text("long enough")]));
    client
}

#[test]
fn no_request_reads_or_changes_anothers_private_post() {
    let app = App::build_example("board");
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&app, &database, &[]);
    let ada = new_user(&server, "ada");
    let bob = new_user(&server, "bob");
    ada.call(
        "publish",
        app.construct("{isPrivate,text}", [Value::from_bool(true), text("my secret")]),
    );
    let (_, question_for_ada) = ada.send(&ada.calling("remove", int(1))).callback();
    let stored = database.state();

    let feed = |name| tuple([app.construct(name, []), app.construct("None", [])]);
    let arguments = [
        int(1),
        tuple([int(1), Value::from_bool(false)]),
        feed("Mine"),
        feed("Everyone"),
        tuple([app.construct("Matching", [text("secret")]), app.construct("None", [])]),
        text("ada"),
    ];
    for intruder in [&bob, &server.client()] {
        // Every code of the server, entry point or not, with each argument in each place.
        for (_, code, captures) in app.codes.iter().filter(|(name, ..)| !name.ends_with("signOut"))
        {
            for argument in &arguments {
                let function = Value::closure(*code, vec![argument.clone(); *captures]);
                let answer = intruder.send(&intruder.applying(function, argument.clone()));
                assert!(!answer.contains("my secret"));
            }
        }
        assert_eq!(
            intruder.send(&intruder.answering(&question_for_ada, Value::from_bool(true))).status,
            422
        );
    }
    assert_eq!(database.state(), stored);
    assert!(ada.send(&ada.calling("find", int(1))).contains("my secret"));
}
