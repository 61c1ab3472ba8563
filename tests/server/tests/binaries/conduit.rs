//! `examples/conduit`, as a client of RealWorld's API sees it.

use std::sync::LazyLock;

use polyrpc_server_tests::{App, Client, Database, Engine, Server};
use serde_json::{Value, json};

on_both_engines!(accounts_and_profiles, articles_and_their_lists, comments_and_ownership);

static CONDUIT: LazyLock<App> = LazyLock::new(|| App::build_example("conduit"));

struct Person<'a> {
    client: Client<'a>,
    token: String,
}

impl<'a> Person<'a> {
    fn stranger(server: &Server<'a>) -> Person<'a> {
        Person { client: server.client(), token: String::new() }
    }

    fn register(server: &Server<'a>, name: &str) -> Person<'a> {
        let stranger = Person::stranger(server);
        let user = json!({ "username": name, "email": format!("{name}@example.com"), "password": "12345678" });
        let made = stranger.expect(201, "POST users", json!({ "user": user }));
        Person { token: made["user"]["token"].as_str().unwrap().to_owned(), ..stranger }
    }

    /// Every call is from another origin.
    #[track_caller]
    fn expect(&self, status: u16, line: &str, body: Value) -> Value {
        let authorization = format!("Token {}", self.token);
        let headers = [
            ("origin", "https://client.example"),
            ("x-requested-with", "test"),
            ("authorization", &authorization),
        ];
        let body = if body.is_null() { String::new() } else { body.to_string() };
        let response = self.client.request(
            &line.replacen(' ', " api/", 1),
            &headers[..if self.token.is_empty() { 2 } else { 3 }],
            body,
        );
        assert_eq!(
            (response.status, response.header("access-control-allow-origin")),
            (status, "*"),
            "{line}: {}",
            response.text()
        );
        if status == 204 { Value::Null } else { response.json() }
    }

    #[track_caller]
    fn ask(&self, line: &str) -> Value {
        self.expect(200, line, Value::Null)
    }

    #[track_caller]
    fn is_refused(&self, status: u16, line: &str, body: Value) -> String {
        let complaints = self.expect(status, line, body)["errors"]["body"].take();
        serde_json::from_value::<Vec<String>>(complaints).unwrap().join("; ")
    }

    /// Gives the slug.
    fn write(&self, title: &str, tags: &[&str]) -> String {
        let article = json!({ "title": title, "description": "d", "body": "b", "tagList": tags });
        self.expect(201, "POST articles", json!({ "article": article }))["article"]["slug"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    /// The count, and then the titles.
    #[track_caller]
    fn list(&self, address: &str) -> String {
        let listing = self.ask(&format!("GET articles{address}"));
        let titles = listing["articles"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| each["title"].as_str().unwrap());
        format!("{}:{}", listing["articlesCount"], titles.collect::<String>())
    }
}

fn keys(object: &Value) -> String {
    let mut keys: Vec<&str> = object.as_object().unwrap().keys().map(String::as_str).collect();
    keys.sort_unstable();
    keys.join(" ")
}

fn accounts_and_profiles(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CONDUIT, &database, &[]);
    let stranger = Person::stranger(&server);
    let [ada, bob] = ["ada", "bob"].map(|name| Person::register(&server, name));
    let account = |bio| json!({ "user": { "email": "ada@example.com", "token": ada.token, "username": "ada", "bio": bio, "image": "" } });
    assert_eq!(ada.ask("GET user"), account(""));
    assert_eq!(
        ada.expect(200, "PUT user", json!({ "user": { "bio": "Counts" } })),
        account("Counts")
    );
    for (user, complaint) in [
        (
            json!({ "username": "ADA", "email": "x@y", "password": "12345678" }),
            "username has already been taken",
        ),
        (
            json!({ "username": "", "email": "ada@example.com", "password": "12345678" }),
            "username can't be blank; email has already been taken",
        ),
        (
            json!({ "username": "x", "email": "x@y", "password": "1234567" }),
            "password is too short (at least 8 characters)",
        ),
        (
            json!({ "username": "x", "email": "x@y" }),
            r#"in field "user": expected a field "password""#,
        ),
    ] {
        assert_eq!(stranger.is_refused(422, "POST users", json!({ "user": user })), complaint);
    }
    bob.is_refused(422, "PUT user", json!({ "user": { "email": "ada@example.com" } }));
    for line in [
        "GET user",
        "PUT user",
        "GET articles/feed",
        "POST articles",
        "POST profiles/ada/follow",
        "DELETE articles/x",
        "POST articles/x/favorite",
        "POST articles/x/comments",
    ] {
        stranger.is_refused(401, line, Value::Null);
    }

    let profile = |following| json!({ "profile": { "username": "ada", "bio": "Counts", "image": "", "following": following } });
    assert_eq!(bob.ask("POST profiles/ada/follow"), profile(true));
    assert_eq!(
        [&bob, &stranger].map(|reader| reader.ask("GET profiles/ada")),
        [profile(true), profile(false)]
    );
    assert_eq!(bob.ask("DELETE profiles/ada/follow"), profile(false));
    stranger.is_refused(404, "GET profiles/nobody", Value::Null);

    let login = |password| json!({ "user": { "email": "ada@example.com", "password": password } });
    stranger.is_refused(401, "POST users/login", login("wrong"));
    assert_eq!(
        keys(&stranger.expect(200, "POST users/login", login("12345678"))["user"]),
        "bio email image token username"
    );
    let changed = ada.expect(
        200,
        "PUT user",
        json!({ "user": { "password": "new secret", "username": "lady" } }),
    );
    ada.is_refused(401, "GET user", Value::Null);
    let lady = Person { token: changed["user"]["token"].as_str().unwrap().to_owned(), ..ada };
    assert_eq!(lady.ask("GET user")["user"]["username"], "lady");
    stranger.is_refused(401, "POST users/login", login("12345678"));
    stranger.expect(200, "POST users/login", login("new secret"));
}

fn articles_and_their_lists(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CONDUIT, &database, &[]);
    let stranger = Person::stranger(&server);
    let [ada, bob, cy] = ["ada", "bob", "cy"].map(|name| Person::register(&server, name));
    let first = ada.write("A", &["rust", "elm", "rust"]);
    let second = bob.write("B", &["rust"]);
    ada.write("C", &[]);
    let article = stranger.ask(&format!("GET articles/{first}"))["article"].take();
    assert_eq!(
        keys(&article),
        "author body createdAt description favorited favoritesCount slug tagList title updatedAt"
    );
    assert_eq!(
        (&article["tagList"], &article["updatedAt"]),
        (&json!(["elm", "rust"]), &article["createdAt"])
    );
    assert_eq!(
        article["createdAt"].as_str().unwrap().replace(char::is_numeric, "0"),
        "0000-00-00T00:00:00.000Z"
    );
    assert_eq!(
        keys(&stranger.ask("GET articles")["articles"][0]),
        keys(&article).replace("body ", "")
    );

    let liking = |person: &Person<'_>, method, slug| {
        let article = person.ask(&format!("{method} articles/{slug}/favorite"))["article"].take();
        format!("{} {}", article["favorited"], article["favoritesCount"])
    };
    let likes = [
        (&cy, "POST", &second),
        (&cy, "POST", &first),
        (&cy, "POST", &first),
        (&bob, "POST", &first),
        (&bob, "DELETE", &first),
    ];
    assert_eq!(
        likes.map(|(person, method, slug)| liking(person, method, slug)),
        ["true 1", "true 1", "true 1", "true 2", "false 1"]
    );
    for (query, expected) in [
        ("", "3:CBA"),
        ("?limit=1&offset=1", "3:B"),
        ("?offset=9", "3:"),
        ("?tag=rust", "2:BA"),
        ("?author=ada", "2:CA"),
        ("?author=nobody", "0:"),
        ("?favorited=cy", "2:BA"),
        ("?author=ada&tag=rust", "1:A"),
        ("?favorited=cy&author=bob", "1:B"),
    ] {
        assert_eq!(stranger.list(query), expected, "{query}");
    }
    stranger.is_refused(422, "GET articles?limit=0", Value::Null);
    assert_eq!(cy.list("/feed"), "0:");
    cy.ask("POST profiles/ada/follow");
    assert_eq!(cy.list("/feed"), "2:CA");
    cy.ask("POST profiles/bob/follow");
    assert_eq!(cy.list("/feed?offset=1&limit=5"), "3:BA");
    assert_eq!(cy.ask("GET articles")["articles"][0]["author"]["following"], true);
    assert_eq!(stranger.ask("GET tags"), json!({ "tags": ["rust", "elm"] }));

    let edited =
        ada.expect(200, &format!("PUT articles/{first}"), json!({ "article": { "body": "new" } }))
            ["article"]
            .take();
    assert_eq!(
        [&edited["body"], &edited["slug"], &edited["tagList"]],
        [&json!("new"), &json!(first), &article["tagList"]]
    );
    assert!(edited["updatedAt"].as_str() > article["updatedAt"].as_str());
    assert_ne!(ada.write("A", &[]), first);
    let blank = json!({ "article": { "title": " ", "description": "d", "body": "b" } });
    assert_eq!(ada.is_refused(422, "POST articles", blank), "title can't be blank");
    ada.expect(204, &format!("DELETE articles/{first}"), Value::Null);
    stranger.is_refused(404, &format!("GET articles/{first}"), Value::Null);
    assert_eq!(
        (stranger.list("?favorited=cy"), stranger.ask("GET tags")),
        ("1:B".to_owned(), json!({ "tags": ["rust"] }))
    );
}

fn comments_and_ownership(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CONDUIT, &database, &[]);
    let [ada, bob] = ["ada", "bob"].map(|name| Person::register(&server, name));
    let article = format!("articles/{}", ada.write("Hello, World!", &[]));
    assert_eq!(article, "articles/hello-world-1");
    bob.is_refused(403, &format!("PUT {article}"), json!({ "article": { "title": "Mine" } }));
    bob.is_refused(403, &format!("DELETE {article}"), Value::Null);

    let add = format!("POST {article}/comments");
    let say = |person: &Person<'_>, body| {
        person.expect(200, &add, json!({ "comment": { "body": body } }))["comment"].take()
    };
    let [first, second] = [say(&bob, "Nice"), say(&ada, "Thanks")];
    assert_eq!(keys(&first), "author body createdAt id updatedAt");
    bob.is_refused(422, &add, json!({ "comment": { "body": "" } }));
    let listed = || Person::stranger(&server).ask(&format!("GET {article}/comments"));
    assert_eq!(listed(), json!({ "comments": [second, first] }));
    let remove = format!("DELETE {article}/comments/{}", first["id"]);
    ada.is_refused(403, &remove, Value::Null);
    bob.expect(204, &remove, Value::Null);
    bob.is_refused(404, &remove, Value::Null);
    assert_eq!(listed(), json!({ "comments": [second] }));
    ada.expect(204, &format!("DELETE {article}"), Value::Null);
    assert!(
        CONDUIT.command(&database, &["export", "comments"], "").unwrap().contains(r#""rows":0"#)
    );
}
