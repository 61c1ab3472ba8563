//! What a page's host must know of a program in order to read its views.

use crate::Tag;

/// The tags that a program gave to the constructors of `Html` and `Attr`.
///
/// A program may declare these types itself, in any order, and leave constructors out.
#[derive(Clone, Copy, Default, Debug)]
pub struct Vocabulary {
    pub element: Option<Tag>,
    pub text: Option<Tag>,
    pub attribute: Option<Tag>,
    pub property: Option<Tag>,
    pub event_bind: Option<Tag>,
    pub key_bind: Option<Tag>,
    pub value_bind: Option<Tag>,
    pub key: Option<Tag>,
    pub listener: Option<Tag>,
}
