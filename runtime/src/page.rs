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

impl Vocabulary {
    pub fn tags(self) -> [Option<Tag>; 9] {
        let Vocabulary { element, text, attribute, property, key, listener, .. } = self;
        let Vocabulary { event_bind, key_bind, value_bind, .. } = self;
        [element, text, attribute, property, event_bind, key_bind, value_bind, key, listener]
    }

    pub const fn from_tags(tags: [Option<Tag>; 9]) -> Vocabulary {
        let [element, text, attribute, property, event_bind, key_bind, value_bind, key, listener] =
            tags;
        Vocabulary {
            element,
            text,
            attribute,
            property,
            event_bind,
            key_bind,
            value_bind,
            key,
            listener,
        }
    }
}
