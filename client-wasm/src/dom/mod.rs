//! Keeps the document equal to a view, by changing what differs from the last one.
//!
//! A part of a view that is the very same value as before is skipped. The compiler sees to it that
//! most are: it makes constant parts once, and has pure view functions remember their results.
//!
//! A tree of [`Mounted`] pairs each node with the `Html` that it shows. When `li [] [text "a"]`
//! becomes `li [] [text "b"]`, [`reuse`] says that the element may stay, [`attributes`] finds
//! nothing to do, and [`children`] pairs the two texts, which comes to one write to the document.

mod adopt;
mod attributes;
mod children;
mod control;
mod copies;
mod edit;
mod editable;
mod events;
mod foreign;
mod handlers;
mod keys;
mod pairing;
mod properties;
mod reuse;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary, safety};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event, Node};

use crate::browser::{self, WindowListener, property};
use crate::inbox::{self, Origin};
use crate::nodes;
use crate::parts::{EDITABLES, FIELDS};
use attributes::Pass;
use control::Control;
use events::{Listeners, Tree};

const SVG: &str = "http://www.w3.org/2000/svg";
const MATH: &str = "http://www.w3.org/1998/Math/MathML";

/// The part of the document that a program's view controls.
pub struct Dom {
    patcher: Patcher,
    tree: Rc<Tree>,
    /// Asks for a render. It is given the event that has reset a form, if that is the reason.
    render_again: JsValue,
    reset_forms: Rc<RefCell<Vec<JsValue>>>,
    _on_reset: WindowListener,
}

/// What every step of a render needs to know.
struct Patcher {
    vocabulary: Vocabulary,
    listeners: Listeners,
    /// The elements with `autofocus` that have appeared in this render.
    to_focus: RefCell<Vec<Element>>,
    /// Whether this render comes between the events of one choice: see [`is_mid_choice`].
    is_mid_choice: bool,
    /// Whether the focus is under `contenteditable`.
    is_editing: bool,
    /// The forms that have been reset since the last render.
    reset_forms: Vec<JsValue>,
    /// Whether a [copy](copies) is being patched. A copy is new, so it may become any row.
    is_filling_copy: Cell<bool>,
    /// Whether this render [takes over](adopt) from the server.
    is_adopting: bool,
}

/// A node of the document, and the `Html` that it shows.
struct Mounted {
    node: Node,
    html: Value,
    children: Vec<Mounted>,
    /// The state of an element that has had a property or an event.
    control: Option<Rc<Control>>,
    state: State,
    /// Whether this node is or contains the focused element. It is set only during a render.
    holds_focus: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// A [copy](copies), whose children have not been looked up.
    Closed,
    Open,
    /// The node or a descendant has a property, which the user may have changed, so no render skips
    /// it.
    Bound,
}

impl Mounted {
    fn new(node: Node, html: &Value, state: State) -> Mounted {
        Mounted {
            node,
            html: html.clone(),
            children: Vec::new(),
            control: None,
            state,
            holds_focus: false,
        }
    }

    fn control(&mut self) -> &Rc<Control> {
        self.control
            .get_or_insert_with(|| Rc::new(Control::new(self.node.clone().unchecked_into())))
    }
}

/// Visits the mounted nodes that hold `node`, from the outermost in.
fn descend(mut level: &mut [Mounted], node: Option<&Node>, visit: &mut dyn FnMut(&mut Mounted)) {
    while let Some(holder) = level.iter_mut().find(|child| nodes::contains(&child.node, node)) {
        copies::open(holder);
        visit(holder);
        level = &mut holder.children;
    }
}

impl Dom {
    pub fn new(vocabulary: Vocabulary, mount_point: Element) -> Dom {
        let tree = Rc::new(Tree::new(vocabulary));
        let patcher = Patcher {
            vocabulary,
            listeners: Listeners::new(tree.clone(), mount_point),
            to_focus: RefCell::default(),
            is_mid_choice: false,
            is_editing: false,
            reset_forms: Vec::new(),
            is_filling_copy: Cell::new(false),
            is_adopting: false,
        };
        let reset_forms = Rc::new(RefCell::new(Vec::new()));
        let forms = reset_forms.clone();
        let render_again = Closure::<dyn Fn(Event)>::new(move |reset: Event| {
            if reset.is_truthy() && !reset.default_prevented() {
                forms.borrow_mut().push(property(&reset, "target"));
            }
            inbox::push_ready(Origin::Background, Ok(None));
        })
        .into_js_value();
        // The browser empties the fields only after the event, and raises nothing more for them.
        let callback = render_again.clone();
        let _on_reset = WindowListener::capturing("reset", move |reset| {
            browser::set_timeout(&callback, 0, &reset);
        });
        Dom { patcher, tree, render_again, reset_forms, _on_reset }
    }

    pub fn render(&mut self, html: &Value, is_adopting: bool) {
        self.patcher.is_adopting = is_adopting;
        self.patcher.is_mid_choice = FIELDS.is_included() && is_mid_choice();
        if self.patcher.is_mid_choice {
            browser::set_timeout(&self.render_again, 0, &JsValue::UNDEFINED);
        }
        self.patcher.reset_forms = self.reset_forms.take();
        let focused = nodes::member(&nodes::document(), "activeElement");
        self.patcher.is_editing =
            EDITABLES.is_included() && nodes::member(&focused, "isContentEditable").is_truthy();
        let focused: Option<Node> = nodes::found(focused);
        self.tree.change(|root| {
            descend(root, focused.as_ref(), &mut |holder| holder.holds_focus = true);
            self.patcher.children(
                &self.patcher.listeners.mount_point,
                None,
                root,
                &Value::list([html.clone()]),
            );
            let mut level = root;
            while let Some(holder) = level.iter_mut().find(|child| child.holds_focus) {
                holder.holds_focus = false;
                level = &mut holder.children;
            }
        });
        // A browser heeds the attribute only once, and complains if it arrives with a later
        // element.
        let appeared = self.patcher.to_focus.take();
        appeared.iter().for_each(|element| _ = nodes::set_attribute(element, "autofocus", ""));
        if let Some(first) = appeared.first() {
            nodes::focus(first);
        }
    }
}

