// An app with no page: routes, jobs, files and limits.

count : Ref {server} Int = ref 0;
notes : Table String String = Table.new ();
ticks : Table Int Int = Table.new ();
kept : Table String File = Table.new ();

type Order = { item : String, amount : Int };

named : Web.Request -> String = \server: request. Web.parameter "name" request;
done : Unit -> Web.Response = \server: _. Web.empty 204;

// Routes

echo : Web.Route = Web.route "POST" "echo/:name/*rest" (\request.
  Web.json (request.method, request.parameters, request.query, Web.header "X-Mark" request, Bytes.toHex request.body));
order : Web.Route = Web.route "POST" "order" (\request.
  let { count := !count + 1; given : Order = Web.readJson request } Web.json given |> Web.withStatus 201 end);
form : Web.Route = Web.route "POST" "form" (\request. Web.text (Web.readField "name" request));
total : Web.Route = Web.route "GET" "count" (\_. Web.json (!count));
note : Web.Route = Web.open "GET" "notes/:name" (\request. Web.json (Table.get notes (named request)));
newest : Web.Route = Web.route "GET" "notes/newest" (\_. Web.text "the newest");
write : Web.Route = Web.open "PUT" "notes/:name" (\request. done (Table.put notes (named request) (Web.readText request)));
sneak : Web.Route = Web.route "GET" "sneak" (\_. done (count := 100));
callback : Web.Route = Web.route "GET" "callback" (\_. (count := !count + 10; Web.redirect "notes/é 1")) |> Web.mayWrite;
mark : Web.Route = Web.route "POST" "mark" (\request. done (count := !count + 1) |> Web.withHeader "X-Mark" (Web.readText request));
complain : Web.Route = Web.route "POST" "complain" (\request. fail (Web.readText request));
relay : Web.Route = Web.route "GET" "relay" (\request.
  Web.text (Result.orFail (Http.get (Option.withDefault "" (Web.query "to" request)))).body);

// Callers

signIn : Web.Route = Web.route "POST" "in/:name" (\request. done (Session.signIn (named request)));
token : Web.Route = Web.open "POST" "token/:name" (\request. Web.text (Session.newToken (named request)));
signOut : Web.Route = Web.route "POST" "out" (\_. done (Session.signOut ()));
everywhere : Web.Route = Web.route "POST" "out/:name" (\request. done (Session.signOutAll (named request)));
who : Web.Route = Web.route "GET" "who" (\request. Web.json (Session.user (), Web.header "cookie" request));
whoOpenly : Web.Route = Web.open "GET" "open/who" (\_. Web.json (Session.user ()));
address : Web.Route = Web.route "GET" "address" (\_. Web.text (Session.address ()));
guess : Web.Route = Web.route "POST" "guess/:name" (\request.
  if Limit.allow (named request) 5 (Option.withDefault 3600000 (String.toInt (Web.readText request)))
    then (count := !count + 1; if !count > 0 then fail "wrong" else done ())
    else Web.empty 429);

// Jobs

add : Job Int = Job.new (\amount. count := !count + amount);
countDown : Job Int = Job.new (\left. if left > 0 then (count := !count + 1; Job.start countDown (left - 1)) else ());
fussy : Job String = Job.retrying 3 50 (\name.
  (count := !count + 1; if Option.isNone (Table.get notes name) then fail "no note called \(name)" else ()));
mail : Job String = Job.retrying 3 50 (\url. if (Result.orFail (Http.get url)).status == 200 then count := !count + 1 else fail "refused");
spin : Job Int = Job.retrying 1 0 (\number. forever number);
forever : Int -> Unit = \server: number. forever (number + 1);
everySecond : Schedule = Schedule.cron "* * * * * *" (\tick. Table.update ticks tick (\runs. Some (Option.withDefault 0 runs + 1)));

queue : Web.Route = Web.route "POST" "queue/:name" (\request. let {
  text = Web.readText request;
  number = Option.withDefault 0 (String.toInt text)
} done (case named request {
    "many" => List.each (Job.start add) (List.repeat number 1);
    "undone" => (Job.start add 1000; fail "changed my mind");
    "countDown" => Job.start countDown number;
    "fussy" => Job.set text 0 fussy text;
    "mail" => Job.start mail text;
    "spin" => List.each (Job.start spin) (List.range 1 number);
    "cancel" => Job.cancel text add;
    key => Job.set key (Time.now () + number) add 1
  })
end);
ticked : Web.Route = Web.route "GET" "ticks" (\_. Web.json (Table.range ticks None None 100000));

// Files

offer : Web.Route = Web.route "POST" "files/:name" (\request. let {
  isPublic = named request != "private";
  leave = File.allow { maxSize = 2000000000, contentTypes = ["image/*", "text/*"], isPublic } (Web.readJson request)
} (Table.put kept (named request) (File.ofLeave leave); Web.text (File.uploadUrl leave)) end);
fileOf : Web.Request -> File = \server: request. Result.orFail (Result.fromOption "no such file" (Table.get kept (named request)));
locate : Web.Route = Web.route "GET" "files/:name/url" (\request. Web.text (File.url (fileOf request)));
peek : Web.Route = Web.route "GET" "files/:name/peek" (\request. Web.bytes "application/octet-stream" (File.read 262140 262150 (fileOf request)));
fetch : Web.Route = Web.route "GET" "files/:name" (\request.
  if Option.isSome (Session.user ()) then File.download "für\n\"you\".png" (fileOf request) else Web.empty 403);
forget : Web.Route = Web.route "DELETE" "files/:name" (\request. done (Table.remove kept (named request)));
