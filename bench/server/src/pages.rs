//! Pages that the server renders.

use std::path::Path;
use std::time::Duration;

use polyrpc_server_tests::{App, Client, Database, Engine, Server};

use crate::load::{CLIENTS, Peer, connect, exchange, measure, median, rest};
use crate::{release, report};

/// The rows of a page, with one way of escaping.
fn rows_of(client: &Client<'_>, address: &str) -> String {
    let page = client.request(&format!("GET {address}"), &[], "").text();
    let rows = page.split("<tbody>").nth(1).unwrap().split("</tbody>").next().unwrap();
    rows.replace("&#60;", "&lt;")
        .replace("&#62;", "&gt;")
        .replace("&#38;", "&amp;")
        .replace("<!>", "")
}

pub fn fortunes(peer: &Path) -> bool {
    let app = release("fortunes");
    let database = Database::new(Engine::Sqlite);
    app.command(&database, &["run", "seed"], "").unwrap();
    let server = Server::start(&app, &database, &["--render-time=10s"]);
    let peer = Peer::start(peer, Engine::Sqlite);
    let peers_client = Client::new(&app, &format!("http://{}/", peer.address));
    let [few, hundred, thousand] = [12, 100, 1000].map(|count| {
        let addresses = ["", "template/", "leptos/"].map(|start| format!("{start}{count}"));
        for address in &addresses[1..] {
            assert!(rows_of(&peers_client, address) == rows_of(&server.client(), &addresses[0]), "{address}");
        }
        let requests = addresses.map(|address| move |_| (rest(&format!("GET /{address}"), ""), Vec::new()));
        let rates = measure([
            (&server.address(), &requests[0], CLIENTS),
            (&peer.address, &requests[1], CLIENTS),
            (&peer.address, &requests[2], CLIENTS),
        ]);
        let [ours, template, leptos] = rates.map(|[rate, _]| rate);
        println!("  pages of {count} rows a second: {ours:.0}, by a template {template:.0}, by Leptos {leptos:.0}");
        [ours, ours / template, ours / leptos]
    });
    assert!(!server.log().contains("render"), "{}", server.log());
    let growth = hundred[0] / thousand[0];
    report(format!("12 rows, to the template: {:.2}×", few[1]), few[1] >= 0.6)
        & report(format!("12 rows, to Leptos: {:.2}×", few[2]), few[2] > 1.0)
        & report(format!("1,000 rows, to Leptos: {:.2}×", thousand[2]), thousand[2] > 1.0)
        & report(format!("ten times the rows: {growth:.1}× the cost"), growth <= 12.0)
}

pub fn conduit() -> bool {
    const SIZES: [i64; 2] = [1_000, 100_000];
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/conduit/main.rl");
    let app = App::build_file(&source, &["--release"]);
    let databases = SIZES.map(|_| Database::new(Engine::Sqlite));
    let servers = databases.each_ref().map(|database| Server::start(&app, database, &[]));
    for ((server, database), size) in servers.iter().zip(&databases).zip(SIZES) {
        app.command(database, &["run", "seed", &size.to_string()], "").unwrap();
        while server.client().request("GET api/articles", &[], "").json()["articlesCount"] != size {
            std::thread::sleep(Duration::from_secs(1));
        }
        assert_eq!(server.client().request("GET ", &[], "").text().matches("<article").count(), 10);
    }
    let mut sides = servers.each_ref().map(|server| (connect(&server.address()), Vec::new()));
    for _ in 0..500 {
        for (connection, times) in &mut sides {
            times.push(exchange(connection, (rest("GET /", ""), Vec::new())));
        }
    }
    let [small, large] = sides.map(|(_, times)| median(times) * 1e6);
    let figure = format!(
        "Conduit's home page: {small:.0} µs at 1,000 articles, {:.2}× at 100,000",
        large / small
    );
    report(figure, large <= 2.0 * small)
}
