/// A file of the page, compiled into the binary.
pub struct Asset {
    /// Relative to the page, with `/` between folders.
    pub path: &'static str,
    pub bytes: &'static [u8],
}

impl Asset {
    pub(crate) fn content_type(&self) -> String {
        let guess = mime_guess::from_path(self.path).first_or_octet_stream();
        if guess.type_() == "text" { format!("{guess}; charset=utf-8") } else { guess.to_string() }
    }
}
