//! Random programs that are well typed and terminate, as source text.
//!
//! Generation is directed by types: to make an expression of a type, pick a construct that can have it, and
//! make its parts. A new construct is a function and a row in `PRODUCTIONS` (expressions), or in `FUNCTIONS`
//! or `VALUES` (bindings). A new type also needs a case in `monotype`, `introduction` and `observe_to`.
//!
//! Programs terminate because each recursion counts down, data types are strictly positive, and a function
//! that is assigned to a reference captures no function.

mod applications;
mod bindings;
mod data;
mod declarations;
mod effects;
mod expressions;
mod notation;
mod observe;
mod random;
mod random_types;
mod scope;
mod types;

use random::Random;
use types::DataType;

/// Roughly the number of constructs in one function.
pub const FULL_SIZE: usize = 12;

pub struct Program {
    /// Everything but `main`.
    pub declarations: String,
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
        };
        let entry = format!("{prefix}run");
        Program { declarations: generator.declarations(&entry, size), entry }
    }

    /// The program on its own.
    pub fn source(&self) -> String {
        format!("{}main : String = {} ()\n", self.declarations, self.entry)
    }
}

struct Generator {
    random: Random,
    prefix: String,
    names_made: usize,
    data: Vec<DataType>,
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
