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
    NewTable,
    TableGet,
    TablePut,
    TableRemove,
    TableRange,
    TableFreshId,
    /// These three only matter to types, and erasure removes them. See the `guard` stage.
    Issue(u32),
    Redeem,
    /// The ticket's content at the server, and the second operand at the client.
    RedeemOr,
}

impl Primitive {
    /// Those that the prelude writes as `#name`.
    pub const IN_PRELUDE: [Primitive; 13] = [
        Primitive::IntToString,
        Primitive::Concat,
        Primitive::Print,
        Primitive::Read,
        Primitive::NewReference,
        Primitive::ReadReference,
        Primitive::WriteReference,
        Primitive::NewTable,
        Primitive::TableGet,
        Primitive::TablePut,
        Primitive::TableRemove,
        Primitive::TableRange,
        Primitive::TableFreshId,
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
            Primitive::NewTable => "new_table",
            Primitive::TableGet => "table_get",
            Primitive::TablePut => "table_put",
            Primitive::TableRemove => "table_remove",
            Primitive::TableRange => "table_range",
            Primitive::TableFreshId => "table_fresh_id",
            Primitive::Issue(_) => "issue",
            Primitive::Redeem => "redeem",
            Primitive::RedeemOr => "redeem_or",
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
        self == Primitive::Concat || (self.has_effect() && self != Primitive::NewReference)
    }

    pub fn can_fail(self) -> bool {
        self.is_arithmetic() || self.uses_host()
    }

    pub fn has_effect(self) -> bool {
        use Primitive::*;
        matches!(self, Print | Read | NewReference | NewTable) || self.reads_state() || self.writes_state()
    }

    /// Of the reference or table that is its first operand.
    pub fn reads_state(self) -> bool {
        matches!(self, Primitive::ReadReference | Primitive::TableGet | Primitive::TableRange)
    }

    pub fn writes_state(self) -> bool {
        use Primitive::*;
        matches!(self, WriteReference | TablePut | TableRemove | TableFreshId)
    }
}
