//! Puts the crates that generated code needs into the command, so that it builds apps with no checkout.

use std::path::Path;

use walkdir::WalkDir;

const CRATES: [&str; 7] = ["client-wasm", "foreign", "interface", "native", "runtime", "server", "services"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (root, out) =
        (Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join(".."), std::env::var("OUT_DIR")?);
    let mut list = String::new();
    for part in CRATES.into_iter().chain(["Cargo.toml", "Cargo.lock"]) {
        println!("cargo::rerun-if-changed={}", root.join(part).display());
        for entry in WalkDir::new(root.join(part)).sort_by_file_name() {
            let path = entry?.into_path();
            if path
                .extension()
                .is_some_and(|extension| ["rs", "toml", "lock"].iter().any(|own| extension == *own))
            {
                let name = path.strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
                list += &format!("({name:?}, include_str!({:?})),\n", path.to_string_lossy());
            }
        }
    }
    let text = format!("const CRATES: &[&str] = &{CRATES:?};\nconst FILES: &[(&str, &str)] = &[\n{list}];\n");
    Ok(std::fs::write(Path::new(&out).join("carried.rs"), text)?)
}
