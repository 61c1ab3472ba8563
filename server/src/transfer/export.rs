//! Writes one snapshot of a database, which may be in use.

use std::collections::{HashMap, VecDeque};
use std::io::Write;

use polyrpc_interface::Global;
use polyrpc_runtime::natives::typed_json::{Codec, ReferenceName};
use polyrpc_runtime::{Fault, Range, Terminal, Value, key};
use serde_json::json;

use super::{State, codec, field_names, find_global, id_of, last_id, stored_globals};
use crate::deploy::Snapshot;
use crate::options::Export;
use crate::state::{Heap, damaged};
use crate::storage::keys;
use crate::{Setting, session};

struct Exporter<'a> {
    heap: Heap,
    codec: Codec<'a>,
    out: &'a mut dyn Write,
    line: String,
    /// The references that are state.
    names: HashMap<u128, String>,
    /// The others are numbered as they are met, so equal state gives equal text.
    numbers: HashMap<u128, i64>,
    /// Each reference that has a number and no line yet, with the shape of its content.
    unwritten: VecDeque<(u128, i64, usize)>,
    /// What the codec polls, which sets no limit.
    host: Terminal,
}

pub(crate) fn export(
    setting: &Setting,
    options: &Export,
    out: &mut dyn Write,
) -> Result<(), Fault> {
    let interface = &setting.interface;
    let Snapshot { transaction, catalog, control, numbering } = Snapshot::readable_by(setting)?;
    let named = options.names.iter().map(|name| find_global(interface, name).map_err(Fault::other));
    let named: Vec<&Global> = named.collect::<Result<_, _>>()?;
    let field_names = field_names(interface);
    let mut exporter = Exporter {
        heap: Heap::new(transaction, numbering, usize::MAX),
        codec: codec(interface, &field_names)?,
        out,
        line: String::new(),
        names: HashMap::new(),
        numbers: HashMap::new(),
        unwritten: VecDeque::new(),
        host: Terminal::default(),
    };
    let mut globals: Vec<&Global> = stored_globals(interface)
        .filter(|global| catalog.values.contains_key(&global.name))
        .collect();
    globals.sort_by_key(|global| &global.name);
    for global in &globals {
        if let Ok(State::Reference { id, .. }) = State::of(global, interface, &mut exporter.heap) {
            exporter.names.entry(id).or_insert_with(|| global.name.clone());
        }
    }
    globals.retain(|global| named.is_empty() || named.iter().any(|each| each.name == global.name));
    for global in globals {
        let state = State::of(global, interface, &mut exporter.heap)?;
        exporter.state(&global.name, state, options)?;
    }
    if options.with_keys {
        exporter.plain_line(json!({ "keys": control.keys }))?;
    }
    if options.with_sessions {
        exporter.sessions(&control.site)?;
    }
    exporter.out.flush().map_err(cannot_write)
}

fn cannot_write(error: std::io::Error) -> Fault {
    Fault::other(format!("the export is incomplete: {error}"))
}

impl Exporter<'_> {
    fn plain_line(&mut self, line: impl std::fmt::Display) -> Result<(), Fault> {
        writeln!(self.out, "{line}").map_err(cannot_write)
    }

    fn read(&mut self, key: &[u8]) -> Result<Value, Fault> {
        let bytes = self.heap.transaction.get(key)?.ok_or_else(damaged)?;
        Ok(self.heap.decode(&bytes)?.0)
    }

    fn state(&mut self, name: &str, state: State, options: &Export) -> Result<(), Fault> {
        let start = format!("{{\"name\":{}", json!(name));
        let (key, shape) = match state {
            State::Table { id, key, value } => {
                return self.table(&start, id, [key, value], options);
            }
            State::Reference { id, content } => (keys::cell(id), content),
            State::Whole { shape } => (keys::global(name), shape),
        };
        let value = self.read(&key)?;
        self.lines(&start, &[("value", &value, shape)])
    }

    fn table(
        &mut self,
        start: &str,
        id: u128,
        shapes: [usize; 2],
        options: &Export,
    ) -> Result<(), Fault> {
        let mut unread = Range { limit: options.limit.unwrap_or(usize::MAX), ..keys::rows(id) };
        let rows = self.heap.count(&unread)?;
        let counted = self.heap.get(keys::counter(id))?.map_or(0, |last| last.int());
        let last_id = last_id(&mut self.heap, id, counted)?;
        self.plain_line(format_args!("{start},\"rows\":{rows},\"lastId\":{last_id}}}"))?;
        let skipped = Range { limit: options.skip, ..keys::rows(id) };
        self.heap.each_key(&skipped, || Ok(()), |key| unread.from = [key, &[0]].concat())?;
        while unread.limit > 0 {
            for (stored_key, bytes) in self.heap.transaction.next_page(&mut unread)? {
                let key = key::decode(&stored_key[keys::OWNER_BYTES..]).ok_or_else(damaged)?;
                let (value, _) = self.heap.decode(&bytes)?;
                self.lines(start, &[("key", &key, shapes[0]), ("value", &value, shapes[1])])?;
            }
        }
        Ok(())
    }

    /// Writes a line, and one for each reference that it is the first to reach.
    fn lines(&mut self, start: &str, fields: &[(&str, &Value, usize)]) -> Result<(), Fault> {
        self.one_line(start, fields)?;
        while let Some((id, number, shape)) = self.unwritten.pop_front() {
            let content = self.read(&keys::cell(id))?;
            self.one_line(&format!("{{\"ref\":{number}"), &[("value", &content, shape)])?;
        }
        Ok(())
    }

    fn one_line(&mut self, start: &str, fields: &[(&str, &Value, usize)]) -> Result<(), Fault> {
        let Exporter { codec, host, line, names, numbers, unwritten, out, .. } = self;
        let mut name_of = |reference: &Value, content: usize| {
            let id = id_of(reference).expect("a stored reference is a handle");
            if let Some(name) = names.get(&id) {
                return ReferenceName::State(name.clone());
            }
            let next = numbers.len() as i64 + 1;
            ReferenceName::Number(*numbers.entry(id).or_insert_with(|| {
                unwritten.push_back((id, next, content));
                next
            }))
        };
        line.replace_range(.., start);
        for (field, value, shape) in fields {
            line.extend([",\"", field, "\":"]);
            codec.write(host, (value, *shape), &mut name_of, line)?;
        }
        *line += "}\n";
        out.write_all(line.as_bytes()).map_err(cannot_write)
    }

    /// The site is in the names of the cookies.
    fn sessions(&mut self, site: &str) -> Result<(), Fault> {
        self.plain_line(json!({ "site": site }))?;
        let mut unread = keys::space(keys::SESSIONS);
        while unread.limit > 0 {
            for (key, bytes) in self.heap.transaction.next_page(&mut unread)? {
                let (row, _) = self.heap.decode(&bytes)?;
                let [began, user, ..] = row.fields() else { return Err(damaged().into()) };
                if !session::is_current(&row, &mut self.heap)? {
                    continue;
                }
                let session = hex::encode(&key[1..]);
                self.plain_line(
                    json!({ "session": session, "user": user.text(), "began": began.int() }),
                )?;
            }
            self.heap.clear();
        }
        Ok(())
    }
}
