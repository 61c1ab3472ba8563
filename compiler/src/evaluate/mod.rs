//! One evaluator for each of the paper's semantics. They are the oracle for generated code.

pub mod cs;
mod environment;
pub mod rpc;
mod sandbox;
pub mod untyped;

use polyrpc_runtime::{Cause, Host, Value, tag};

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
    /// The latest call in the first file, which for a test is the test's own file.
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
        let host = &mut self.host;
        host.run_at(at);
        let result = match (primitive.row(), primitive) {
            (Some(row), _) if primitive.waits() => (row.run)(host, operands).and_then(|request| {
                host.commit();
                host.wait(&request)
            }),
            (Some(row), _) => (row.run)(host, operands),
            (None, Primitive::Extern { waits: true, .. }) => Err(Cause::NoBrowser),
            (None, Primitive::Extern { .. }) => Err(Cause::Other(
                "an extern needs compiled code: run with `--stage native`".to_owned(),
            )),
            // A ticket is its content.
            (None, Primitive::Issue(_) | Primitive::Redeem | Primitive::RedeemOr) => {
                Ok(operands[0].clone())
            }
            (None, _) => unreachable!("{primitive:?} does not outlive the checker"),
        };
        result.map_err(|cause| self.failure(cause, span))
    }
}
