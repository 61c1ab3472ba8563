//! Searches, beside SQLite's FTS5.

use std::fs::File;
use std::path::Path;

use polyrpc_server_tests::{Database, Engine, Server, text};

use crate::data::{POSTS, run};
use crate::load::{Peer, call, connect, exchange, median, rest};
use crate::report;

const ARTICLES: usize = 100_000;
const WORDS_IN_AN_ARTICLE: usize = 40;
const VOCABULARY: f64 = 50_000.0;
const QUERIES: usize = 40;

/// Six letters, so that no word begins another. The commonest has the rank 1.
fn word(rank: usize) -> String {
    let mut random = fastrand::Rng::with_seed(rank as u64);
    (0..6).map(|_| random.lowercase()).collect()
}

/// A word's frequency is in inverse proportion to its rank, as in real text.
fn article(random: &mut fastrand::Rng) -> String {
    let words = (0..WORDS_IN_AN_ARTICLE).map(|_| word(VOCABULARY.powf(random.f64()) as usize));
    words.collect::<Vec<_>>().join(" ")
}

pub fn compare(service: &Path, engine: Engine) -> bool {
    let mut random = fastrand::Rng::with_seed(1);
    let articles: Vec<String> = (0..ARTICLES).map(|_| article(&mut random)).collect();
    let database = Database::new(engine);
    let line = |(key, text): (usize, &String)| {
        format!("{{\"name\":\"articles\",\"key\":{key},\"value\":{text:?}}}\n")
    };
    let path = database.folder.path().join("articles.jsonl");
    std::fs::write(&path, articles.iter().enumerate().map(line).collect::<String>()).unwrap();
    let [seconds, megabytes] =
        run(&POSTS, &database, &["import"], File::open(path).unwrap().into());
    println!("  importing and indexing {ARTICLES} articles: {seconds:.0} s, in {megabytes:.0} MB");
    if engine == Engine::Postgres {
        // Autovacuum would do this within a minute or so.
        database.postgres().batch_execute("VACUUM ANALYZE polyrpc").unwrap();
    }
    let server = Server::start(&POSTS, &database, &[]);
    let client = server.client();
    let peer = Peer::start(service, Engine::Sqlite);
    let mut connections = [connect(&server.address()), connect(&peer.address)];
    exchange(&mut connections[1], (rest("PUT /articles", &articles.join("\n")), "true".into()));

    let [common, usual, rare] = [5..25, 100..500, 5_000..20_000];
    let kinds = [
        ("a common word", vec![&common]),
        ("a usual word", vec![&usual]),
        ("a rare word", vec![&rare]),
        ("two common words", vec![&common, &common]),
        ("a usual word and a common one", vec![&usual, &common]),
        ("a common word and a rare one", vec![&common, &rare]),
    ];
    let met = kinds.map(|(kind, ranks)| {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..QUERIES {
            let words: Vec<String> =
                ranks.iter().map(|ranks| word(random.usize((*ranks).clone()))).collect();
            let query = words.join(" ");
            let matching =
                articles.iter().filter(|article| words.iter().all(|word| article.contains(word)));
            let found = client.call("search", text(&query));
            assert_eq!(found.items().count(), matching.take(20).count(), "{query}");
            exchange(&mut connections[1], (rest("POST /articles", &query), "]".into()));
            times[0].push(exchange(
                &mut connections[0],
                (call(&client, "search", text(&query)), Vec::new()),
            ));
            times[1]
                .push(exchange(&mut connections[1], (rest("POST /articles", &query), "]".into())));
        }
        let [ours, theirs] = times.map(|times| median(times) * 1e3);
        report(
            format!("{kind}: {ours:.2} ms, and FTS5 {theirs:.2} ms, {:.2}×", ours / theirs),
            ours <= 3.0 * theirs,
        )
    });
    met.iter().all(|is_met| *is_met)
}
