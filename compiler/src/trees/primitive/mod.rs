//! Literals and built-in operations, which every form of a program has.
//!
//! `table.rs` declares each operation once. Whatever a pass asks of one is answered here, from its
//! row.

mod declare;
mod literal;
mod nature;
mod signature;
mod table;

use std::fmt;

use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Host, Value};

pub use self::literal::{Literal, Reflection};
pub use self::nature::Nature;
use self::nature::{Contact, Convention};
pub(crate) use self::signature::Instance;
pub use self::signature::{Plain, Variable};
pub use self::table::{BrowserNative, Primitive};
use crate::types::{Tier, Type};

/// A row of the table: a primitive, and the Rust function behind it.
pub struct Native {
    pub name: &'static str,
    /// The Rust module that has the function.
    pub module: &'static str,
    /// The operator that stands for it in source text, if one does.
    pub symbol: Option<&'static str>,
    pub parameters: &'static [Plain],
    pub result: Plain,
    pub nature: Nature,
    /// The only tier that can run it, if there is one. The client's need a browser.
    pub tier: Option<Tier>,
    /// Calls the function, for the evaluators.
    pub run: fn(&mut dyn Host, &[Value]) -> Fallible,
}

enum Declaration {
    Row(&'static Native),
    /// The name and the nature of a primitive whose type depends on the program. The verifier has
    /// a rule for each.
    Rule(&'static str, Nature),
}

impl Native {
    pub fn named(name: &str) -> Option<&'static Native> {
        Primitive::named(name)?.row()
    }

    /// The types of the operands and of the result, for a row that has no variable.
    pub fn signature(&self) -> (Vec<Type>, Type) {
        (self.parameters.iter().map(Plain::ty).collect(), self.result.ty())
    }

    /// The same types at one use, unless a variable has no type there.
    pub(crate) fn signature_in(&self, instance: &Instance) -> Option<(Vec<Type>, Type)> {
        let parameters = self.parameters.iter().map(|parameter| instance.ty(parameter));
        Some((parameters.collect::<Option<_>>()?, instance.ty(&self.result)?))
    }

    /// The variables of its operands' types.
    pub(crate) fn variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        self.parameters.iter().for_each(|parameter| parameter.collect_variables(&mut found));
        found
    }
}

impl PartialEq for Native {
    fn eq(&self, other: &Native) -> bool {
        self.name == other.name
    }
}

impl Eq for Native {}

impl fmt::Debug for Native {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}

impl Primitive {
    /// Every primitive that has a row.
    pub fn all() -> impl Iterator<Item = Primitive> {
        table::VARIANTS.iter().copied().chain(table::NATIVES.iter().map(Primitive::Native))
    }

    /// The primitive that the library's source spells as `#name`.
    pub fn named(name: &str) -> Option<Primitive> {
        Primitive::all().find(|primitive| primitive.name() == name)
    }

    /// Its row, which every primitive has but externs, tickets and the checker's stand-ins.
    pub fn row(self) -> Option<&'static Native> {
        match self.declaration() {
            Declaration::Row(row) => Some(row),
            Declaration::Rule(..) => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self.declaration() {
            Declaration::Row(row) => row.name,
            Declaration::Rule(name, _) => name,
        }
    }

    pub fn nature(self) -> Nature {
        match self.declaration() {
            Declaration::Row(row) => row.nature,
            Declaration::Rule(_, nature) => nature,
        }
    }

    fn contact(self) -> Contact {
        self.nature().meaning().0
    }

    fn convention(self) -> Convention {
        self.nature().meaning().1
    }

    pub fn symbol(self) -> Option<&'static str> {
        self.row()?.symbol
    }

    pub fn is_arithmetic(self) -> bool {
        self.nature() == Nature::Arithmetic
    }

    pub fn is_comparison(self) -> bool {
        self.nature() == Nature::Comparison
    }

    pub fn uses_host(self) -> bool {
        self.convention() == Convention::WithHost
    }

    pub fn can_fail(self) -> bool {
        self.convention() != Convention::Infallible
    }

    /// Whether it only computes a value from its operands, the same on either tier.
    pub fn is_operator(self) -> bool {
        self.contact() <= Contact::PartialOperator
    }

    /// Whether it is an operator that fails on no operands, as long as there is time and memory.
    pub fn is_total(self) -> bool {
        self.contact() == Contact::TotalOperator
    }

    pub fn has_effect(self) -> bool {
        self.contact() >= Contact::Looks
    }

    /// Whether running it twice can leave any more trace than running it once. A call that can
    /// reach such a primitive needs a receipt.
    pub fn changes_the_world(self) -> bool {
        self.contact() == Contact::Changes
    }

    /// Whether the program suspends until the host has answered the request that this gives.
    pub fn waits(self) -> bool {
        self.nature() == Nature::Wait
    }

    pub fn reads_state(self) -> bool {
        self.nature() == Nature::ReadsState
    }

    pub fn writes_state(self) -> bool {
        self.nature() == Nature::WritesState
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_primitives_share_a_name() {
        for primitive in Primitive::all() {
            assert_eq!(Primitive::named(primitive.name()), Some(primitive));
        }
    }

    /// The verifier can learn a variable only from the operands.
    #[test]
    fn a_result_has_no_variable_of_its_own() {
        for row in Primitive::all().filter_map(Primitive::row) {
            let mut variables = row.variables();
            row.result.collect_variables(&mut variables);
            assert_eq!(variables, row.variables(), "{}", row.name);
        }
    }

    /// Otherwise a table's operation could be folded at compile time, or go without a receipt.
    #[test]
    fn just_the_rows_that_begin_with_a_table_or_a_reference_touch_state() {
        for primitive in Primitive::all() {
            let first = primitive.row().and_then(|row| row.parameters.first());
            let is_given_state = matches!(first, Some(Plain::Table(..) | Plain::Reference(_)));
            let touches_state = primitive.reads_state() || primitive.writes_state();
            assert_eq!(is_given_state, touches_state, "{primitive:?}");
        }
    }
}
