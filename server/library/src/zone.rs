//! `Zone`. The zones are in the binary, so every replica and every test has the same.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Host, Value};

static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);

pub(crate) fn named(name: &str) -> Option<TimeZone> {
    ZONES.get(name).ok().filter(|zone| !zone.is_unknown())
}

/// A time outside the years that the zones cover counts as the nearest that is inside.
pub(crate) fn timestamp(time: &Value) -> Timestamp {
    let seconds = time.int().div_euclid(1000);
    Timestamp::from_second(seconds).unwrap_or(if seconds < 0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

fn in_milliseconds(offset: Option<Offset>) -> Fallible {
    Ok(Value::option(offset.map(|offset| Value::from_int(i64::from(offset.seconds()) * 1000))))
}

pub fn zone_names(_: &mut dyn Host) -> Fallible {
    let mut names: Vec<String> = ZONES.available().map(|name| name.to_string()).collect();
    names.sort();
    Ok(Value::list(names.into_iter().map(Value::string)))
}

pub fn zone_offset(_: &mut dyn Host, zone: &Value, time: &Value) -> Fallible {
    in_milliseconds(named(zone.text()).map(|zone| zone.to_offset(timestamp(time))))
}

/// The offset when the zone's clocks show what UTC's do at `clock`. Where the clocks change, it is
/// the offset from before the change.
pub fn zone_offset_of_clock(_: &mut dyn Host, zone: &Value, clock: &Value) -> Fallible {
    let shown = Offset::UTC.to_datetime(timestamp(clock));
    in_milliseconds(named(zone.text()).map(
        |zone| match zone.to_ambiguous_timestamp(shown).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset,
            AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before,
        },
    ))
}
