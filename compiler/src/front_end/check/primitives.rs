//! The types of the primitives that the library wraps.

use super::Checker;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{DataId, Head, Type};

impl Checker<'_> {
    /// The operands' types and the result's. An operation with fewer operands ignores the rest.
    pub(super) fn primitive_type(
        &mut self,
        primitive: Primitive,
        symbol: Span,
    ) -> (Vec<Type>, Type) {
        use Primitive::*;
        let (int, string) = (Type::constant(Head::Int), Type::constant(Head::String));
        let any = self.solver.unknown_type();
        let reference = Type::app(Head::Ref, [self.place.into(), any.clone()]);
        match primitive {
            Remainder => (vec![int.clone(); 2], int),
            IntToString => (vec![int], string),
            Concat | Read => (vec![string.clone(); 2], string),
            Describe => (vec![any], string),
            Print => (vec![string], Type::unit()),
            NewReference => (vec![any], reference),
            ReadReference => (vec![reference], any),
            WriteReference => (vec![reference, any], Type::unit()),
            Compare => {
                self.comparable.require(any.clone(), "`compare`".to_owned(), symbol);
                (vec![any; 2], int)
            }
            Try => {
                (vec![Type::function(self.place, Type::unit(), any.clone())], Type::attempt(any))
            }
            Fail => (vec![string, Type::list(any.clone())], any),
            Native(native) => native.signature(),
            _ => table_type(primitive, self.solver.unknown_type(), any),
        }
    }
}

fn table_type(primitive: Primitive, key: Type, value: Type) -> (Vec<Type>, Type) {
    let optional = |ty: &Type| Type::app(Head::Data(DataId::OPTION), [ty.clone()]);
    let (table, int) =
        (Type::app(Head::Table, [key.clone(), value.clone()]), Type::constant(Head::Int));
    let rows =
        Type::app(Head::Data(DataId::LIST), [Type::app(Head::Tuple, [key.clone(), value.clone()])]);
    match primitive {
        Primitive::NewTable => (vec![rows], table),
        Primitive::TableGet => (vec![table, key], optional(&value)),
        Primitive::TableRange => (
            vec![
                table,
                Type::app(Head::Tuple, [optional(&key), optional(&key), Type::bool()]),
                int,
            ],
            rows,
        ),
        Primitive::TableFreshId => (vec![table], int),
        _ => (vec![table, key, value], Type::unit()),
    }
}
