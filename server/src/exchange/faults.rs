//! What the client and the log are told of a run, and of its error.

use std::time::Instant;

use polyrpc_interface::Site;
use polyrpc_runtime::protocol::Reply;
use polyrpc_runtime::{Cause, Fault, Position, Tag};

use super::Exchange;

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

    /// `polyrpc dev` reads these lines.
    pub(super) fn log_run(
        &self,
        kind: &str,
        entry: Option<Tag>,
        began: Instant,
        bytes: [usize; 2],
    ) {
        if self.setting.options.log_calls {
            tracing::info!(
                kind,
                microseconds = began.elapsed().as_micros() as u64,
                bytes_in = bytes[0],
                bytes_out = bytes[1],
                rows_read = self.machine.host.heap.rows_read,
                function = self.site(entry).map(|site| site.name.as_str()),
                "ran"
            );
        }
    }

    /// Prints and logs for work that will not run again.
    pub(super) fn conclude(&mut self, fault: Option<Fault>, entry: Option<Tag>) {
        self.machine.host.release_output();
        let Some(fault) = fault else { return };
        let limit = self.limit_behind(&fault.cause);
        self.is_bloated = limit.is_some();
        let located = fault.located(self.setting.app.program.sources);
        let function = self.site(entry).map(|site| site.name.as_str());
        let calls = Some(fault.calls.trim_end()).filter(|calls| !calls.is_empty());
        match fault.cause {
            Cause::Raised(_) => {
                tracing::info!(fault = %located, function, calls, "a call ended in `fail`")
            }
            _ => tracing::error!(fault = %located, function, limit, calls, "a call failed"),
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
