//! Every place in a project where a name is written, and what it means there.
//!
//! A project is several programs, since each file of tests is one. So a meaning is told by its file
//! and offset, which are the same in all of them.

use std::collections::BTreeMap;

use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};
use polyrpc_compiler::editor::{Mention, Sort, Symbol};
use polyrpc_compiler::source::{Name, Source, Span};

use super::answers::{location, mention_at};
use super::documents::{Checked, Documents};
use super::places::path_of;

#[derive(Clone, PartialEq)]
pub enum Meaning {
    /// What is declared in this file, at this offset.
    Declared(String, u32),
    /// A field, by its record's name and its own. Records with the same fields are one type.
    Field(Name, Name),
    BuiltIn(Name),
}

pub struct Occurrence<'a> {
    pub program: &'a Checked,
    pub symbol: &'a Symbol,
    pub meaning: Meaning,
    /// The name alone, without its qualifier or parentheses.
    pub span: Span,
}

impl<'a> Occurrence<'a> {
    pub fn of(program: &'a Checked, Mention { span, symbol, .. }: &'a Mention) -> Occurrence<'a> {
        let meaning = match (&symbol.record, symbol.declared_at) {
            (Some(record), _) => Meaning::Field(record.clone(), symbol.name.clone()),
            (_, Some(at)) => {
                Meaning::Declared(program.sources.get(at.source).name.clone(), at.start)
            }
            _ => Meaning::BuiltIn(bare(&symbol.name).into()),
        };
        let written = &program.sources.get(span.source).text[span.range()];
        let name = written.find(&*symbol.name).map(|offset| {
            let end = span.start as usize + offset + symbol.name.len();
            Span::new(span.source, end - bare(&symbol.name).len()..end)
        });
        Occurrence { program, symbol, meaning, span: name.unwrap_or(*span) }
    }

    pub fn file(&self) -> &'a Source {
        self.program.sources.get(self.span.source)
    }

    pub fn is_field(&self) -> bool {
        self.symbol.sort == Sort::Field
    }
}

pub fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Lists the occurrences once each, in the order of their files' names and of the text. `{ name }`
/// is a field and then a variable.
pub fn all(programs: &[Checked]) -> Vec<Occurrence<'_>> {
    let mut found = BTreeMap::new();
    for program in programs {
        for occurrence in
            program.index.mentions.iter().map(|mention| Occurrence::of(program, mention))
        {
            let key = (&occurrence.file().name, occurrence.span.start, !occurrence.is_field());
            found.entry(key).or_insert(occurrence);
        }
    }
    found.into_values().collect()
}

pub fn meaning_at(documents: &Documents, asked: &TextDocumentPositionParams) -> Option<Meaning> {
    let checked = documents.check(&path_of(&asked.text_document.uri))?;
    Some(Occurrence::of(&checked, mention_at(&checked, asked.position)?).meaning)
}

pub fn references(documents: &Documents, params: ReferenceParams) -> Option<Vec<Location>> {
    let asked = params.text_document_position;
    let meaning = meaning_at(documents, &asked)?;
    let programs = documents.check_project(&path_of(&asked.text_document.uri));
    let is_wanted = |each: &Occurrence<'_>| {
        each.meaning == meaning
            && (params.context.include_declaration || each.symbol.declared_at != Some(each.span))
    };
    let wanted = all(&programs).into_iter().filter(is_wanted);
    Some(wanted.filter_map(|each| location(documents, &each.program.sources, each.span)).collect())
}