/// Whether the user is in the middle of ticking or selecting something. One choice raises `click`,
/// `input` and `change`, and a render can come between them. If it put the control back as the
/// model has it, the later handlers would never hear of the choice.
fn is_mid_choice() -> bool {
    let event = property(&browser::window(), "event");
    matches!(property(&event, "type").as_string().as_deref(), Some("click" | "input"))
        && nodes::matches(&property(&event, "target"), "[type=checkbox], [type=radio], select")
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

/// Compares two strings, by address first, since most strings of a view are constants.
fn same_text(one: Option<&str>, other: Option<&str>) -> bool {
    one.map(std::ptr::from_ref).zip(other).is_some_and(|(one, other)| std::ptr::eq(one, other))
        || one == other
}

impl Patcher {
    /// Makes a mounted node show `html`, by changing the node or by replacing it.
    fn patch(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Mounted,
        html: &Value,
    ) {
        let is_settled = match mounted.state {
            _ if mounted.html.word() != html.word() => false,
            // Filling a copy opens all that has a property, so later renders need not look.
            State::Closed => !(self.is_filling_copy.get() && self.has_property(html)),
            state => state == State::Open,
        };
        if is_settled {
            return;
        }
        if !self.can_reuse(&mounted.html, html) {
            let replaced = std::mem::replace(mounted, self.create(html, namespace));
            let next = foreign::child_holding(parent, &replaced.node);
            _ = nodes::insert_before(parent, &mounted.node, next.as_ref());
            return nodes::remove(&replaced.node);
        }
        copies::open(mounted);
        let old = std::mem::replace(&mut mounted.html, html.clone());
        let text = text_of(html);
        if text.is_none() {
            self.fill(mounted, html, namespace, &old);
        } else if text_of(&old) != text
            && !(EDITABLES.is_included()
                && self.is_editing
                && editable::already_shows(&mounted.node, text))
        {
            mounted.node.set_node_value(text);
        }
    }

    fn create(&self, html: &Value, namespace: Option<&'static str>) -> Mounted {
        let Some(tag) = tag_of(html) else {
            return Mounted::new(nodes::create_text(html.part(0).text()), html, State::Open);
        };
        let element = if safety::allows_element(tag) {
            nodes::create_element(tag, namespace_of(tag, namespace))
        } else {
            None
        };
        let element = element.unwrap_or_else(|| {
            browser::warn("a view cannot have this element:", tag);
            nodes::create_stand_in()
        });
        let mut mounted = Mounted::new(element.into(), html, State::Open);
        self.fill(&mut mounted, html, namespace, &Value::UNIT);
        mounted
    }

    /// Takes an element from `old_html`, which is `()` for a new one, to `html`. Most properties
    /// come last, because a `select` can only take a value that its options have.
    fn fill(
        &self,
        mounted: &mut Mounted,
        html: &Value,
        namespace: Option<&'static str>,
        old_html: &Value,
    ) {
        let Some((tag, attributes, children)) = parts(html) else { return };
        let old =
            if let Some((_, attributes, _)) = parts(old_html) { attributes } else { old_html };
        let editable_text = if EDITABLES.is_included() { self.editable_text(html) } else { None };
        let has_property =
            attributes.items().any(|attribute| Some(attribute.tag()) == self.vocabulary.property);
        // A copy has the attributes of its original, but not all of the properties.
        let old_properties = if mounted.control.is_some() { old } else { &Value::UNIT };
        if has_property || editable_text.is_some() {
            mounted.control();
            self.listeners.hear_input_methods();
        }
        let element: &Element = mounted.node.unchecked_ref();
        let control = mounted.control.as_deref();
        let patch_properties = |pass| {
            if FIELDS.is_included()
                && let Some(control) = control
            {
                self.patch_properties(control, tag, old_properties, attributes, pass);
            }
        };
        if FIELDS.is_included() && old.word() != attributes.word() {
            self.drop_properties(element, old, html);
        }
        if matches!(tag, "input" | "select") {
            self.patch_attributes(element, tag, old, attributes, Pass::Limits);
            patch_properties(Pass::Limits);
        }
        if old.word() != attributes.word() {
            self.patch_attributes(element, tag, old, attributes, Pass::Rest);
            self.listeners.hear(attributes);
        }
        let was_editable =
            control.is_some_and(|control| control.is_editable.replace(editable_text.is_some()));
        if let (Some(control), Some(text)) = (control, &editable_text) {
            // Text nodes stay, since one may hold the caret.
            for child in mounted.children.drain(..).filter(|child| text_of(&child.html).is_none()) {
                nodes::remove(&child.node);
            }
            // A view that never changes this text leaves the element to the user.
            if self.editable_text(old_html) != editable_text {
                control.show_text(text, !was_editable);
            }
        } else {
            if was_editable {
                nodes::set_text(element, "");
            }
            // The children of SVG's `foreignObject` are HTML again.
            let inner_namespace =
                if tag == "foreignObject" { None } else { namespace_of(tag, namespace) };
            self.children(element, inner_namespace, &mut mounted.children, children);
        }
        patch_properties(Pass::Rest);
        let is_bound =
            has_property || mounted.children.iter().any(|child| child.state == State::Bound);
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
