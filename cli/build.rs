//! Puts the crates that generated code needs into the command, so that it builds apps with no
//! checkout.

use std::path::Path;

use walkdir::WalkDir;

const CRATES: [&str; 10] = [
    "cli/interpreted-server",
    "cli/native-stage",
    "client-wasm",
    "runtime",
    "runtime/externs",
    "runtime/interpreter",
    "server",
    "server/interface",
    "server/library",
    "server/services",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join("..");
    let out = std::env::var("OUT_DIR")?;
    let mut list = String::new();
    // The walk of a crate's folder also finds the crates inside it.
    let is_outermost =
        |folder: &&str| !CRATES.iter().any(|outer| folder.starts_with(&format!("{outer}/")));
    for part in CRATES.into_iter().filter(is_outermost).chain(["Cargo.toml", "Cargo.lock"]) {
        println!("cargo::rerun-if-changed={}", root.join(part).display());
        for entry in WalkDir::new(root.join(part)).sort_by_file_name() {
            let path = entry?.into_path();
            if matches!(
                path.extension().and_then(|extension| extension.to_str()),
                Some("rs" | "js" | "toml" | "lock")
            ) {
                let name = path.strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
                list += &format!("({name:?}, include_str!({:?})),\n", path.to_string_lossy());
            }
        }
    }
    let text = format!(
        "const CRATES: &[&str] = &{CRATES:?};\nconst FILES: &[(&str, &str)] = &[\n{list}];\n"
    );
    std::fs::write(Path::new(&out).join("ready_built.rs"), ready_built())?;
    Ok(std::fs::write(Path::new(&out).join("carried.rs"), text)?)
}

/// The page's interpreter, as an expression. `make dist` names a folder that has it.
fn ready_built() -> String {
    println!("cargo::rerun-if-env-changed=POLYRPC_PAGE_INTERPRETER");
    std::env::var("POLYRPC_PAGE_INTERPRETER").map_or("None".to_owned(), |folder| {
        let [wasm, script] = ["page.wasm", "page.js"].map(|name| format!("{folder}/{name}"));
        format!("Some((include_bytes!({wasm:?}), include_str!({script:?})))")
    })
}
