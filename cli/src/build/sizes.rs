//! Says how much code a visitor downloads.

use crate::rust::compress::brotli;
use crate::rust::{ClientModule, Profile};

fn compressed(bytes: &[u8]) -> f64 {
    let smaller = brotli(bytes, Profile::Release);
    (if smaller.is_empty() { bytes.len() } else { smaller.len() }) as f64 / 1000.0
}

/// `script` is the client's, as it is served.
pub fn report(client: &ClientModule, script: &[u8], lists_parts: bool) -> String {
    let [wasm, script] = [&client.wasm, script].map(compressed);
    let mut report = format!(
        "A visitor downloads {:.1} KB of code under Brotli: {wasm:.1} KB of wasm, and {script:.1} KB of JavaScript.",
        wasm + script
    );
    if lists_parts {
        let mut parts: Vec<_> =
            client.parts.iter().map(|(name, bytes)| (compressed(bytes), name)).collect();
        parts.sort_by(|one, other| other.0.total_cmp(&one.0));
        // Each part compresses worse alone, so all are scaled to add up to the whole.
        let scale = wasm / parts.iter().map(|(size, _)| size).sum::<f64>();
        report
            .extend(parts.iter().map(|(size, name)| format!("\n{:7.2} KB  {name}", size * scale)));
    }
    report
}
