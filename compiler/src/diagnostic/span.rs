//! Places in source text.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct SourceId {
    pub is_library: bool,
    pub(crate) index: u32,
}

impl SourceId {
    pub const MAIN: SourceId = SourceId { is_library: false, index: 0 };
    pub const PRELUDE: SourceId = SourceId { is_library: true, index: 1 };
}

/// A range of bytes in a source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of a generated operation that cannot fail, and so is never shown.
    pub const NOWHERE: Span = Span { source: SourceId::PRELUDE, start: 0, end: 0 };

    pub fn new(source: SourceId, range: std::ops::Range<usize>) -> Span {
        Span { source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    pub fn is_in_library(self) -> bool {
        self.source.is_library
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
