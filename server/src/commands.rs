//! What the binary does in place of serving.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use actix_web::rt::{System, SystemRunner};
use polyrpc_interface::Role;
use polyrpc_runtime::{Cause, Fault, Terminal, Value, tag};

use crate::delivery::Deliveries;
use crate::deploy::{self, Deploy, Deployment, Leave};
use crate::jobs::{self, Queues};
use crate::options::{Command, Failed};
use crate::session::Caller;
use crate::storage::{self, Database};
use crate::workers::Workers;
use crate::{App, Options, Setting, transfer};

pub(crate) fn run(command: Command, app: App, options: Options) -> Result<(), Fault> {
    match command {
        Command::Backup { file } => {
            storage::back_up(&options, &file)?;
            tracing::info!("the backup is in {}", file.display());
            Ok(())
        }
        Command::Export(export) => {
            let database = Database::open_if_there(&options)?.ok_or_else(|| {
                Fault::other("there is nothing to export: is this the right --database?")
            })?;
            with_setting(app, options, database, |setting| {
                transfer::export(setting, &export, &mut BufWriter::new(std::io::stdout().lock()))
            })
        }
        Command::Import { replace } => {
            let database = Database::open(&options)?;
            with_setting(app, options, database, |setting| {
                transfer::import(setting, replace, &mut std::io::stdin().lock())
            })
        }
        Command::Run { task, json } => run_task(app, options, &task, json),
        Command::Jobs => {
            with_program(app, existing(&options)?, options, |setting, deployment, _| {
                Queues::of(setting, deployment)
                    .map_or(Ok(()), |queues| jobs::list(setting, &queues))
            })
        }
        Command::Retry(chosen) => order_failed(app, options, ["retry", "queued again"], chosen),
        Command::Discard(chosen) => order_failed(app, options, ["discard", "removed"], chosen),
    }
}

fn existing(options: &Options) -> Result<Database, Fault> {
    let database = Database::open_if_there(options)?;
    database.ok_or_else(|| Fault::other("there is no data: is this the right --database?"))
}

fn with_setting(
    app: App,
    options: Options,
    database: Database,
    work: impl FnOnce(&Arc<Setting>) -> Result<(), Fault> + Send,
) -> Result<(), Fault> {
    let setting = Setting::new(app, options, database, Terminal::default())?;
    let result = setting.with_stack(|| work(&setting));
    setting.database.close();
    result
}

pub(crate) fn say(line: &str) -> Result<(), Fault> {
    writeln!(std::io::stdout(), "{line}")
        .map_err(|error| Fault::other(format!("cannot write: {error}")))
}

/// `--check`
pub(crate) fn check(app: App, options: Options) -> Result<(), Fault> {
    let Some(database) = Database::open_if_there(&options)? else {
        return say("A start would make a new database.");
    };
    with_setting(app, options, database, |setting| match deploy::check(setting)?.as_slice() {
        [] => say("A start would change nothing."),
        steps => say(&format!("A start would:\n  {}", steps.join("\n  "))),
    })
}

fn run_task(app: App, options: Options, name: &str, json: String) -> Result<(), Fault> {
    let interface: polyrpc_interface::Interface = deploy::from_json(app.interface.as_bytes())?;
    let tasks =
        || interface.globals.iter().enumerate().filter(|(_, global)| global.role == Role::Task);
    let Some((index, _)) = tasks().find(|(_, task)| task.name == name) else {
        let names: Vec<&str> = tasks().map(|(_, task)| task.name.as_str()).collect();
        let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        return Err(Fault::other(format!(
            "there is no task called `{name}`. The program has: {known}"
        )));
    };
    let database = match Database::open_if_there(&options)? {
        Some(database) => database,
        None => {
            tracing::warn!("the database is new: is this the right --database?");
            Database::open(&options)?
        }
    };
    with_program(app, database, options, |_, _, courier| {
        match courier.deliver(index, &Value::string(json))? {
            Ok(result) if result.tag() == tag::OK => say(result.part(0).text()),
            Ok(result) => Err(Fault::other(format!(
                "the argument of `{name}` is wrong: {}. It is JSON, so text is written '\"so\"'",
                result.part(0).text()
            ))),
            Err(cause) => Err(Fault::other(format!("`{name}` has failed: {}", cause.message()))),
        }
    })
}

fn order_failed(
    app: App,
    options: Options,
    [order, deed]: [&str; 2],
    chosen: Failed,
) -> Result<(), Fault> {
    with_program(app, existing(&options)?, options, |setting, deployment, courier| {
        let queues = Queues::of(setting, deployment);
        let queues = queues.ok_or_else(|| Fault::other("the program has no jobs"))?;
        let count = jobs::order_failed(order, &chosen, setting, &queues, courier)?;
        say(&format!("{count} {deed}"))
    })
}

/// Sends the program messages, from a thread that blocks.
pub(crate) struct Courier {
    system: SystemRunner,
    deliveries: Arc<Deliveries>,
}

impl Courier {
    pub fn deliver(&self, global: usize, argument: &Value) -> Result<Result<Value, Cause>, Fault> {
        let delivery =
            self.deliveries.clone().deliver_declared(global, argument, Caller::default());
        let ran = self.system.block_on(delivery);
        Ok(ran.map_err(|refusal| Fault::other(refusal.to_string()))?.result)
    }
}

/// Does some work that sends the program messages, beside any servers that are running.
fn with_program(
    app: App,
    database: Database,
    mut options: Options,
    work: impl FnOnce(&Setting, &Deployment, &Courier) -> Result<(), Fault> + Send,
) -> Result<(), Fault> {
    options.job_workers = 1;
    with_setting(app, options, database, |setting| {
        let deploy = Deploy::begin(setting, &setting.database, Leave::ToAddOnly)?;
        let deployment = Arc::new(deploy.commit()?);
        let workers = Workers::new(setting.clone(), deployment.clone());
        let system = System::new();
        let deliveries =
            system.block_on(async { Deliveries::new(setting.clone(), workers.clone()) });
        let result = work(setting, &deployment, &Courier { system, deliveries: deliveries.into() });
        workers.finish();
        result
    })
}
