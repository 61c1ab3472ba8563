//! A program's source text.

mod decode;
pub mod library;
mod render;

use polyrpc_runtime::Position;

use crate::diagnostic::Diagnostic;
pub use crate::diagnostic::span::{SourceId, Span};

pub type Name = std::rc::Rc<str>;

pub struct Source {
    pub id: SourceId,
    /// How messages call the file.
    pub name: String,
    /// The file's name without the project's folder, which says something about the machine and not
    /// the program.
    pub short_name: String,
    /// The file's path, from the main file's folder unless it is absolute.
    pub path: String,
    /// The module's name, as an `import` in the main file would spell it.
    pub module: Name,
    /// The root module of the package that the file is in, if it is in one.
    pub package: Option<Name>,
    /// The modules that this file imports.
    pub imports: Vec<SourceId>,
    /// How this file spells each of those.
    pub(crate) imported_as: Vec<Name>,
    /// The qualifiers in this file that an `import` could supply, and that none does.
    pub(crate) importable: Vec<Name>,
    /// The library modules that this file mentions, which need no import.
    pub mentions: Vec<SourceId>,
    /// The file's text, with `\n` for every line ending and no byte-order mark.
    pub text: String,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that begin no character, so that finding a column takes no scan of
    /// its line.
    continuation_bytes: Vec<u32>,
}

impl Source {
    /// The line that holds `offset`, counted from 1, and the offset where it starts.
    pub fn line_at(&self, offset: u32) -> (u32, u32) {
        let line = self.line_starts.partition_point(|start| *start <= offset);
        (line as u32, self.line_starts[line - 1])
    }

    /// The offset just after the line that holds `offset`.
    pub fn line_end(&self, offset: u32) -> u32 {
        self.line_starts
            .get(self.line_at(offset).0 as usize)
            .copied()
            .unwrap_or(self.text.len() as u32)
    }

    fn characters_before(&self, offset: u32) -> u32 {
        offset - self.continuation_bytes.partition_point(|byte| *byte < offset) as u32
    }
}

/// A program's files, with as much of the library as they use.
#[derive(Default)]
pub struct Sources {
    files: Vec<Source>,
    /// The order in which to check the files: each comes after those that it needs.
    pub(crate) order: Vec<SourceId>,
    /// Files that cannot be read as text, and imports that form a cycle.
    pub(crate) errors: Vec<Diagnostic>,
}

impl Sources {
    /// Adds the file whose path is `folder` followed by `short_name`.
    pub(crate) fn add_file(
        &mut self,
        module: &str,
        folder: &str,
        short_name: &str,
        bytes: &[u8],
    ) -> SourceId {
        let id = SourceId { is_library: false, index: self.files.len() as u32 };
        let (text, unreadable) = decode::decode(id, bytes);
        self.errors.extend(unreadable);
        self.add(id, module, [folder, short_name], text)
    }

    pub(crate) fn add_library(&mut self, module: &str, text: &str) -> SourceId {
        let id = SourceId { is_library: true, index: self.files.len() as u32 };
        self.add(id, module, ["", &format!("<{module}>")], text.to_owned())
    }

    fn add(&mut self, id: SourceId, module: &str, path: [&str; 2], text: String) -> SourceId {
        let after_newlines = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        self.files.push(Source {
            id,
            name: path.concat(),
            short_name: path[1].to_owned(),
            path: path[1].to_owned(),
            module: module.into(),
            package: None,
            imports: Vec::new(),
            imported_as: Vec::new(),
            importable: Vec::new(),
            mentions: Vec::new(),
            line_starts: std::iter::once(0).chain(after_newlines).collect(),
            continuation_bytes: (0..text.len() as u32)
                .filter(|at| !text.is_char_boundary(*at as usize))
                .collect(),
            text,
        });
        id
    }

    pub fn get(&self, id: SourceId) -> &Source {
        &self.files[id.index as usize]
    }

    pub(crate) fn get_mut(&mut self, id: SourceId) -> &mut Source {
        &mut self.files[id.index as usize]
    }

    /// Lists the files, in the order by which a [`Position`] counts them.
    pub fn all(&self) -> impl Iterator<Item = &Source> {
        self.files.iter()
    }

    /// Where `span` starts. Columns count characters.
    pub fn position(&self, span: Span) -> Position {
        let source = self.get(span.source);
        let (line, line_start) = source.line_at(span.start);
        let column =
            source.characters_before(span.start) - source.characters_before(line_start) + 1;
        Position { source: span.source.index, line, column }
    }

    /// Where `span` starts, as `FILE:LINE:COLUMN` with no folder of this machine's.
    pub fn short_place(&self, span: Span) -> String {
        let Position { line, column, .. } = self.position(span);
        format!("{}:{line}:{column}", self.get(span.source).short_name)
    }

    /// The character at a position that generated code reported.
    pub fn span_at(&self, position: Position) -> Option<Span> {
        let source = self.files.get(position.source as usize)?;
        let line_start = *source.line_starts.get(position.line.checked_sub(1)? as usize)? as usize;
        let mut characters = source.text[line_start..].char_indices();
        let (offset, character) = characters.nth(position.column.checked_sub(1)? as usize)?;
        Some(Span::new(source.id, line_start + offset..line_start + offset + character.len_utf8()))
    }
}
