//! What a view says of its page as a whole. The library's `Head` writes each setting as an empty
//! `template`, which the browser and the server both look for.

/// The attribute that has a setting's name. It also marks the elements that settings put in the head.
pub const NAME: &str = "data-head";
pub const VALUE: &str = "data-value";

pub enum Setting<'a> {
    Title,
    Language,
    Status,
    Redirect,
    /// An element such as `<meta name="description" content="…">`.
    Element {
        tag: &'static str,
        key: (&'static str, &'a str),
        holder: &'static str,
        is_address: bool,
    },
}

impl Setting<'_> {
    pub fn named(name: &str) -> Setting<'_> {
        let (tag, key, holder) = match name {
            "title" => return Setting::Title,
            "language" => return Setting::Language,
            "status" => return Setting::Status,
            "redirect" => return Setting::Redirect,
            "canonical" => ("link", "rel", "href"),
            // Open Graph alone names its tags by `property`.
            _ if name.starts_with("og:") || name.starts_with("article:") => {
                ("meta", "property", "content")
            }
            _ => ("meta", "name", "content"),
        };
        let is_address = matches!(name, "canonical" | "og:url" | "og:image" | "twitter:image");
        Setting::Element { tag, key: (key, name), holder, is_address }
    }
}
