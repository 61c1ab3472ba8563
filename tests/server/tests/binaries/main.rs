//! Real server binaries, on both databases. Run these under `scripts/with-postgres`.

use std::sync::LazyLock;

use polyrpc_server_tests::App;

/// Runs each function of an engine once on SQLite and once on PostgreSQL.
macro_rules! on_both_engines {
    ($($test:ident),* $(,)?) => {
        mod sqlite {
            $(#[test] fn $test() { super::$test(polyrpc_server_tests::Engine::Sqlite) })*
        }
        mod postgres {
            $(#[test] fn $test() { super::$test(polyrpc_server_tests::Engine::Postgres) })*
        }
    };
}

mod board;
mod callers;
mod conduit;
mod delivery;
mod deploys;
mod drafts;
mod files;
mod fuzz;
mod fuzz_routes;
mod indexes;
mod jobs;
mod limits;
mod live;
mod metrics;
mod new_fields;
mod old_tabs;
mod operations;
mod outages;
mod outbound;
mod postgres_addresses;
mod recipes;
mod references;
mod replies;
mod routes;
mod sessions;
mod sharing;
mod sqlite_files;
mod stopping;
mod tasks;
mod transactions;
mod transfer;
mod trust;
mod values;

static BANK: LazyLock<App> = LazyLock::new(|| App::build("bank", &[]));
static CLUB: LazyLock<App> = LazyLock::new(|| App::build("club", &[]));
static DEPOT: LazyLock<App> = LazyLock::new(|| App::build("depot", &[]));
static SHELF: LazyLock<App> = LazyLock::new(|| App::build("shelf", &[]));

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

/// Runs `work` on that many threads at once.
fn in_parallel<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let work = &work;
        let running: Vec<_> = (0..threads).map(|index| scope.spawn(move || work(index))).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
