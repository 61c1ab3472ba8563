//! What a host needs to know about `main`: how to show it, and whether it is a page.

mod page;

use polyrpc_runtime::{Tag, Vocabulary};

use self::page::{app_view, model, page_view, vocabulary};
use crate::diagnostic::Diagnostic;
use crate::rpc::Program;
use crate::types::{Name, Type};

#[derive(Default)]
pub struct EntryPoint {
    /// The constructors that the value of `main` can hold.
    pub constructors: Vec<(Tag, Name)>,
    pub page: Option<Vocabulary>,
    /// Whether that page is an `App`, with commands and subscriptions.
    pub is_app: bool,
    pub model: Option<Type>,
}

impl EntryPoint {
    pub(crate) fn of(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> EntryPoint {
        let Some(main) = program.main.map(|main| &program[main]) else {
            return EntryPoint::default();
        };
        let data = &program.data;
        let types = data.types_shown_in(&main.ty);
        let constructors = types
            .iter()
            .flat_map(|id| &data[*id].constructors)
            .map(|id| (id.tag(), data[*id].name.clone()));
        let is_called_page = main.ty.as_data().is_some_and(|(id, _)| &*data[id].name == "Page");
        let is_app = main
            .ty
            .as_data()
            .is_some_and(|(id, _)| &*data[id].name == "App" && data[id].span.is_in_library());
        let view = if is_app {
            app_view(data, &main.ty).map(Ok)
        } else if is_called_page {
            Some(page_view(data, &main.ty))
        } else {
            None
        };
        let page = view.and_then(|view| {
            match view.and_then(|(html, message)| vocabulary(data, html, message)) {
                Ok(vocabulary) => Some(vocabulary),
                Err(why_not) => {
                    let warning =
                        Diagnostic::warning(main.span, "a browser cannot show this `Page`");
                    diagnostics.push(warning.note(why_not));
                    None
                }
            }
        });
        let model = page.and_then(|_| model(data, &main.ty, is_app));
        EntryPoint { constructors: constructors.collect(), page, is_app, model }
    }

    /// The value of `main` as `polyrpc run` prints it.
    pub fn show(&self, value: &polyrpc_runtime::Value) -> String {
        polyrpc_runtime::show(
            value,
            &self.constructors.iter().map(|(tag, name)| (*tag, &**name)).collect::<Vec<_>>(),
        )
    }
}
