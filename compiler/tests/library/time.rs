//! `Time`, against a calendar that counts the days.

use crate::support::{Dice, agree, hold};

const DAY: i64 = 86_400_000;

/// Counts the days off, year by year and month by month.
fn date(mut days: i64) -> [i64; 3] {
    let leap_day = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    let mut year = 1970;
    while days < 0 {
        year -= 1;
        days += 365 + leap_day(year);
    }
    loop {
        for (month, length) in
            (1..).zip([31, 28 + leap_day(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
        {
            if days < length {
                return [year, month, days + 1];
            }
            days -= length;
        }
        year += 1;
    }
}

#[test]
fn dates_agree_with_counting() {
    let mut days = Dice::samples(300, |dice| dice.between(-900_000, 900_000));
    // Around the end of February in 1900, 1970, 2000, 2024 and 2100.
    days.extend(
        [-25_508, 59, 11_017, 19_783, 47_541].into_iter().flat_map(|march| march - 3..march + 3),
    );
    let function = r"\days. let { { year, month, day } = Time.toParts (days * 86400000) } [year, month, day] end";
    agree(function, &days, |days| date(*days).to_vec());
}

#[test]
fn parts_and_text_lead_back_to_the_time() {
    let times = Dice::samples(150, |dice| dice.between(-5_000_000 * DAY, 5_000_000 * DAY));
    agree(
        r"\time. (Time.fromParts (Time.toParts time), Time.fromIso (Time.toIso time))",
        &times,
        |time| (*time, Some(*time)),
    );
}

#[test]
fn edge_cases() {
    hold(&[
        r#"List.map Time.toIso [-1, 1709211909250, 253402300800000, -62167219200001] == ["1969-12-31T23:59:59.999Z",
            "2024-02-29T13:05:09.250Z", "+010000-01-01T00:00:00.000Z", "-000001-12-31T23:59:59.999Z"]"#,
        "List.map (\\time. (Time.toParts time).year) [-9223372036854775808, 9223372036854775807] == [-292275055, 292278994]",
        "List.map Time.weekday [0, -1, 345600000, 345599999] == [4, 3, 1, 7]",
        r#"Time.toIso (Time.fromParts { Time.toParts 0 | month = 15, day = 0 }) == "1971-02-28T00:00:00.000Z""#,
        r#"List.filterMap Time.fromIso ["1970-01-02", "1970-01-01T01:00+01:00", "1970-01-01 00:00:01.5-00:01",
            "1970-01-01t00:00:00.123999999999999999999z"] == [86400000, 0, 61500, 123]"#,
        r#"List.filterMap Time.fromIso ["", "1970", "1970-1-1", "2023-02-29", "1970-13-01", "1970-01-00", "1970-01-01Z",
            "1970-01-01T00:00", "1970-01-01T24:00Z", "1970-01-01T00:00:60Z", "1970-01-01T00:00:00.Z",
            "1970-01-01T00:00+00:60", "1970-01-01T00:00Z ", "99999999999999999999999-01-01"] == []"#,
    ]);
}

#[test]
fn now_is_the_systems_time() {
    let millis = || std::time::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    let before = millis();
    let now = crate::support::run_on(&mut Dice::new(), "main : Int = Time.now ()").int();
    assert!((before..=millis()).contains(&now));
}
