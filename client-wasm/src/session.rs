//! Runs client code, with every exchange that it needs.
//!
//! The page has one machine. An evaluation holds it only while it computes, so any number can wait
//! at once.
//!
//! For example, while `update` waits for the server's reply, a click's listener can run on the same
//! machine. Each [`Evaluation`] keeps its own frames, and they share the globals.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::pin::Pin;

use polyrpc_runtime::protocol::{NOT_A_REPLY, Reply, Request};
use polyrpc_runtime::wire::{Exports, Naming, parts_in_order};
use polyrpc_runtime::{
    CAN_LIST_CALLS, Client, Conversation, Fault, Limits, Machine, Program, Start, Step, Value,
};
use wasm_bindgen::UnwrapThrowExt;

use crate::banner::Banner;
use crate::output::Output;
use crate::wait::{self, Input, Work};
use crate::{carry, early, transport};

/// The JavaScript engine's stack usually runs out first. The bytes are a little under the stack
/// that `polyrpc build` links.
const LIMITS: Limits = Limits { depth: 100_000, stack_bytes: 960 << 10 };

thread_local! {
    static CLIENT: RefCell<Option<Client>> = const { RefCell::new(None) };
    static LINKED: Cell<Network> = const { Cell::new(NO_NETWORK) };
    /// The jobs that wait for the machine to be free.
    static POSTPONED: RefCell<VecDeque<Box<dyn FnOnce()>>> =
        const { RefCell::new(VecDeque::new()) };
}

/// All that talks to the server. A program with no server code is given none, and so links none.
#[derive(Clone, Copy)]
pub struct Network {
    exports: fn() -> Exports,
    encode: fn(&Request, &mut dyn Naming) -> Vec<u8>,
    send: fn(Vec<u8>) -> Sending,
    receive: fn(&mut Conversation, &mut Client, &[u8]) -> Result<Step, Fault>,
}

type Sending = Pin<Box<dyn Future<Output = Result<Vec<u8>, Fault>>>>;

pub const NETWORK: Network = Network {
    exports: || Exports::new(u64::from_be_bytes(transport::random())),
    encode: Request::encode,
    send: |request| {
        Box::pin(async {
            match early::answer("answer", &request) {
                Some(reply) => Ok(reply),
                None => transport::send(request).await,
            }
        })
    },
    receive: Conversation::receive,
};

pub const NO_NETWORK: Network = Network {
    exports: || Exports::new(0),
    encode: |_, _| unreachable!(),
    send: |_| unreachable!(),
    receive: |_, _, _| unreachable!(),
};

/// A conversation that has run as far as it can without waiting.
pub struct Evaluation {
    pub conversation: Conversation,
    pub step: Result<Step, Fault>,
    /// What a native has prepared for the step.
    pub work: Option<Work>,
}

pub fn open(program: &'static Program, network: Network, output: Output) {
    LINKED.set(network);
    transport::set_build(program.build);
    CLIENT.set(Some(Client {
        machine: Box::new(Machine::new(program, output, LIMITS)),
        exports: (network.exports)(),
        encode: network.encode,
    }));
}

pub async fn main() -> Result<Value, Fault> {
    Evaluation::advance(Conversation::default(), Input::Start(Start::Initialiser(0))).finish().await
}

/// Applies a function of the program. The work begins at once, and not when the result is awaited.
pub fn apply(
    function: &Value,
    argument: Value,
) -> impl Future<Output = Result<Value, Fault>> + use<> {
    Evaluation::of(function, argument).finish()
}

/// Runs `job` now, or as soon as the machine is free. It may be busy, because client code can
/// itself raise an event, as by moving the focus.
pub fn when_idle(job: Box<dyn FnOnce()>) {
    let is_idle = CLIENT.with(|client| client.try_borrow_mut().is_ok());
    if is_idle { job() } else { POSTPONED.with_borrow_mut(|jobs| jobs.push_back(job)) }
}

/// Reads a live query's reply, which may be a difference from its `earlier` result.
pub fn read_result(reply: &[u8], earlier: &Value) -> Result<Value, Fault> {
    CLIENT.with_borrow_mut(|client| {
        let exports = &mut client.as_mut().unwrap_throw().exports;
        match Reply::decode_after(reply, &parts_in_order(earlier), exports) {
            Ok(Reply::Return(value)) => Ok(value),
            Ok(Reply::Fault(fault)) => Err(fault),
            _ => Err(Fault::other(NOT_A_REPLY)),
        }
    })
}

pub fn forget_hidden_views() {
    CLIENT.with_borrow_mut(|client| client.as_mut().unwrap_throw().machine.forget_hidden_views());
}

/// Shows a fault in the banner, and in the console with the calls that led to it.
pub fn report(fault: &Fault) {
    let sources =
        CLIENT.with_borrow(|client| client.as_ref().unwrap_throw().machine.program().sources);
    let mut message = fault.located(sources);
    Banner::Error.show(&message);
    if CAN_LIST_CALLS {
        message.extend(fault.calls.lines().flat_map(|call| ["\n  ", call]));
    }
    web_sys::console::error_1(&message.as_str().into());
}

impl Evaluation {
    pub fn of(function: &Value, argument: Value) -> Evaluation {
        let start = Start::Apply { function: function.clone(), argument };
        Evaluation::advance(Conversation::default(), Input::Start(start))
    }

    /// Gives a conversation its input, and runs it until it finishes or has to wait.
    pub fn advance(mut conversation: Conversation, input: Input) -> Evaluation {
        let step = CLIENT.with_borrow_mut(|client| {
            let client = client.as_mut().unwrap_throw();
            match input {
                Input::Start(start) => conversation.begin(client, start),
                Input::Reply(reply) => (LINKED.get().receive)(&mut conversation, client, &reply),
            }
        });
        let work = wait::take();
        while let Some(job) = POSTPONED.with_borrow_mut(VecDeque::pop_front) {
            job();
        }
        Evaluation { conversation, step, work }
    }

    /// Waits for whatever each step needs, until the evaluation has a value.
    pub async fn finish(mut self) -> Result<Value, Fault> {
        loop {
            let step = match self.step? {
                Step::Finished(value) => return Ok(value),
                step => step,
            };
            carry::count_unfinished(1);
            let answer = match (step, self.work) {
                (Step::Send(request), _) => (LINKED.get().send)(request).await.map(Input::Reply),
                (Step::Wait(_), Some(Work::Once(work))) => match work.await {
                    Ok(value) => Ok(Input::Start(Start::Return(value))),
                    Err(cause) => Err(cause.into()),
                },
                _ => Err(Fault::other("only a subscription can wait for this")),
            };
            carry::count_unfinished(-1);
            let input = answer.unwrap_or_else(|fault| Input::Start(Start::Fail(fault)));
            self = Evaluation::advance(self.conversation, input);
        }
    }
}
