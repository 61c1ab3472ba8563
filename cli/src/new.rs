//! `polyrpc new`

use crate::arguments::New;
use crate::error::{Error, Result};
use crate::files::{print, write_if_changed};
use crate::text::{escape_html, quote_for_shell};

macro_rules! template {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../template/", $name)))),*] };
}

const FILES: [(&str, &str); 7] = template![
    "README.md",
    "Trunk.toml",
    "main.rl",
    "polyrpc.toml",
    "tests/notes.rl",
    "www/index.html",
    "www/style.css"
];

pub fn new(New { name: folder }: &New) -> Result {
    if folder.exists()
        && !folder.read_dir().is_ok_and(|mut entries| {
            entries.all(|entry| entry.is_ok_and(|entry| entry.file_name() == ".git"))
        })
    {
        return Err(Error::Usage(format!(
            "{} exists, and is not an empty folder: choose another name",
            folder.display()
        )));
    }
    let whole = std::path::absolute(folder)
        .map_err(|error| Error::Usage(format!("that is no name for a folder: {error}")))?;
    let title = whole.file_name().unwrap_or_default().to_string_lossy();
    for (name, text) in FILES.into_iter().chain([(".gitignore", "/.polyrpc\n/dist\n")]) {
        let title = if name.ends_with(".html") { escape_html(&title) } else { title.to_string() };
        write_if_changed(&folder.join(name), text.replace("APP_NAME", &title))?;
    }
    let typed = quote_for_shell(&folder.to_string_lossy());
    print(&format!("Made {}. To see it:\n\n  cd {typed}\n  polyrpc dev\n", folder.display()))
}
