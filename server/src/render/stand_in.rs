//! Runs a page's loop until it has nothing more to do.
//!
//! The order is the browser's, in `client-wasm/src/page.rs`: after each update, the new live queries
//! and then the commands join one queue. So the browser can tell by number which commands have run.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use polyrpc_runtime::protocol::Request;
use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{Cause, Client, Conversation, Fault, Machine, Start, Step, Value};

use super::Page;
use super::browser::{Browser, Tab};
use crate::budget::Budget;
use crate::exchange::{Snapshot, Unanswered};
use crate::{Setting, system};

/// How long a chain of answers may be, each of which leads to the next question.
const ROUNDS: usize = 8;

// A record keeps its fields in the order of their names.
const INIT: usize = 0;
const SUBSCRIPTIONS: usize = 1;
const UPDATE: usize = 2;
const VIEW: usize = 3;

thread_local! {
    /// The last render's machine, which has only the program's constants left in it.
    static SPARE: Cell<Option<(Client, Rc<RefCell<Tab>>)>> = const { Cell::new(None) };
}

/// Why an evaluation has no value.
pub(super) enum Stop {
    /// The browser can do what we cannot.
    Left(String),
    Failed(String),
}

impl Stop {
    pub fn log(&self, what: &str, setting: &Setting) {
        match self {
            Stop::Left(reason) if setting.options.log_calls => {
                tracing::info!(reason, "{what} is left to the browser")
            }
            Stop::Left(reason) => tracing::debug!(reason, "{what} is left to the browser"),
            Stop::Failed(reason) => tracing::warn!(reason, "{what} could not be rendered"),
        }
    }
}

pub(super) struct Shown {
    pub view: Value,
    pub selector: String,
    pub title: Option<String>,
    /// For each command in the order of their starting, whether it has run to its end.
    pub commands_run: Vec<bool>,
    /// Each request, and its reply.
    pub answers: Vec<[Vec<u8>; 2]>,
}

enum Waiting {
    Command { number: usize, command: Value },
    Query { number: usize },
}

/// An app between two messages.
#[derive(Default)]
struct Loop {
    /// What will give each message, with its round.
    inbox: VecDeque<(usize, Waiting)>,
    /// The live queries that are wanted now, each with a number and the code that waits for its answer.
    queries: Vec<(usize, Vec<u8>, Conversation)>,
    queries_begun: usize,
    commands_run: Vec<bool>,
    /// The queues that have a command that was left to the browser. Their later ones must wait for it.
    held_queues: Vec<String>,
}

pub(super) struct StandIn<'a> {
    page: Page,
    setting: &'a Setting,
    snapshot: Snapshot<'a>,
    client: Client,
    tab: Rc<RefCell<Tab>>,
    answers: Vec<[Vec<u8>; 2]>,
}

