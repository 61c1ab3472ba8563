//! Random programs that are well typed and terminate, as source text.
//!
//! Generation is directed by types: to make an expression of a type, pick a construct that can have
//! it, and make its parts. A new construct is a function and a row in `PRODUCTIONS` (expressions),
//! or in `FUNCTIONS` or `VALUES` (bindings). A new type also needs a case in `monotype`,
//! `introduction` and `observe_to`.
//!
//! Programs terminate because each recursion counts down, data types are strictly positive, and a
//! function that is assigned to a reference captures no function.
//!
//! The checker must know a record's type to read a field. So whatever could leave a type open, such
//! as `[]` or a lambda that is never called, is annotated if the type holds a record.

mod applications;
mod bindings;
mod data;
mod declarations;
mod effects;
mod errors;
mod expressions;
mod features;
mod library;
mod modules;
mod notation;
mod observe;
mod operators;
mod patterns;
mod random;
mod random_types;
mod records;
mod scope;
mod types;

use std::collections::BTreeSet;

pub use errors::{KEPT, UNDONE};
pub use features::Feature;
use random::Random;
use types::{Alias, DataType};

/// Roughly the number of constructs in one function.
pub const FULL_SIZE: usize = 12;

pub struct Program {
    /// The main file, but for `main`.
    pub declarations: String,
    /// The other [files](crate::files).
    pub modules: String,
    pub features: BTreeSet<Feature>,
    /// The name of a client function from `Unit` to `String`, which runs the program.
    pub entry: String,
}

impl Program {
    /// Every top-level name holds `prefix`, which is empty or starts with a lower-case letter.
    pub fn generate(seed: u64, size: usize, prefix: &str) -> Program {
        let mut generator = Generator {
            random: Random::new(seed),
            prefix: prefix.to_owned(),
            names_made: 0,
            data: data::prelude_data(),
            aliases: Vec::new(),
            features: BTreeSet::new(),
        };
        let entry = format!("{prefix}run");
        let blocks = generator.declarations(&entry, size);
        let (declarations, modules) = generator.files(blocks);
        Program { declarations, modules, features: generator.features, entry }
    }

    /// The program on its own.
    pub fn source(&self) -> String {
        format!("{}main : String = {} ()\n{}", self.declarations, self.entry, self.modules)
    }
}

struct Generator {
    random: Random,
    prefix: String,
    names_made: usize,
    data: Vec<DataType>,
    aliases: Vec<Alias>,
    features: BTreeSet<Feature>,
}

impl Generator {
    fn fresh(&mut self, stem: &str) -> String {
        self.names_made += 1;
        format!("{stem}{}", self.names_made)
    }

    fn global_name(&mut self, stem: &str) -> String {
        self.fresh(&format!("{}{stem}", self.prefix))
    }
}
