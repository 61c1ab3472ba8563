use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use crate::Database;

/// Stands on loopback between a server and PostgreSQL, and can delay all that passes, or
/// hold it back as a frozen database would.
pub struct Proxy {
    /// The database's URL, through the proxy.
    pub address: String,
    gate: Arc<Gate>,
}

#[derive(Default)]
struct Gate {
    is_shut: AtomicBool,
    /// How many directions of connections have bytes that wait.
    held: AtomicUsize,
    /// How many times bytes have passed, in either direction.
    passes: AtomicUsize,
    /// How long bytes take in each direction.
    delay: Duration,
}

impl Proxy {
    pub fn start(database: &Database) -> Proxy {
        Proxy::with_round_trip(database, Duration::ZERO)
    }

    pub fn with_round_trip(database: &Database, time: Duration) -> Proxy {
        let target = database.address.split(['@', '/']).nth(3).unwrap().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address =
            database.address.replace(&target, &listener.local_addr().unwrap().to_string());
        let proxy = Proxy { address, gate: Arc::new(Gate { delay: time / 2, ..Gate::default() }) };
        let gate = proxy.gate.clone();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let far = TcpStream::connect(&target).unwrap();
                relay(near.try_clone().unwrap(), far.try_clone().unwrap(), gate.clone());
                relay(far, near, gate.clone());
            }
        });
        proxy
    }

    pub fn set_stalled(&self, is_stalled: bool) {
        self.gate.is_shut.store(is_stalled, Ordering::SeqCst);
    }

    pub fn passes(&self) -> usize {
        self.gate.passes.load(Ordering::SeqCst)
    }

    pub fn holds_bytes(&self) -> bool {
        self.gate.held.load(Ordering::SeqCst) > 0
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.set_stalled(false);
    }
}

/// One thread reads and another writes, so that what is sent together is delayed together.
fn relay(mut from: TcpStream, mut to: TcpStream, gate: Arc<Gate>) {
    to.set_nodelay(true).unwrap();
    let (send, in_transit) = mpsc::channel();
    let delay = gate.delay;
    std::thread::spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            _ = send.send((Instant::now() + delay, buffer[..length].to_vec()));
        }
    });
    std::thread::spawn(move || {
        for (due, bytes) in in_transit {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            if gate.is_shut.load(Ordering::SeqCst) {
                gate.held.fetch_add(1, Ordering::SeqCst);
                while gate.is_shut.load(Ordering::SeqCst) {
                    std::thread::sleep(Duration::from_millis(10));
                }
                gate.held.fetch_sub(1, Ordering::SeqCst);
            }
            gate.passes.fetch_add(1, Ordering::SeqCst);
            if to.write_all(&bytes).is_err() {
                break;
            }
        }
        _ = to.shutdown(Shutdown::Both);
    });
}
