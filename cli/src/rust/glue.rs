//! Makes a release build's script smaller and quicker than wasm-bindgen writes it.

use std::collections::HashMap;

/// `renames` is what wasm-opt prints of its short names for the imports and the exports, whose long ones hold hashes.
pub fn minify(script: &str, renames: &str) -> String {
    // Newer versions print JSON, with a pair to a line.
    let pair = |line| {
        str::split_once(line, " => ").or_else(|| {
            let mut names = line.rsplit('"').skip(1).step_by(2);
            names.next().zip(names.next()).map(|(short, long)| (long, short))
        })
    };
    let renames: HashMap<&str, &str> = renames.lines().filter_map(pair).collect();
    let is_code = |line: &&str| {
        !line.is_empty() && !["//", "/*", "* ", "*/"].iter().any(|start| line.starts_with(start))
    };
    // The loader that follows has ways of starting that the page does not use.
    let (glue, _) = script.split_once("async function __wbg_load(").unwrap_or((script, ""));
    let mut out = String::new();
    for line in glue
        .replace("\"./app_bg.js\"", "a")
        .replace(DECODING, &[DECODING, SHORT_ASCII].concat())
        .lines()
        .map(str::trim)
        .filter(is_code)
    {
        let ends_word = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
        for piece in line.split_inclusive(ends_word) {
            let word = piece.trim_end_matches(ends_word);
            let is_renamed = out.ends_with("wasm.")
                || (word.starts_with("__wb") && line.starts_with(piece) && piece.ends_with(':'));
            out += renames.get(word).filter(|_| is_renamed).unwrap_or(&word);
            out += &piece[word.len()..];
        }
        out.push('\n');
    }
    if glue.len() < script.len() { out + LOADER } else { out }
}

const LOADER: &str = "async function __wbg_init({ module_or_path }) {
const response = await fetch(module_or_path), imports = __wbg_get_imports();
const { instance, module } = await (response.headers.get('content-type') === 'application/wasm'
? WebAssembly.instantiateStreaming(response, imports) : WebAssembly.instantiate(await response.arrayBuffer(), imports));
__wbg_finalize_init(instance, module);
}";

const DECODING: &str = "function decodeText(bytes) {";

/// A call of `TextDecoder` takes longer than this does for the words of a view.
const SHORT_ASCII: &str = "
let bits = bytes.length < 64 ? 0 : 128;
for (let index = 0; index < bytes.length && bits < 128; index++) bits |= bytes[index];
if (bits < 128) return String.fromCharCode.apply(null, bytes);";
