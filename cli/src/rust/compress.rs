//! Compresses the page's files once, at build time. Each function gives nothing where that would
//! not help.

use std::io::Read;

use super::Profile;

fn if_smaller(original: &[u8], profile: Profile, mut encoder: impl Read) -> Vec<u8> {
    // A debug build is for quick turns on one machine, where its large wasm costs nothing to send.
    const LARGEST_FOR_DEBUG: usize = 64 << 10;
    let mut compressed = Vec::new();
    let is_worth_trying = profile == Profile::Release || original.len() <= LARGEST_FOR_DEBUG;
    if is_worth_trying
        && encoder.read_to_end(&mut compressed).is_ok()
        && compressed.len() < original.len()
    {
        compressed
    } else {
        Vec::new()
    }
}

pub fn brotli(bytes: &[u8], profile: Profile) -> Vec<u8> {
    const WINDOW_BITS: u32 = 22;
    let quality = if profile == Profile::Release { 11 } else { 1 };
    if_smaller(bytes, profile, brotli::CompressorReader::new(bytes, 0, quality, WINDOW_BITS))
}

pub fn gzip(bytes: &[u8], profile: Profile) -> Vec<u8> {
    if_smaller(bytes, profile, flate2::read::GzEncoder::new(bytes, flate2::Compression::best()))
}
