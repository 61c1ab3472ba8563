//! Keeps the document equal to a view, by changing what differs from the last one.
//!
//! A part of a view that is the very same value as before is skipped. The compiler sees to it that most are: it
//! makes constant parts once, and has pure view functions remember their results.

mod attributes;
mod children;
mod control;
mod copies;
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

pub use handlers::{CURRENT_TARGET, current_event, is_input_method_key, with_event};

use crate::browser::{self, property};
use crate::inbox::{self, Origin};
use attributes::Pass;
use control::Control;
use events::{Listeners, Tree};

const SVG: &str = "http://www.w3.org/2000/svg";
const MATH: &str = "http://www.w3.org/1998/Math/MathML";

pub struct Dom {
    patcher: Patcher,
    tree: Rc<Tree>,
    render_again: JsValue,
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
    /// For an element that has had a property, or an event.
    control: Option<Rc<Control>>,
    state: State,
    /// Set during a render, on the way to the focused element.
    holds_focus: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// A [copy](copies), whose children have not been looked up.
    Closed,
    Open,
    /// It or a descendant has a property, which the user may have changed. So no render skips it.
    Bound,
}

impl Mounted {
    fn new(node: Node, html: &Value, state: State) -> Mounted {
        Mounted { node, html: html.clone(), children: Vec::new(), control: None, state, holds_focus: false }
    }

    fn control(&mut self) -> &Rc<Control> {
        self.control.get_or_insert_with(|| Rc::new(Control::new(self.node.clone().unchecked_into())))
    }
}

/// Visits the mounted nodes that hold `node`, from the outermost in.
fn descend(mut level: &mut [Mounted], node: Option<&Node>, visit: &mut dyn FnMut(&mut Mounted)) {
    while let Some(holder) = level.iter_mut().find(|child| child.node.contains(node)) {
        copies::open(holder);
        visit(holder);
        level = &mut holder.children;
    }
}

impl Dom {
    pub fn new(vocabulary: Vocabulary, mount_point: Element) -> Dom {
        let tree = Rc::new(Tree::new(vocabulary));
        let patcher = Patcher {
            document: browser::document(),
            vocabulary,
            listeners: Listeners::new(tree.clone(), mount_point),
            to_focus: RefCell::default(),
            is_mid_choice: false,
        };
        let render_again = Closure::<dyn Fn(Event)>::new(|_| inbox::push_ready(Origin::Background, Ok(None)));
        Dom { patcher, tree, render_again: render_again.into_js_value() }
    }

    pub fn render(&mut self, html: &Value) {
        self.patcher.is_mid_choice = is_mid_choice();
        if self.patcher.is_mid_choice {
            browser::set_timeout(&self.render_again, 0, &JsValue::UNDEFINED);
        }
        self.tree.change(|root| {
            descend(root, self.patcher.document.active_element().as_deref(), &mut |holder| {
                holder.holds_focus = true
            });
            self.patcher.children(
                &self.patcher.listeners.mount_point,
                None,
                root,
                &Value::list([html.clone()]),
            );
            let mut level = root;
            while let Some(holder) = level.iter_mut().find(|child| child.holds_focus) {
                (holder.holds_focus, level) = (false, &mut holder.children);
            }
        });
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
        && is_choice(property(&event, "target").unchecked_ref())
}

/// An element's tag, attributes and children. Text has none.
fn parts(html: &Value) -> Option<(&str, &Value, &Value)> {
    let [tag, attributes, children] = html.fields() else { return None };
    Some((tag.text(), attributes, children))
}

fn tag_of(html: &Value) -> Option<&str> {
    parts(html).map(|(tag, ..)| tag)
}

fn text_of(html: &Value) -> Option<&str> {
    let [text] = html.fields() else { return None };
    Some(text.text())
}

/// Most strings of a view are constants, whose bytes need no look.
fn same_text(one: Option<&str>, other: Option<&str>) -> bool {
    one.map(std::ptr::from_ref).zip(other).is_some_and(|(one, other)| std::ptr::eq(one, other))
        || one == other
}

impl Patcher {
    fn patch(&self, parent: &Element, namespace: Option<&'static str>, mounted: &mut Mounted, html: &Value) {
        let is_settled = match mounted.state {
            _ if mounted.html.word() != html.word() => false,
            State::Closed => !self.has_property(html),
            state => state == State::Open,
        };
        if is_settled {
            return;
        }
        if !same_text(tag_of(&mounted.html), tag_of(html)) {
            let replaced = std::mem::replace(mounted, self.create(html, namespace));
            _ = parent.insert_before(&mounted.node, foreign::child_holding(parent, &replaced.node).as_ref());
            return remove(&replaced.node);
        }
        copies::open(mounted);
        let old = std::mem::replace(&mut mounted.html, html.clone());
        match parts(&old) {
            Some((_, old_attributes, _)) => self.fill(mounted, html, namespace, old_attributes),
            None if text_of(&old) != text_of(html) => mounted.node.set_node_value(text_of(html)),
            None => {}
        }
    }

    fn create(&self, html: &Value, namespace: Option<&'static str>) -> Mounted {
        let Some(tag) = tag_of(html) else {
            return Mounted::new(
                self.document.create_text_node(html.part(0).text()).into(),
                html,
                State::Open,
            );
        };
        let element = match namespace_of(tag, namespace) {
            _ if !safety::allows_element(tag) => Err(JsValue::NULL),
            Some(namespace) => self.document.create_element_ns(Some(namespace), tag),
            None => self.document.create_element(tag),
        };
        let element = element.unwrap_or_else(|_| {
            browser::warn("a view cannot have this element:", tag);
            self.document.create_element("template").ok().unwrap_throw()
        });
        let mut mounted = Mounted::new(element.into(), html, State::Open);
        self.fill(&mut mounted, html, namespace, &Value::UNIT);
        mounted
    }

    /// Most properties come last, because a `select` can only take a value that its options have.
    fn fill(&self, mounted: &mut Mounted, html: &Value, namespace: Option<&'static str>, old: &Value) {
        let Some((tag, attributes, children)) = parts(html) else { return };
        let has_property =
            attributes.items().any(|attribute| Some(attribute.tag()) == self.vocabulary.property);
        // A copy has the attributes of its original, but not all of the properties.
        let old_properties = if mounted.control.is_some() { old } else { &Value::UNIT };
        if has_property && mounted.control.is_none() {
            mounted.control();
            self.listeners.hear_input_methods();
        }
        let (element, control): (&Element, _) = (mounted.node.unchecked_ref(), mounted.control.as_deref());
        let patch_properties = |pass| {
            control
                .into_iter()
                .for_each(|own| self.patch_properties(own, tag, old_properties, attributes, pass));
        };
        if matches!(tag, "input" | "select") {
            self.patch_attributes(element, tag, old, attributes, Pass::Limits);
            patch_properties(Pass::Limits);
        }
        if old.word() != attributes.word() {
            self.patch_attributes(element, tag, old, attributes, Pass::Rest);
            self.listeners.hear(attributes);
        }
        let inner_namespace = namespace_of(tag, namespace).filter(|_| tag != "foreignObject");
        self.children(element, inner_namespace, &mut mounted.children, children);
        patch_properties(Pass::Rest);
        let is_bound = has_property || mounted.children.iter().any(|child| child.state == State::Bound);
        mounted.state = if is_bound { State::Bound } else { State::Open };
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
    node.unchecked_ref::<Element>().remove();
}