impl<'a> StandIn<'a> {
    pub fn new(
        page: Page,
        snapshot: Snapshot<'a>,
        (address, budget): (&str, Budget),
        setting: &'a Setting,
    ) -> StandIn<'a> {
        let (mut client, tab) = SPARE.take().unwrap_or_else(|| {
            let tab = Rc::<RefCell<Tab>>::default();
            let machine =
                Box::new(Machine::new(page.program, Browser(tab.clone()), setting.limits()));
            (Client { machine, exports: Exports::new(0), encode: Request::encode }, tab)
        });
        client.exports = Exports::new(u64::from_le_bytes(system::random()));
        tab.replace(Tab { address: address.to_owned(), budget: Some(budget), ..Tab::default() });
        StandIn { page, setting, snapshot, client, tab, answers: Vec::new() }
    }

    /// Frees all that the visitor's render has made. Gives the page's `Cache-Control`.
    pub fn finish(mut self) -> &'static str {
        self.client.machine.forget_run();
        self.client.exports = Exports::new(0);
        self.tab.take().written_cells.empty();
        SPARE.set(Some((self.client, self.tab)));
        self.snapshot.caching()
    }

    pub fn run(&mut self) -> Result<Shown, Stop> {
        let main = self.evaluate(Start::Initialiser(0))?;
        let mut state = Loop::default();
        let (view, selector) = if self.page.is_app {
            (self.run_app(main.part(0), &mut state)?, None)
        } else {
            (self.apply(main.part(1), main.field(0))?, main.fields().get(3).map(Value::text))
        };
        Ok(Shown {
            view,
            selector: selector.unwrap_or("#app").to_owned(),
            title: self.tab.borrow_mut().title.take(),
            commands_run: state.commands_run,
            answers: std::mem::take(&mut self.answers),
        })
    }

    /// Gives the last view that can be made.
    fn run_app(&mut self, app: &Value, state: &mut Loop) -> Result<Value, Stop> {
        let first = self.apply(app.part(INIT), Value::UNIT)?;
        let mut models = vec![first.field(0)];
        let mut stepped = self.follow(app, &first, 1, state);
        while stepped.is_ok()
            && let Some((round, waiting)) = state.inbox.pop_front()
        {
            let Some(message) = self.message(waiting, state)? else { continue };
            stepped = self.apply(app.part(UPDATE), message).and_then(|update| {
                let next = self.apply(&update, models[models.len() - 1].clone())?;
                models.push(next.field(0));
                self.follow(app, &next, round + 1, state)
            });
        }
        self.unless_left(stepped, "the rest of the updates")?;
        while let Some(model) = models.pop() {
            match self.apply(app.part(VIEW), model) {
                Err(left @ Stop::Left(_)) if !models.is_empty() => left.log("a view", self.setting),
                view => return view,
            }
        }
        unreachable!("the first model gives a view or a stop")
    }

    fn unless_left<T>(&self, outcome: Result<T, Stop>, what: &str) -> Result<Option<T>, Stop> {
        match outcome {
            Err(left @ Stop::Left(_)) => {
                left.log(what, self.setting);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Queues what a model and its commands ask for.
    fn follow(
        &mut self,
        app: &Value,
        step: &Value,
        round: usize,
        state: &mut Loop,
    ) -> Result<(), Stop> {
        let wanted = self.apply(app.part(SUBSCRIPTIONS), step.field(0))?;
        let mut old = std::mem::take(&mut state.queries);
        let mut new = Vec::new();
        for subscription in wanted.items() {
            let mut conversation = Conversation::default();
            let start = Start::Apply { function: subscription.field(0), argument: Value::UNIT };
            let step = conversation.begin(&mut self.client, start);
            let is_live = std::mem::take(&mut self.tab.borrow_mut().is_live);
            if let (Ok(Step::Send(request)), true) = (step, is_live) {
                let number = match old.iter().position(|(_, running, _)| *running == request) {
                    Some(index) => old.remove(index).0,
                    None => {
                        state.queries_begun += 1;
                        new.push(Waiting::Query { number: state.queries_begun });
                        state.queries_begun
                    }
                };
                state.queries.push((number, request, conversation));
            }
        }
        for command in step.part(1).items().cloned() {
            new.push(Waiting::Command { number: state.commands_run.len(), command });
            state.commands_run.push(false);
        }
        if round <= ROUNDS {
            state.inbox.extend(new.into_iter().map(|waiting| (round, waiting)));
        } else if !new.is_empty() {
            Stop::Left(format!("a render has at most {ROUNDS} rounds"))
                .log("the rest", self.setting);
        }
        Ok(())
    }

    fn message(&mut self, waiting: Waiting, state: &mut Loop) -> Result<Option<Value>, Stop> {
        let optional = match waiting {
            Waiting::Command { number, command } => {
                let queue = command.part(0).fields().first().map(|name| name.text().to_owned());
                if queue.as_ref().is_some_and(|queue| state.held_queues.contains(queue)) {
                    return Ok(None);
                }
                let outcome = self.apply(command.part(1), Value::UNIT);
                let message = self.unless_left(outcome, "a command")?;
                state.commands_run[number] = message.is_some();
                state.held_queues.extend(queue.filter(|_| message.is_none()));
                message
            }
            Waiting::Query { number } => {
                let wanted = state.queries.iter().find(|(running, ..)| *running == number);
                let Some((_, request, conversation)) = wanted.cloned() else { return Ok(None) };
                let outcome = self.converse(conversation, Ok(Step::Send(request)), true);
                self.unless_left(outcome, "a live query")?
            }
        };
        Ok(optional.and_then(|optional| optional.fields().first().cloned()))
    }

    fn apply(&mut self, function: &Value, argument: Value) -> Result<Value, Stop> {
        self.evaluate(Start::Apply { function: function.clone(), argument })
    }

    fn evaluate(&mut self, start: Start) -> Result<Value, Stop> {
        let mut conversation = Conversation::default();
        let step = conversation.begin(&mut self.client, start);
        self.converse(conversation, step, false)
    }

    fn converse(
        &mut self,
        mut conversation: Conversation,
        mut step: Result<Step, Fault>,
        mut is_live: bool,
    ) -> Result<Value, Stop> {
        let sources = self.page.program.sources;
        loop {
            self.tab
                .borrow()
                .budget
                .as_ref()
                .map_or(Ok(()), Budget::poll)
                .map_err(|cause| Stop::Failed(cause.message().to_owned()))?;
            let request = match step {
                Ok(Step::Finished(value)) => return Ok(value),
                Ok(Step::Send(request)) => request,
                Ok(Step::Wait(_)) => return Err(Stop::Left("it waits".to_owned())),
                Err(fault) if fault.cause == Cause::NoBrowser => {
                    let native = self.tab.borrow_mut().lacks.take().unwrap_or_default();
                    return Err(Stop::Left(format!("{} ({native})", fault.located(sources))));
                }
                Err(fault) => return Err(Stop::Failed(fault.located(sources))),
            };
            let reply = self.snapshot.answer(&request, std::mem::take(&mut is_live));
            let reply = reply.map_err(|unanswered| match unanswered {
                Unanswered::Left(fault) => Stop::Left(fault.located(sources)),
                Unanswered::Failed(fault) => Stop::Failed(fault.located(sources)),
            })?;
            step = conversation.receive(&mut self.client, &reply);
            self.answers.push([request, reply]);
        }
    }
}
