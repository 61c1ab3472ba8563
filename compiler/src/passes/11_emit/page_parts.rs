//! Finds which optional parts of the renderer a program's views can need. The page links only
//! those.

use polyrpc_runtime::{Vocabulary, head};

use crate::primitive::Literal;
use crate::untyped::{Program, Value};

#[derive(Default)]
pub struct PageParts {
    pub has_fields: bool,
    pub has_editables: bool,
    pub has_widgets: bool,
    pub has_head: bool,
}

impl PageParts {
    /// Looks through both slices, since the server can make a view too.
    pub fn of(program: &Program, page: Vocabulary) -> PageParts {
        // An `Attr` of the program's own may be plain data, which can also come from storage or
        // from an extern.
        let mut parts = PageParts { has_fields: page.listener.is_none(), ..PageParts::default() };
        let mut note = |value: &Value| match value {
            Value::Construct(pattern, _) => {
                parts.has_fields |= [page.property, page.value_bind].contains(&Some(pattern.tag()));
            }
            Value::Literal(Literal::Str(text)) => {
                parts.has_editables |= text.eq_ignore_ascii_case("contenteditable");
                parts.has_widgets |= text.starts_with("json:");
                parts.has_head |= **text == head::NAME;
            }
            _ => {}
        };
        program.for_each_value(&mut note);
        parts.has_fields |= parts.has_editables;
        parts
    }
}
