//! The constants that source text can spell.

use std::fmt;
use std::rc::Rc;

use polyrpc_runtime::shape::Shapes;
use polyrpc_runtime::{Tag, Value};

use crate::types::{Head, Name, Type};

#[derive(Clone, PartialEq, Debug)]
pub enum Literal {
    Int(i64),
    /// Always finite.
    Float(f64),
    Str(Rc<String>),
    /// A string that has tags in it, and so is written out only once they are final.
    Reflected(Rc<Reflection>),
}

#[derive(PartialEq, Debug)]
pub enum Reflection {
    Shapes(Shapes),
    Names(Vec<(Tag, Name)>),
}

impl Reflection {
    pub fn text(&self, mut retag: impl FnMut(Tag) -> Tag) -> String {
        match self {
            Reflection::Shapes(shapes) => shapes.clone().retagged(retag).to_text(),
            Reflection::Names(names) => {
                let pairs = names.iter().map(|(tag, name)| format!("{} {name}", retag(*tag)));
                pairs.collect::<Vec<_>>().join(" ")
            }
        }
    }
}

impl Literal {
    pub fn value(&self) -> Value {
        match self {
            Literal::Int(number) => Value::from_int(*number),
            Literal::Float(number) => Value::from_float(*number),
            Literal::Str(text) => Value::string(&**text),
            Literal::Reflected(reflection) => Value::string(reflection.text(|tag| tag)),
        }
    }

    pub fn ty(&self) -> Type {
        Type::constant(match self {
            Literal::Int(_) => Head::Int,
            Literal::Float(_) => Head::Float,
            Literal::Str(_) | Literal::Reflected(_) => Head::String,
        })
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = polyrpc_runtime::show(&self.value(), &[]);
        if text.starts_with('-') { write!(out, "({text})") } else { out.write_str(&text) }
    }
}
