//! A snapshot of every message, under the mistake that causes it.

/// A test for each `name: source`.
macro_rules! snapshots {
    ($($name:ident: $source:expr,)*) => {$(
        #[test]
        fn $name() {
            let group = module_path!().rsplit("::").next().unwrap();
            super::assert_messages(&format!("{group}.{}", stringify!($name)), $source);
        }
    )*};
}

mod locations;
mod modules;
mod names;
mod placement;
mod state;
mod syntax;
mod types;
mod warnings;

fn assert_messages(name: &str, source: &str) {
    let messages = crate::support::messages(source);
    assert!(!messages.is_empty(), "the compiler has nothing to say about:\n{source}");
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, format!("{source}\n\n-----\n\n{messages}"));
    });
}

#[test]
fn json_has_one_line_for_each_message() {
    let sources = crate::support::sources("größe : String = 1;\nmain : Int = grösse");
    let lines: Vec<String> =
        polyrpc_compiler::analyse(&sources).1.iter().map(|d| d.to_json(&sources)).collect();
    assert!(lines.iter().all(|line| !line.contains('\n')));
    let values: Vec<serde_json::Value> =
        lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!("json", serde_json::to_string_pretty(&values).unwrap());
    });
}
