//! Writes a view as HTML. What is left out here, the browser adds when it takes over.
//!
//! `<` is escaped everywhere, in attributes too. So however the parser reshapes the markup, it can find
//! no tag in a user's text.

use polyrpc_runtime::head::{self, Setting};
use polyrpc_runtime::natives::web::escape_address;
use polyrpc_runtime::{Cause, Value, Vocabulary, safety};

use super::Visit;
use crate::budget::Budget;

const NODES_BETWEEN_POLLS: usize = 1024;

/// What the view says of the whole page.
pub(super) struct Head {
    pub title: Option<String>,
    pub language: Option<String>,
    pub status: u16,
    pub redirect: Option<String>,
    /// The HTML of each element, after its setting's name.
    pub elements: Vec<(String, String)>,
}

/// What an element's ancestors mean for it.
#[derive(Clone, Copy, Default)]
struct Context<'a> {
    hears_submit: bool,
    /// The value of the `select` around it.
    chosen: Option<&'a str>,
}

pub(super) struct Writer<'a> {
    vocabulary: Vocabulary,
    visit: &'a Visit,
    budget: &'a Budget,
    nodes: usize,
    out: String,
    pub head: Head,
    /// The attributes of the element that is being written.
    attributes: Vec<(&'a str, &'a str)>,
}

pub(super) fn escape(text: &str, out: &mut String) {
    let mut done = 0;
    for (at, byte) in text.bytes().enumerate() {
        let entity = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\r' => "&#13;",
            _ => continue,
        };
        out.extend([&text[done..at], entity]);
        done = at + 1;
    }
    out.push_str(&text[done..]);
}

fn write_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\""]);
    escape(value, out);
    out.push('"');
}

fn is_plain_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_:.".contains(&byte))
}

enum Sort {
    /// The parser would apply it to the whole document, or never see its end.
    Omitted,
    Void,
    /// The parser would not make its content the element's children.
    Emptied,
    OnlyText,
    Ordinary,
}

fn sort_of(tag: &str) -> Sort {
    if tag.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return sort_of(&tag.to_ascii_lowercase());
    }
    match tag {
        "html" | "head" | "body" | "frameset" | "frame" | "plaintext" => Sort::Omitted,
        "area" | "base" | "br" | "col" | "embed" | "hr" | "img" | "input" | "link" | "meta"
        | "param" | "source" | "track" | "wbr" => Sort::Void,
        "template" | "iframe" | "noembed" | "noframes" | "xmp" | "style" => Sort::Emptied,
        "textarea" | "title" => Sort::OnlyText,
        _ if is_plain_name(tag) && safety::allows_element(tag) => Sort::Ordinary,
        _ => Sort::Omitted,
    }
}

/// The attribute that shows what a property does, and whether it is a flag.
fn attribute_for(property: &str) -> Option<(&str, bool)> {
    Some(match property {
        "checked" | "disabled" | "hidden" | "multiple" | "open" | "readOnly" | "required"
        | "selected" => (property, true),
        "className" => ("class", false),
        "htmlFor" => ("for", false),
        "alt" | "href" | "id" | "max" | "min" | "name" | "placeholder" | "src" | "step"
        | "style" | "title" | "type" | "value" => (property, false),
        _ => return None,
    })
}

