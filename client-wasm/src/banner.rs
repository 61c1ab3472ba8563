//! Tells the user of an error, or that the page is offline.

use crate::browser::{append_to_body, document, set_property};

/// Clicks pass through, so the page stays usable underneath.
const BANNER_STYLE: &str = "position:fixed;left:0;right:0;bottom:0;z-index:2147483647;padding:12px 16px;color:#fff;\
    font:15px/1.4 system-ui,sans-serif;text-align:center;pointer-events:none;background:";

/// A line across the foot of the page.
#[derive(Clone, Copy)]
pub enum Banner {
    Error,
    Offline,
}

impl Banner {
    /// Its id, its role and its colour.
    fn looks(self) -> [&'static str; 3] {
        match self {
            Banner::Error => ["polyrpc-error", "alert", "#b3261e"],
            Banner::Offline => ["polyrpc-offline", "status", "#444"],
        }
    }

    pub fn show(self, message: &str) {
        self.hide();
        let [id, role, colour] = self.looks();
        let banner = append_to_body("div", id);
        _ = banner.set_attribute("role", role);
        // As a property, because the Content Security Policy forbids the attribute.
        set_property(&banner, "style", &[BANNER_STYLE, colour].concat().into());
        banner.set_text_content(Some(message));
    }

    pub fn hide(self) {
        document().get_element_by_id(self.looks()[0]).into_iter().for_each(|banner| banner.remove());
    }
}
