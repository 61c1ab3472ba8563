//! Source text, and places in it.

mod decode;

use polyrpc_runtime::Position;

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum SourceId {
    Program,
    Prelude,
}

impl SourceId {
    pub const ALL: [SourceId; 2] = [SourceId::Program, SourceId::Prelude];
}

/// A range of bytes in a source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// For generated operations that cannot fail.
    pub const NOWHERE: Span = Span { source: SourceId::Prelude, start: 0, end: 0 };

    pub fn new(source: SourceId, range: std::ops::Range<usize>) -> Span {
        Span { source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub struct Source {
    pub name: String,
    /// With `\n` for every line ending, and no byte-order mark.
    pub text: String,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that begin no character, so that finding a column takes no scan of its line.
    continuation_bytes: Vec<u32>,
}

impl Source {
    fn new(name: &str, text: String) -> Source {
        let after_newlines = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        let continuation_bytes =
            (0..text.len() as u32).filter(|offset| !text.is_char_boundary(*offset as usize)).collect();
        Source { name: name.to_owned(), text, line_starts, continuation_bytes }
    }

    /// The line that holds `offset`, counted from 1, and the offset where it starts.
    pub fn line_at(&self, offset: u32) -> (u32, u32) {
        let line = self.line_starts.partition_point(|start| *start <= offset);
        (line as u32, self.line_starts[line - 1])
    }

    /// The offset just after the line that holds `offset`.
    pub fn line_end(&self, offset: u32) -> u32 {
        self.line_starts.get(self.line_at(offset).0 as usize).copied().unwrap_or(self.text.len() as u32)
    }

    fn characters_before(&self, offset: u32) -> u32 {
        offset - self.continuation_bytes.partition_point(|byte| *byte < offset) as u32
    }
}

/// A program's text together with the prelude's.
pub struct Sources {
    program: Source,
    prelude: Source,
    /// Why the program's bytes are not text.
    pub(crate) unreadable: Option<Diagnostic>,
}

impl Sources {
    /// `name` is how messages call the file.
    pub fn new(name: &str, bytes: &[u8]) -> Sources {
        let (text, unreadable) = decode::decode(bytes);
        Sources {
            program: Source::new(name, text),
            prelude: Source::new("<prelude>", include_str!("../prelude.rl").to_owned()),
            unreadable,
        }
    }

    pub fn get(&self, id: SourceId) -> &Source {
        match id {
            SourceId::Program => &self.program,
            SourceId::Prelude => &self.prelude,
        }
    }

    /// Where `span` starts. Columns count characters.
    pub fn position(&self, span: Span) -> Position {
        let source = self.get(span.source);
        let (line, line_start) = source.line_at(span.start);
        let column = source.characters_before(span.start) - source.characters_before(line_start) + 1;
        Position { source: span.source as u32, line, column }
    }

    /// The character at a position that generated code reported.
    pub fn span_at(&self, position: Position) -> Option<Span> {
        let id = *SourceId::ALL.get(position.source as usize)?;
        let source = self.get(id);
        let line_start = *source.line_starts.get(position.line.checked_sub(1)? as usize)? as usize;
        let mut characters = source.text[line_start..].char_indices();
        let (offset, character) = characters.nth(position.column.checked_sub(1)? as usize)?;
        Some(Span::new(id, line_start + offset..line_start + offset + character.len_utf8()))
    }
}
