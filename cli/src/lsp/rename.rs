//! Renames a value, a type, a constructor or a field, in every file of its project.
//!
//! The edits are tried first on a copy of the documents. They are refused unless the project still
//! checks, and the new name means just what the old one did.

use std::collections::BTreeMap;
use std::path::Path;

use lsp_types::{
    PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use polyrpc_compiler::source::{Source, Span};

use super::answers::mention_at;
use super::documents::{Checked, Documents};
use super::occurrences::{self, Occurrence, bare, meaning_at};
use super::places::{path_of, range};

const NOT_A_NAME: &str = "only a value, a type, a constructor or a field can be renamed";

/// For each file's name: the file, and its replacements in the order of its text.
type Edits<'a> = BTreeMap<&'a str, (&'a Source, Vec<(Span, String)>)>;

pub fn prepare(
    documents: &Documents,
    asked: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, String> {
    let checked = documents.check(&path_of(&asked.text_document.uri)).ok_or(NOT_A_NAME)?;
    let occurrence =
        Occurrence::of(&checked, mention_at(&checked, asked.position).ok_or(NOT_A_NAME)?);
    require_ours(&occurrence)?;
    Ok(Some(PrepareRenameResponse::Range(range(checked.file(), occurrence.span))))
}

pub fn rename(
    documents: &Documents,
    params: RenameParams,
) -> Result<Option<WorkspaceEdit>, String> {
    let asked = params.text_document_position;
    let path = path_of(&asked.text_document.uri);
    let programs = documents.check_project(&path);
    if let Some(error) = first_error(&programs) {
        return Err(format!("an error could hide a use of this name, so mend it first: {error}"));
    }
    let meaning = meaning_at(documents, &asked).ok_or(NOT_A_NAME)?;
    let before = occurrences::all(&programs);
    let is_renamed: Vec<bool> = before.iter().map(|each| each.meaning == meaning).collect();
    let mut edits = Edits::new();
    for (index, occurrence) in before.iter().enumerate().filter(|(index, _)| is_renamed[*index]) {
        require_ours(occurrence)?;
        require_like(&params.new_name, bare(&occurrence.symbol.name))?;
        let mut neighbours = before[index.saturating_sub(1)..].iter().take(3);
        let is_short_field = neighbours.any(|other| {
            other.is_field() != occurrence.is_field()
                && (&other.file().name, other.span.start)
                    == (&occurrence.file().name, occurrence.span.start)
        });
        let (_, replacements) =
            edits.entry(&occurrence.file().name).or_insert((occurrence.file(), Vec::new()));
        replacements.extend(replacements_at(occurrence, &params.new_name, is_short_field));
    }
    try_out(documents, &path, &edits, &is_renamed)?;
    let changes = edits.into_iter().map(|(name, (file, replacements))| {
        let edit = |(span, text)| TextEdit::new(range(file, span), text);
        (documents.uri_of(Path::new(name)), replacements.into_iter().map(edit).collect())
    });
    Ok(Some(WorkspaceEdit::new(changes.collect())))
}

fn replacements_at(
    occurrence: &Occurrence<'_>,
    new: &str,
    is_short_field: bool,
) -> Vec<(Span, String)> {
    let old = bare(&occurrence.symbol.name);
    let text = match (is_short_field, occurrence.is_field()) {
        (false, _) => new.to_owned(),
        (true, true) => format!("{new} = {old}"),
        (true, false) => format!("{old} = {new}"),
    };
    // An extern goes on calling the function that its old name stood for.
    let mut declarations = occurrence.program.index.declarations.iter();
    let declaration = declarations.find(|each| each.symbol.declared_at == Some(occurrence.span));
    let function = declaration.and_then(|each| {
        Some((
            Span { start: each.span.end, ..each.span },
            format!(" {:?}", each.implied_function.as_ref()?),
        ))
    });
    [(occurrence.span, text)].into_iter().chain(function).collect()
}

fn require_ours(occurrence: &Occurrence<'_>) -> Result<(), String> {
    let name = bare(&occurrence.symbol.name);
    let home =
        occurrence.symbol.declared_at.map(|span| occurrence.program.sources.get(span.source));
    match home.filter(|home| !home.id.is_library) {
        None => Err(format!("`{name}` belongs to the library")),
        Some(home) if home.package.is_some() || occurrence.file().package.is_some() => {
            Err(format!("`{name}` belongs to a package"))
        }
        Some(_) => Ok(()),
    }
}

fn require_like(new: &str, old: &str) -> Result<(), String> {
    let is_capital = |name: &str| name.starts_with(char::is_uppercase);
    let is_word = new.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && !new.contains(|letter: char| {
            letter.is_whitespace() || (letter.is_ascii_punctuation() && !"_'".contains(letter))
        });
    if !is_word {
        Err(format!("`{new}` is not a name"))
    } else if is_capital(new) != is_capital(old) {
        Err(format!(
            "the new name must begin with a {} letter",
            if is_capital(old) { "capital" } else { "lower-case" }
        ))
    } else {
        Ok(())
    }
}

fn first_error(programs: &[Checked]) -> Option<String> {
    programs.iter().find_map(|program| {
        let error = program.diagnostics.iter().find(|diagnostic| diagnostic.is_error())?;
        Some(format!("{}: {}", program.sources.short_place(error.span), error.message))
    })
}

/// `is_renamed` says, for each occurrence in the project, whether it has the meaning that is renamed.
fn try_out(
    documents: &Documents,
    path: &Path,
    edits: &Edits<'_>,
    is_renamed: &[bool],
) -> Result<(), String> {
    let mut edited = documents.clone();
    for (name, (file, replacements)) in edits {
        let mut text = file.text.clone();
        replacements.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
        edited.open(documents.uri_of(Path::new(name)), text);
    }
    let programs = edited.check_project(path);
    if let Some(error) = first_error(&programs) {
        return Err(format!("that name would cause an error: {error}"));
    }
    let after = occurrences::all(&programs);
    let renamed = after.iter().zip(is_renamed).find(|(_, is_renamed)| **is_renamed);
    let meaning = renamed.map(|(occurrence, _)| &occurrence.meaning);
    if after.iter().map(|each| Some(&each.meaning) == meaning).eq(is_renamed.iter().copied()) {
        Ok(())
    } else {
        Err("that name is in use, and some mention would come to mean something else".to_owned())
    }
}
