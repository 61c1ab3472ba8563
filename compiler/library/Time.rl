// A time is an `Int`: the milliseconds since 1970 began in UTC, without leap seconds. The calendar is the
// Gregorian, also before it was introduced, and has a year 0.

/// A date and a time of day. Months and days count from 1.
type Parts = { year : Int, month : Int, day : Int, hour : Int, minute : Int, second : Int, millisecond : Int };

/// The time by the clock of the tier that asks, which can be set back. A client's may be wrong by any amount.
now : Unit -> Int = \_. #time_now;

// Years are counted from 1 March here, so that a leap day comes last. 1970 began on day 719,468.
private daysBeforeYear : Int -> Int = \year. year * 365 + year / 4 - year / 100 + year / 400;

private daysBeforeMonth : Int -> Int = \sinceMarch. (153 * sinceMarch + 2) / 5;

/// The date and the time of day, in UTC.
toParts : Int -> Parts = \time. let {
  days = time / 86400000 + 719468;
  estimate = (days + 2) * 400 / 146097;
  year = if daysBeforeYear estimate > days then estimate - 1 else estimate;
  ofYear = days - daysBeforeYear year;
  sinceMarch = (5 * ofYear + 2) / 153
} {
    year = year + sinceMarch / 10,
    month = (sinceMarch + 2) % 12 + 1,
    day = ofYear - daysBeforeMonth sinceMarch + 1,
    hour = time / 3600000 % 24,
    minute = time / 60000 % 60,
    second = time / 1000 % 60,
    millisecond = time % 1000
  } end;

/// The opposite of `toParts`. A part out of its range carries over: month 13 is next January, and day 0 is the
/// last of the month before.
fromParts : Parts -> Int = \parts. let {
  months = parts.year * 12 + parts.month - 3;
  days = daysBeforeYear (months / 12) + daysBeforeMonth (months % 12) + parts.day - 1 - 719468
} (((days * 24 + parts.hour) * 60 + parts.minute) * 60 + parts.second) * 1000 + parts.millisecond end;

/// The day of the week in UTC, from 1 for Monday to 7 for Sunday.
weekday : Int -> Int = \time. (time / 86400000 + 3) % 7 + 1;

/// The time in ISO 8601, such as `2024-02-29T13:05:09.250Z`. A year outside 0 to 9999 has a sign and six digits.
toIso : Int -> String = \time. let {
  { year, month, day, hour, minute, second, millisecond } = toParts time;
  years = if year < 0 then "-" ++ padded 6 (-year) else if year > 9999 then "+" ++ padded 6 year else padded 4 year;
  clock = "\(padded 2 hour):\(padded 2 minute):\(padded 2 second).\(padded 3 millisecond)"
} "\(years)-\(padded 2 month)-\(padded 2 day)T\(clock)Z" end;

private padded : Int -> Int -> String
  = \width number. if width <= 1 then "\(number)" else padded (width - 1) (number / 10) ++ "\(number % 10)";

/// Reads a date such as `2024-02-29`, as midnight in UTC, or a time such as `2024-02-29T13:05:09.25+01:00`.
/// The seconds and their fraction are optional, and the offset or `Z` is not. A date that does not exist gives
/// `None`, as does a leap second.
fromIso : String -> Option Int = \text.
  if String.byteSize text > 64 then None
  else case runs (List.reverse (String.toCodePoints text)) [] {
    Digits 4 year :: rest => afterYear year rest;
    Mark "+" :: Digits 6 year :: rest => afterYear year rest;
    Mark "-" :: Digits 6 year :: rest => afterYear (-year) rest;
    _ => None
  };

// Digits have their count and their value, of which only the first nine digits are kept.
private data Run = Digits Int Int | Mark String;

private runs : List Int -> List Run -> List Run = \reversed done. case reversed {
  [] => done;
  code :: rest => runs rest (case (code >= 48 and code <= 57, done) {
    (False, _) => Mark (String.fromCodePoints [code]) :: done;
    (True, Digits 9 value :: later) => Digits 9 ((code - 48) * 100000000 + value / 10) :: later;
    (True, Digits count value :: later) => Digits (count + 1) ((code - 48) * Int.power 10 count + value) :: later;
    (True, _) => Digits 1 (code - 48) :: done
  })
};

private afterYear : Int -> List Run -> Option Int = \year rest. case rest {
  Mark "-" :: Digits 2 month :: Mark "-" :: Digits 2 day :: clock => let {
    date = { year = year, month = month, day = day, hour = 0, minute = 0, second = 0, millisecond = 0 };
    midnight = fromParts date
  } if toParts midnight == date then Option.map (\since. midnight + since) (afterDate clock) else None end;
  _ => None
};

private afterDate : List Run -> Option Int = \rest. case rest {
  [] => Some 0;
  Mark separator :: Digits 2 hour :: Mark ":" :: Digits 2 minute :: seconds =>
    if separator == "T" or separator == "t" or separator == " "
      then Option.map2 (\a b. a + b) (ofClock hour minute) (afterMinute seconds)
      else None;
  _ => None
};

private afterMinute : List Run -> Option Int = \rest. let {
  (second, millisecond, zone) = case rest {
    Mark ":" :: Digits 2 whole :: Mark "." :: Digits count part :: more => (whole, part * 1000 / Int.power 10 count, more);
    Mark ":" :: Digits 2 whole :: more => (whole, 0, more);
    _ => (0, 0, rest)
  }
} if second > 59 then None else Option.map (\ahead. second * 1000 + millisecond - ahead) (offset zone) end;

private offset : List Run -> Option Int = \zone. case zone {
  [Mark letter] => if letter == "Z" or letter == "z" then Some 0 else None;
  [Mark "+", Digits 2 hours, Mark ":", Digits 2 minutes] => ofClock hours minutes;
  [Mark "-", Digits 2 hours, Mark ":", Digits 2 minutes] => Option.map (\behind. -behind) (ofClock hours minutes);
  _ => None
};

private ofClock : Int -> Int -> Option Int
  = \hours minutes. if hours > 23 or minutes > 59 then None else Some ((hours * 60 + minutes) * 60000);
