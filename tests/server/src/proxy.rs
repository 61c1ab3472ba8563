use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use crate::Database;

/// Stands on loopback between a server and PostgreSQL, and can hold back all that passes, as a
/// frozen database would.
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
}

impl Proxy {
    pub fn start(database: &Database) -> Proxy {
        let target = database.address.split(['@', '/']).nth(3).unwrap().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address =
            database.address.replace(&target, &listener.local_addr().unwrap().to_string());
        let proxy = Proxy { address, gate: Arc::default() };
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

    pub fn holds_bytes(&self) -> bool {
        self.gate.held.load(Ordering::SeqCst) > 0
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.set_stalled(false);
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, gate: Arc<Gate>) {
    to.set_nodelay(true).unwrap();
    std::thread::spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            if gate.is_shut.load(Ordering::SeqCst) {
                gate.held.fetch_add(1, Ordering::SeqCst);
                while gate.is_shut.load(Ordering::SeqCst) {
                    std::thread::sleep(Duration::from_millis(10));
                }
                gate.held.fetch_sub(1, Ordering::SeqCst);
            }
            if to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        _ = to.shutdown(Shutdown::Both);
    });
}
