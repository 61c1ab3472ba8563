//! The Rust functions that the standard library calls as `#name`, and their types.

mod browser;
mod common;
mod server;

use std::fmt;

use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Host, Value};

use crate::types::{DataId, Head, Tier, Type};

const TABLES: [&[Native]; 3] = [browser::NATIVES, common::NATIVES, server::NATIVES];

pub struct Native {
    pub name: &'static str,
    /// The Rust module that has the function.
    pub module: &'static str,
    pub parameters: &'static [Plain],
    pub result: Plain,
    pub nature: Nature,
    /// The only tier that can run it, if there is one. The client's need a browser.
    pub tier: Option<Tier>,
    /// For the evaluators.
    pub run: fn(&mut dyn Host, &[Value]) -> Fallible,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Nature {
    /// The compiler may evaluate it.
    Pure,
    Effect,
    /// The function gives a request, and the program suspends until the host has the answer.
    Wait,
}

/// The types whose values look the same in every program.
pub enum Plain {
    Int,
    Float,
    Text,
    Bool,
    List(&'static Plain),
    Optional(&'static Plain),
    Tuple(&'static [Plain]),
}

impl Plain {
    pub const UNIT: Plain = Plain::Tuple(&[]);

    pub fn ty(&self) -> Type {
        match self {
            Plain::Int => Type::constant(Head::Int),
            Plain::Float => Type::constant(Head::Float),
            Plain::Text => Type::constant(Head::String),
            Plain::Bool => Type::bool(),
            Plain::List(item) => Type::list(item.ty()),
            Plain::Optional(content) => Type::app(Head::Data(DataId::OPTION), [content.ty()]),
            Plain::Tuple(parts) => {
                Type::app(Head::Tuple, parts.iter().map(Plain::ty).collect::<Vec<_>>())
            }
        }
    }
}

impl Native {
    pub fn named(name: &str) -> Option<&'static Native> {
        TABLES.into_iter().flatten().find(|native| native.name == name)
    }

    pub fn signature(&self) -> (Vec<Type>, Type) {
        (self.parameters.iter().map(Plain::ty).collect(), self.result.ty())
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

/// Defines `NATIVES` from groups such as `anywhere in a::module { Pure name(text: Text) -> Int; }`.
/// A group may be on the `server` or in the `browser` instead.
macro_rules! natives {
    ($($place:ident in $module:path {
        $($nature:ident $name:ident($($parameter:ident: $ty:expr),*) -> $result:expr;)*
    })*) => {
        pub(super) const NATIVES: &[super::Native] = &[$($(super::Native {
            name: stringify!($name),
            module: stringify!($module),
            parameters: &[$($ty),*],
            result: $result,
            nature: super::Nature::$nature,
            tier: natives!(@tier $place),
            run: natives!(@run $place $module, $name $($parameter)*),
        },)*)*];
    };
    (@tier anywhere) => { None };
    (@tier server) => { Some(crate::types::Tier::Server) };
    (@tier browser) => { Some(crate::types::Tier::Client) };
    (@run browser $module:path, $name:ident $($parameter:ident)*) => { |host, operands| host.stand_in(stringify!($name), operands) };
    (@run $place:ident $module:path, $name:ident $($parameter:ident)*) => {
        |host, operands| {
            use $module as home;
            let [$($parameter),*] = operands else { unreachable!("a native has its operands") };
            home::$name(host, $($parameter),*)
        }
    };
}

use natives;

#[cfg(test)]
mod tests {
    #[test]
    fn no_two_natives_share_a_name() {
        let all = || super::TABLES.into_iter().flatten();
        assert!(all().all(|native| all().filter(|other| *other == native).count() == 1));
    }
}
