//! A page with commands and subscriptions.

use polyrpc_runtime::{Fault, Value, tag};

use crate::page::Component;
use crate::session;
use crate::subscriptions::Subscriptions;
use crate::{carry, commands};

// A record keeps its fields in the order of their names.
const INIT: usize = 0;
const SUBSCRIPTIONS: usize = 1;
const UPDATE: usize = 2;
const VIEW: usize = 3;

pub struct App {
    functions: Value,
    model: Value,
    /// The commands and subscriptions that wait for the render.
    due: Option<(Value, Value)>,
    subscriptions: Subscriptions,
}

impl Component for App {
    async fn start(main: Value, carried: Option<Value>) -> Result<(App, Value), Fault> {
        let subscriptions = Subscriptions::default();
        let mut app =
            App { functions: main.field(0), model: Value::UNIT, due: None, subscriptions };
        let first = match carried {
            Some(model) => Value::tuple([model, Value::atom(tag::NIL)]),
            None => session::apply(&app.functions.field(INIT), Value::UNIT).await?,
        };
        let html = app.step(first).await?;
        Ok((app, html))
    }

    async fn update(&mut self, message: Value) -> Result<Value, Fault> {
        let step = session::apply(&self.functions.field(UPDATE), message).await?;
        self.step(session::apply(&step, self.model.clone()).await?).await
    }

    /// Starts what the last step asked for. Subscriptions come first, so that they hear of what the
    /// commands do.
    fn after_render(&mut self) {
        let Some((commands, subscriptions)) = self.due.take() else { return };
        self.subscriptions.replace(&subscriptions);
        commands.items().for_each(commands::start);
    }

    fn after_takeover(&mut self) {
        commands::release();
    }
}

impl App {
    /// Takes a model and its commands, and gives that model's view. Nothing is kept unless every part
    /// succeeds.
    async fn step(&mut self, next: Value) -> Result<Value, Fault> {
        let html = session::apply(&self.functions.field(VIEW), next.field(0)).await?;
        let subscriptions =
            session::apply(&self.functions.field(SUBSCRIPTIONS), next.field(0)).await?;
        self.model = next.field(0);
        carry::note_model(&self.model);
        self.due = Some((next.field(1), subscriptions));
        Ok(html)
    }
}
