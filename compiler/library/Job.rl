// Work that the server does later, with no client. A job is a top-level value, which only server code can name.

/// A function of an `a`, with the queue of its arguments. That is a `Table String a`, stored under the job's name.
opaque data Job a = Job String (Table String a);

// `server/src/jobs/` reads the next two tables, and gives the orders. Each entry of a queue has a row in both.

// By the job's name, the time when the entry is due, and its id.
private timers : Table (String, Int, String) Unit = Table.new ();

// By the job's name and the id: the time when it is due, the attempts so far, and the last error.
private states : Table (String, String) (Int, Int, String) = Table.new ();

// The time of an entry that has used up its attempts.
private never : Int = 9223372036854775807;

private longestPause : Int = 6 * 60 * 60 * 1000;

// What to do, the entry's id and time, the time when a run counts as lost, and a run's error.
private type Order = (String, String, Int, Int, String);

/// What the server needs to run a job or a schedule. The compiler makes one for each.
opaque data Runner = Runner (Order -server-> Bool) String;

// The compiler turns `welcome = new work` into a `_queue`, a `_job` and a `_new`, and does the same for `retrying`.

/// Declares a job. After an error it runs again, up to 12 times in all, with a pause that begins at 10 seconds and doubles.
new : forall a. (a -> Unit) -> Job a = \server: _. _job (#declared_name) (_queue ());

/// Like `new`, with the most attempts, and the first pause in milliseconds.
retrying : forall a. Int -> Int -> (a -> Unit) -> Job a = \server: _ _ _. _job (#declared_name) (_queue ());

_queue : forall a. Unit -> Table String a = \server: _. Table.new ();

_job : forall a. String -> Table String a -> Job a = \server: name queue. Job name queue;

_new : forall a. Job a -> (a -> Unit) -> Runner = \server: job work. _retrying job usualAttempts usualPause work;

private usualAttempts : Int = 12;
private usualPause : Int = 10000;

_retrying : forall a. Job a -> Int -> Int -> (a -> Unit) -> Runner = \server: (Job name queue) attempts pause work. let {
  perform = \server: id. case Table.get queue id { Some argument => work argument; None => () }
} Runner (obey name attempts pause perform (\server: id. Table.remove queue id)) name end;

/// Queues the job, to run once this transaction has committed.
start : forall a. Job a -> a -> Unit = \server: job argument. after 0 job argument;

/// Queues the job, to run after so many milliseconds.
after : forall a. Int -> Job a -> a -> Unit = \server: delay job argument. at (Time.now () + delay) job argument;

/// Queues the job, to run at a time.
at : forall a. Int -> Job a -> a -> Unit = \server: time job argument. set (#job_id) time job argument;

/// Like `at`, under a key of your own, and in place of whatever the job has under that key.
set : forall a. String -> Int -> Job a -> a -> Unit = \server: key time (Job name queue) argument.
  (Table.put queue key argument; move name key (Some (Int.min time (never - 1), 0, "")));

/// Removes what the job has under this key, if it has not run.
cancel : forall a. String -> Job a -> Unit
  = \server: key (Job name queue). (Table.remove queue key; move name key None);

/// When the job will run for this key, if it will.
due : forall a. String -> Job a -> Option Int = \server: key (Job name _).
  case Table.get states (name, key) { Some (time, _, _) if time != never => Some time; _ => None };

private move : String -> String -> Option (Int, Int, String) -> Unit = \server: name id state. (
  case Table.get states (name, id) { Some (time, _, _) => Table.remove timers (name, time, id); None => () };
  case state {
    Some ((time, _, _) as kept) => (Table.put timers (name, time, id) (); Table.put states (name, id) kept);
    None => Table.remove states (name, id)
  });

// Says whether the entry was still as the order has it. Another server may have been quicker.
private obey : String -> Int -> Int -> (String -> Unit) -> (String -> Unit) -> Order -> Bool
  = \server: name most firstPause perform forget (order, id, time, lostAt, error). let {
    remove = \_. (forget id; move name id None);
    putOff = \attempts reason. let { pause = Int.min longestPause (Int.clamp 0 longestPause firstPause * Int.power 2 (Int.clamp 0 30 (attempts - 1))) }
      move name id (Some (if attempts >= most then never else Time.now () + pause, attempts, reason))
    end;
    // An outbound request commits this much, so that no other server begins the entry until `lostAt`.
    run = \attempts. (
      move name id (Some (lostAt, attempts, "the server was interrupted"));
      perform id;
      case Table.get states (name, id) {
        Some (found, same, _) if found == lostAt and same == attempts => remove ();
        _ => if Time.now () >= lostAt then fail "the job has taken too long, and another attempt has begun" else ()
      })
  } case (order, Table.get states (name, id)) {
      ("run", Some (found, attempts, reason)) if found == time =>
        (if attempts > 0 and attempts >= most then putOff attempts reason else run (attempts + 1); True);
      ("failed", Some (found, attempts, _)) if found == time => (putOff (attempts + 1) error; True);
      ("failed", Some (found, attempts, _)) if found == lostAt => (putOff attempts error; True);
      ("retry", Some (found, _, _)) if found == never => (move name id (Some (Time.now (), 0, "")); True);
      ("discard", Some (found, _, _)) if found == never => (remove (); True);
      _ => False
    }
  end;

// For `Schedule`. The entry "" waits for the next tick, and has `rule` for its error. It then adds an entry whose id is
// that tick's time, so that a tick's retries hold up no later one.
_repeating : String -> String -> (Int -> Option Int) -> (Int -> Unit) -> Runner = \server: name rule next work. let {
  plan = \_. move name "" (Option.map (\time. (time, 0, rule)) (next (Time.now ())));
  perform = \server: id. work (Option.withDefault 0 (String.toInt id));
  obeyAll = \server: ((kind, id, time, _, _) as order). case (kind, id) {
    (_, "") => case (kind, Table.get states (name, "")) {
      ("run", Some (found, _, _)) if found == time => (move name "\(time)" (Some (time, 0, "")); plan (); True);
      ("plan", Some (_, _, planned)) if planned == rule => False;
      ("plan", _) => (plan (); True);
      _ => False
    };
    _ => obey name usualAttempts usualPause perform (\server: _. ()) order
  }
} Runner obeyAll name end;

// For `Test`. The compiler puts the program's runners in this list.
_declared : Unit -> List Runner = \server: _. [];

_plan : Unit -> Unit = \server: _. List.each (\(Runner give _). let { _ = give ("plan", "", 0, 0, "") } () end) (_declared ());

// The entry that is due first: its time, and a function that runs it.
_next : Unit -> Option (Int, Unit -server-> Unit) = \server: _. let {
  first = \(Runner give name). case Table.range timers (Some (name, -9223372036854775808, "")) (Some (name, never, "")) 1 {
    ((_, time, id), _) :: _ => Some (time, \server: _. attempt give id time);
    [] => None
  }
} List.head (List.sortBy (\(time, _). time) (List.filterMap first (_declared ()))) end;

private attempt : (Order -> Bool) -> String -> Int -> Unit = \server: give id time. let { lostAt = Time.now () + 600000 }
  (#test_begin_request None True;
    case try (\_. give ("run", id, time, lostAt, "")) {
      Ok _ => ();
      Err reason => let { _ = give ("failed", id, time, lostAt, reason) } () end
    };
    let { _ = #test_end_request } () end)
end;

_failures : Unit -> List String = \server: _. Table.range states None None never
  |> List.filterMap (\((name, _), (time, attempts, reason)). if attempts > 0 then Some "\(name): \(reason)" else None);
