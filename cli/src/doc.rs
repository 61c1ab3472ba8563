//! `polyrpc doc`

use polyrpc_compiler::editor::documentation::{self, modules};

use crate::arguments::Doc;
use crate::error::{Error, Result};
use crate::files::print;

pub fn doc(options: &Doc) -> Result {
    let Some(module) = &options.module else {
        let links: Vec<String> =
            modules().map(|name| format!("[{name}](#{})", name.to_lowercase())).collect();
        let sections: Vec<String> = modules().filter_map(documentation::reference).collect();
        let introduction = "`polyrpc doc` prints this page from the library's own comments, \
            and `polyrpc doc List` one module.";
        return print(&format!(
            "# Library reference\n\n{introduction}\n\n{}\n\n{}",
            links.join(" · "),
            sections.join("\n")
        ));
    };
    let known = || modules().collect::<Vec<_>>().join(", ");
    print(&documentation::reference(module).ok_or_else(|| {
        Error::Usage(format!(
            "`{module}` is not in the standard library, whose modules are {}",
            known()
        ))
    })?)
}
