//! What generated code does most, in two forms. Wasm is compiled for size, which makes each of
//! these a call. A function that loops imports the [`inlined`] ones instead.

macro_rules! operations {
    ($inlining:meta) => {
        use $crate::value::{Spare, Tag, Value, ill_typed};
        use $crate::{Outcome, Running, Site};

        #[$inlining]
        pub fn part(whole: &Value, index: usize) -> &Value {
            let Some(part) = whole.fields().get(index) else { ill_typed() };
            part
        }

        #[$inlining]
        pub fn share(value: &Value) -> Value {
            value.share()
        }

        #[$inlining]
        pub fn discard(value: Value) {
            if value.small_int().is_some() {
                std::mem::forget(value);
            }
        }

        #[$inlining]
        pub fn tag_of(value: &Value) -> Tag {
            value.raw_tag() % $crate::tag::LIMIT
        }

        #[$inlining]
        pub fn int(value: &Value) -> i64 {
            if let Some(number) = value.small_int() { number } else { value.large_int() }
        }

        #[$inlining]
        pub fn from_int(number: i64) -> Value {
            if let Some(value) = Value::from_small_int(number) {
                value
            } else {
                Value::from_large_int(number)
            }
        }

        /// For data with fields, or a closure if the tag has [`CLOSURE`](crate::tag::CLOSURE) in
        /// it.
        #[$inlining]
        pub fn node<const N: usize>(tag: Tag, fields: [Value; N]) -> Value {
            Spare::NONE.fill(tag, fields)
        }

        #[$inlining]
        pub fn apply(
            machine: &mut Running,
            function: &Value,
            argument: Value,
            site: Site,
        ) -> Outcome {
            machine.apply(function, argument, site)
        }

        #[$inlining]
        pub fn tail_call(machine: &mut Running, function: &Value, argument: Value) -> Outcome {
            machine.tail_call(function, argument)
        }

        // The usual widths take their fields in registers.

        #[$inlining]
        pub fn node1(tag: Tag, first: Value) -> Value {
            Spare::NONE.fill(tag, [first])
        }

        #[$inlining]
        pub fn node2(tag: Tag, first: Value, second: Value) -> Value {
            Spare::NONE.fill(tag, [first, second])
        }

        #[$inlining]
        pub fn node3(tag: Tag, first: Value, second: Value, third: Value) -> Value {
            Spare::NONE.fill(tag, [first, second, third])
        }
    };
}

operations!(inline);

pub mod inlined {
    operations!(inline(always));
}
