//! Takes over the nodes that the server has rendered, so that none loses its focus or its scroll.
//!
//! Nothing is taken on trust. A node that fits is patched from what it really has, and anything else is
//! made anew. So the result is right whatever the parser has made of the server's HTML.

use js_sys::Array;
use polyrpc_runtime::safety::is_custom;
use polyrpc_runtime::{Value, tag};
use web_sys::{Element, Node};

use super::{Mounted, Patcher, State, namespace_of, tag_of};
use crate::browser::property;
use crate::nodes::{self, member};

const HTML: &str = "http://www.w3.org/1999/xhtml";

fn is_text(node: &Node) -> bool {
    member(node, "nodeName") == "#text"
}

impl Patcher {
    pub(super) fn adopt_children(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &Value,
    ) {
        let mut next = nodes::first_child(parent);
        let pass =
            |next: &mut Option<Node>| next.take().inspect(|node| *next = nodes::next_sibling(node));
        // An element that does not fit is passed over only while there are more than the view needs.
        let mut surplus = member(parent, "childElementCount").as_f64().unwrap_or_default() as isize
            - new.items().filter_map(tag_of).count() as isize;
        for html in new.items() {
            let tag = tag_of(html);
            let fits = |node: &Node| self.fits(node, html, namespace);
            while let Some(node) = next.as_ref().filter(|node| tag.is_some() && !fits(node))
                && (is_text(node) || surplus > 0)
            {
                surplus -= isize::from(!is_text(node));
                pass(&mut next).inspect(nodes::remove);
            }
            let found = if next.as_ref().is_some_and(fits) { pass(&mut next) } else { None };
            mounted.push(match found {
                Some(node) => self.adopt(node, html, namespace),
                None => {
                    surplus += isize::from(tag.is_some());
                    let made = self.create(html, namespace);
                    _ = nodes::insert_before(parent, &made.node, next.as_ref());
                    made
                }
            });
        }
        while pass(&mut next).inspect(nodes::remove).is_some() {}
    }

    /// What was typed or clicked must not pass to another field or row.
    fn fits(&self, node: &Node, html: &Value, namespace: Option<&'static str>) -> bool {
        let Some(tag) = tag_of(html) else { return is_text(node) };
        let agrees = |name, wanted: Option<&str>| {
            let shown = nodes::ask(node, "getAttribute", name);
            wanted.is_none_or(|wanted| shown.is_null() || shown == wanted)
        };
        // A custom element may have given itself children and attributes.
        !is_custom(tag)
            && member(node, "localName") == tag
            && member(node, "namespaceURI") == namespace_of(tag, namespace).unwrap_or(HTML)
            && agrees("data-key", self.key(html))
            && agrees("name", self.setting(html.part(1), "name"))
    }

    fn adopt(&self, node: Node, html: &Value, namespace: Option<&'static str>) -> Mounted {
        let mut mounted = Mounted::new(node, html, State::Open);
        let node = &mounted.node;
        let Some(tag) = tag_of(html) else {
            if member(node, "data") != html.part(0).text() {
                node.set_node_value(Some(html.part(0).text()));
            }
            return mounted;
        };
        let mut attributes = Value::atom(tag::NIL);
        for attribute in Array::from(&member(node, "attributes")).iter() {
            let [name, value] = ["name", "value"].map(|part| {
                Value::string(property(&attribute, part).as_string().unwrap_or_default())
            });
            let is_visitors_choice = (tag, name.text()) == ("details", "open");
            // The parser may have put it in another namespace than we would.
            if name.text().as_bytes().contains(&b':') {
                nodes::ask(node, "removeAttribute", name.text());
            } else if !is_visitors_choice {
                let entry =
                    Value::data(self.vocabulary.attribute.unwrap_or_default(), [name, value]);
                attributes = Value::data(tag::CONS, [entry, attributes]);
            }
        }
        let shown = Value::data(html.tag(), [html.field(0), attributes, Value::atom(tag::NIL)]);
        self.fill(&mut mounted, html, namespace, &shown);
        mounted
    }
}
