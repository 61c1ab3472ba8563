//! `polyrpc dev --compiled`: builds whichever slices have changed.

use polyrpc_compiler::Compilation;

use super::backend::Launch;
use super::watch::Snapshot;
use super::{Recipe, Update};
use crate::build::{assemble, authors_files, has_page, title};
use crate::error::Result;
use crate::externs::Externs;
use crate::files::{Files, WORK_FOLDER, replace_with_copy};
use crate::input::Input;
use crate::rust::{ClientModule, Platform, Profile, Workspace};

#[derive(Default)]
pub struct Compiled {
    client: Option<(Recipe, ClientModule)>,
    server: Option<Recipe>,
}

impl Compiled {
    pub fn update(
        &mut self,
        input: &Input,
        compilation: &Compilation,
        files: &Snapshot,
    ) -> Result<Update> {
        let slices = input.rust(compilation)?;
        let externs = Externs::of(input)?;
        let [client, server] = [slices.client, slices.server].map(|slice| (slice, files.of_rust()));
        let is_client_stale =
            has_page(input) && self.client.as_ref().is_none_or(|(built, _)| *built != client);
        let is_server_stale = self.server.as_ref() != Some(&server);

        let workspace = Workspace::open(&externs)?;
        let (module, built) = std::thread::scope(|scope| {
            // It holds no page, or each change to a view would rebuild it too.
            let build_server = || {
                workspace.build_server(
                    &server.0,
                    None,
                    &Files::new(),
                    Profile::Debug,
                    Platform::ThisMachine,
                )
            };
            let built = is_server_stale.then(|| scope.spawn(build_server));
            let module = is_client_stale.then(|| {
                workspace.build_client(&client.0, &input.analysis.entry_point, Profile::Debug, true)
            });
            let joined = built.map(|thread| thread.join());
            (module, joined.transpose().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (module, built) = (module.transpose()?, built.transpose()?);
        self.client = module.map(|module| (client, module)).or(self.client.take());
        let binary = input.path.with_file_name(WORK_FOLDER).join("server");
        if let Some(built) = built {
            replace_with_copy(&built, &binary)?;
            self.server = Some(server);
        }
        let mut page = authors_files(input, None)?;
        if let Some((_, module)) = self.client.as_ref().filter(|_| has_page(input)) {
            let model = input.number(compilation)?.model;
            page = assemble(page, module, &externs, (&title(&input.path), model.as_deref()));
        }
        let deed = match (is_client_stale, is_server_stale) {
            (true, true) => "built the client and the server",
            (true, false) => "built the client",
            (false, true) => "built the server",
            (false, false) => "checked",
        };
        Ok(Update {
            page,
            server: Launch { binary, bundle: None },
            is_server_new: is_server_stale,
            deed,
        })
    }
}
