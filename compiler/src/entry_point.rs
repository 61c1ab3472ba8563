//! What a host needs to know about `main`: how to show it, and whether it is a page.
//!
//! A page is recognised by its shape, so a program may declare `Page`, `Html`, `Attr` and `List` itself.
//! An app is always the library's `App`.

use std::collections::BTreeSet;

use polyrpc_runtime::{Tag, Vocabulary};

use crate::diagnostic::Diagnostic;
use crate::rpc::Program;
use crate::types::{DataId, DataTable, Head, Loc, Name, Shape, Type};

#[derive(Default)]
pub struct EntryPoint {
    /// The constructors that the value of `main` can hold.
    pub constructors: Vec<(Tag, Name)>,
    pub page: Option<Vocabulary>,
    /// Whether that page is an `App`, with commands and subscriptions.
    pub is_app: bool,
}

impl EntryPoint {
    pub(crate) fn of(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> EntryPoint {
        let Some(main) = program.main.map(|main| &program[main]) else { return EntryPoint::default() };
        let data = &program.data;
        let mut types = BTreeSet::new();
        collect_data_types(data, &main.ty, &mut types);
        let constructors =
            types.iter().flat_map(|id| &data[*id].constructors).map(|id| (id.tag(), data[*id].name.clone()));
        let is_called_page = main.ty.as_data().is_some_and(|(id, _)| &*data[id].name == "Page");
        let is_app = main
            .ty
            .as_data()
            .is_some_and(|(id, _)| &*data[id].name == "App" && data[id].span.is_in_library());
        let view = match is_app {
            true => app_view(data, &main.ty).map(Ok),
            false => is_called_page.then(|| page_view(data, &main.ty)),
        };
        let page = view.map(|view| vocabulary(data, view?)).transpose().unwrap_or_else(|why_not| {
            diagnostics
                .push(Diagnostic::warning(main.span, "a browser cannot show this `Page`").note(why_not));
            None
        });
        EntryPoint { constructors: constructors.collect(), page, is_app }
    }

    /// The value of `main` as `polyrpc run` prints it.
    pub fn show(&self, value: &polyrpc_runtime::Value) -> String {
        polyrpc_runtime::show(
            value,
            &self.constructors.iter().map(|(tag, name)| (*tag, &**name)).collect::<Vec<_>>(),
        )
    }
}

fn collect_data_types(data: &DataTable, ty: &Type, found: &mut BTreeSet<DataId>) {
    let mut pending = vec![ty];
    while let Some(ty) = pending.pop() {
        let Shape::App(head @ (Head::Tuple | Head::Data(_)), parts) = ty.shape() else { continue };
        pending.extend(parts);
        if let Head::Data(id) = head
            && found.insert(*id)
        {
            pending.extend(data[*id].constructors.iter().flat_map(|constructor| &data[*constructor].fields));
        }
    }
}

/// Each constructor of a data type: its name, its tag and its fields.
fn constructors<'a>(data: &'a DataTable, ty: &Type) -> Vec<(&'a str, Tag, Vec<Type>)> {
    let Some((id, arguments)) = ty.as_data() else { return Vec::new() };
    data[id]
        .constructors
        .iter()
        .map(|id| (&*data[*id].name, id.tag(), data.field_types(*id, arguments)))
        .collect()
}

fn item_type(data: &DataTable, list: &Type) -> Option<Type> {
    let (id, arguments) = list.as_data()?;
    Some(data.field_types(data.list_shape(id)?.cons, arguments).swap_remove(0))
}

/// The result of a client function that takes `parameter`.
fn client_result<'t>(function: &'t Type, parameter: &Type) -> Option<&'t Type> {
    function
        .as_function()
        .filter(|(at, own, _)| *at == Loc::CLIENT && *own == parameter)
        .map(|(.., result)| result)
}

/// The type that an app's `view` gives, and the type of its messages.
fn app_view(data: &DataTable, app: &Type) -> Option<(Type, Type)> {
    let (_, _, fields) = constructors(data, app).pop()?;
    let (_, [_init, _subscriptions, update, view]) = fields.first()?.as_data()? else { return None };
    Some((view.as_function()?.2.clone(), update.as_function()?.1.clone()))
}

/// The same two types, for a page.
fn page_view(data: &DataTable, page: &Type) -> Result<(Type, Type), String> {
    let string = Type::constant(Head::String);
    let html_and_message = || {
        let [(_, _, fields)] = &*constructors(data, page) else { return None };
        let [model, view, update, selector @ ..] = fields.as_slice() else { return None };
        let (_, message, _) = update.as_function()?;
        let is_update = client_result(client_result(update, message)?, model)? == model;
        let is_selector = selector.is_empty() || selector == [string.clone()];
        (is_update && is_selector).then_some((
            client_result(view, model).filter(|html| html.as_data().is_some())?.clone(),
            message.clone(),
        ))
    };
    Ok(html_and_message().ok_or(
        "a page has one constructor, with a model, a client `view`, a client `update`, and perhaps a selector",
    )?)
}

fn vocabulary(data: &DataTable, (html, message): (Type, Type)) -> Result<Vocabulary, String> {
    let (string, int) = (Type::constant(Head::String), Type::constant(Head::Int));
    let perhaps_message = Type::app(Head::Data(DataId::OPTION), [message.clone()]);
    let unknown = |name: &str| {
        format!(
            "the browser knows no constructor `{name}` with these fields: compare the prelude's `Html` and `Attr`"
        )
    };

    let mut tags = Vocabulary::default();
    let mut attribute_type = None;
    for (name, tag, fields) in constructors(data, &html) {
        match (name, fields.as_slice()) {
            ("Txt", [text]) if *text == string => tags.text = Some(tag),
            ("Element", [tag_name, attributes, children])
                if *tag_name == string && item_type(data, children).as_ref() == Some(&html) =>
            {
                attribute_type = Some(
                    item_type(data, attributes)
                        .filter(|item| item.as_data().is_some())
                        .ok_or_else(|| unknown(name))?,
                );
                tags.element = Some(tag);
            }
            _ => return Err(unknown(name)),
        }
    }
    for (name, tag, fields) in attribute_type.map_or(Vec::new(), |ty| constructors(data, &ty)) {
        let slot = match (name, fields.as_slice()) {
            ("Attribute", [key, value]) if *key == string && *value == string => &mut tags.attribute,
            ("Property", [key, value]) if *key == string && *value == string => &mut tags.property,
            ("EventBind", [event, sent]) if *event == string && *sent == message => &mut tags.event_bind,
            ("KeyBind", [key, sent]) if *key == int && *sent == message => &mut tags.key_bind,
            ("ValueBind", [event, make])
                if *event == string && client_result(make, &string) == Some(&message) =>
            {
                &mut tags.value_bind
            }
            ("Listener", [event, listen])
                if *event == string && client_result(listen, &Type::unit()) == Some(&perhaps_message) =>
            {
                &mut tags.listener
            }
            ("Key", [key]) if *key == string => &mut tags.key,
            _ => return Err(unknown(name)),
        };
        *slot = Some(tag);
    }
    Ok(tags)
}
