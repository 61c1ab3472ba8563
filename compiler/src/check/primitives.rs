//! The types of the operators, and of the primitives that the prelude wraps.

use super::Checker;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{DataId, Head, Type};

impl Checker<'_> {
    /// The operands' types and the result's. An operation with fewer operands ignores the rest.
    pub(super) fn primitive_type(&mut self, primitive: Primitive, symbol: Span) -> (Vec<Type>, Type) {
        use Primitive::*;
        let (int, string) = (Type::constant(Head::Int), Type::constant(Head::String));
        if primitive.is_arithmetic() {
            return (vec![int.clone(); 2], int);
        }
        let any = self.solver.unknown_type();
        let reference = Type::app(Head::Ref, [self.place.into(), any.clone()]);
        match primitive {
            IntToString => (vec![int], string),
            Concat | Read => (vec![string.clone(); 2], string),
            Print => (vec![string], Type::unit()),
            NewReference => (vec![any], reference),
            ReadReference => (vec![reference], any),
            WriteReference => (vec![reference, any], Type::unit()),
            NewTable | TableGet | TablePut | TableRemove | TableRange | TableFreshId => {
                table_type(primitive, self.solver.unknown_type(), any)
            }
            _ => {
                self.comparisons.push((primitive, any.clone(), symbol));
                (vec![any; 2], Type::bool())
            }
        }
    }
}

fn table_type(primitive: Primitive, key: Type, value: Type) -> (Vec<Type>, Type) {
    let optional = |ty: &Type| Type::app(Head::Data(DataId::OPTION), [ty.clone()]);
    let (table, int) = (Type::app(Head::Table, [key.clone(), value.clone()]), Type::constant(Head::Int));
    let rows = Type::app(Head::Data(DataId::LIST), [Type::app(Head::Tuple, [key.clone(), value.clone()])]);
    match primitive {
        Primitive::NewTable => (vec![rows], table),
        Primitive::TableGet => (vec![table, key], optional(&value)),
        Primitive::TableRange => {
            (vec![table, Type::app(Head::Tuple, [optional(&key), optional(&key), Type::bool()]), int], rows)
        }
        Primitive::TableFreshId => (vec![table], int),
        _ => (vec![table, key, value], Type::unit()),
    }
}
