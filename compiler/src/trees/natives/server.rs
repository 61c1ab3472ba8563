//! The natives that only a server has.

use super::Plain::{self, *};
use super::natives;

const HEADERS: Plain = List(&Tuple(&[Text, Text]));

natives! {
    server in polyrpc_runtime::services {
        Effect session_user() -> Optional(&Text);
        Effect session_sign_in(user: Text) -> Plain::UNIT;
        Effect session_sign_out() -> Plain::UNIT;
        Effect session_visitor() -> Text;
        Effect password_hash(password: Text) -> Text;
        Effect password_verify(password: Text, hash: Text) -> Bool;
        Effect secret_get(name: Text) -> Optional(&Text);
        Wait http_send(request: Tuple(&[Text, Text, HEADERS, Text, Int])) -> Tuple(&[Int, HEADERS, Text]);
    }
}
