//! Makes a page that is served for a deep link find its own files.

/// Puts a `<base>` first in the page's head. The page's addresses are relative to the app's root,
/// so the root must be named before any of them.
pub fn with_base(index: &[u8], base_path: &str) -> Vec<u8> {
    let (before, after) = index.split_at(start_of_head(index));
    [before, format!("<base href=\"{base_path}/\">").as_bytes(), after].concat()
}

/// The offset past the doctype, `<html>` and `<head>`, and the comments among them. A page may
/// leave out any of the three.
fn start_of_head(index: &[u8]) -> usize {
    let mut rest = index.strip_prefix("\u{feff}".as_bytes()).unwrap_or(index);
    loop {
        let next = rest.trim_ascii_start();
        let mut names = next.split(|byte| byte.is_ascii_whitespace() || *byte == b'>');
        let name = names.next().unwrap_or_default().to_ascii_lowercase();
        let end: &[u8] = match name.as_slice() {
            b"<!doctype" | b"<html" | b"<head" => b">",
            comment if comment.starts_with(b"<!--") => b"-->",
            _ => break,
        };
        let Some(length) = next.windows(end.len()).position(|window| window == end) else { break };
        rest = &next[length + end.len()..];
        if name == b"<head" {
            break;
        }
    }
    index.len() - rest.len()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_base_comes_first_in_the_head() {
        for page in [
            "<!doctype html>\n<html lang=\"en\">\n<head>|\n<link href=a>",
            "\u{feff}<!DOCTYPE html><!-- <head> --><HEAD id=top>|<!-- a --><title>",
            "<!doctype html>|<header>",
            "|<script src=a></script>",
            "|",
        ] {
            let based = super::with_base(page.replace('|', "").as_bytes(), "/a");
            assert_eq!(String::from_utf8(based).unwrap(), page.replace('|', "<base href=\"/a/\">"));
        }
    }
}
