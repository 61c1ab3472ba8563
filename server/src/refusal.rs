use std::fmt;

use polyrpc_runtime::protocol::{ClockReading, OTHER_VERSION};
use polyrpc_runtime::wire::Malformed;

use crate::storage::StorageError;

/// Why a message got no reply from the program. It has had no effect, unless the database failed
/// mid-commit or the message had got as far as an outbound request.
pub(crate) enum Refusal {
    /// No client of this program sends that. The text is for the log.
    Invalid(&'static str),
    TooNested {
        max_nesting: usize,
    },
    /// A seal does not open: it is forged, or its key has been retired.
    BrokenSeal,
    /// The database has no record of the page's build.
    OtherBuild,
    /// The page's build is known, but the function or the seal that it names is not in this one.
    Changed,
    /// The same, but a replica of another build may have it.
    Elsewhere,
    /// A later build has changed the database.
    Superseded,
    OutOfTime(ClockReading),
    /// The message names something that has expired or been used up. The text is for the user.
    Gone(&'static str),
    /// The message may work if it is sent again.
    Unavailable(String),
    /// A fault of PolyRPC's own.
    Panicked,
}

impl Refusal {
    pub fn for_user(&self) -> &'static str {
        match self {
            Refusal::Invalid(_) | Refusal::TooNested { .. } => {
                "the server does not accept this request"
            }
            Refusal::BrokenSeal => "the server no longer knows this page: reload it",
            Refusal::OtherBuild | Refusal::Changed | Refusal::Elsewhere | Refusal::Superseded => {
                OTHER_VERSION
            }
            Refusal::Gone(reason) => reason,
            Refusal::OutOfTime(_) | Refusal::Unavailable(_) | Refusal::Panicked => {
                "the server could not do that"
            }
        }
    }
}

/// For the log.
impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Refusal::Invalid(reason) | Refusal::Gone(reason) => reason,
            Refusal::Unavailable(reason) => reason,
            Refusal::TooNested { max_nesting } => {
                return write!(out, "a value is nested too deeply: --max-nesting is {max_nesting}");
            }
            Refusal::BrokenSeal => "a seal does not open",
            Refusal::OtherBuild => "the page belongs to an unknown version",
            Refusal::Changed | Refusal::Elsewhere => "the page names what only another version has",
            Refusal::Superseded => "the database belongs to a later version",
            Refusal::OutOfTime(_) => "the message's time is too far from now",
            Refusal::Panicked => "PolyRPC has a bug",
        })
    }
}

impl From<Malformed> for Refusal {
    fn from(_: Malformed) -> Refusal {
        Refusal::Invalid("the bytes are malformed")
    }
}

impl From<StorageError> for Refusal {
    fn from(error: StorageError) -> Refusal {
        Refusal::Unavailable(error.to_string())
    }
}
