//! `Schedule`

use croner::Cron;
use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Cause, Host, Value};

use crate::zone::{named, timestamp};

const LONGEST_LINE: usize = 1000;

fn parse(zone: &str, line: &str) -> Result<(TimeZone, Cron), String> {
    let zone = named(zone).ok_or_else(|| format!("there is no time zone called {zone}"))?;
    if line.len() > LONGEST_LINE {
        return Err(format!("a cron line may have at most {LONGEST_LINE} bytes"));
    }
    // A line such as "30 2,14 * * *" then runs twice a day, even when the clocks change.
    let parser =
        CronParser::builder().fixed_time_rule(FixedTimeRule::NoWildcard).year(Year::Disallowed);
    let cron = parser.build().parse(line);
    Ok((zone, cron.map_err(|error| format!("{line:?} is no cron line: {error}"))?))
}

fn tick_after(zone: TimeZone, cron: &Cron, time: Timestamp) -> Option<i64> {
    let tick = cron.find_next_occurrence(&time.to_zoned_datetime(zone), false).ok()?;
    Some(tick.timestamp().as_millisecond())
}

/// Says what is wrong with a schedule, if anything is.
pub fn check(zone: &str, line: &str) -> Result<(), String> {
    let (zone, cron) = parse(zone, line)?;
    let first = tick_after(zone, &cron, Timestamp::UNIX_EPOCH);
    first.map(drop).ok_or_else(|| format!("{line:?} is a day that never comes"))
}

pub fn schedule_check(_: &mut dyn Host, zone: &Value, line: &Value) -> Fallible {
    check(zone.text(), line.text()).map(|()| Value::UNIT).map_err(Cause::Other)
}

pub fn schedule_next(_: &mut dyn Host, zone: &Value, line: &Value, time: &Value) -> Fallible {
    let (zone, cron) = parse(zone.text(), line.text()).map_err(Cause::Other)?;
    Ok(Value::option(tick_after(zone, &cron, timestamp(time)).map(Value::from_int)))
}
