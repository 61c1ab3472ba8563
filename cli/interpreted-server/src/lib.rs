//! The server behind `polyrpc dev`. The command holds one, and a project with Rust externs on the server
//! gets one of its own. Either reads its program from the file that [`BUNDLE_VARIABLE`] names.

use std::process::ExitCode;

use polyrpc_interpreter::{Extern, Foreign, Native, Script, load};
use polyrpc_runtime::{Tag, Vocabulary};
use polyrpc_server::{App, Asset, Page};
use serde::{Deserialize, Serialize};

pub const BUNDLE_VARIABLE: &str = "POLYRPC_BUNDLE";

/// All that a build would have compiled into the server.
#[derive(Serialize, Deserialize)]
pub struct Bundle {
    pub server: Script,
    pub client: Script,
    pub interface: String,
    pub readers: Vec<Tag>,
    pub files: Vec<File>,
}

#[derive(Serialize, Deserialize)]
pub struct File {
    pub path: String,
    pub hash: String,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

impl Bundle {
    pub fn to_bytes(&self) -> Vec<u8> {
        rmp_serde::to_vec(self).expect("a bundle is plain data")
    }

    fn read() -> Option<Bundle> {
        rmp_serde::from_slice(&std::fs::read(std::env::var_os(BUNDLE_VARIABLE)?).ok()?).ok()
    }
}

/// Takes the flags of a built server.
pub fn main(
    native: fn(&str) -> Option<Native>,
    rust_extern: fn(&'static Foreign) -> Option<Extern>,
) -> ExitCode {
    let Some(Bundle { server, client, interface, readers, files }) = Bundle::read() else {
        eprintln!("error: {BUNDLE_VARIABLE} must name a file that `polyrpc dev` has written");
        return ExitCode::FAILURE;
    };
    let is_app = client.main.is_app;
    let page = client.main.page.map(|tags| Page {
        program: load(client, native, |_| None),
        vocabulary: Vocabulary::from_tags(tags),
        is_app,
    });
    let asset = |File { path, hash, bytes }| Asset {
        path: path.leak(),
        hash: hash.leak(),
        bytes: bytes.leak(),
        brotli: &[],
        gzip: &[],
    };
    polyrpc_server::main(App {
        program: load(server, native, rust_extern),
        interface: interface.leak(),
        readers: readers.leak(),
        assets: Vec::from_iter(files.into_iter().map(asset)).leak(),
        page,
        explains_faults: true,
    })
}
