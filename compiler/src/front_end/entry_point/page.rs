//! A page is recognised by its shape, so a program may declare `Page`, `Html`, `Attr` and `List`
//! itself. An app is always the library's `App`.

use polyrpc_runtime::{Tag, Vocabulary};

use crate::types::{DataId, DataTable, Head, Loc, Type};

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
    let (at, taken, result) = function.as_function()?;
    (at == Loc::CLIENT && taken == parameter).then_some(result)
}

pub(super) fn model(data: &DataTable, main: &Type, is_app: bool) -> Option<Type> {
    if is_app {
        return main.as_data()?.1.first().cloned();
    }
    constructors(data, main).pop()?.2.into_iter().next()
}

/// The type that an app's `view` gives, and the type of its messages.
pub(super) fn app_view(data: &DataTable, app: &Type) -> Option<(Type, Type)> {
    let (_, _, fields) = constructors(data, app).pop()?;
    let (_, [_init, _subscriptions, update, view]) = fields.first()?.as_data()? else {
        return None;
    };
    let (_, _, html) = view.as_function()?;
    let (_, message, _) = update.as_function()?;
    Some((html.clone(), message.clone()))
}

/// The type that a page's `view` gives and the type of its messages, or why it is not a page.
pub(super) fn page_view(data: &DataTable, page: &Type) -> Result<(Type, Type), String> {
    let string = Type::constant(Head::String);
    let html_and_message = || {
        let [(_, _, fields)] = &*constructors(data, page) else { return None };
        let [model, view, update, selector @ ..] = fields.as_slice() else { return None };
        let (_, message, _) = update.as_function()?;
        let is_update = client_result(client_result(update, message)?, model)? == model;
        let is_selector = selector.is_empty() || selector == [string.clone()];
        let html = client_result(view, model)?;
        if !is_update || !is_selector || html.as_data().is_none() {
            return None;
        }
        Some((html.clone(), message.clone()))
    };
    Ok(html_and_message().ok_or(
        "a page has one constructor, with a model, a client `view`, \
         a client `update`, and perhaps a selector",
    )?)
}

/// Finds the tag of each `Html` and `Attr` constructor, for the browser to recognise them by.
pub(super) fn vocabulary(
    data: &DataTable,
    html: Type,
    message: Type,
) -> Result<Vocabulary, String> {
    let string = Type::constant(Head::String);
    let int = Type::constant(Head::Int);
    let perhaps_message = Type::app(Head::Data(DataId::OPTION), [message.clone()]);
    let unknown = |name: &str| {
        format!(
            "the browser knows no constructor `{name}` with these fields: \
             compare the prelude's `Html` and `Attr`"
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
            ("Attribute", [key, value]) if *key == string && *value == string => {
                &mut tags.attribute
            }
            ("Property", [key, value]) if *key == string && *value == string => &mut tags.property,
            ("EventBind", [event, sent]) if *event == string && *sent == message => {
                &mut tags.event_bind
            }
            ("KeyBind", [key, sent]) if *key == int && *sent == message => &mut tags.key_bind,
            ("ValueBind", [event, make])
                if *event == string && client_result(make, &string) == Some(&message) =>
            {
                &mut tags.value_bind
            }
            ("Listener", [event, listen])
                if *event == string
                    && client_result(listen, &Type::unit()) == Some(&perhaps_message) =>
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
