use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Mono, Numbered, Package, Packages, Project, analyse};
use polyrpc_interface::Interface;
use polyrpc_runtime::{Tag, Value};

use crate::Database;

/// A built program, and the names that a client needs for it.
pub struct App {
    pub folder: PathBuf,
    pub build: u64,
    pub interface: Interface,
    /// Every code, whether or not a client may name it, with the number of values that its
    /// closures hold.
    pub codes: Vec<(String, Tag, usize)>,
}

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl App {
    /// `name` is a file of `apps/`, without its ending.
    pub fn build(name: &str, flags: &[&str]) -> App {
        App::build_file(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("apps/{name}.rl")),
            flags,
        )
    }

    /// Builds a program that a test has written. No two may have one name.
    pub fn build_text(name: &str, text: &str) -> App {
        let folder = tempfile::tempdir().unwrap();
        let source = folder.path().join(format!("{name}.rl"));
        std::fs::write(&source, text).unwrap();
        App::build_file(&source, &[])
    }

    /// Runs the server's binary to its end. Gives what it prints, or its log if it fails.
    pub fn command(
        &self,
        database: &Database,
        arguments: &[&str],
        input: impl AsRef<[u8]>,
    ) -> Result<String, String> {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).and_then(|()| file.rewind()).unwrap();
        let mut command = Command::new(self.folder.join("server"));
        command.args(arguments).env("POLYRPC_DATABASE", &database.address).stdin(file);
        let output = command.output().unwrap();
        let [out, log] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        if output.status.success() { Ok(out) } else { Err(log) }
    }

    pub fn build_example(name: &str) -> App {
        App::build_file(&checkout().join(format!("examples/{name}/main.rl")), &[])
    }

    pub fn build_file(source: &Path, flags: &[&str]) -> App {
        let name = source.file_stem().filter(|stem| *stem != "main");
        let name = name.or_else(|| source.parent()?.file_name()).unwrap().display();
        let folder = checkout().join("target/test-apps").join(format!("{name}{}", flags.concat()));
        let mut command = Command::new(checkout().join("target/debug/polyrpc"));
        let output = command
            .arg("build")
            .arg(source)
            .arg("--out")
            .arg(&folder)
            .args(flags)
            .output()
            .expect("run `cargo build` first");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

        // Compiled again here, under another name: names on the wire depend on the program alone.
        let markdown = Package {
            module: "Markdown".to_owned(),
            folder: "../../packages/markdown/".to_owned(),
            uses: Vec::new(),
        };
        let sources = Sources::with_packages(
            Project { folder: "", main_file: None },
            &Packages { all: vec![markdown], direct: vec![0] },
            ("Main", "elsewhere.rl"),
            &std::fs::read(source).unwrap(),
            &mut |module| Ok(std::fs::read(source.with_file_name(module)).ok()),
        );
        let analysis = analyse(&sources).0.unwrap();
        let compilation = analysis
            .compile(if flags.contains(&"--mono=0") { Mono::Depth(0) } else { Mono::All })
            .unwrap();
        let Numbered { build, units, interface, .. } =
            compilation.number(&analysis.entry_point, &sources).unwrap();
        let codes = units.server.slice.codes.iter();
        let codes = codes.map(|(id, code)| (code.name.to_string(), id.0, code.captures.len()));
        App { folder, build, codes: codes.collect(), interface }
    }

    /// The entry point in a binding that captures least.
    pub fn entry(&self, name: &str) -> Tag {
        let codes = self.interface.codes.iter();
        let entries = codes.filter(|(_, code)| code.entry.is_some() && code.name == name);
        let outermost = entries.min_by_key(|(_, code)| code.captures.len());
        *outermost.unwrap_or_else(|| panic!("{name} is no entry point")).0
    }

    pub fn function(&self, name: &str) -> Value {
        Value::closure(self.entry(name), [])
    }

    pub fn state(&self, name: &str) -> Value {
        Value::state(self.interface.globals.iter().find(|global| global.name == name).unwrap().slot)
    }

    pub fn construct(
        &self,
        name: &str,
        fields: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        Value::data(self.names().into_iter().rfind(|(_, known)| *known == name).unwrap().0, fields)
    }

    pub fn show(&self, value: &Value) -> String {
        polyrpc_runtime::show(value, &self.names())
    }

    fn names(&self) -> Vec<(Tag, &str)> {
        self.interface
            .constructors()
            .map(|(tag, _, constructor)| (tag, constructor.name.trim_start_matches("Prelude.")))
            .collect()
    }
}
