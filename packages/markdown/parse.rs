//! Builds the package's `Node`s from the events of pulldown-cmark.

use pulldown_cmark::{CodeBlockKind, Event, LinkType, Parser, Tag};
use serde::Serialize;

/// A value that an extern gives may be 200 deep, and each level of a document takes several of those.
const MAX_DEPTH: usize = 24;

#[derive(Serialize)]
pub enum Node {
    Text(String),
    Paragraph(Vec<Node>),
    Heading(u8, Vec<Node>),
    Quote(Vec<Node>),
    Bullets(Vec<Vec<Node>>),
    Numbers(u64, Vec<Vec<Node>>),
    CodeBlock(Listing),
    Rule,
    Emphasis(Vec<Node>),
    Strong(Vec<Node>),
    Code(String),
    Link(Target, Vec<Node>),
    Image(Target, Vec<Node>),
    LineBreak,
    RawHtml(String),
}

#[derive(Serialize)]
pub struct Listing {
    language: String,
    code: String,
}

#[derive(Serialize)]
pub struct Target {
    address: String,
    title: String,
}

pub fn parse(text: &str) -> Vec<Node> {
    content(&mut Parser::new(text), 0)
}

/// Reads the nodes up to the end of the element that is open.
fn content(events: &mut Parser<'_>, depth: usize) -> Vec<Node> {
    let mut nodes = Vec::new();
    // The elements that are open past the greatest depth, whose content goes to this one.
    let mut flattened = 0_usize;
    while let Some(event) = events.next() {
        match event {
            Event::Start(_) if depth >= MAX_DEPTH => flattened += 1,
            Event::End(_) if flattened > 0 => flattened -= 1,
            Event::End(_) => break,
            Event::Start(tag) => nodes.push(element(tag, events, depth + 1)),
            Event::Text(text) => add_text(&mut nodes, &text),
            Event::SoftBreak => add_text(&mut nodes, "\n"),
            Event::Code(code) => nodes.push(Node::Code(code.into_string())),
            Event::Html(html) | Event::InlineHtml(html) => {
                nodes.push(Node::RawHtml(html.into_string()))
            }
            Event::HardBreak => nodes.push(Node::LineBreak),
            Event::Rule => nodes.push(Node::Rule),
            // The rest belong to extensions, which are off.
            _ => {}
        }
    }
    nodes
}

fn add_text(nodes: &mut Vec<Node>, text: &str) {
    match nodes.last_mut() {
        Some(Node::Text(earlier)) => earlier.push_str(text),
        _ => nodes.push(Node::Text(text.to_owned())),
    }
}

fn element(tag: Tag<'_>, events: &mut Parser<'_>, depth: usize) -> Node {
    if let Tag::List(first) = tag {
        let mut items = Vec::new();
        while let Some(Event::Start(_)) = events.next() {
            items.push(content(events, depth));
        }
        return match first {
            Some(first) => Node::Numbers(first, items),
            None => Node::Bullets(items),
        };
    }
    let mut inner = content(events, depth);
    match tag {
        Tag::Heading { level, .. } => Node::Heading(level as u8, inner),
        Tag::BlockQuote(_) => Node::Quote(inner),
        Tag::CodeBlock(kind) => {
            let info = if let CodeBlockKind::Fenced(info) = &kind { &**info } else { "" };
            let language = info.split_whitespace().next().unwrap_or_default().to_owned();
            let code = if let Some(Node::Text(code)) = inner.pop() { code } else { String::new() };
            Node::CodeBlock(Listing { language, code })
        }
        Tag::Emphasis => Node::Emphasis(inner),
        Tag::Strong => Node::Strong(inner),
        Tag::Link { link_type, dest_url, title, .. } => {
            let scheme = if link_type == LinkType::Email { "mailto:" } else { "" };
            Node::Link(
                Target { address: format!("{scheme}{dest_url}"), title: title.into_string() },
                inner,
            )
        }
        Tag::Image { dest_url, title, .. } => Node::Image(
            Target { address: dest_url.into_string(), title: title.into_string() },
            inner,
        ),
        _ => Node::Paragraph(inner),
    }
}
