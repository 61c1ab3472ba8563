//! The files of a SQLite database: its log, and copies of it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use polyrpc_server_tests::{Database, Engine, Server, eventually, int, list, text};

use crate::BANK;

/// Runs `work` while another thread repeats `meanwhile`.
fn while_repeating<T: Send>(
    mut meanwhile: impl FnMut() + Send,
    work: impl FnOnce() -> T + Send,
) -> T {
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::SeqCst) {
                meanwhile();
            }
        });
        let result = scope.spawn(work).join();
        is_done.store(true, Ordering::SeqCst);
        result.unwrap()
    })
}

#[test]
fn the_log_stays_short_while_reads_overlap() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let mut readers = [(); 2].map(|()| rusqlite::Connection::open(database.file()).unwrap());
    // Each read begins before the last one ends.
    let hand_over = move || {
        readers[0].execute_batch("BEGIN").unwrap();
        readers[0].query_row("SELECT count(*) FROM polyrpc", [], |_| Ok(())).unwrap();
        if !readers[1].is_autocommit() {
            readers[1].execute_batch("ROLLBACK").unwrap();
        }
        readers.swap(0, 1);
        std::thread::sleep(Duration::from_millis(10));
    };
    let write = |round: usize| {
        let page = text(&["a", "b"][round % 2].repeat(500_000));
        server.client().call("steps", list([BANK.construct("Put", [int(0), page])]));
        fs::metadata(format!("{}-wal", database.address)).unwrap().len()
    };
    // 40 MB pass through the log.
    let longest = while_repeating(hand_over, || (0..80).map(write).max().unwrap());
    assert!(longest < 16 << 20, "{longest}");
}

/// Gives the log if the command fails.
fn back_up(database: &str, copy: &Path) -> Result<(), String> {
    let mut command = Command::new(BANK.folder.join("server"));
    let output = command.arg("backup").arg(copy).args(["--database", database]).output().unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8(output.stderr).unwrap()) }
}

#[test]
fn a_backup_of_a_busy_database_is_whole_and_private() {
    let database = Database::new(Engine::Sqlite);
    let copy = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    client.call("flood", text(&"x".repeat(5000)));
    let (_, continuation) = client.send(&client.calling("addConfirmed", int(5))).callback();
    let transfer = || drop(client.call("transfer", int(1)));
    while_repeating(transfer, || {
        eventually(|| client.ask("balances") != "(1000, 1000)");
        back_up(&database.address, &copy.file()).unwrap();
    });
    assert_eq!(fs::metadata(copy.file()).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(fs::read_dir(copy.folder.path()).unwrap().count(), 1);

    let restored = Server::start(&BANK, &copy, &[]);
    let client = restored.client();
    let balances = client.call("balances", polyrpc_runtime::Value::UNIT);
    let [left, right] = [0, 1].map(|index| balances.field(index).int());
    assert!(left < 1000 && left + right == 2000, "{left} {right}");
    assert_eq!(copy.count(b't'), 1000);
    // It has the key too.
    assert_eq!(client.send(&client.answering(&continuation, int(3))).value().int(), 3);
}

#[test]
fn a_backup_that_cannot_be_made_changes_no_file() {
    let database = Database::new(Engine::Sqlite);
    assert!(Server::start(&BANK, &database, &[]).stop().success());
    let path = |name| database.folder.path().join(name);
    fs::write(path("empty"), "").unwrap();
    let before = fs::read(database.file()).unwrap();
    for (source, copy, words) in [
        (database.address.as_str(), database.file(), "exists already"),
        (database.address.as_str(), path("absent/copy"), "No such file"),
        (path("absent").to_str().unwrap(), path("copy"), "No such file"),
        (path("empty").to_str().unwrap(), path("copy"), "not the database of a PolyRPC app"),
        ("postgres://localhost/app", path("copy"), "pg_dump"),
    ] {
        let log = back_up(source, &copy).unwrap_err();
        assert!(log.contains(words), "{log}");
    }
    assert_eq!(fs::read_dir(database.folder.path()).unwrap().count(), 2);
    assert_eq!(fs::read(database.file()).unwrap(), before);
}
