//! What the client and the log are told of a run, and of its error.

use std::time::Instant;

use polyrpc_interface::{Role, Site};
use polyrpc_runtime::protocol::Reply;
use polyrpc_runtime::{Cause, Fault, Position, Tag};

use super::{Exchange, Way};
use crate::Setting;
use crate::metrics::Subject;

/// A message may hold a user's text, which must not pass for more lines of the log.
fn on_one_line(message: &str) -> String {
    let mut line = String::new();
    for letter in message.chars() {
        if letter.is_control() { line.extend(letter.escape_default()) } else { line.push(letter) }
    }
    line
}

/// The sort of some work, and the name of its function.
fn subject(setting: &Setting, way: Way, entry: Option<Tag>) -> Subject<'_> {
    let site = entry.and_then(|entry| setting.interface.sites.get(&entry));
    let called = site.map(|site| site.name.as_str());
    let (kind, function) = match way {
        Way::Page => ("call", called),
        Way::Live => ("live", called),
        Way::Render => ("page", called),
        Way::Declared(index) => {
            let global = &setting.interface.globals[index];
            let kind = match global.role {
                Role::Route => "route",
                Role::Job => "job",
                _ => "task",
            };
            (kind, Some(global.name.as_str()))
        }
    };
    Subject { kind, function }
}

/// What the log and the metrics are told of one run.
pub(crate) struct Run {
    way: Way,
    entry: Option<Tag>,
    began: Instant,
    /// The sizes of the request and of the reply.
    bytes: [usize; 2],
    rows_read: usize,
}

impl Run {
    pub fn subject<'a>(&self, setting: &'a Setting) -> Subject<'a> {
        subject(setting, self.way, self.entry)
    }

    /// `polyrpc dev` reads these lines.
    pub fn log(&self, setting: &Setting, fault: Option<&Fault>) {
        let cause = fault.map(|fault| &fault.cause);
        setting.metrics.note_run(|| self.subject(setting), cause, self.began);
        if setting.options.log_calls {
            let Subject { kind, function } = self.subject(setting);
            tracing::info!(
                kind,
                microseconds = self.began.elapsed().as_micros() as u64,
                bytes_in = self.bytes[0],
                bytes_out = self.bytes[1],
                rows_read = self.rows_read,
                function,
                "ran"
            );
        }
    }
}

impl Exchange {
    fn site(&self, entry: Option<Tag>) -> Option<&Site> {
        self.setting.interface.sites.get(&entry?)
    }

    /// A fault that no one expression caused, such as a result that is too large, is put at the
    /// function called.
    pub(super) fn fault_of_entry(&self, cause: Cause, entry: Option<Tag>) -> Fault {
        let position = self.site(entry).filter(|site| site.line > 0);
        let position = position.map(|site| Position::new(site.source, site.line, site.column));
        Fault { position, ..cause.into() }
    }

    pub(super) fn fault_reply(&self, fault: &Fault) -> Vec<u8> {
        match fault.cause {
            _ if self.setting.app.explains_faults => Reply::encode_whole_fault(fault),
            Cause::Raised(_) => Reply::encode_fault(fault.cause.message(), None),
            _ => Reply::encode_fault("the server could not do that", None),
        }
    }

    pub(super) fn subject(&self, entry: Option<Tag>) -> Subject<'_> {
        subject(&self.setting, self.way, entry)
    }

    pub(super) fn describe_run(
        &self,
        entry: Option<Tag>,
        began: Instant,
        bytes: [usize; 2],
    ) -> Run {
        Run { way: self.way, entry, began, bytes, rows_read: self.machine.host.heap.rows_read }
    }

    /// Prints and logs for work that will not run again.
    pub(super) fn conclude(&mut self, fault: Option<Fault>, entry: Option<Tag>) {
        self.machine.host.release_output();
        let Some(fault) = fault else { return };
        let limit = self.limit_behind(&fault.cause);
        self.is_bloated = limit.is_some();
        let located = on_one_line(&fault.located(self.setting.app.program.sources).to_string());
        let Subject { kind, function } = self.subject(entry);
        let kind = if self.way == Way::Live { "call" } else { kind };
        let calls = Some(fault.calls.trim_end()).filter(|calls| !calls.is_empty());
        match fault.cause {
            Cause::Raised(_) => {
                tracing::info!(fault = %located, function, calls, "a {kind} ended in `fail`")
            }
            _ => tracing::error!(fault = %located, function, limit, calls, "a {kind} failed"),
        }
    }

    /// The flag that ended a call while it ran, with its value.
    fn limit_behind(&self, cause: &Cause) -> Option<String> {
        let options = &self.setting.options;
        match cause {
            Cause::TooDeep => Some(format!("--max-depth {}", options.max_depth)),
            Cause::TooMuchMemory => Some(format!("--max-memory {}", options.max_memory)),
            Cause::TooSlow => {
                Some(format!("--max-time {}", humantime::format_duration(options.max_time)))
            }
            _ => None,
        }
    }
}
