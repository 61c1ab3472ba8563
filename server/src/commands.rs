//! What the binary does in place of serving.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use polyrpc_interface::Role;
use polyrpc_runtime::protocol::Reply;
use polyrpc_runtime::wire::NoReferences;
use polyrpc_runtime::{Fault, Terminal, Value, tag};

use crate::delivery::Deliveries;
use crate::deploy::{self, Deploy, Leave};
use crate::options::Command;
use crate::session::Cookies;
use crate::state::damaged;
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
    }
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

fn say(line: &str) -> Result<(), Fault> {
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
    let database = Database::open(&options)?;
    with_setting(app, options, database, |setting| {
        let deployment = Deploy::begin(setting, &setting.database, Leave::ToAddOnly)?.commit()?;
        let workers = Workers::new(setting.clone(), Arc::new(deployment));
        let replied = actix_web::rt::System::new().block_on(async {
            let deliveries = Arc::new(Deliveries::new(setting.clone(), workers.clone()));
            deliveries.deliver_declared(index, &Value::string(json), Cookies::default()).await
        });
        workers.finish();
        let reply = replied.map_err(|refusal| Fault::other(refusal.to_string()))?.reply;
        match Reply::decode(&reply, &mut NoReferences).map_err(|_| damaged())? {
            Reply::Return(result) if result.tag() == tag::OK => say(result.part(0).text()),
            Reply::Return(result) => Err(Fault::other(format!(
                "the argument of `{name}` is wrong: {}",
                result.part(0).text()
            ))),
            Reply::Fault(fault) => {
                Err(Fault::other(format!("`{name}` has failed: {}", fault.cause.message())))
            }
            Reply::Apply { .. } => Err(damaged().into()),
        }
    })
}
