//! Keeps the document equal to a view, by changing what differs from the last one.

mod attributes;
mod control;
mod edit;
mod events;
mod pairing;
mod safety;

use std::collections::VecDeque;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use wasm_bindgen::{JsValue, UnwrapThrowExt};
use web_sys::{Document, Element, Node};

pub use control::Control;

use crate::browser;
use events::Listeners;

const SVG: &str = "http://www.w3.org/2000/svg";
const MATH: &str = "http://www.w3.org/1998/Math/MathML";

pub struct Dom {
    patcher: Patcher,
    mount_point: Element,
    root: Vec<Mounted>,
}

struct Patcher {
    document: Document,
    vocabulary: Vocabulary,
    listeners: Listeners,
}

/// A node of the document, and the `Html` that it shows.
struct Mounted {
    node: Node,
    html: Value,
    children: Vec<Mounted>,
    /// Only for an element that has had a handler or a property.
    control: Option<Rc<Control>>,
    /// Set at the start of a render, on the way to the focused element.
    holds_focus: bool,
}

impl Dom {
    pub fn new(vocabulary: Vocabulary, mount_point: Element) -> Dom {
        let patcher =
            Patcher { document: browser::document(), vocabulary, listeners: Listeners::new(vocabulary) };
        Dom { patcher, mount_point, root: Vec::new() }
    }

    pub fn render(&mut self, html: &Value) {
        let (focused, mut level) = (self.patcher.document.active_element(), &mut self.root);
        while let Some(holder) = level.iter_mut().find(|child| child.node.contains(focused.as_deref())) {
            holder.holds_focus = true;
            level = &mut holder.children;
        }
        self.patcher.children(&self.mount_point, None, &mut self.root, &[html]);
    }
}

impl Patcher {
    /// An element's tag, attributes and children. Text has none.
    fn element<'v>(&self, html: &'v Value) -> Option<(&'v str, &'v Value, &'v Value)> {
        match html.fields() {
            [tag, attributes, children] => Some((tag.text(), attributes, children)),
            _ => None,
        }
    }

    fn tag<'v>(&self, html: &'v Value) -> Option<&'v str> {
        self.element(html).map(|(tag, ..)| tag)
    }

    fn children(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &[&Value],
    ) {
        let pairs = self.pair(mounted, new);
        let mut old: Vec<Option<Mounted>> = mounted.drain(..).map(Some).collect();
        let mut kept: VecDeque<Mounted> =
            pairs.iter().flatten().filter_map(|index| old[*index].take()).collect();
        for removed in old.into_iter().flatten() {
            self.release(&removed);
            remove(&removed.node);
        }
        for (html, pair) in new.iter().zip(pairs) {
            if let Some(mut child) = pair.and_then(|_| kept.pop_front()) {
                self.patch(parent, namespace, &mut child, html);
                mounted.push(child);
                continue;
            }
            let child = self.create(html, namespace);
            // Something else may have moved the neighbour away.
            let next = kept.front().map(|next| &next.node);
            _ = parent.insert_before(&child.node, next).or_else(|_| parent.append_child(&child.node));
            mounted.push(child);
        }
    }

    fn patch(&self, parent: &Element, namespace: Option<&'static str>, mounted: &mut Mounted, html: &Value) {
        if self.tag(&mounted.html) != self.tag(html) {
            let replaced = std::mem::replace(mounted, self.create(html, namespace));
            self.release(&replaced);
            _ = parent
                .replace_child(&mounted.node, &replaced.node)
                .or_else(|_| parent.append_child(&mounted.node));
            return;
        }
        mounted.holds_focus = false;
        let old = std::mem::replace(&mut mounted.html, html.clone());
        match self.element(&old) {
            Some((_, old_attributes, _)) => self.fill(mounted, namespace, old_attributes),
            None if old.fields()[0].text() != html.fields()[0].text() => {
                mounted.node.set_node_value(Some(html.fields()[0].text()))
            }
            None => {}
        }
    }

    fn create(&self, html: &Value, namespace: Option<&'static str>) -> Mounted {
        let mounted = |node: Node| Mounted {
            node,
            html: html.clone(),
            children: Vec::new(),
            control: None,
            holds_focus: false,
        };
        let Some(tag) = self.tag(html) else {
            return mounted(self.document.create_text_node(html.fields()[0].text()).into());
        };
        let element = match namespace_of(tag, namespace) {
            _ if !safety::allows_element(tag) => Err(JsValue::NULL),
            Some(namespace) => self.document.create_element_ns(Some(namespace), tag),
            None => self.document.create_element(tag),
        };
        let element = element.unwrap_or_else(|_| {
            browser::warn("a view cannot have this element:", tag);
            self.document.create_element("template").unwrap_throw()
        });
        let mut mounted = mounted(element.into());
        self.fill(&mut mounted, namespace, &Value::UNIT);
        mounted
    }

    /// Properties come last, because a `select` can only take a value that its options have.
    fn fill(&self, mounted: &mut Mounted, namespace: Option<&'static str>, old_attributes: &Value) {
        let Some((tag, attributes, children)) = self.element(&mounted.html) else { return };
        let element: &Element = wasm_bindgen::JsCast::unchecked_ref(&mounted.node);
        self.patch_attributes(element, old_attributes, attributes);
        let inner_namespace = namespace_of(tag, namespace).filter(|_| tag != "foreignObject");
        self.children(element, inner_namespace, &mut mounted.children, &children.items().collect::<Vec<_>>());
        if mounted.control.is_none()
            && attributes.items().any(|attribute| Some(attribute.tag()) != self.vocabulary.attribute)
        {
            mounted.control = Some(self.listeners.register(element));
        }
        if let Some(control) = &mounted.control {
            self.listeners.update(control, attributes);
            self.patch_properties(control, tag, old_attributes, attributes);
        }
    }

    /// Comes before removal, which can raise `blur`.
    fn release(&self, mounted: &Mounted) {
        mounted.control.iter().for_each(|control| self.listeners.release(control));
        mounted.children.iter().for_each(|child| self.release(child));
    }
}

fn namespace_of(tag: &str, inherited: Option<&'static str>) -> Option<&'static str> {
    match tag {
        "svg" => Some(SVG),
        "math" => Some(MATH),
        _ => inherited,
    }
}

fn remove(node: &Node) {
    _ = node.parent_node().map(|parent| parent.remove_child(node));
}

pub fn property(object: &JsValue, name: &str) -> JsValue {
    js_sys::Reflect::get(object, &name.into()).unwrap_or_default()
}

pub fn set_property(object: &JsValue, name: &str, value: &JsValue) {
    if !js_sys::Reflect::set(object, &name.into(), value).unwrap_or(false) {
        browser::warn("this property cannot be set:", name);
    }
}
