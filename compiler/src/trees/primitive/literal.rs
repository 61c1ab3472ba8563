//! The constants that source text can spell.

use std::fmt;
use std::rc::Rc;

use polyrpc_runtime::Value;

use crate::types::{Head, Type};

#[derive(Clone, PartialEq, Debug)]
pub enum Literal {
    Int(i64),
    /// Always finite.
    Float(f64),
    Str(Rc<String>),
}

impl Literal {
    pub fn value(&self) -> Value {
        match self {
            Literal::Int(number) => Value::from_int(*number),
            Literal::Float(number) => Value::from_float(*number),
            Literal::Str(text) => Value::string(&**text),
        }
    }

    pub fn ty(&self) -> Type {
        Type::constant(match self {
            Literal::Int(_) => Head::Int,
            Literal::Float(_) => Head::Float,
            Literal::Str(_) => Head::String,
        })
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = polyrpc_runtime::show(&self.value(), &[]);
        if text.starts_with('-') { write!(out, "({text})") } else { out.write_str(&text) }
    }
}
