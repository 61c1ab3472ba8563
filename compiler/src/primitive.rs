//! Literals and built-in operations, which every stage has.

use std::fmt;
use std::rc::Rc;

use polyrpc_runtime::Value;

#[derive(Clone, PartialEq, Debug)]
pub enum Literal {
    Int(i64),
    Str(Rc<String>),
}

impl Literal {
    pub fn value(&self) -> Value {
        match self {
            Literal::Int(number) => Value::Int(*number),
            Literal::Str(text) => Value::Str(text.clone()),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Int(number) if *number < 0 => write!(out, "({number})"),
            _ => out.write_str(&polyrpc_runtime::show(&self.value(), &[])),
        }
    }
}

/// An operation that runs wherever its term does.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    IntToString,
    Concat,
    /// Joins the pieces of a long list literal.
    Append,
    Print,
    Read,
    NewReference,
    ReadReference,
    WriteReference,
}

impl Primitive {
    /// Those that the prelude writes as `#name`.
    pub const IN_PRELUDE: [Primitive; 7] = [
        Primitive::IntToString,
        Primitive::Concat,
        Primitive::Print,
        Primitive::Read,
        Primitive::NewReference,
        Primitive::ReadReference,
        Primitive::WriteReference,
    ];

    /// Its function in `polyrpc_runtime::primitives`.
    pub fn name(self) -> &'static str {
        match self {
            Primitive::Add => "add",
            Primitive::Subtract => "subtract",
            Primitive::Multiply => "multiply",
            Primitive::Divide => "divide",
            Primitive::Negate => "negate",
            Primitive::Equal => "equal",
            Primitive::NotEqual => "not_equal",
            Primitive::Less => "less",
            Primitive::LessOrEqual => "less_or_equal",
            Primitive::Greater => "greater",
            Primitive::GreaterOrEqual => "greater_or_equal",
            Primitive::IntToString => "int_to_string",
            Primitive::Concat => "concat",
            Primitive::Append => "append",
            Primitive::Print => "print",
            Primitive::Read => "read",
            Primitive::NewReference => "new_reference",
            Primitive::ReadReference => "read_reference",
            Primitive::WriteReference => "write_reference",
        }
    }

    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Primitive::Add => "+",
            Primitive::Subtract | Primitive::Negate => "-",
            Primitive::Multiply => "*",
            Primitive::Divide => "/",
            Primitive::Equal => "==",
            Primitive::NotEqual => "!=",
            Primitive::Less => "<",
            Primitive::LessOrEqual => "<=",
            Primitive::Greater => ">",
            Primitive::GreaterOrEqual => ">=",
            _ => return None,
        })
    }

    pub fn is_arithmetic(self) -> bool {
        use Primitive::*;
        matches!(self, Add | Subtract | Multiply | Divide | Negate)
    }

    pub fn uses_host(self) -> bool {
        matches!(self, Primitive::Print | Primitive::Read)
    }

    pub fn can_fail(self) -> bool {
        self.is_arithmetic() || (self.has_effect() && self != Primitive::NewReference)
    }

    pub fn has_effect(self) -> bool {
        use Primitive::*;
        matches!(self, Print | Read | NewReference | ReadReference | WriteReference)
    }
}
