//! Background work. A `Cmd` is the name of a queue, if it has one, and a function that may give a
//! message.
//!
//! Commands with no queue all run at once. Those of one queue run one at a time, in order: of two
//! saves in the queue `"draft"`, the second starts when the first has finished.

use std::cell::RefCell;

use polyrpc_runtime::{Step, Value};
use wasm_bindgen_futures::spawn_local;

use crate::early;
use crate::inbox::{self, Origin};
use crate::session::{self, Evaluation};

thread_local! {
    /// The unfinished commands that have a queue, oldest first. The first of each queue is running.
    static QUEUED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
    static HELD: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

fn queue_of(command: &Value) -> Option<&str> {
    command.fields()[0].fields().first().map(Value::text)
}

fn first_in(queue: &str, queued: &[Value]) -> Option<usize> {
    queued.iter().position(|command| queue_of(command) == Some(queue))
}

/// Starts the commands that have waited for the page to be taken over.
pub fn release() {
    HELD.take().iter().for_each(start);
}

/// Runs a command, now or when those before it in its queue have finished.
pub fn start(command: &Value) {
    if early::is_catching_up() {
        return catch_up(command.clone());
    }
    let has_to_wait = queue_of(command).is_some_and(|queue| {
        QUEUED.with_borrow_mut(|queued| {
            let is_busy = first_in(queue, queued).is_some();
            queued.push(command.clone());
            is_busy
        })
    });
    if !has_to_wait {
        spawn_local(run(command.clone()));
    }
}

/// A command that the server ran takes its turn as it did there. Any other may need the document.
fn catch_up(command: Value) {
    if early::has_run_command() {
        inbox::push(Origin::Background, async move {
            let begun = Evaluation::of(&command.field(1), Value::UNIT);
            // The server runs none that waits, so this browser's commands must differ from its.
            if matches!(begun.step, Ok(Step::Wait(_))) {
                spawn_local(async {
                    inbox::push_ready(Origin::Background, begun.finish().await.map(inbox::optional))
                });
                return Ok(None);
            }
            begun.finish().await.map(inbox::optional)
        });
    } else {
        HELD.with_borrow_mut(|held| held.push(command));
    }
}

/// Runs a command, and then each one that waits in the same queue.
async fn run(first: Value) {
    let mut next = Some(first);
    while let Some(command) = next {
        let message = session::apply(&command.field(1), Value::UNIT).await.map(inbox::optional);
        if !matches!(message, Ok(None)) {
            inbox::push_ready(Origin::Background, message);
        }
        next = queue_of(&command).and_then(|queue| {
            QUEUED.with_borrow_mut(|queued| {
                queued.remove(first_in(queue, queued)?);
                Some(queued[first_in(queue, queued)?].clone())
            })
        });
    }
}
