//! What a program's externs add to a build: their files, and the crates that those use.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::rpc::Extern;
use polyrpc_compiler::types::Tier;

use crate::error::{Result, on_path};
use crate::files::content_hash;
use crate::input::Input;
use crate::rust::Crates;

pub struct Externs {
    /// Each file, by the name of the module that generated code expects, and the tier that uses
    /// it.
    files: BTreeMap<(String, Tier), File>,
    pub crates: Crates,
    /// The features of `polyrpc-library` behind the modules that the program mentions.
    pub library_features: Vec<String>,
}

enum File {
    Rust(PathBuf),
    JavaScript(Vec<u8>),
}

/// The path of an extern's file, and the file's content.
pub fn read(
    main: &Path,
    foreign: &Extern,
) -> std::result::Result<(PathBuf, Vec<u8>), Box<Diagnostic>> {
    let path = main.with_file_name(&foreign.file);
    match std::fs::read(&path) {
        Ok(bytes) => Ok((path, bytes)),
        Err(error) => {
            Err(Diagnostic::error(foreign.span, format!("cannot read {}: {error}", path.display()))
                .into())
        }
    }
}

/// Changes with the file of any extern on the server.
pub fn hash_on_server(input: &Input) -> Result<String> {
    let on_server = input.analysis.program.externs.iter().filter(|each| each.tier == Tier::Server);
    let hash = |foreign| {
        Ok(content_hash(&read(&input.path, foreign).map_err(|error| input.fail(&error))?.1))
    };
    on_server.map(hash).collect()
}

impl Externs {
    pub fn of(input: &Input) -> Result<Externs> {
        let program = &input.analysis.program;
        let mut files = BTreeMap::new();
        for (index, foreign) in program.externs.iter().enumerate() {
            let (path, bytes) = read(&input.path, foreign).map_err(|error| input.fail(&error))?;
            let file = if foreign.is_javascript() {
                File::JavaScript(bytes)
            } else {
                File::Rust(on_path("find", &path, std::path::absolute(&path))?)
            };
            files.insert((program.extern_module(index), foreign.tier), file);
        }
        let library = input.sources.all().filter(|source| source.id.is_library);
        let library_features = library
            .filter(|source| {
                matches!(&*source.module, "Crypto" | "Regex" | "Schedule" | "Search" | "Zone")
            })
            .map(|source| source.module.to_lowercase())
            .collect();
        Ok(Externs { files, crates: Crates::of(input)?, library_features })
    }

    /// Those of a program with none, whose builds leave every project alone.
    pub fn none() -> Externs {
        Externs { files: BTreeMap::new(), crates: Crates::default(), library_features: Vec::new() }
    }

    pub fn has_rust_on(&self, tier: Tier) -> bool {
        self.features(&[tier]).contains(&"rust")
    }

    fn used_by(&self, tiers: &[Tier]) -> BTreeMap<&str, &File> {
        let used = self.files.iter().filter(|((_, tier), _)| tiers.contains(tier));
        used.map(|((module, _), file)| (module.as_str(), file)).collect()
    }

    /// Whether any extern is in Rust. A failed build may then be the author's to mend.
    pub fn has_rust(&self) -> bool {
        self.files.values().any(|file| matches!(file, File::Rust(_)))
    }

    pub fn rust_folders(&self) -> impl Iterator<Item = &Path> {
        self.files.values().filter_map(|file| match file {
            File::Rust(path) => path.parent(),
            File::JavaScript(_) => None,
        })
    }

    /// The features of `polyrpc-foreign` that a crate with these tiers' code needs.
    pub fn features(&self, tiers: &[Tier]) -> Vec<&'static str> {
        let feature = |file: &File| match file {
            File::Rust(_) => Some("rust"),
            File::JavaScript(_) => (tiers == [Tier::Client]).then_some("javascript"),
        };
        self.used_by(tiers).into_values().filter_map(feature).collect()
    }

    /// The `mod` items for the root of a crate with these tiers' code. Rust files stay where they
    /// are, so that messages name them.
    pub fn modules(&self, tiers: &[Tier]) -> String {
        let scripts = self.scripts().filter(|_| tiers.contains(&Tier::Client));
        let scripts = scripts
            .map(|(module, _)| include_str!("rust/script_module.rs.in").replace("NAME", module));
        self.rust_modules(tiers) + &scripts.collect::<String>()
    }

    pub fn rust_modules(&self, tiers: &[Tier]) -> String {
        let declaration = |(module, file): (&str, &File)| match file {
            File::Rust(path) => {
                Some(format!("\n#[path = {:?}]\nmod {module};\n", path.to_string_lossy()))
            }
            File::JavaScript(_) => None,
        };
        self.used_by(tiers).into_iter().filter_map(declaration).collect()
    }

    /// The JavaScript files, each with the name by which the page's script must import it.
    pub fn scripts(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.used_by(&[Tier::Client]).into_iter().filter_map(|(module, file)| match file {
            File::JavaScript(bytes) => Some((module, bytes.as_slice())),
            File::Rust(_) => None,
        })
    }
}
