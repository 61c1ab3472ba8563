//! Runs client code, and carries its calls to the server.

use gloo_net::http::Request;
use js_sys::{Math, Uint8Array};
use polyrpc_runtime::protocol::CALL_PATH;
use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{Client, Conversation, Fault, Limits, Machine, Program, Start, Step, Value};

use crate::browser::{self, Output};

/// The JavaScript engine's stack usually runs out first. The bytes are a little under the stack that
/// `polyrpc build` links.
const LIMITS: Limits = Limits { depth: 100_000, stack_bytes: 7 << 20 };

pub struct Session(Client);

impl Session {
    pub fn new(program: &'static Program, output: Output) -> Session {
        let page_identity = (Math::random() * (1_u64 << 53) as f64) as u64;
        Session(Client {
            machine: Machine::new(program, Box::new(output), LIMITS),
            exports: Exports::new(page_identity),
        })
    }

    pub async fn evaluate(&mut self, start: Start) -> Result<Value, Fault> {
        let mut conversation = Conversation::default();
        let mut step = conversation.begin(&mut self.0, start)?;
        loop {
            step = match step {
                Step::Finished(value) => return Ok(value),
                Step::Send(request) => conversation.receive(&mut self.0, &post(&request).await?)?,
            };
        }
    }

    pub async fn apply(&mut self, function: &Value, argument: Value) -> Result<Value, Fault> {
        self.evaluate(Start::Apply { function: function.clone(), argument }).await
    }

    pub fn report(&self, fault: &Fault) {
        browser::show_error(&fault.located(self.0.machine.program().sources).to_string());
    }
}

async fn post(body: &[u8]) -> Result<Vec<u8>, Fault> {
    let unreachable = |_| Fault::other("the server cannot be reached");
    let request = Request::post(CALL_PATH)
        .header("content-type", "application/octet-stream")
        .body(Uint8Array::from(body));
    let response = request.map_err(unreachable)?.send().await.map_err(unreachable)?;
    let reply = response.binary().await.map_err(unreachable)?;
    match (response.status(), String::from_utf8(reply)) {
        (200, reply) => Ok(reply.map_or_else(|binary| binary.into_bytes(), String::into_bytes)),
        (400 | 409, Ok(reason)) => Err(Fault::other(reason)),
        (status, _) => Err(Fault::other(format!("the call failed with HTTP status {status}"))),
    }
}
