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
    "Bytes",
    "Cmd",
    "Crypto",
    "Debug",
    "Dict",
    "Event",
    "File",
    "Float",
    "Function",
    "Head",
    "Html",
    "Http",
    "Index",
    "Int",
    "Job",
    "Json",
    "Limit",
    "List",
    "Locale",
    "Option",
    "Password",
    "Random",
    "Regex",
    "Result",
    "Rows",
    "Schedule",
    "Search",
    "Secret",
    "Session",
    "Set",
    "Storage",
    "String",
    "Sub",
    "Table",
    "Task",
    "Test",
    "Time",
    "Tuple",
    "Url",
    "Web",
    "Widget",
    "Zone",
];

/// The types that are in scope with no module loaded.
pub const PRELUDE_TYPES: [&str; 14] = [
    "Int", "Float", "String", "Bytes", "Unit", "Ref", "Table", "Bool", "List", "Option", "Result",
    "Html", "Attr", "Page",
];

pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(module, _)| *module == name).map(|(_, text)| *text)
}
