// Work that the server does at set times. A schedule is a top-level value, which only server code can name.

/// A function that runs once for each tick, however many servers there are. After an error it is retried as a job is.
type Schedule = Job.Runner;

/// Takes a cron line in UTC, such as "0 3 * * *", and a function of the tick's time. A sixth field, in front, is the second.
cron : String -> (Int -> Unit) -> Schedule = \server: line work. declare (#declared_name) "UTC" line work;

/// Like `cron`, by the clocks of a zone such as "Europe/Paris".
cronIn : String -> String -> (Int -> Unit) -> Schedule = \server: zone line work. declare (#declared_name) zone line work;

/// The first tick after a time, of a zone and a cron line. A line or a zone that is wrong is an error.
next : String -> String -> Int -> Option Int = \server: zone line time. #schedule_next zone line time;

private declare : String -> String -> String -> (Int -> Unit) -> Schedule = \server: name zone line work.
  (#schedule_check zone line; Job._repeating name "\(line) in \(zone)" (next zone line) work);
