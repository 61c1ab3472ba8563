//! Tells the user of an error, or that the page is offline.

use web_sys::Element;

use crate::nodes;

/// A banner's style, up to its colour. Clicks pass through, so the page stays usable underneath.
const BANNER_STYLE: &str = "position:fixed;left:0;right:0;bottom:0;z-index:2147483647;\
    padding:12px 16px;color:#fff;\
    font:15px/1.4 system-ui,sans-serif;text-align:center;pointer-events:none;background:";

/// A line across the foot of the page.
#[derive(Clone, Copy)]
pub enum Banner {
    Error,
    Offline,
}

impl Banner {
    /// The banner's id, role and colour.
    fn looks(self) -> [&'static str; 3] {
        match self {
            Banner::Error => ["polyrpc-error", "alert", "#b3261e"],
            Banner::Offline => ["polyrpc-offline", "status", "#444"],
        }
    }

    pub fn show(self, message: &str) {
        let banner = self.find().unwrap_or_else(|| self.create());
        // A screen reader would read the same text out again.
        if nodes::member(&banner, "textContent").as_string().as_deref() != Some(message) {
            nodes::set_text(&banner, message);
        }
    }

    pub fn hide(self) {
        if let Some(banner) = self.find() {
            nodes::remove(&banner);
        }
    }

    fn find(self) -> Option<Element> {
        nodes::select(&["body > [role]#", self.looks()[0]].concat())
    }

    fn create(self) -> Element {
        let [id, role, colour] = self.looks();
        let banner = nodes::append_to_body("div", id);
        _ = nodes::set_attribute(&banner, "role", role);
        nodes::set_style(&banner, &[BANNER_STYLE, colour].concat());
        banner
    }
}
