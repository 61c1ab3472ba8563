//! Runs client code, with every exchange that it needs.

use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{Client, Conversation, Fault, Limits, Machine, Program, Start, Step, Value};

use crate::browser::{Banner, Output};
use crate::transport::{Transport, random};

/// The JavaScript engine's stack usually runs out first. The bytes are a little under the stack that
/// `polyrpc build` links.
const LIMITS: Limits = Limits { depth: 100_000, stack_bytes: 7 << 20 };

pub struct Session {
    client: Client,
    transport: Transport,
}

impl Session {
    pub fn new(program: &'static Program, output: Output) -> Session {
        let client = Client {
            machine: Box::new(Machine::new(program, output, LIMITS)),
            exports: Exports::new(u64::from_be_bytes(random())),
        };
        Session { client, transport: Transport::new(program.build) }
    }

    pub async fn main(&mut self) -> Result<Value, Fault> {
        self.evaluate(Start::Initialiser(0)).await
    }

    pub async fn apply(&mut self, function: &Value, argument: Value) -> Result<Value, Fault> {
        self.evaluate(Start::Apply { function: function.clone(), argument }).await
    }

    async fn evaluate(&mut self, start: Start) -> Result<Value, Fault> {
        let mut conversation = Conversation::default();
        let mut step = conversation.begin(&mut self.client, start)?;
        loop {
            step = match step {
                Step::Finished(value) => return Ok(value),
                Step::Send(request) => match self.transport.send(&request).await {
                    Ok(reply) => conversation.receive(&mut self.client, &reply)?,
                    Err(fault) => conversation.resume(&mut self.client, Err(fault))?,
                },
                Step::Wait(_) => conversation.resume(&mut self.client, Err(Fault::other("nothing waits")))?,
            };
        }
    }

    pub fn report(&self, fault: &Fault) {
        let message = fault.located(self.client.machine.program().sources).to_string();
        web_sys::console::error_1(&message.as_str().into());
        Banner::Error.show(&message);
    }
}
