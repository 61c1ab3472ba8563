// Tests, for `polyrpc test`. A selector is one or more steps such as `li`, `.done`, `#new` or `li.done`, each inside the last.

/// A test passes if its function raises no error.
data Test = Test (Unit -client-> Unit);

/// Fails unless the second value is the first.
equal : forall a. a -> a -> Unit = \expected found.
  if expected == found then ()
  else fail "the values differ\nexpected: \(show expected)\n   found: \(show found)";

/// Fails unless the function raises an error whose message holds the text.
raises : forall a. String -> (Unit -> a) -> Unit = \text work. case try work {
  Err message => if String.contains text message then () else fail "the errors differ\nexpected: \(text)\n   found: \(message)";
  Ok value => fail "there was no error\nexpected: \(text)\n   found: \(show value)"
};

/// From now on in this test, calls of the first function go to the second. The first is an extern, or any other
/// top-level function that has one type and runs on one tier.
replace : forall a b. (a -> b) -> (a -> b) -> Unit = \original standIn. #test_replace original standIn;

/// From now on in this test, the function answers the server's outbound requests. Each still ends its transaction.
http : (Http.Request -> Result String Http.Response) -> Unit
  = \server: answer. replace Http.send (\request. (#checkpoint; answer request));

/// Has `Secret.get` give this for the name.
setSecret : String -> Option String -> Unit = \name value. #test_set_secret name value;

/// Sets the clock of both tiers to a time, at which it stands until `advance` moves it.
setTime : Int -> Unit = \time. #test_set_time time;

/// Takes a method, an address inside the app, headers and a body, and gives what the program's routes answer. It has
/// the cookies of the browser in use. An error that the server would answer with a 500 fails the test.
request : String -> String -> List (String, String) -> String -> Http.Response = \server: method address headers body.
  case Web._answer method address headers (Bytes.fromString body) {
    (status, sent, content, file) => let { bytes = case file { Some id => File._content id; None => content } }
      { status, headers = sent, body = Option.withDefault (Bytes.toHex bytes) (Bytes.toString bytes) }
    end
  };

/// Lets so many milliseconds pass on the server. The clock moves, and the jobs and schedules that are due run in order.
wait : Int -> Unit = \server: milliseconds. (Job._plan (); runJobs 100000 (Time.now () + milliseconds));

private runJobs : Int -> Int -> Unit = \server: runsLeft goal. let {
  moveTo = \time. let { _ = #test_pass_time (Int.max 0 (time - Time.now ())) } () end
} case Job._next () {
    Some (time, run) if time <= Int.max goal (Time.now ()) =>
      if runsLeft == 0 then fail "jobs have run 100,000 times in one wait"
      else (moveTo time; #checkpoint; run (); runJobs (runsLeft - 1) goal);
    _ => moveTo goal
  }
end;

/// The last error of each queued job that has had one, after the job's name.
jobErrors : Unit -> List String = \server: _. Job._failures ();

/// A page or an app that is running.
opaque data Screen msg = Screen {
  handle : msg -client-> Unit,
  draw : Unit -client-> Html msg,
  catchUp : Unit -client-> Unit,
  waitUntil : Int -client-> Unit
};

// A timer is due once so much time has passed in the test. A command's has the period 0.
private type Timer msg = { due : Int, period : Int, run : Unit -client-> Option msg };

/// Starts a page.
page : forall model msg. Page model msg -> Screen msg = \client: (Page first view update). let { model = ref first }
  Screen { handle = \msg. model := update msg (!model), draw = \_. view (!model), catchUp = \_. (), waitUntil = \_. () }
end;

/// Starts an app. Each command runs to its end at once, and then each live query answers. Timers wait for `advance`.
app : forall model msg. App model msg -> Screen msg = \client: (App { init, view, update, subscriptions }). let {
  (first, commands) = init ();
  model = ref first;
  timers : Ref {client} (List (Timer msg)) = ref [];
  deliver = \message. case message {
    Some msg => let { (next, more) = update msg (!model) } (model := next; List.each start more) end;
    None => ()
  };
  start = \command. let { run = \_. Cmd._run command; message = unlessWaiting run } case #test_take_timer {
    Some delay => timers := !timers ++ [{ due = passed () + Int.max 0 delay, period = 0, run }];
    None => deliver message
  } end;
  // A subscription's timer keeps its time for as long as one of its period is wished for.
  hear = \wish. let { run = \_. Sub._poll wish; message = unlessWaiting run } case Option.map (Int.max 1) (#test_take_timer) {
    Some period => case List.find (\timer : Timer msg. timer.period == period) (!timers) {
      Some timer => Some { timer | run };
      None => Some { due = passed () + period, period, run }
    };
    None => (deliver message; None)
  } end;
  poll = \_. let { repeating = List.filterMap hear (subscriptions (!model)) }
    timers := List.filter (\timer. timer.period == 0) (!timers) ++ repeating
  end;
  // An answer can change what is subscribed to.
  catchUp = \_. (poll (); poll ());
  waitUntil = \goal. case List.minimum (List.map .due (!timers)) {
    Some due if due <= goal => let {
      (ringing, later) = List.partition (\timer. timer.due == due) (!timers);
      again = List.filter (\timer. timer.period > 0) ringing;
      timers := later ++ List.map (\timer. { timer | due = due + timer.period }) again;
      passUntil due;
      List.each (\timer. (#test_ring; deliver (timer.run ()))) ringing;
      catchUp ()
    } waitUntil goal end;
    _ => ()
  };
  List.each start commands;
  catchUp ()
} Screen { handle = \msg. (deliver (Some msg); catchUp ()), draw = \_. view (!model), catchUp, waitUntil }
end;

private passed : Unit -> Int = \client: _. #test_pass_time 0;

private passUntil : Int -> Unit = \client: goal. let { _ = #test_pass_time (Int.max 0 (goal - passed ())) } () end;

/// Lets so many milliseconds pass. The clock moves, and the screen's timers fire in their order.
advance : forall msg. Int -> Screen msg -> Unit = \client: milliseconds (Screen { waitUntil, catchUp }).
  let { goal = passed () + milliseconds } (waitUntil goal; passUntil goal; catchUp ()) end;

private unlessWaiting : forall msg. (Unit -> Option msg) -> Option msg = \client: work. case try work {
  Ok message => message;
  Err "this needs a browser" => None;
  Err reason => fail reason
};

/// Handles a message.
send : forall msg. msg -> Screen msg -> Unit = \client: msg (Screen { handle }). handle msg;

/// Has the live queries answer, after something other than this screen has changed the server's state.
refresh : forall msg. Screen msg -> Unit = \client: (Screen { catchUp }). catchUp ();

/// Goes to an address inside the app, as a link does.
go : forall msg. String -> Screen msg -> Unit = \client: address screen. (#url_go address False; refresh screen);

/// Goes on in the browser of this name, which has its own visitor, session, storage and address. The first is "".
useBrowser : String -> Unit = \client: name. #test_use_browser name;

/// What the screen shows.
view : forall msg. Screen msg -> Html msg = \client: (Screen { draw }). draw ();

/// The text of each element that the selector finds.
texts : forall msg. String -> Screen msg -> List String = \client: selector screen. List.map textOf (select selector screen);

/// The attribute or property of this name, of each element that the selector finds, or else "".
attributes : forall msg. String -> String -> Screen msg -> List String
  = \client: name selector screen. List.map (valueOf name) (select selector screen);

/// Clicks the first element that the selector finds. Like the next five, it runs only that element's own handlers.
click : forall msg. String -> Screen msg -> Unit = \client: selector screen. raise "click" [] selector screen;

/// Puts the text in a field.
fill : forall msg. String -> String -> Screen msg -> Unit
  = \client: selector text screen. raise "input" [("target.value", text)] selector screen;

/// Ticks a checkbox, or unticks it.
check : forall msg. String -> Bool -> Screen msg -> Unit
  = \client: selector isOn screen. raise "change" [("target.checked", if isOn then "true" else "")] selector screen;

/// Presses a key, such as "Enter" or "Escape".
press : forall msg. String -> String -> Screen msg -> Unit = \client: selector key screen.
  raise "keydown" [("key", key), ("keyCode", case key { "Enter" => "13"; "Escape" => "27"; _ => "0" })] selector screen;

/// Submits a form with these fields.
submit : forall msg. String -> List (String, String) -> Screen msg -> Unit
  = \client: selector fields screen. raise "submit" fields selector screen;

/// Chooses a file in an input, by its name, its type and its content. An upload of it then succeeds at once.
pick : forall msg. String -> (String, String, Bytes) -> Screen msg -> Unit = \client: selector (name, contentType, content) screen. (
  replace File._send (\(_, file, _). File._fill file content);
  raise "change" [("file.name", name), ("file.type", contentType), ("file.size", "\(Bytes.size content)")] selector screen);

/// Raises any event. The pairs are what `Event` reads: paths such as "target.value", and their text.
raise : forall msg. String -> List (String, String) -> String -> Screen msg -> Unit = \client: event properties selector screen. let {
  handlers = case select selector screen {
    Element _ attributes _ :: _ => if List.any disables attributes then fail "`\(selector)` is disabled" else List.filter (hears event) attributes;
    _ => fail "no element matches `\(selector)`"
  };
  hint = if event == "click" then "\na click does not bubble or submit: for a form, use `Test.submit`" else "";
  if List.isEmpty handlers then fail "`\(selector)` has no handler for `\(event)`\(hint)" else ();
  #test_raise properties
} List.each (\msg. send msg screen) (List.filterMap message handlers)
end;

private disables : forall msg. Attr msg -> Bool = \client: attribute. case attribute {
  Attribute "disabled" _ => True;
  Property "disabled" text => text != "";
  _ => False
};

private hears : forall msg. String -> Attr msg -> Bool = \client: event attribute. case attribute {
  EventBind name _ => name == event;
  ValueBind name _ => name == event;
  Listener name _ => name == event;
  KeyBind _ _ => event == "keydown";
  _ => False
};

private message : forall msg. Attr msg -> Option msg = \client: attribute. case attribute {
  EventBind _ msg => Some msg;
  ValueBind _ toMessage => Some (toMessage (Event.text "target.value"));
  Listener _ handler => handler ();
  KeyBind code msg => if Event.int "keyCode" == code then Some msg else None;
  _ => None
};

private select : forall msg. String -> Screen msg -> List (Html msg) = \client: selector screen.
  if List.any (\mark. String.contains mark selector) ["[", ">", "+", "~", ":", "*", ","]
    then fail "a selector has only tags, `.class` and `#id`, which `\(selector)` goes beyond"
    else find (String.words selector) (view screen);

private find : forall msg. List String -> Html msg -> List (Html msg) = \client: steps node. case (steps, node) {
  ([last], Element _ _ children) => (if fits last node then [node] else []) ++ List.concatMap (find steps) children;
  (first :: rest, Element _ _ children) => List.concatMap (find (if fits first node then rest else steps)) children;
  _ => []
};

private fits : forall msg. String -> Html msg -> Bool = \client: step node. let {
  tag = case node { Element name _ _ => name; Txt _ => "" };
  marks = tag :: "#\(valueOf "id" node)" :: List.map (\name. ".\(name)") (String.words (valueOf "class" node))
} step |> String.replace "." " ." |> String.replace "#" " #" |> String.words |> List.all (\mark. List.member mark marks)
end;

private valueOf : forall msg. String -> Html msg -> String = \client: wanted node. let {
  later = \attribute earlier. case attribute {
    Attribute name text => if name == wanted then text else earlier;
    Property name text => if name == wanted then text else earlier;
    _ => earlier
  }
} case node { Element _ attributes _ => List.foldl later "" attributes; Txt _ => "" }
end;

private textOf : forall msg. Html msg -> String
  = \client: node. case node { Txt text => text; Element _ _ children => String.concat (List.map textOf children) }
