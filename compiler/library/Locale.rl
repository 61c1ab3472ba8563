// The reader's own language and time zone, as their browser has them.

/// The reader's language and region, such as "en-GB".
language : Unit -> String = \client: _. #locale_setting "locale";

/// The name of the reader's time zone, such as "Europe/Paris", which the server's `Zone` takes.
zone : Unit -> String = \client: _. #locale_setting "timeZone";

/// How many milliseconds the reader's clock is ahead of UTC at a time.
offset : Int -> Int = \client: time. #locale_offset (#float_from_int time);

/// The date and the time of day in the reader's zone.
toParts : Int -> Time.Parts = \client: time. Time.toParts (time + offset time);

/// The opposite of `toParts`. It takes a time of day that the clocks skip or repeat as `Zone.fromParts` does.
fromParts : Time.Parts -> Int = \client: parts. let {
  clock = Time.fromParts parts;
  before = offset (clock - 86400000);
  after = offset (clock + 86400000)
} if offset (clock - before) != before and offset (clock - after) == after then clock - after else clock - before end;

/// A time's date, such as "29 Feb 2024".
date : Int -> String = \client: time. formatTime [("dateStyle", "medium")] time;

/// A time's hour and minute, such as "13:05".
clock : Int -> String = \client: time. formatTime [("timeStyle", "short")] time;

/// Both together, such as "29 Feb 2024, 13:05".
dateTime : Int -> String = \client: time. formatTime [("dateStyle", "medium"), ("timeStyle", "short")] time;

/// A time, by the options of JavaScript's `Intl.DateTimeFormat`, such as `[("month", "long")]`.
formatTime : List (String, String) -> Int -> String
  = \client: options time. #locale_format "DateTimeFormat" options (#float_from_int time);

/// A number with the reader's separators, such as "1,234.5".
number : Float -> String = \client: value. formatNumber [] value;

/// An amount of the currency with this code, such as "EUR".
money : String -> Float -> String
  = \client: currency amount. formatNumber [("style", "currency"), ("currency", currency)] amount;

/// A number, by the options of JavaScript's `Intl.NumberFormat`, such as `[("style", "percent")]`.
formatNumber : List (String, String) -> Float -> String = \client: options value. #locale_format "NumberFormat" options value;
