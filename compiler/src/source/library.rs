//! The text of the standard library.

macro_rules! modules {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../library/", $name, ".rl")))),*]
    };
}

pub const PRELUDE: &str = include_str!("../../library/prelude.rl");

/// Each module's name and text.
#[rustfmt::skip]
pub const MODULES: &[(&str, &str)] = modules![
    "App",
    "Browser",
    "Cmd",
    "Dict",
    "Event",
    "Float",
    "Html",
    "Http",
    "Int",
    "Json",
    "List",
    "Option",
    "Password",
    "Random",
    "Result",
    "Secret",
    "Session",
    "Set",
    "Storage",
    "String",
    "Sub",
    "Table",
    "Test",
    "Time",
    "Url",
    "Widget",
];

/// The types that are in scope with no module loaded.
pub const PRELUDE_TYPES: [&str; 13] = [
    "Int", "Float", "String", "Unit", "Ref", "Table", "Bool", "List", "Option", "Result", "Html",
    "Attr", "Page",
];

pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(module, _)| *module == name).map(|(_, text)| *text)
}
