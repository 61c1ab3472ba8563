//! Calls a second and their latency, beside the hand-written service.

use std::path::Path;

use polyrpc_server_tests::{Database, Engine, Server, int, text, tuple};

use crate::load::{CLIENTS, KEYS, Peer, Request, call, connect, exchange, measure, rest};
use crate::{release, report};

pub fn note(id: i64) -> String {
    format!("This is note {id}, of about the length of a line.")
}

pub fn compare(service: &Path) -> bool {
    let app = release("notes");
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&app, &database, &[]);
    let peer = Peer::start(service, Engine::Sqlite);
    let (address, client) = (server.address(), server.client());

    let read = |id| (call(&client, "read", int(id)), note(id).into());
    let write = |id| (call(&client, "write", tuple([int(id), text(&note(id))])), vec![2, 2, 0]);
    let peers_read = |id| (rest(&format!("GET /notes/{id}"), ""), format!("{:?}", note(id)).into());
    let peers_write =
        |id| (rest(&format!("PUT /notes/{id}"), &format!("{:?}", note(id))), "true".into());
    let mut connections = [connect(&address), connect(&peer.address)];
    for id in 0..KEYS {
        exchange(&mut connections[0], write(id));
        exchange(&mut connections[1], peers_write(id));
    }

    let kinds: [(&str, f64, &Request<'_>, &Request<'_>); 2] =
        [("reads", 0.8, &read, &peers_read), ("writes", 0.9, &write, &peers_write)];
    let met = kinds.map(|(kind, floor, ours, theirs)| {
        let [[rate, p99], [peers_rate, peers_p99], [crowded_rate, _]] = measure([
            (&address, ours, CLIENTS),
            (&peer.address, theirs, CLIENTS),
            (&address, ours, 10 * CLIENTS),
        ]);
        let (ratio, p99_ratio, crowding) =
            (rate / peers_rate, peers_p99 / p99, 10.0 * rate / crowded_rate);
        report(
            format!("{kind} a second: {rate:.0}, and by hand {peers_rate:.0}, {ratio:.2}×"),
            ratio >= floor,
        ) & report(
            format!("p99: {p99:.2} ms, and by hand {peers_p99:.2} ms, {p99_ratio:.2}× as quick"),
            p99_ratio >= floor,
        ) & report(
            format!("ten times the clients: {crowding:.1}× the time for a call from each"),
            crowding <= 12.0,
        )
    });
    met == [true; 2]
}
