//! Keeps the document equal to a view, by changing what differs from the last one.

mod attributes;
mod children;
mod control;
mod edit;
mod events;
mod foreign;
mod handlers;
mod keys;
mod pairing;
mod safety;

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue, UnwrapThrowExt};
use web_sys::{Document, Element, Event, Node};

pub use handlers::{current_event, is_input_method_key, with_event};

use crate::browser;
use crate::inbox::{self, Origin};
use attributes::Pass;
use control::Control;
use events::Listeners;

const SVG: &str = "http://www.w3.org/2000/svg";
const MATH: &str = "http://www.w3.org/1998/Math/MathML";

pub struct Dom {
    patcher: Patcher,
    mount_point: Element,
    root: Vec<Mounted>,
    render_again: Closure<dyn Fn(Event)>,
}

struct Patcher {
    document: Document,
    vocabulary: Vocabulary,
    listeners: Listeners,
    /// The elements with `autofocus` that have appeared in this render.
    to_focus: RefCell<Vec<Element>>,
    is_mid_choice: bool,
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
        let patcher = Patcher {
            document: browser::document(),
            vocabulary,
            listeners: Listeners::new(vocabulary),
            to_focus: RefCell::default(),
            is_mid_choice: false,
        };
        let render_again = Closure::new(|_| inbox::push(Origin::Background, std::future::ready(Ok(None))));
        Dom { patcher, mount_point, root: Vec::new(), render_again }
    }

    pub fn render(&mut self, html: &Value) {
        let (focused, mut level) = (self.patcher.document.active_element(), &mut self.root);
        while let Some(holder) = level.iter_mut().find(|child| child.node.contains(focused.as_deref())) {
            holder.holds_focus = true;
            level = &mut holder.children;
        }
        self.patcher.is_mid_choice = is_mid_choice();
        if self.patcher.is_mid_choice {
            browser::set_timeout(self.render_again.as_ref(), 0);
        }
        self.patcher.children(&self.mount_point, None, &mut self.root, &[html]);
        // A browser heeds the attribute only once, and complains if it arrives with a later element.
        let appeared = self.patcher.to_focus.take();
        appeared.iter().for_each(|element| _ = element.set_attribute("autofocus", ""));
        appeared.first().into_iter().for_each(browser::focus);
    }
}

/// One choice raises `click`, `input` and `change`, and a render can come between them. If it put the
/// control back as the model has it, the later handlers would never hear of the choice.
fn is_mid_choice() -> bool {
    let event = property(&browser::window(), "event");
    let is_choice =
        |target: &Element| target.matches("[type=checkbox], [type=radio], select").unwrap_or(false);
    matches!(property(&event, "type").as_string().as_deref(), Some("click" | "input"))
        && property(&event, "target").dyn_ref().is_some_and(is_choice)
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

    fn key<'v>(&self, html: &'v Value) -> Option<&'v str> {
        let (_, attributes, _) = self.element(html)?;
        let key =
            attributes.items().filter(|attribute| Some(attribute.tag()) == self.vocabulary.key).last()?;
        Some(key.fields()[0].text())
    }

    fn patch(&self, parent: &Element, namespace: Option<&'static str>, mounted: &mut Mounted, html: &Value) {
        if self.tag(&mounted.html) != self.tag(html) {
            let replaced = std::mem::replace(mounted, self.create(html, namespace));
            self.release(&replaced);
            _ = parent.insert_before(&mounted.node, foreign::child_holding(parent, &replaced.node).as_ref());
            remove(&replaced.node);
            return;
        }
        mounted.holds_focus = false;
        let old = std::mem::replace(&mut mounted.html, html.clone());
        match self.element(&old) {
            Some((_, old_attributes, _)) => self.fill(mounted, namespace, old_attributes),
            None if text_of(&old) != text_of(html) => mounted.node.set_node_value(text_of(html)),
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

    /// Most properties come last, because a `select` can only take a value that its options have.
    fn fill(&self, mounted: &mut Mounted, namespace: Option<&'static str>, old_attributes: &Value) {
        let Some((tag, attributes, children)) = self.element(&mounted.html) else { return };
        let element: &Element = mounted.node.unchecked_ref();
        let is_passive = |attribute: &Value| {
            [self.vocabulary.attribute, self.vocabulary.key].contains(&Some(attribute.tag()))
        };
        if mounted.control.is_none() && !attributes.items().all(is_passive) {
            mounted.control = Some(self.listeners.register(element, tag));
        }
        let control = mounted.control.as_deref();
        let patch_properties = |pass| {
            control
                .into_iter()
                .for_each(|own| self.patch_properties(own, tag, old_attributes, attributes, pass));
        };
        if matches!(tag, "input" | "select") {
            self.patch_attributes(element, tag, old_attributes, attributes, Pass::Limits);
            patch_properties(Pass::Limits);
        }
        self.patch_attributes(element, tag, old_attributes, attributes, Pass::Rest);
        let inner_namespace = namespace_of(tag, namespace).filter(|_| tag != "foreignObject");
        self.children(element, inner_namespace, &mut mounted.children, &children.items().collect::<Vec<_>>());
        control.into_iter().for_each(|control| self.listeners.update(control, attributes));
        patch_properties(Pass::Rest);
    }

    /// Comes before removal, which can raise `blur`.
    fn release(&self, mounted: &Mounted) {
        mounted.control.iter().for_each(|control| self.listeners.release(control));
        mounted.children.iter().for_each(|child| self.release(child));
    }
}

fn text_of(html: &Value) -> Option<&str> {
    let [text] = html.fields() else { return None };
    Some(text.text())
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

/// What is no object has none.
pub fn property(object: &JsValue, name: &str) -> JsValue {
    if !object.is_object() {
        return JsValue::UNDEFINED;
    }
    js_sys::Reflect::get(object, &name.into()).unwrap_or_default()
}

pub fn set_property(object: &JsValue, name: &str, value: &JsValue) {
    if !js_sys::Reflect::set(object, &name.into(), value).unwrap_or(false) {
        browser::warn("this property cannot be set:", name);
    }
}
