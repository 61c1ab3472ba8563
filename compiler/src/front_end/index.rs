//! What the checker leaves for an editor, even on a program with errors.

use crate::source::Span;
use crate::types::{Name, Tier};

/// A marker that an editor inserts at the cursor. It makes an unknown name, at which the checker
/// records what is in scope.
pub const CURSOR: &str = "ǂǂ";

/// The names of the project's own files.
#[derive(Default)]
pub struct Index {
    pub mentions: Vec<Mention>,
    pub declarations: Vec<Declaration>,
    pub crossings: Vec<Crossing>,
    /// What is in scope at the [`CURSOR`] if the checker came to it, and otherwise in the file
    /// that has it. If the cursor is in a field's name, these are the fields of that record.
    pub candidates: Vec<Symbol>,
}

/// A top-level declaration, or a constructor.
pub struct Declaration {
    pub symbol: Symbol,
    /// From its name to its end.
    pub span: Span,
    pub constructors: Vec<Declaration>,
    /// For an extern that does not name its function, the name that its own stands for.
    pub implied_function: Option<String>,
}

/// A use of a name, or its declaration.
pub struct Mention {
    pub span: Span,
    pub symbol: Symbol,
    /// Where the code around a use runs.
    pub place: Option<Place>,
}

#[derive(Clone)]
pub struct Symbol {
    pub name: Name,
    pub sort: Sort,
    /// Where the symbol is declared. For a field, that is its record's first mention.
    pub declared_at: Option<Span>,
    /// The symbol's declaration, as PolyRPC text.
    pub signature: String,
    /// The type of each parameter, as `signature` has it.
    pub parameters: Vec<String>,
    /// For a field, the name that all records with the same fields share, such as `{x,y}`.
    pub record: Option<Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    /// A function, which runs at this place.
    Function(Place),
    /// A reference or a table, which lives at this place.
    State(Place),
    Value,
    Constructor,
    Type,
    Field,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Only(Tier),
    Either,
}

impl From<crate::types::Loc> for Place {
    fn from(location: crate::types::Loc) -> Place {
        location.tier().map_or(Place::Either, Place::Only)
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Place::Only(tier) => write!(out, "the {tier}"),
            Place::Either => out.write_str("either tier"),
        }
    }
}

/// A call that goes, or may go, over the network.
pub struct Crossing {
    pub call: Span,
    pub to: Place,
    /// Whether the call always crosses. If not, that depends on where a polymorphic function is
    /// used.
    pub is_certain: bool,
}