impl<'a> Writer<'a> {
    pub fn new(vocabulary: Vocabulary, visit: &'a Visit, budget: &'a Budget) -> Writer<'a> {
        let head =
            Head { title: None, language: None, status: 200, redirect: None, elements: Vec::new() };
        Writer {
            vocabulary,
            visit,
            budget,
            nodes: 0,
            out: String::new(),
            head,
            attributes: Vec::new(),
        }
    }

    pub fn view(&mut self, html: &'a Value) -> Result<(), Cause> {
        self.node(html, Context::default())
    }

    pub fn finish(self) -> (String, Head) {
        (self.out, self.head)
    }

    fn node(&mut self, html: &'a Value, mut context: Context<'a>) -> Result<(), Cause> {
        self.nodes += 1;
        if self.nodes.is_multiple_of(NODES_BETWEEN_POLLS) {
            self.budget.poll()?;
        }
        let [tag, attributes, children] = html.fields() else {
            escape(html.part(0).text(), &mut self.out);
            return Ok(());
        };
        let (tag, sort) = (tag.text(), sort_of(tag.text()));
        if matches!(sort, Sort::Omitted) {
            return Ok(());
        }
        self.gather(attributes, &mut context);
        let typed = self.adjust(tag, children, &mut context);
        self.open(tag);
        match (sort, typed) {
            (Sort::Void, _) => return Ok(()),
            (Sort::OnlyText, Some(text)) => escape(text, &mut self.out),
            (Sort::OnlyText, None) => texts(children).for_each(|text| escape(text, &mut self.out)),
            (Sort::Ordinary, _) => {
                children.items().try_for_each(|child| self.node(child, context))?
            }
            _ => {}
        }
        self.out.extend(["</", tag, ">"]);
        Ok(())
    }

    /// Of two entries with one name the later counts, and a property comes after every attribute.
    fn gather(&mut self, list: &'a Value, context: &mut Context<'a>) {
        let Vocabulary { attribute, property, event_bind, value_bind, listener, key, .. } =
            self.vocabulary;
        self.attributes.clear();
        for entry in list.items() {
            let tag = Some(entry.tag());
            if tag == attribute {
                self.set(entry.part(0).text(), Some(entry.part(1).text()));
            } else if tag == key {
                self.set("data-key", Some(entry.part(0).text()));
            } else if [event_bind, value_bind, listener].contains(&tag) {
                context.hears_submit |= entry.part(0).text() == "submit";
            }
        }
        for entry in list.items().filter(|entry| Some(entry.tag()) == property) {
            match (attribute_for(entry.part(0).text()), entry.part(1).text()) {
                (Some((name, true)), text) => {
                    self.set(name, (!matches!(text, "" | "false")).then_some(""))
                }
                (Some((name, false)), text) => self.set(name, Some(text)),
                (None, _) => {}
            }
        }
    }

    fn take(&mut self, name: &str) -> Option<&'a str> {
        let index =
            self.attributes.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(self.attributes.remove(index).1)
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.attributes
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, value)| *value)
    }

    fn set(&mut self, name: &'a str, value: Option<&'a str>) {
        self.take(name);
        self.attributes.extend(value.map(|value| (name, value)));
    }

    /// Does what a tag needs that its attributes do not say. Gives a `textarea`'s value.
    fn adjust(
        &mut self,
        tag: &str,
        children: &'a Value,
        context: &mut Context<'a>,
    ) -> Option<&'a str> {
        // A browser restores old choices on a reload, which would pass for the visitor's new ones.
        if tag == "select"
            || (tag == "input" && matches!(self.get("type"), Some("checkbox" | "radio")))
        {
            self.set("autocomplete", Some("off"));
        }
        match tag {
            "textarea" => return self.take("value"),
            "select" => context.chosen = self.take("value"),
            "option" if context.chosen.is_some() => {
                let is_chosen = self.get("value").or(texts(children).next()) == context.chosen;
                self.set("selected", is_chosen.then_some(""));
            }
            // With this method a form goes nowhere, so no password can end up in an address.
            _ if tag.eq_ignore_ascii_case("form")
                && (context.hears_submit || self.get("action").is_none()) =>
            {
                self.set("method", Some("dialog"));
            }
            "template" => {
                if let (Some(name), Some(value)) = (self.get(head::NAME), self.get(head::VALUE)) {
                    self.note_setting(name, value);
                }
            }
            _ => {}
        }
        None
    }

    fn open(&mut self, tag: &str) {
        let out = &mut self.out;
        out.extend(["<", tag]);
        for &(name, value) in &self.attributes {
            let is = |other: &str| name.eq_ignore_ascii_case(other);
            // The first would be typed into before anything listens, and only the parser heeds the others.
            if is("contenteditable")
                || is("is")
                || is("shadowrootmode")
                || !is_plain_name(name)
                || !safety::allows(name, value)
            {
                continue;
            }
            match value.as_bytes() {
                // The policy forbids this attribute in HTML, and `early.js` may apply it.
                _ if is("style") => write_attribute("data-style", value, out),
                // The page's `<base>` would send these to the root.
                [b'#' | b'?', ..] if self.visit.is_deep && name == "href" && tag == "a" => {
                    write_attribute(name, &self.visit.resolve(value, "./"), out);
                }
                _ => write_attribute(name, value, out),
            }
        }
        // The parser drops one line break after these.
        out.push_str(if matches!(tag, "pre" | "textarea") { ">\n" } else { ">" });
    }

    fn note_setting(&mut self, name: &str, value: &str) {
        let Head { title, language, status, redirect, elements } = &mut self.head;
        match Setting::named(name) {
            Setting::Title => *title = Some(value.to_owned()),
            Setting::Language => *language = Some(value.to_owned()),
            Setting::Status => {
                *status = value.parse().ok().filter(|code| (400..600).contains(code)).unwrap_or(200)
            }
            Setting::Redirect => {
                let address = self.visit.resolve(value, &self.visit.root_path);
                *redirect = (!safety::is_script_url(value)).then(|| escape_address(&address))
            }
            Setting::Element { tag, key, holder, is_address } => {
                let value = if is_address {
                    escape_address(&self.visit.resolve(value, &self.visit.root))
                } else {
                    value.to_owned()
                };
                let mut html = format!("<{tag}");
                for (name, value) in [(head::NAME, ""), key, (holder, &value)] {
                    write_attribute(name, value, &mut html);
                }
                elements.retain(|(earlier, _)| earlier != name);
                elements.push((name.to_owned(), html + ">"));
            }
        }
    }
}

fn texts(children: &Value) -> impl Iterator<Item = &str> {
    children.items().filter(|child| child.fields().len() == 1).map(|text| text.part(0).text())
}
