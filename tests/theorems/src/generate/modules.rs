//! Cuts a finished program into files, each of which imports all those before it.
//!
//! A declaration names only earlier ones, and no two names are alike. So it is enough to look at
//! the words.

use std::collections::BTreeSet;

use super::{Feature, Generator};

pub(super) struct Declaration {
    pub text: String,
    /// A binding's name, or a type's and then its constructors'.
    pub names: Vec<String>,
}

/// Declarations that may name each other.
pub(super) type Block = Vec<Declaration>;

impl Generator {
    /// The main file, which has the last block, and then the other files, each under a line that
    /// names it.
    pub(super) fn files(&mut self, mut blocks: Vec<Block>) -> (String, String) {
        let mut parts = vec![blocks.pop().expect("a program has an entry")];
        let is_split = self.random.one_in(3);
        for block in blocks.into_iter().rev() {
            if is_split && self.random.one_in(3) {
                parts.insert(0, Vec::new());
            }
            parts[0].splice(..0, block);
        }
        let name = |_| format!("{}M{}", self.random.among(["", "Shop."]), self.global_name(""));
        let modules: Vec<String> = (1..parts.len()).map(name).collect();
        let mut others = String::new();
        for (index, module) in modules.iter().enumerate() {
            let later =
                parts[index + 1..].iter().flatten().flat_map(|it| words(&it.text)).collect();
            let text = parts[index].iter().map(|it| self.hide_if_unneeded(it, &later)).collect();
            let text = self.with_imports(text, &modules[..index], &parts);
            others += &format!("// {}.rl\n{text}", module.replace('.', "/"));
        }
        let main = parts[modules.len()].iter().map(|it| format!("{};\n", it.text)).collect();
        (self.with_imports(main, &modules, &parts), others)
    }

    fn hide_if_unneeded(&mut self, declaration: &Declaration, later: &BTreeSet<&str>) -> String {
        let is_needed = |names: &[String]| names.iter().any(|name| later.contains(name.as_str()));
        let Declaration { text, names } = declaration;
        if !is_needed(names) && !self.random.one_in(3) {
            self.using(Feature::PrivateName, format!("private {text};\n"))
        } else if names.len() > 1 && !is_needed(&names[1..]) {
            self.using(Feature::OpaqueType, format!("opaque {text};\n"))
        } else {
            format!("{text};\n")
        }
    }

    fn with_imports(&mut self, mut text: String, modules: &[String], parts: &[Block]) -> String {
        let mut imports = String::new();
        for (module, part) in modules.iter().zip(parts) {
            let mentioned: BTreeSet<&str> = words(&text).collect();
            let offered =
                part.iter().flat_map(|declaration| &declaration.names).map(String::as_str);
            let used: Vec<&str> = offered.filter(|name| mentioned.contains(name)).collect();
            let manner = match self.random.below(4) {
                _ if used.is_empty() => String::new(),
                0 => self.using(Feature::OpenImport, " (..)".to_owned()),
                1 => self.using(Feature::ListedImport, format!(" ({})", used.join(", "))),
                2 => {
                    text = qualify(&text, &used, module.trim_start_matches("Shop."));
                    self.using(Feature::QualifiedName, String::new())
                }
                _ => {
                    let alias = format!("Q{}", self.global_name(""));
                    text = qualify(&text, &used, &alias);
                    self.using(Feature::QualifiedName, format!(" as {alias}"))
                }
            };
            imports += &format!("import {module}{manner};\n");
        }
        imports + &text
    }
}

fn ends_word(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(ends_word)
}

fn qualify(text: &str, names: &[&str], qualifier: &str) -> String {
    let write = |piece: &str| {
        if names.contains(&piece.trim_end_matches(ends_word)) {
            format!("{qualifier}.{piece}")
        } else {
            piece.to_owned()
        }
    };
    text.split_inclusive(ends_word).map(write).collect()
}
