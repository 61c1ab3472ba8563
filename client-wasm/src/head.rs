//! Keeps the document's head as the view's [settings](polyrpc_runtime::head) have it.

use std::cell::RefCell;

use js_sys::Array;
use polyrpc_runtime::head::{NAME, Setting, VALUE};
use wasm_bindgen::{JsCast, JsValue};

use crate::nodes::{self, ask};
use crate::{links, natives};

thread_local! {
    static APPLIED: RefCell<Vec<[String; 2]>> = const { RefCell::new(Vec::new()) };
}

fn all(selector: &str) -> Array {
    Array::from(&ask(&nodes::document(), "querySelectorAll", selector))
}

pub fn follow_view() {
    let read = |node: JsValue| {
        [NAME, VALUE].map(|name| ask(&node, "getAttribute", name).as_string().unwrap_or_default())
    };
    let wanted: Vec<[String; 2]> = all("template[data-head]").iter().map(read).collect();
    if APPLIED.replace(wanted.clone()) == wanted {
        return;
    }
    all("head>[data-head]").iter().for_each(|element| nodes::remove(element.unchecked_ref()));
    for (index, [name, value]) in wanted.iter().enumerate() {
        if wanted[index + 1..].iter().all(|[later, _]| later != name) {
            apply(name, value);
        }
    }
}

fn apply(name: &str, value: &str) -> Option<()> {
    match Setting::named(name) {
        Setting::Title => nodes::document().set_title(value),
        Setting::Language => nodes::set_attribute(&nodes::select("html")?, "lang", value).ok()?,
        Setting::Status => {}
        Setting::Redirect => natives::redirect(value).ok()?,
        Setting::Element { tag, key, holder, is_address } => {
            let value =
                if is_address { links::resolve_in_app(value).ok()? } else { value.to_owned() };
            let element = nodes::create_element(tag, None)?;
            for (name, value) in [(NAME, ""), key, (holder, &value)] {
                nodes::set_attribute(&element, name, value).ok()?;
            }
            nodes::insert_before(&nodes::select("head")?.into(), &element, None).ok()?;
        }
    }
    Some(())
}
