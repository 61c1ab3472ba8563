//! Every use of a node's own methods and getters, in a way that no name in the page can disturb.
//!
//! A form's fields hide its members: in `<form><button name="remove">`, `form.remove` is the
//! button. The names of forms and images hide the document's members in the same way. So these
//! functions take each member from the prototype. None lets an exception through, since one that
//! crossed wasm's frames would stop the page for good. `clippy.toml` keeps the rest of the crate
//! from the plain methods.

use js_sys::{Function, Object};
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue, UnwrapThrowExt};
use web_sys::{Document, Element, Node};

use crate::browser::set_property;

// What a render does for each node has a binding of its own. The rest goes through `call` and
// `member`.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = document)]
    static DOCUMENT: Document;

    #[wasm_bindgen(catch, js_name = call)]
    #[wasm_bindgen(js_namespace = ["Document", "prototype", "createElement"])]
    fn create_html_element(document: &Document, tag: &str) -> Result<Element, JsValue>;
    #[wasm_bindgen(js_namespace = ["Document", "prototype", "createTextNode"], js_name = call)]
    fn create_text_node(document: &Document, text: &str) -> Node;

    #[wasm_bindgen(catch, js_namespace = ["Node", "prototype", "insertBefore"], js_name = call)]
    pub fn insert_before(parent: &Node, node: &Node, next: Option<&Node>) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_namespace = ["Node", "prototype", "removeChild"], js_name = call)]
    fn remove_child(parent: &Node, node: &Node) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_namespace = ["Node", "prototype", "cloneNode"], js_name = call)]
    pub fn clone(node: &Node, is_deep: bool) -> Result<Node, JsValue>;
    #[wasm_bindgen(js_namespace = ["Node", "prototype", "contains"], js_name = call)]
    pub fn contains(node: &Node, other: Option<&Node>) -> bool;
    #[wasm_bindgen(catch, js_namespace = ["Element", "prototype", "setAttribute"], js_name = call)]
    pub fn set_attribute(element: &Element, name: &str, value: &str) -> Result<(), JsValue>;

    #[wasm_bindgen(catch, js_namespace = Reflect, js_name = get)]
    fn get_for(holder: &Object, name: &str, receiver: &JsValue) -> Result<JsValue, JsValue>;

    /// A node whose getters are the prototype's, which is what `final` asks for.
    #[wasm_bindgen(js_name = Node)]
    type Linked;
    #[wasm_bindgen(method, getter, final, js_class = "Node", js_name = parentNode)]
    fn parent(this: &Linked) -> Option<Node>;
    #[wasm_bindgen(method, getter, final, js_class = "Node", js_name = firstChild)]
    fn first(this: &Linked) -> Option<Node>;
    #[wasm_bindgen(method, getter, final, js_class = "Node", js_name = nextSibling)]
    fn next(this: &Linked) -> Option<Node>;
}

pub fn document() -> Document {
    DOCUMENT.with(Document::clone)
}

/// What the node's prototype has under this name, or else `undefined`.
pub fn member(node: &JsValue, name: &str) -> JsValue {
    if !node.is_object() {
        return JsValue::UNDEFINED;
    }
    get_for(&Object::get_prototype_of(node), name, node).unwrap_or_default()
}

/// Calls a method of the node's prototype.
pub fn call(node: &JsValue, method: &str, arguments: &[&JsValue]) -> Result<JsValue, JsValue> {
    let list = js_sys::Array::new();
    for argument in arguments {
        list.push(argument);
    }
    js_sys::Reflect::apply(member(node, method).unchecked_ref::<Function>(), node, &list)
}

/// Calls a method that takes one string. It gives `undefined` if the method throws.
pub fn ask(node: &JsValue, method: &str, argument: &str) -> JsValue {
    call(node, method, &[&argument.into()]).unwrap_or_default()
}

/// What a getter or a search has given, unless that is `null`.
pub fn found<T: JsCast>(value: JsValue) -> Option<T> {
    if value.is_truthy() { Some(value.unchecked_into()) } else { None }
}

pub fn parent(node: &Node) -> Option<Node> {
    node.unchecked_ref::<Linked>().parent()
}

pub fn first_child(node: &Node) -> Option<Node> {
    node.unchecked_ref::<Linked>().first()
}

pub fn next_sibling(node: &Node) -> Option<Node> {
    node.unchecked_ref::<Linked>().next()
}

pub fn create_element(tag: &str, namespace: Option<&str>) -> Option<Element> {
    DOCUMENT.with(|document| match namespace {
        Some(namespace) => {
            found(call(document, "createElementNS", &[&namespace.into(), &tag.into()]).ok()?)
        }
        None => create_html_element(document, tag).ok(),
    })
}

/// An element that shows nothing, to stand where another cannot.
pub fn create_stand_in() -> Element {
    create_element("template", None).unwrap_throw()
}

pub fn create_text(text: &str) -> Node {
    DOCUMENT.with(|document| create_text_node(document, text))
}

pub fn remove(node: &Node) {
    if let Some(parent) = parent(node) {
        _ = remove_child(&parent, node);
    }
}

/// Replaces all of an element's children. Names hide only getters, so this needs no prototype.
pub fn set_text(element: &Element, text: &str) {
    set_property(element, "textContent", &text.into());
}

/// Sets an element's inline style. The Content Security Policy forbids a `style` attribute, but
/// allows the same text to be given this way.
pub fn set_style(element: &Element, style: &str) {
    set_property(&member(element, "style"), "cssText", &style.into());
}

pub fn matches(element: &JsValue, selector: &str) -> bool {
    ask(element, "matches", selector).is_truthy()
}

/// The document's first element that matches the selector.
pub fn select(selector: &str) -> Option<Element> {
    found(ask(&document(), "querySelector", selector))
}

pub fn selection() -> JsValue {
    call(&document(), "getSelection", &[]).unwrap_or_default()
}

pub fn body() -> Element {
    member(&document(), "body").unchecked_into()
}

pub fn append_to_body(tag: &str, id: &str) -> Element {
    let element = create_element(tag, None).unwrap_throw();
    _ = set_attribute(&element, "id", id);
    _ = insert_before(&body(), &element, None);
    element
}

/// Focuses an element. In a field, the caret goes to the end.
pub fn focus(element: &Element) {
    _ = call(element, "focus", &[]);
    if member(element, "selectionStart").as_f64().is_some() {
        set_property(element, "selectionStart", &i32::MAX.into());
    }
}
