//! One evaluator for each of the paper's semantics. They are the oracle for generated code.

pub mod cs;
mod environment;
pub mod rpc;
mod sandbox;
pub mod untyped;

use polyrpc_interpreter::OpenCalls;
use polyrpc_runtime::{Cause, Fault, Host, Value, tag};

use self::sandbox::Sandbox;
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::rpc::{Functions, Program};
use crate::source::{Sources, Span};
use crate::types::Tier;

const NO_COMPILED_CODE: &str = "an extern needs compiled code: run with `--stage native`";

/// A run-time error.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub span: Span,
    /// The program's calls that led to it, from the innermost out.
    pub calls: Vec<Span>,
}

impl Failure {
    /// The error as it is shown to people, with its calls.
    pub fn explain(&self, program: &Program, sources: &Sources) -> Diagnostic {
        self.add_calls(Diagnostic::error(self.span, self.cause.message()), program, sources)
    }

    /// In a test, whose browser has a stand-in, only an extern can lack one.
    pub(crate) fn is_of_extern(&self) -> bool {
        self.cause == Cause::NoBrowser || self.cause.message() == NO_COMPILED_CODE
    }

    pub(crate) fn add_calls(
        &self,
        error: Diagnostic,
        program: &Program,
        sources: &Sources,
    ) -> Diagnostic {
        let functions = Functions::of(program);
        error.calls(self.calls.iter().map(|call| functions.describe_call(*call, sources)))
    }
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
    calls: OpenCalls<Span>,
}

impl<'a> World<'a> {
    fn new(host: &'a mut dyn Host) -> World<'a> {
        World {
            host: Sandbox::new(host),
            statistics: Statistics::default(),
            latest_program_call: None,
            calls: OpenCalls::default(),
        }
    }

    /// Notes a call whose callee runs with so many frames under it.
    fn note_call(&mut self, span: Span, depth: usize) {
        if !span.is_in_library() {
            self.latest_program_call = Some(span);
            self.calls.enter(span, depth);
        }
    }

    /// A failure inside the library is shown at the program's call.
    fn failure(&self, cause: Cause, span: Span) -> Failure {
        let call = self.calls.innermost_first().next().or(self.latest_program_call);
        let span = call.filter(|_| span.is_in_library()).unwrap_or(span);
        Failure { cause, span, calls: Vec::new() }
    }

    /// Ends a run. An error that nothing has caught has left its calls open.
    fn finish(&self, result: Result<Value, Failure>) -> Run {
        let with_calls =
            |error: Failure| Failure { calls: self.calls_leading_to(error.span), ..error };
        Run { result: result.map_err(with_calls), statistics: self.statistics }
    }

    /// Lists each call once, from the innermost out, but for one at the place of the error itself.
    fn calls_leading_to(&self, error: Span) -> Vec<Span> {
        let mut calls = vec![error];
        for call in self.calls.innermost_first() {
            let is_listed = |other: &Span| (other.source, other.start) == (call.source, call.start);
            if calls.len() <= Fault::MAX_CALLS && !calls.iter().any(is_listed) {
                calls.push(call);
            }
        }
        calls.split_off(1)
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
        let result = self.begin_primitive(primitive, operands, at, span)?;
        if primitive.waits() { self.wait(&result, span) } else { Ok(result) }
    }

    fn wait(&mut self, request: &Value, span: Span) -> Result<Value, Failure> {
        self.host.commit();
        self.host.wait(request).map_err(|cause| self.failure(cause, span))
    }

    /// Gives a primitive's result, or its request if it waits.
    fn begin_primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        at: Tier,
        span: Span,
    ) -> Result<Value, Failure> {
        let host = &mut self.host;
        host.run_at(at);
        let result = match (primitive.row(), primitive) {
            (Some(row), _) => (row.run)(host, operands),
            (None, Primitive::Extern { waits: true, .. }) => Err(Cause::NoBrowser),
            (None, Primitive::Extern { .. }) => Err(Cause::Other(NO_COMPILED_CODE.to_owned())),
            // A ticket is its content.
            (None, Primitive::Issue(_) | Primitive::Redeem | Primitive::RedeemOr) => {
                Ok(operands[0].clone())
            }
            (None, _) => unreachable!("{primitive:?} does not outlive the checker"),
        };
        result.map_err(|cause| self.failure(cause, span))
    }
}
