//! One evaluator for each of the paper's semantics. They are the oracle for generated code.

pub mod cs;
mod environment;
pub mod rpc;
mod sandbox;
pub mod untyped;

use polyrpc_runtime::{Cause, Host, Value, primitives, tag};

use self::sandbox::Sandbox;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::Tier;

/// A run-time error.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub span: Span,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Statistics {
    /// Messages from the client to the server.
    pub round_trips: u64,
    /// How often `gen` ran.
    pub location_checks: u64,
}

/// How a run ended: with the value of `main`, or with an error.
pub struct Run {
    pub result: Result<Value, Failure>,
    pub statistics: Statistics,
}

/// What the evaluators have in common: the outside world, and the primitives that reach it.
struct World<'a> {
    host: Sandbox<'a>,
    statistics: Statistics,
    latest_program_call: Option<Span>,
    /// The latest in the first file, which for a test is the test's own.
    latest_main_call: Option<Span>,
}

impl<'a> World<'a> {
    fn new(host: &'a mut dyn Host) -> World<'a> {
        World {
            host: Sandbox::new(host),
            statistics: Statistics::default(),
            latest_program_call: None,
            latest_main_call: None,
        }
    }

    fn note_call(&mut self, span: Span) {
        if !span.is_in_library() {
            self.latest_program_call = Some(span);
        }
        if span.source == crate::source::SourceId::MAIN {
            self.latest_main_call = Some(span);
        }
    }

    /// A failure inside the library is shown at the program's call.
    fn failure(&self, cause: Cause, span: Span) -> Failure {
        Failure {
            cause,
            span: self.latest_program_call.filter(|_| span.is_in_library()).unwrap_or(span),
        }
    }

    fn no_client(&self, span: Span) -> Failure {
        self.failure(Cause::NoClient, span)
    }

    fn begin_try(&mut self, at: Tier) {
        if at == Tier::Server {
            self.host.begin_try();
        }
    }

    /// What a `try` gives. An error that reaches the client has ended the server's transaction.
    fn end_try(&mut self, at: Tier, result: Result<Value, Cause>) -> Value {
        match (at, &result) {
            (Tier::Server, _) => _ = self.host.end_try(result.as_ref().err()),
            (Tier::Client, Err(_)) => self.host.roll_back(),
            (Tier::Client, Ok(_)) => {}
        }
        match result {
            Ok(value) => Value::data(tag::OK, [value]),
            Err(cause) => Value::data(tag::ERR, [Value::string(cause.message())]),
        }
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        at: Tier,
        span: Span,
    ) -> Result<Value, Failure> {
        use primitives::*;
        let host = &mut self.host;
        host.run_at(at);
        let result = match (primitive, operands) {
            (Primitive::Add, [left, right]) => add(left, right),
            (Primitive::Subtract, [left, right]) => subtract(left, right),
            (Primitive::Multiply, [left, right]) => multiply(left, right),
            (Primitive::Divide, [left, right]) => divide(left, right),
            (Primitive::Remainder, [left, right]) => remainder(left, right),
            (Primitive::FloatAdd, [left, right]) => Ok(float_add(left, right)),
            (Primitive::FloatSubtract, [left, right]) => Ok(float_subtract(left, right)),
            (Primitive::FloatMultiply, [left, right]) => Ok(float_multiply(left, right)),
            (Primitive::FloatDivide, [left, right]) => Ok(float_divide(left, right)),
            (Primitive::FloatNegate, [number]) => Ok(float_negate(number)),
            (Primitive::Compare, [left, right]) => compare(host, left, right),
            (Primitive::Describe, [value]) => describe(host, value),
            (Primitive::Fail, [message, results]) => fail(message, results),
            (Primitive::Native(native), _) if primitive.waits() => (native.run)(host, operands)
                .and_then(|request| {
                    host.commit();
                    host.wait(&request)
                }),
            (Primitive::Native(native), _) => (native.run)(host, operands),
            (Primitive::Extern { waits: true, .. }, _) => Err(Cause::NoBrowser),
            (Primitive::Extern { .. }, _) => Err(Cause::Other(
                "an extern needs compiled code: run with `--stage native`".to_owned(),
            )),
            (Primitive::Negate, [number]) => negate(number),
            (Primitive::Equal, [left, right]) => Ok(equal(left, right)),
            (Primitive::NotEqual, [left, right]) => Ok(not_equal(left, right)),
            (Primitive::Less, [left, right]) => Ok(less(left, right)),
            (Primitive::LessOrEqual, [left, right]) => Ok(less_or_equal(left, right)),
            (Primitive::Greater, [left, right]) => Ok(greater(left, right)),
            (Primitive::GreaterOrEqual, [left, right]) => Ok(greater_or_equal(left, right)),
            (Primitive::IntToString, [number]) => Ok(int_to_string(number)),
            (Primitive::Concat, [left, right]) => concat(host, left.clone(), right),
            (Primitive::Append, [front, back]) => append(host, front, back),
            (Primitive::Print, [text]) => print(host, text),
            (Primitive::Checkpoint, []) => checkpoint(host),
            (Primitive::Read, []) => read(host),
            (Primitive::NewReference, [content]) => Ok(new_reference(content)),
            (Primitive::ReadReference, [reference]) => read_reference(host, reference),
            (Primitive::WriteReference, [reference, content]) => {
                write_reference(host, reference, content)
            }
            (Primitive::NewTable, [rows]) => new_table(host, rows),
            (Primitive::TableGet, [table, key]) => table_get(host, table, key),
            (Primitive::TablePut, [table, key, value]) => table_put(host, table, key, value),
            (Primitive::TableRemove, [table, key]) => table_remove(host, table, key),
            (Primitive::TableRange, [table, bounds, limit]) => {
                table_range(host, table, bounds, limit)
            }
            (Primitive::TableFreshId, [table]) => table_fresh_id(host, table),
            (Primitive::Issue(_) | Primitive::Redeem | Primitive::RedeemOr, [content, ..]) => {
                Ok(content.clone())
            }
            _ => unreachable!("{primitive:?} has the wrong number of operands"),
        };
        result.map_err(|cause| self.failure(cause, span))
    }
}
