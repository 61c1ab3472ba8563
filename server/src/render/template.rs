//! Puts a view and its head in the author's `index.html`.

use std::ops::Range;
use std::sync::LazyLock;

use sha2::{Digest, Sha256};

use super::html::{Head, escape};

/// The path and the text of the script that stands in until the wasm has started.
pub(crate) static EARLY_SCRIPT: LazyLock<(String, String)> = LazyLock::new(|| {
    let lines = include_str!("early.js").lines().map(str::trim);
    let code = lines.filter(|line| !line.starts_with("//") && !line.starts_with("/**"));
    let text: String = code.collect();
    (format!("_polyrpc/early-{}.js", hex::encode(&Sha256::digest(&text)[..8])), text)
});

pub(super) struct Template<'a> {
    page: &'a str,
    /// The page in lower case, with its comments blanked out. It has the same offsets.
    plain: String,
    /// What the mount point holds until the view is there.
    placeholder: Range<usize>,
}

fn without_comments(page: &str) -> String {
    let mut plain = page.to_ascii_lowercase();
    while let Some(start) = plain.find("<!--") {
        let end = plain[start..].find("-->").map_or(plain.len(), |length| start + length + 3);
        plain.replace_range(start..end, &" ".repeat(end - start));
    }
    plain
}

/// The content of the element whose start tag has this offset in it.
fn content_around(plain: &str, inside_tag: usize) -> Option<Range<usize>> {
    let opening = plain[..inside_tag].rfind('<')?;
    let name = plain[opening + 1..].split(ends_name).next()?;
    let start = inside_tag + plain[inside_tag..].find('>')? + 1;
    let is_named =
        |rest: &str| rest.strip_prefix(name).is_some_and(|after| after.starts_with(ends_name));
    let mut depth = 0;
    for (at, _) in plain[start..].match_indices('<') {
        let tag = &plain[start + at + 1..];
        match tag.strip_prefix('/') {
            Some(closed) if is_named(closed) && depth == 0 => return Some(start..start + at),
            Some(closed) if is_named(closed) => depth -= 1,
            _ => depth += usize::from(is_named(tag)),
        }
    }
    None
}

fn ends_name(letter: char) -> bool {
    letter == '>' || letter == '/' || letter.is_ascii_whitespace()
}

impl<'a> Template<'a> {
    /// There is none unless the selector is the id of some element inside the body.
    pub fn around(page: &'a str, selector: &str) -> Option<Template<'a>> {
        let id = selector.strip_prefix('#')?;
        let plain = without_comments(page);
        let is_the_id = |at: &usize| {
            let value = page[at + "id=".len()..].trim_start_matches(['"', '\'']);
            let ends = |letter| ends_name(letter) || letter == '"' || letter == '\'';
            plain[..*at].ends_with(|before: char| before.is_ascii_whitespace())
                && value.strip_prefix(id).is_some_and(|after| after.starts_with(ends))
        };
        let found = plain.match_indices("id=").map(|(at, _)| at).find(is_the_id)?;
        let tag = &plain[plain[..found].rfind('<')?..];
        let placeholder = content_around(&plain, found)
            .filter(|_| !tag.starts_with("<body") && !tag.starts_with("<html"))?;
        Some(Template { page, plain, placeholder })
    }

    pub fn fill(&self, content: &str, head: &Head) -> String {
        let before = &self.plain[..self.placeholder.start];
        let escaped = |text: &str| {
            let mut out = String::new();
            escape(text, &mut out);
            out
        };
        let mut added: String = head.elements.iter().map(|(_, html)| html.as_str()).collect();
        let mut edits = Vec::new();
        let title = head.title.as_deref().map(escaped);
        match (title, before.find("<title").and_then(|at| content_around(before, at + 1))) {
            (Some(title), Some(old)) => edits.push((old, title)),
            (Some(title), None) => added += &format!("<title>{title}</title>"),
            (None, _) => {}
        }
        // Of two attributes with one name, the parser keeps the first.
        if let (Some(language), Some(at)) = (&head.language, before.find("<html")) {
            let at = at + "<html".len();
            edits.push((at..at, format!(" lang=\"{}\"", escaped(language))));
        }
        let head_end =
            before.find("</head").or_else(|| before.find("<body")).or_else(|| before.rfind('<'));
        edits.extend(head_end.map(|at| (at..at, added)));
        edits.sort_by_key(|(range, _)| range.start);

        let mut out = String::with_capacity(self.page.len() + content.len() + 512);
        let mut done = 0;
        for (range, text) in edits {
            out.extend([self.page.get(done..range.start).unwrap_or_default(), &text]);
            done = range.end.max(done);
        }
        let body_end =
            self.plain.rfind("</body").unwrap_or(self.page.len()).max(self.placeholder.end);
        out.extend([
            &self.page[done..self.placeholder.start],
            content,
            &self.page[self.placeholder.end..body_end],
            "<script src=\"",
            &EARLY_SCRIPT.0,
            "\"></script>",
            &self.page[body_end..],
        ]);
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_view_takes_the_place_of_what_the_mount_point_holds() {
        let head = Head {
            title: Some("<T>".to_owned()),
            language: Some("fr".to_owned()),
            status: 200,
            redirect: None,
            elements: Vec::new(),
        };
        let fill = |page| {
            Some(Template::around(page, "#app")?.fill("V", &head).replace(&EARLY_SCRIPT.0, ""))
        };
        for (page, expected) in [
            (
                "<html lang=en><title>é</title><body><!-- <p id=app> --><DIV data-id=app><div id='app'><div>a</div></div></DIV></body>",
                "<html lang=\"fr\" lang=en><title>&lt;T&gt;</title><body><!-- <p id=app> --><DIV data-id=app><div id='app'>V</div></DIV><script src=\"\"></script></body>",
            ),
            (
                "<main id=app></main>",
                "<title>&lt;T&gt;</title><main id=app>V</main><script src=\"\"></script>",
            ),
        ] {
            assert_eq!(fill(page).unwrap(), expected);
        }
        for page in
            ["", "<div id=\"apple\"></div>", "<body id=app></body>", "<div id=app>", " id=app>"]
        {
            assert_eq!(fill(page), None, "{page}");
        }
    }
}
