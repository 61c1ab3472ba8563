//! What a server must know about its program besides the code: the types to check messages against,
//! the functions that a client may name, and the state to keep. The compiler writes it into the
//! server slice.

mod types;

use std::collections::BTreeMap;

use polyrpc_runtime::Tag;
use serde::{Deserialize, Serialize};

pub use types::{Constructor, DataType, Head, Kind, Type};

#[derive(Serialize, Deserialize, Default)]
pub struct Interface {
    /// The program's data types. Their constructors have the tags from 1 up, in this order.
    pub data: Vec<DataType>,
    /// The codes whose closures cross the boundary unsealed, by tag.
    pub codes: BTreeMap<Tag, Code>,
    /// The polymorphic types whose values the server may instantiate. A `Type::Parameter` matches
    /// anything.
    pub instantiates: Vec<Type>,
    /// The top-level values that the server holds, in the order of their evaluation.
    pub globals: Vec<Global>,
    /// Whether server code asks for the visitor's id. No other program's page sets a cookie.
    #[serde(default)]
    pub identifies_visitors: bool,
    /// The indexes and the searches, by the names of their globals.
    #[serde(default)]
    pub indexes: BTreeMap<String, Index>,
    #[serde(default)]
    pub stored_shapes: StoredShapes,
    #[serde(default)]
    pub dialect: Dialect,
    /// A hash of the server slice with its constants, which no client sees. A seal that holds code opens
    /// only under the same one.
    #[serde(default)]
    pub slice_hash: u64,
    /// Where each server code is written, by tag. It is for the log.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sites: BTreeMap<Tag, Site>,
}

/// What the numbers in one build's messages stand for. Each list has an *identity* for each number: a
/// hash that is the same in every build that has the same thing. Databases hold these.
#[derive(Serialize, Deserialize, Default, Clone)]
pub struct Dialect {
    /// Each data type, with the number of its constructors.
    pub data: Vec<(u64, u32)>,
    pub codes: Vec<u64>,
    pub state: Vec<u64>,
}

#[derive(Serialize, Deserialize, Clone, PartialEq)]
pub struct Index {
    pub table: String,
    /// A hash that changes when the keys of some row might.
    pub meaning: String,
}

/// How stored values are written as JSON.
#[derive(Serialize, Deserialize, Clone, Default)]
pub struct StoredShapes {
    /// [`Shapes`](polyrpc_runtime::shape::Shapes) as text, and the names that go with them.
    pub shapes: String,
    pub names: Vec<String>,
    /// For each stored value that has a form in JSON, the numbers of its shapes: a table's key and
    /// value, a reference's content, or else the value's own.
    pub roots: BTreeMap<String, Vec<usize>>,
}

/// The name of a server function, and its place in the source.
#[derive(Serialize, Deserialize)]
pub struct Site {
    pub name: String,
    /// The source file, numbered as in a [`Position`](polyrpc_runtime::Position).
    pub source: u32,
    /// The line, or 0 for a function of the library.
    pub line: u32,
    pub column: u32,
}

/// The code of a function whose closures cross the boundary. Such a closure holds a value for each
/// static, and then its captures.
#[derive(Serialize, Deserialize, Clone)]
pub struct Code {
    pub name: String,
    /// The locations and types that are passed at run time. `Type::Parameter` counts these.
    pub statics: Vec<Kind>,
    pub captures: Vec<Type>,
    /// The code's entry point, if a client may send its closures for the server to run.
    pub entry: Option<Entry>,
    pub runs_at_client: bool,
}

/// The types at which a client may ask the server to run a code.
#[derive(Serialize, Deserialize, Clone)]
pub struct Entry {
    pub ty: Type,
    /// Each list of statics that the client slice gives the code. Here a `Type::Parameter` matches
    /// anything.
    pub instances: Vec<Vec<Type>>,
}

/// A top-level value that the server holds.
#[derive(Serialize, Deserialize, Clone)]
pub struct Global {
    pub name: String,
    pub slot: u32,
    pub ty: Type,
    pub role: Role,
    pub is_named_by_client: bool,
}

#[derive(Serialize, Deserialize, Clone, PartialEq, Debug)]
pub enum Role {
    /// The value is evaluated at each start.
    Value,
    /// The value is evaluated once, and kept in the database under its name.
    Stored,
    /// A function from an old type of the stored value with this name.
    Migration(String),
    /// The library's `Task`.
    Task,
    /// The library's `Web.Route`.
    Route,
    /// The library's `Job.Runner`, for the job or the schedule of this name.
    Job,
}

/// How the stored name of the library's own state begins. A database keeps such state, though a
/// program may stop using it.
pub const LIBRARY_STATE: &str = "Prelude.";

impl Interface {
    /// Every constructor: its tag, and the index of its data type.
    pub fn constructors(&self) -> impl Iterator<Item = (Tag, usize, &Constructor)> {
        let all = self
            .data
            .iter()
            .enumerate()
            .flat_map(|(index, data)| data.constructors.iter().map(move |each| (index, each)));
        (1..).zip(all).map(|(tag, (index, constructor))| (tag, index, constructor))
    }
}
