//! The files that the reader has chosen, and their uploads. Those go by `XMLHttpRequest`, since
//! `fetch` tells of no progress.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::Array;
use polyrpc_runtime::{Cause, Host, Value};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, ProgressEvent, ProgressEventInit, XmlHttpRequest};

use super::{Fallible, event, thrown};
use crate::browser::{self, property, set_property};
use crate::signal::Signal;
use crate::wait;

#[derive(Clone)]
struct Picked {
    /// This only points to the content, which stays on the disk.
    file: Blob,
    request: Option<XmlHttpRequest>,
    is_cancelled: bool,
}

thread_local! {
    static PICKED: RefCell<Vec<Picked>> = const { RefCell::new(Vec::new()) };
}

/// Changes the file of this number, and gives it as it then is.
fn change(number: i64, change: impl FnOnce(&mut Picked)) -> Result<Picked, Cause> {
    PICKED.with_borrow_mut(|all| {
        let picked = all.get_mut(number as usize);
        let picked = picked.ok_or_else(|| Cause::Other("choose the file again".to_owned()))?;
        change(picked);
        Ok(picked.clone())
    })
}

fn cancelled() -> Cause {
    Cause::Other("the upload was cancelled".to_owned())
}

/// `holder` is the event's property that has the files.
pub fn upload_pick(_: &mut dyn Host, holder: &Value) -> Fallible {
    let holder = property(event::current()?.as_ref(), holder.text());
    let files = property(&holder, "files");
    let files = if files.is_object() { Array::from(&files) } else { Array::new() };
    if property(&holder, "type") == "file" {
        // Otherwise choosing the same file again would raise no event.
        set_property(&holder, "value", &"".into());
    }
    let keep = |file: JsValue| {
        let text = |name| Value::string(property(&file, name).as_string().unwrap_or_default());
        let size = property(&file, "size").as_f64().unwrap_or_default();
        let number = PICKED.with_borrow(Vec::len);
        let [number, size] = [number as i64, size as i64].map(Value::from_int);
        let described = Value::tuple([number, text("name"), size, text("type")]);
        let picked = Picked { file: file.unchecked_into(), request: None, is_cancelled: false };
        PICKED.with_borrow_mut(|all| all.push(picked));
        described
    };
    Ok(Value::list(files.iter().map(keep).collect::<Vec<_>>()))
}

pub fn upload_cancel(_: &mut dyn Host, number: &Value) -> Fallible {
    if let Some(request) = change(number.int(), |picked| picked.is_cancelled = true)?.request {
        request.abort().map_err(thrown)?;
    }
    Ok(Value::UNIT)
}

pub fn upload_send(_: &mut dyn Host, number: &Value, address: &Value) -> Fallible {
    let number = number.int();
    let request = XmlHttpRequest::new().map_err(thrown)?;
    let picked = change(number, |picked| picked.request = Some(request.clone()))?;
    if picked.is_cancelled {
        return Err(cancelled());
    }
    request.open("PUT", &(browser::root() + address.text())).map_err(thrown)?;
    wait::wait_for(async move {
        send(&request, &picked.file, number).await.map_err(thrown)?;
        let is_cancelled = change(number, |picked| picked.request = None)?.is_cancelled;
        match request.status().map_err(thrown)? {
            204 => Ok(Value::UNIT),
            _ if is_cancelled => Err(cancelled()),
            0 => Err(Cause::Other("the upload was cut off".to_owned())),
            status => {
                let reason = request.response_text().ok().flatten();
                // A proxy's refusal is a whole page.
                let reason = reason.filter(|text| !text.is_empty() && !text.contains('<'));
                Err(Cause::Other(reason.unwrap_or(format!("the upload got the status {status}"))))
            }
        }
    })
}

/// Waits for the request to end in any way. `File.progress` hears the window's events meanwhile.
async fn send(request: &XmlHttpRequest, file: &Blob, number: i64) -> Result<(), JsValue> {
    let on_progress = Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| {
        let sent = ProgressEventInit::new();
        sent.set_loaded(event.loaded());
        let name = format!("polyrpc-upload-{number}");
        if let Ok(news) = ProgressEvent::new_with_event_init_dict(&name, &sent) {
            _ = browser::window().dispatch_event(&news);
        }
    });
    let ended = Rc::new(Signal::new());
    let signal = ended.clone();
    let on_end = Closure::<dyn Fn()>::new(move || signal.raise());
    request.upload()?.set_onprogress(Some(on_progress.as_ref().unchecked_ref()));
    request.set_onloadend(Some(on_end.as_ref().unchecked_ref()));
    request.send_with_opt_blob(Some(file))?;
    ended.raised().await;
    Ok(())
}
