//! Turns the bytes of a response into the text that they stand for.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use mime::Mime;
use ureq::http::{HeaderMap, header};

use crate::http::TOO_LARGE;

/// Undoes `content-encoding`, and removes the headers that were true only of the compressed bytes.
pub fn decompress(
    headers: &mut HeaderMap,
    mut body: Vec<u8>,
    max_bytes: usize,
) -> Result<Vec<u8>, String> {
    // The response to HEAD has the headers of a body, and no body.
    if body.is_empty() || !headers.contains_key(header::CONTENT_ENCODING) {
        return Ok(body);
    }
    for line in headers.get_all(header::CONTENT_ENCODING).iter().rev() {
        for coding in header_text(line.as_bytes()).to_ascii_lowercase().rsplit(',') {
            body = undo(coding.trim(), &body, max_bytes)?;
        }
    }
    headers.remove(header::CONTENT_ENCODING);
    headers.remove(header::CONTENT_LENGTH);
    Ok(body)
}

fn undo(coding: &str, body: &[u8], max_bytes: usize) -> Result<Vec<u8>, String> {
    let reader: Box<dyn Read> = match coding {
        "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(body)),
        "deflate" if has_zlib_header(body) => Box::new(ZlibDecoder::new(body)),
        "deflate" => Box::new(DeflateDecoder::new(body)),
        "br" | "zstd" | "compress" | "x-compress" | "dcb" | "dcz" => {
            return Err(format!(
                "the response is compressed with {coding}, and only gzip and deflate are read"
            ));
        }
        // Some servers put `none` or a character set here, and browsers ignore that too.
        _ => Box::new(body),
    };
    let mut plain = Vec::new();
    let read = reader.take((max_bytes as u64).saturating_add(1)).read_to_end(&mut plain);
    read.map_err(|_| format!("the response's {coding} is damaged"))?;
    if plain.len() > max_bytes { Err(TOO_LARGE.to_owned()) } else { Ok(plain) }
}

/// Whether a body begins with a zlib header. RFC 1950 gives `deflate` one, but some servers leave
/// it out.
fn has_zlib_header(body: &[u8]) -> bool {
    body.first_chunk().is_some_and(|start: &[u8; 2]| {
        start[0] & 0x0F == 8 && u16::from_be_bytes(*start).is_multiple_of(31)
    })
}

/// Reads a body by its byte order mark, or else by the character set that its type names.
pub fn text(headers: &HeaderMap, body: &[u8]) -> Result<String, String> {
    let kind =
        headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok()?.parse::<Mime>().ok());
    let label = kind.as_ref().and_then(|kind| kind.get_param(mime::CHARSET));
    let declared = label.and_then(|label| Encoding::for_label(label.as_str().as_bytes()));
    let (text, encoding, is_malformed) = declared.unwrap_or(UTF_8).decode(body);
    if !is_malformed {
        return Ok(text.into_owned());
    }
    match (label, &kind) {
        (Some(_), _) => Err(format!("the response is not valid {}", encoding.name())),
        (None, Some(kind)) if is_text(kind) => Ok(WINDOWS_1252.decode(body).0.into_owned()),
        // An image has no text, but its status and headers are still of use.
        (None, _) => Ok(text.into_owned()),
    }
}

fn is_text(kind: &Mime) -> bool {
    let format = kind.suffix().unwrap_or(kind.subtype());
    kind.type_() == mime::TEXT || format == mime::JSON || format == mime::XML
}

/// A header is in UTF-8, or else in HTTP's first character set, ISO 8859-1.
pub fn header_text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}
