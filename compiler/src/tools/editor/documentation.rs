//! Doc comments, and the library's reference that is made of them.

use super::Symbol;
use crate::front_end::parse::{Token, tokenize};
use crate::source::{SourceId, Sources, library};

impl Symbol {
    /// The `///` lines above the symbol's declaration. A parameter on the same line has none.
    pub fn comment(&self, sources: &Sources) -> String {
        let Some(span) = self.declared_at else { return String::new() };
        let source = sources.get(span.source);
        let (above, before_name) =
            source.text[..span.start as usize].split_at(source.line_at(span.start).1 as usize);
        let heads_its_line = before_name.split_whitespace().all(|word| {
            matches!(word, "data" | "extern" | "opaque" | "private" | "type" | "=" | "|")
        });
        if heads_its_line { comment_before(above) } else { String::new() }
    }
}

fn comment_before(text: &str) -> String {
    let mut lines: Vec<&str> = text
        .lines()
        .rev()
        .map_while(|line| line.trim().strip_prefix("///"))
        .map(str::trim)
        .collect();
    lines.reverse();
    lines.join(" ")
}

/// The names of the library's modules, the prelude first.
pub fn modules() -> impl Iterator<Item = &'static str> {
    std::iter::once("Prelude").chain(library::MODULES.iter().map(|(name, _)| *name))
}

/// Writes a library module's reference as a section of Markdown, if there is such a module.
pub fn reference(module: &str) -> Option<String> {
    let text = if module == "Prelude" { library::PRELUDE } else { library::module(module)? };
    let summary: Vec<&str> = text.lines().map_while(|line| line.strip_prefix("// ")).collect();
    let mut page =
        format!("## {module}\n\n{}\n\n| Declaration | |\n| --- | --- |\n", summary.join(" "));
    for range in public_declarations(text) {
        let head = text[range.clone()].split_whitespace().collect::<Vec<_>>().join(" ");
        let cells = [format!("`{head}`"), comment_before(&text[..range.start])]
            .map(|cell| cell.replace('|', "\\|"));
        page += &format!("| {} |\n", cells.join(" | "));
    }
    Some(page)
}

/// Finds the text of each public declaration, up to the `=` of its body. A `data` or a `type` keeps
/// its body, unless it is opaque.
fn public_declarations(text: &str) -> Vec<std::ops::Range<usize>> {
    let mut depth = 0;
    let tokens =
        tokenize(SourceId::PRELUDE, text, &mut Vec::new()).into_iter().map(|(token, span)| {
            depth += i32::from(token.opens()) - i32::from(token.closes());
            (token, span.range(), depth == 0)
        });
    let tokens: Vec<_> = tokens.collect();
    let declarations = tokens.split(|(token, _, is_outside)| {
        *is_outside && matches!(token, Token::Semicolon | Token::EndOfFile)
    });
    let head = |tokens: &[(Token, std::ops::Range<usize>, bool)]| {
        let first = tokens.first()?.1.clone();
        let word = &text[first.clone()];
        let shows_body = matches!(word, "data" | "type");
        let shown = tokens.iter().take_while(|(token, _, is_outside)| {
            shows_body || !is_outside || *token != Token::Equals
        });
        let is_public = !matches!(word, "private" | "import") && !word.starts_with('_');
        is_public.then_some(first.start..shown.last()?.1.end)
    };
    declarations.filter_map(head).collect()
}
