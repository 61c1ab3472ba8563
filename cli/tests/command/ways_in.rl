// Routes, jobs, schedules, limits and files under `polyrpc test`.

log : Ref {server} (List String) = ref [];
note : String -> Unit = \server: line. log := !log ++ [line];
logged : Unit -> List String = \server: _. !log;

say : String -> String -> String
  = \method address. let { { status, body } = Test.request method address [] "" } String.trim "\(status) \(body)" end;

item : Web.Route = Web.route "GET" "items/:id" (\request. let { seen = ref 0 }
  (seen := 1; Web.json (Web.parameter "id" request, Web.query "q" request))
end);
sneak : Web.Route = Web.route "GET" "sneak" (\_. (note "sneaked"; Web.empty 204));
refuse : Web.Route = Web.route "POST" "refuse" (\_.
  if Limit.allow (Session.address ()) 2 60000 then (note "tried"; if logged () == [] then Web.empty 204 else fail "no") else Web.empty 429);
enter : Web.Route = Web.route "POST" "enter" (\_. (Session.signIn "ada"; Web.text (Session.newToken "bob")));
who : Web.Route = Web.route "GET" "who" (\_. Web.json (Session.user ()));
whoOpenly : Web.Route = Web.open "GET" "open" (\_. Web.json (Session.user ()));
hello : Web.Route = Web.route "POST" "hello" (\_. File.response (File.fromBytes False "a.txt" "text/plain" (Bytes.fromString "hello")));

routes : Test = Test (\_. (
  Test.equal ["200 [\"a b\",\"1\"]", "404", "405", "200 hello"]
    [say "GET" "/items/a%20b?q=1", say "GET" "items", say "PUT" "items/1", say "POST" "hello"];
  Test.raises "may only read" (\_. say "GET" "sneak")));

limits : Test = Test (\_. (
  Test.setTime 0;
  Test.equal ["400 no", "400 no", "429"] (List.map (say "POST") (List.repeat 3 "refuse"));
  Test.equal [] (logged ());
  Test.wait 30000;
  Test.equal ["400 no", "429"] (List.map (say "POST") (List.repeat 2 "refuse"));
  Test.useBrowser "other";
  Test.equal "400 no" (say "POST" "refuse")));

sessions : Test = Test (\_. let {
  token = (Test.request "POST" "enter" [] "").body;
  bearing = \_. (Test.request "GET" "open" [("Authorization", "Bearer \(token)")] "").body
} (Test.equal ["200 \"ada\"", "200 null", "\"bob\""] [say "GET" "who", say "GET" "open", bearing ()];
    (\server: _. Session.signOutAll "bob") ();
    Test.equal ["200 \"ada\"", "null"] [say "GET" "who", bearing ()])
end);

remind : Job String = Job.new (\text. note "\(text) at \(Time.now ()) for \(show (Session.user ()))");
fussy : Job Unit = Job.retrying 3 1000 (\_. (note "undone"; if logged () == [] then () else fail "at \(Time.now ())"));
nightly : Schedule = Schedule.cronIn "Asia/Tokyo" "0 12 * * *" (\tick. note (Time.toIso tick));

queue : Unit -> Unit = \server: _. (
  Session.signIn "ada";
  Job.after 500 remind "later";
  Job.start remind "first";
  Job.start remind "second";
  Job.set "key" 100 remind "replaced";
  Job.set "key" 200 remind "kept";
  Job.set "other" 200 remind "cancelled";
  Job.cancel "other" remind);

jobs : Test = Test (\_. (
  Test.setTime 0;
  queue ();
  Test.equal (Some 200) ((\server: _. Job.due "key" remind) ());
  Test.wait 499;
  Test.equal ["first at 0 for None", "second at 0 for None", "kept at 200 for None"] (logged ());
  Test.wait 1;
  Test.equal (4, 500) (List.length (logged ()), Time.now ())));

retries : Test = Test (\_. (
  Test.setTime 0;
  (\server: _. Job.start fussy ()) ();
  Test.wait 60000;
  Test.equal (["fussy: at 3000"], []) (Test.jobErrors (), logged ())));

schedules : Test = Test (\_. (
  Test.setTime 0;
  Test.wait (2 * 86400000);
  Test.equal ["1970-01-01T03:00:00.000Z", "1970-01-02T03:00:00.000Z"] (logged ());
  // The ticks of a stretch with no server become one.
  Test.setTime (10 * 86400000);
  Test.wait 0;
  Test.equal 3 (List.length (logged ()))));
