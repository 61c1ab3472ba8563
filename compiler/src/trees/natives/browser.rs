//! The natives that need a browser.

use super::Plain::{self, *};
use super::natives;

const UNIT: Plain = Plain::UNIT;
const PAIRS: Plain = List(&Tuple(&[Text, Text]));
/// The path, the query and the fragment.
const URL: Plain = Tuple(&[List(&Text), PAIRS, Text]);

natives! {
    browser in polyrpc_client::natives {
        Effect event_text(path: Text) -> Text;
        Effect event_flag(path: Text) -> Bool;
        Effect event_int(path: Text) -> Int;
        Effect event_float(path: Text) -> Float;
        Effect event_json(path: Text) -> Text;
        Effect event_fields() -> PAIRS;
        Effect event_prevent_default() -> UNIT;
        Effect event_stop_propagation() -> UNIT;
        Wait event_on_window(name: Text) -> UNIT;

        Effect live_query() -> UNIT;

        Effect storage_get(key: Text) -> Optional(&Text);
        Effect storage_set(key: Text, text: Text) -> UNIT;
        Effect storage_remove(key: Text) -> UNIT;

        Wait timer_sleep(milliseconds: Int) -> UNIT;
        Wait timer_every(milliseconds: Int) -> Int;

        Effect url_current() -> URL;
        Effect url_go(address: Text, replaces: Bool) -> UNIT;
        Effect url_load(address: Text) -> UNIT;
        Effect url_back() -> UNIT;
        Wait url_change() -> URL;

        Effect window_focus(selector: Text) -> UNIT;
        Effect window_blur(selector: Text) -> UNIT;
        Effect window_set_title(title: Text) -> UNIT;
        Effect window_confirm(question: Text) -> Bool;
        Effect window_alert(message: Text) -> UNIT;
    }
    anywhere in polyrpc_runtime::natives::test {
        Effect test_raise(properties: PAIRS) -> UNIT;
        Effect test_use_browser(name: Text) -> UNIT;
    }
    anywhere in polyrpc_runtime::natives::url {
        Pure url_encode(text: Text) -> Text;
    }
}
