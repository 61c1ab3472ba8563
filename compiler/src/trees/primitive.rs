//! Literals and built-in operations, which every stage has.

use std::fmt;
use std::rc::Rc;

use polyrpc_runtime::Value;

use crate::natives::{Native, Nature};
use crate::types::{Head, Tier, Type};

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

/// An operation that runs wherever its term does.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatNegate,
    /// Orders any two values that hold no function and no reference. The next six take values
    /// without parts.
    Compare,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    IntToString,
    Concat,
    Append,
    /// Applies a function of this tier to `()`, and gives a `Result`.
    Try,
    Fail,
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
    Native(&'static Native),
    /// One of the program's externs. Its operands are a tuple of arguments, and an empty list of
    /// results.
    Extern {
        index: u32,
        tier: Tier,
        waits: bool,
    },
    /// Puts any value into words, for a test.
    Describe,
    /// Between merged calls: a later error leaves the server's writes so far in place.
    Checkpoint,
    /// The checker's stand-in for an operation that depends on a type not yet known. No other stage
    /// sees one.
    Unresolved(u32),
    /// These three only matter to types, and erasure removes them. See the `guard` stage.
    Issue(u32),
    Redeem,
    /// The ticket's content at the server, and the second operand at the client.
    RedeemOr,
}

impl Primitive {
    const IN_LIBRARY: [Primitive; 17] = [
        Primitive::Describe,
        Primitive::Compare,
        Primitive::Try,
        Primitive::Fail,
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

    /// What the library writes as `#name`.
    pub fn named(name: &str) -> Option<Primitive> {
        let built_in = Primitive::IN_LIBRARY.into_iter().find(|primitive| primitive.name() == name);
        built_in.or_else(|| Native::named(name).map(Primitive::Native))
    }

    /// For most, this is a function in `polyrpc_runtime::primitives`.
    pub fn name(self) -> &'static str {
        match self {
            Primitive::Describe => "describe",
            Primitive::Checkpoint => "checkpoint",
            Primitive::Add => "add",
            Primitive::Subtract => "subtract",
            Primitive::Multiply => "multiply",
            Primitive::Divide => "divide",
            Primitive::Remainder => "remainder",
            Primitive::Negate => "negate",
            Primitive::FloatAdd => "float_add",
            Primitive::FloatSubtract => "float_subtract",
            Primitive::FloatMultiply => "float_multiply",
            Primitive::FloatDivide => "float_divide",
            Primitive::FloatNegate => "float_negate",
            Primitive::Compare => "compare",
            Primitive::Try => "try",
            Primitive::Fail => "fail",
            Primitive::Native(native) => native.name,
            Primitive::Extern { .. } => "extern",
            Primitive::Unresolved(_) => "unresolved",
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
            Primitive::Add | Primitive::FloatAdd => "+",
            Primitive::Subtract
            | Primitive::Negate
            | Primitive::FloatSubtract
            | Primitive::FloatNegate => "-",
            Primitive::Multiply | Primitive::FloatMultiply => "*",
            Primitive::Divide | Primitive::FloatDivide => "/",
            Primitive::Remainder => "%",
            Primitive::Concat | Primitive::Append => "++",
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
        matches!(self, Add | Subtract | Multiply | Divide | Remainder | Negate)
    }

    pub fn is_comparison(self) -> bool {
        use Primitive::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    pub fn uses_host(self) -> bool {
        use Primitive::*;
        matches!(self, Concat | Append | Compare | Native(_))
            || (self.has_effect() && self != NewReference)
    }

    pub fn can_fail(self) -> bool {
        self.is_arithmetic() || self.uses_host() || self == Primitive::Fail
    }

    /// It only computes a value from its operands, the same on either tier.
    pub fn is_operator(self) -> bool {
        use Primitive::*;
        !self.has_effect()
            && !matches!(self, Try | Fail | Issue(_) | Redeem | RedeemOr | Unresolved(_))
    }

    /// An operator that fails on no operands, as long as there is time and memory.
    pub fn is_total(self) -> bool {
        self.is_operator() && !self.is_arithmetic() && !matches!(self, Primitive::Native(_))
    }

    pub fn has_effect(self) -> bool {
        use Primitive::*;
        match self {
            Checkpoint | Describe | Print | Read | NewReference | NewTable | Extern { .. } => true,
            Native(native) => native.nature != Nature::Pure,
            _ => self.reads_state() || self.writes_state(),
        }
    }

    /// Whether running it twice can leave any more trace than running it once.
    pub fn changes_the_world(self) -> bool {
        /// These give a result that may differ each time, and store nothing.
        const OBSERVERS: &[&str] = &[
            "password_hash",
            "password_verify",
            "random_id",
            "random_int",
            "secret_get",
            "session_user",
            "session_visitor",
            "time_now",
        ];
        let observes =
            matches!(self, Primitive::Native(native) if OBSERVERS.contains(&native.name));
        self.has_effect() && !self.reads_state() && !observes && self != Primitive::Checkpoint
    }

    /// Whether the program suspends until the host has answered the request that this gives.
    pub fn waits(self) -> bool {
        match self {
            Primitive::Native(native) => native.nature == Nature::Wait,
            Primitive::Extern { waits, .. } => waits,
            _ => false,
        }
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
